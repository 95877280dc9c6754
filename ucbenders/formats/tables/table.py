"""From a grid of cells to rows with named columns, whether it came from CSV or a workbook."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar

from ucbenders.formats.faults import REQUIRED, UNREAD, Entry, Faults
from ucbenders.formats.tables import cells
from ucbenders.formats.tables.cells import Cell
from ucbenders.formats.tables.columns import (
    ANY,
    TABLES,
    Column,
    is_remark,
    key_of,
    match_column,
    match_table,
    nearest_column,
)
from ucbenders.model.errors import nearest, shown
from ucbenders.model.limits import MAX_MONEY

logger = logging.getLogger("ucbenders")

Grid: TypeAlias = Sequence[Sequence[Cell]]
Source = TypeVar("Source")

HEADER_SEARCH_ROWS = 50  # titles and notes may stand above the header
_HEADER_SEARCH_COLUMNS = 100
_MISSPELT_TABLE_LIKENESS = 0.8
_FIGURE = re.compile(r"\W*\d")


@dataclass
class Table:
    """One table. `label` names its file or sheet, and `marks` are its decimal marks."""

    label: str
    faults: Faults
    positions: dict[str, int] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    marks: set[str] = field(default_factory=set)

    def report_missing(self, key: str) -> None:
        """Record the lack of a column, which counts once however many rows meet it."""
        self.faults.add(self.label, f"the column {key!r} is missing")


class Row(Entry):
    """One row of a table, numbered as a spreadsheet shows it."""

    def __init__(self, table: Table, row_number: int, values: Sequence[Cell]) -> None:
        self.table, self.row_number, self.values = table, row_number, values
        self.faults = table.faults

    def place(self, key: str | None = None) -> str:
        """Name the file, the row, what the row is about, and the column as it is headed."""
        place = f"{self.table.label}, row {self.row_number}"
        if subject := self.text("name", "") or self.text("unit", ""):
            place += f" ({shown(subject)})"
        return place if key is None else f"{place}, column {self.table.headers.get(key, key)}"

    def cell(self, key: str) -> Cell:
        """Return a cell as it is, or empty text if the table has no such column."""
        position = self.table.positions.get(key, len(self.values))
        return self.values[position] if position < len(self.values) else ""

    def has(self, key: str) -> bool:
        """Tell whether a cell gives a value."""
        return not cells.is_empty(self.cell(key))

    def text(self, key: str, default: Any = REQUIRED) -> Any:
        """Return a name."""
        if text := cells.unescape_formula(cells.as_text(self.cell(key))):
            return text
        if default is REQUIRED:
            self._missing(key)
            return ""
        return default

    def number(self, key: str, default: Any = REQUIRED) -> Any:
        """Return a finite number."""
        if not self.has(key):
            return self._missing(key) if default is REQUIRED else default
        try:
            value = cells.parse_number(self.cell(key), self.table.marks)
        except ValueError as error:
            return self.fault(key, str(error))
        if not abs(value) <= MAX_MONEY:
            return self.fault(key, f"{shown(self.cell(key))} is too large (no limit is left empty)")
        return value

    def limit(self, key: str) -> Any:
        """Return a number, or None for no limit."""
        return None if cells.is_unlimited(self.cell(key)) else self.number(key, None)

    def flag(self, key: str, default: Any) -> Any:
        """Return yes or no."""
        try:
            return cells.parse_flag(self.cell(key)) if self.has(key) else default
        except ValueError as error:
            self.fault(key, str(error))
            return default

    def _missing(self, key: str) -> Any:
        if key in self.table.positions:
            found = shown(self.cell(key)) if self.cell(key) else "empty"
            return self.fault(key, f"needs a value, but is {found}")
        self.table.report_missing(key)
        return UNREAD


def sort_out(named: Iterable[tuple[str, str, Source]], faults: Faults) -> dict[str, Source]:
    """Tell which table each file or sheet is, from its name. Its label is for messages."""
    found: dict[str, Source] = {}
    for name, label, source in named:
        table = match_table(name)
        if table in found:
            faults.add(label, f"this is a second {table} table: keep only one")
        elif table:
            found[table] = source
        elif meant := nearest(key_of(name), TABLES, _MISSPELT_TABLE_LIKENESS):
            faults.add(label, f"unknown table; did you mean {meant!r}?")
        else:
            logger.warning("%s: %s is not one of the tables, and is not read", faults.source, label)
    return found


def find_header(name: str, grid: Grid) -> tuple[int, int]:
    """Return the most columns of the table that any early row names, and that row's index."""
    counts = [
        len({match_column(name, cells.as_text(cell))[0] for cell in row} - {None})
        for row in (row[:_HEADER_SEARCH_COLUMNS] for row in grid[:HEADER_SEARCH_ROWS])
    ]
    return max(counts, default=0), counts.index(max(counts)) if counts else 0


