"""The free MPS format, with a QUADOBJ section for squares."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ucbenders.formats.export.program import Program, number

_ROW_TYPES = {"=": "E", "<=": "L", ">=": "G"}


def mps_lines(program: Program) -> Iterator[str]:
    """Yield the lines of the file."""
    columns, rows, senses = program.column_names(), program.row_names(), program.senses()
    yield from ("NAME unit_commitment", "ROWS", " N cost")
    for row, (sense, _) in zip(rows, senses, strict=True):
        yield f" {_ROW_TYPES[sense]} {row}"

    yield "COLUMNS"
    yield from _entries(program, columns, rows)

    yield "RHS"
    for row, (_, limit) in zip(rows, senses, strict=True):
        if limit:
            yield f" rhs {row} {number(limit)}"

    yield "BOUNDS"
    bounds = zip(columns, program.lower.tolist(), program.upper.tolist(), strict=True)
    for column, lower, upper in bounds:
        if lower == upper:
            yield f" FX bound {column} {number(lower)}"
        elif lower == -math.inf:
            yield f" FR bound {column}"
        else:
            if lower:
                yield f" LO bound {column} {number(lower)}"
            if upper < math.inf:
                yield f" UP bound {column} {number(upper)}"

    if program.squares.any():
        yield "QUADOBJ"  # holds Q, of the objective ½·xᵀQx
        for column, square in zip(columns, program.squares.tolist(), strict=True):
            if square:
                yield f" {column} {column} {number(2 * square)}"
    yield "ENDATA"


def _entries(program: Program, columns: list[str], rows: list[str]) -> Iterator[str]:
    matrix, within_integers = program.matrix, False
    for index, (column, cost) in enumerate(zip(columns, program.cost.tolist(), strict=True)):
        if program.is_binary[index] != within_integers:
            within_integers = not within_integers
            yield f" marker{index} 'MARKER' '{'INTORG' if within_integers else 'INTEND'}'"
        span = slice(matrix.indptr[index], matrix.indptr[index + 1])
        if cost or span.start == span.stop:  # a variable exists only if it has an entry
            yield f" {column} cost {number(cost)}"
        for row, value in zip(
            matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True
        ):
            yield f" {column} {rows[row]} {number(value)}"
    if within_integers:
        yield " marker 'MARKER' 'INTEND'"
