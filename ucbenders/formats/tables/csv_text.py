"""CSV text in and out: from text to a grid of cells, whatever its delimiter, and back."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import islice
from operator import itemgetter
from pathlib import Path

from ucbenders.formats.faults import Faults
from ucbenders.formats.tables.cells import Cell, Grid, as_text, escape_formula
from ucbenders.formats.tables.columns import match_column
from ucbenders.formats.tables.header import HEADER_SEARCH_ROWS, find_header
from ucbenders.model import limits
from ucbenders.model.errors import InputError

_DELIMITERS = ",;\t|"
_PADDING = re.compile(r"^[\s\u200b\ufeff]+|(?<![\s\u200b\ufeff])[\s\u200b\ufeff]+$")
_HEADER_SEARCH_CHARACTERS = 100_000


def format_csv(rows: Iterable[Sequence[Cell]]) -> str:
    """Return CSV text in which numbers keep all their digits and no name becomes a formula."""
    text = io.StringIO()
    escaped = cache(escape_formula)  # a schedule repeats its few names millions of times
    csv.writer(text).writerows(
        [escaped(cell) if isinstance(cell, str) else as_text(cell) for cell in row] for row in rows
    )
    return text.getvalue()


def find_delimiter(table: str, text: str) -> str:
    """Choose the delimiter that turns an early row into the most known columns, then the most."""

    def fit(delimiter: str) -> tuple[int, int]:
        rows = _early_rows(text, delimiter)
        count, start = find_header(table, rows)
        return count, len(rows[start]) if count else 0

    return max(_DELIMITERS, key=fit)


def find_columns(table: str, text: str, delimiter: str, names: Collection[str]) -> list[int]:
    """Return the positions of those columns of `table` that are among `names`."""
    rows = _early_rows(text, delimiter)
    count, start = find_header(table, rows)
    columns = (match_column(table, heading)[0] for heading in (rows[start] if count else ()))
    return [at for at, column in enumerate(columns) if column and column.name in names]


def parse_csv(
    text: str, delimiter: str, path: Path, faults: Faults, *, distinct_in: Sequence[int] = ()
) -> Grid:
    """Return the cells. A row that repeats an earlier one at all of `distinct_in` is left empty."""
    if sum(map(text.count, (delimiter, "\n", "\r"))) > limits.MAX_CELLS:
        raise InputError(f"{path}: the table has more cells than the limit of {limits.MAX_CELLS:,}")
    # Padding after a closing quote is harmless, but would trip the strict reading, which is
    # what keeps an unclosed quote from swallowing the rows below it.
    text = re.sub(rf'("[^"]*+")(?: ++(?=[{delimiter}\r\n]|\Z))?', r"\1", text)
    rows = _rows(text, delimiter, strict=True)
    grid: list[Sequence[str]] = []
    try:
        grid.extend(map(_unpadded, _without_repeats(rows, distinct_in) if distinct_in else rows))
    except csv.Error as error:
        problem = f"not valid CSV ({error}); is a quotation mark left open?"
        faults.add(f"{path.name}, row {len(grid) + 1}", problem)
        faults.stop()
    return grid


def _rows(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _unpadded(row: Sequence[str]) -> Sequence[str]:
    return [_PADDING.sub("", cell) for cell in row] if row else ()


def _early_rows(text: str, delimiter: str) -> list[Sequence[str]]:
    rows = _rows(text[:_HEADER_SEARCH_CHARACTERS], delimiter, strict=False)
    early: list[Sequence[str]] = []
    with suppress(csv.Error):
        early.extend(map(_unpadded, islice(rows, HEADER_SEARCH_ROWS)))
    return early


def _without_repeats(rows: Iterable[list[str]], positions: Sequence[int]) -> Iterator[list[str]]:
    cells_of, last, seen = itemgetter(*positions), max(positions), set()
    for row in rows:
        key = cells_of(row) if len(row) > last else tuple(row)
        yield [] if key in seen else row
        seen.add(key)