def read_table(name: str, label: str, grid: Grid, faults: Faults) -> Table:
    """Find the header, and keep the rows under it that hold data."""
    table = Table(label, faults)
    count, start = find_header(name, grid)
    if not count:
        expected = ", ".join(column.name for column in TABLES[name] if column.required)
        content = "no header row was found" if any(map(any, grid)) else "the table is empty"
        faults.add(label, f"{content}; it needs the columns {expected}")
        faults.stop()

    header = [cells.as_text(cell) for cell in grid[start]]
    columns = _read_header(table, name, header, start + 1)
    for row_number, values in enumerate(grid[start + 1 :], start=start + 2):
        if not _is_blank_or_comment(values):
            table.rows.append(Row(table, row_number, values))
    if table.rows and all(column.measure is not ANY for column in columns):
        _take_units_row(table, columns)
    _check_unheaded_cells(table, header)
    table.marks = cells.decimal_marks(
        row.cell(column.name) for column in columns if column.measure for row in table.rows
    )
    return table


def _read_header(table: Table, name: str, header: list[str], row_number: int) -> list[Column]:
    columns = []
    for position, text in enumerate(header):
        place = f"{table.label}, row {row_number}, column {shown(text)}"
        column, unit = match_column(name, text)
        if column is None:
            if text and not is_remark(text):
                problem = f"unknown column; the nearest known is {nearest_column(name, text)!r}"
                table.faults.add(place, problem + " (a column headed 'notes ...' is skipped)")
        elif column.name in table.positions:
            table.faults.add(place, f"repeats the column {table.headers[column.name]}")
        else:
            table.positions[column.name] = position
            table.headers[column.name] = text if text == column.name else shown(text)
            columns.append(column)
            if unit and not column.accepts(unit):
                table.faults.add(place, column.unit_problem)
    for column in TABLES[name]:
        if column.required and column not in columns:
            table.report_missing(column.name)
            if column.measure is None:
                table.faults.stop()  # with no names or periods, its rows mean nothing
    return columns


def _is_blank_or_comment(values: Sequence[Cell]) -> bool:
    if all(value == "" for value in values):
        return True
    first, *others = map(cells.as_text, values)
    if first.startswith("# "):  # a comment's own commas may have split it
        return not any(map(_FIGURE.match, others))
    return first.startswith("#") and not any(others)


def _take_units_row(table: Table, columns: list[Column]) -> None:
    """Check and drop a second header row, such as ``, MW, MW, $/h``."""
    row = table.rows[0]
    filled = [column for column in columns if row.has(column.name)]
    units = {column: row.text(column.name).strip("()[]") for column in filled if column.measure}
    wrong = [column for column, unit in units.items() if not column.accepts(unit)]
    has_only_words = len(units) == len(filled) and not any(map(_FIGURE.match, units.values()))
    if has_only_words or (units and not wrong):
        del table.rows[0]
        for column in wrong:
            row.fault(column.name, column.unit_problem)


def _check_unheaded_cells(table: Table, header: list[str]) -> None:
    """Point out values under no heading: a row that has slipped, or a column that lost it."""
    first_cells = [cells.as_text(row.values[0]) for row in table.rows]
    counted = [str(number) for number in range(len(first_cells) + 1)]
    is_index = first_cells in (counted[:-1], counted[1:])  # as pandas and R write
    headed = {position for position, text in enumerate(header) if text}
    if is_index:
        headed.add(0)
    for row in table.rows:
        for position, value in enumerate(row.values):
            if value != "" and position not in headed:
                problem = (
                    f"{shown(value)} is in column {position + 1}, which has no heading; "
                    "has a decimal comma or a name split a cell in two?"
                )
                row.fault(None, problem)
                break
