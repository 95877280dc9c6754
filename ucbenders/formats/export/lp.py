"""The CPLEX LP format."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ucbenders.formats.export.program import Program, number

TERMS_PER_LINE = 3
"""Some readers cut a line off at about 500 characters."""


def lp_lines(program: Program) -> Iterator[str]:
    """Yield the lines of the file."""
    columns = program.column_names()

    def expression(values: np.ndarray, variables: np.ndarray, power: str = "") -> str:
        terms = [
            f"{'-' if value < 0 else '+'} {number(abs(value))} {columns[variable]}{power}"
            for value, variable in zip(values.tolist(), variables.tolist(), strict=True)
        ] or [f"0 {columns[0]}"]
        starts = range(0, len(terms), TERMS_PER_LINE)
        return "\n   ".join(" ".join(terms[start : start + TERMS_PER_LINE]) for start in starts)

    yield "Minimize"
    charged, squared = np.flatnonzero(program.cost), np.flatnonzero(program.squares)
    yield f" cost: {expression(program.cost[charged], charged)}"
    if squared.size:
        squares = expression(2 * program.squares[squared], squared, "^2")  # SCIP allows no spaces
        yield f"   + [ {squares.removeprefix('+ ')} ] / 2"

    yield "Subject To"
    matrix, senses = program.matrix.tocsr(), program.senses()
    for index, (row, (sense, limit)) in enumerate(zip(program.row_names(), senses, strict=True)):
        span = slice(matrix.indptr[index], matrix.indptr[index + 1])
        yield f" {row}:"
        yield f"   {expression(matrix.data[span], matrix.indices[span])} {sense} {number(limit)}"

    yield "Bounds"
    bounds = zip(columns, program.lower.tolist(), program.upper.tolist(), strict=True)
    for column, lower, upper in bounds:
        if lower == -math.inf:
            yield f" {column} free"
        elif upper < math.inf:
            yield f" {number(lower)} <= {column} <= {number(upper)}"
        elif lower:
            yield f" {column} >= {number(lower)}"

    yield "Generals"  # "Binaries" would make some readers forget the bounds that fix a status
    yield from (f" {columns[index]}" for index in np.flatnonzero(program.is_binary))
    yield "End"
