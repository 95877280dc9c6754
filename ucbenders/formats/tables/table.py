"""A table as rows with named columns, whether it came from CSV or a workbook."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ucbenders.formats.conventions import is_no_limit
from ucbenders.formats.faults import REQUIRED, UNREAD, Entry, Faults
from ucbenders.formats.tables import cells
from ucbenders.formats.tables.cells import Cell
from ucbenders.formats.tables.columns import Column, is_percent
from ucbenders.model.errors import shown
from ucbenders.model.limits import MAX_MONEY
from ucbenders.model.validation_values import FINITE_CAPACITY


@dataclass
class Table:
    """One table.

    Attributes
    ----------
    label
        Names its file or sheet.
    marks
        Its decimal marks.
    assumed
        What was assumed in place of each absent column.
    in_percent
        The columns whose header says per cent.
    scenarios
        The names that the case's scenarios table lists.
    own_columns
        The key of each column that is named for a scenario, or for a thing that varies.
    is_wide
        It has no column of names: its own columns are named for renewables or buses.
    labels
        The place of each column that was skipped as a label, by its heading.
    """

    label: str
    faults: Faults
    positions: dict[str, int] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    marks: set[str] = field(default_factory=set)
    assumed: dict[str, str] = field(default_factory=dict)
    in_percent: set[str] = field(default_factory=set)
    scenarios: Collection[str] = ()
    own_columns: dict[str, str] = field(default_factory=dict)
    is_wide: bool = False
    labels: dict[str, str] = field(default_factory=dict)

    def take_unit(self, column: Column, unit: str) -> bool:
        """Note the unit that is stated for a column, and tell whether the column may have it."""
        if column.measure and is_percent(unit):
            self.in_percent.add(column.name)
        return column.accepts(unit)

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

    @property
    def scenario(self) -> str:
        """The scenario that the row is for, or empty text if it is for all."""
        name = self.text("scenario", "")
        return name if self.has("scenario") or name in self.table.scenarios else ""

    def cell(self, key: str) -> Cell:
        """Return a cell as it is, or empty text if the table has no such column."""
        return self.cell_at(self.table.positions.get(key, len(self.values)))

    def cell_at(self, position: int) -> Cell:
        """Return a cell by its position, or empty text if the row ends before it."""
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

    @property
    def label(self) -> str | None:
        """The kind of what the row is about, such as its fuel."""
        return self.text("label") if self.has("label") else None

    def number(self, key: str, default: Any = REQUIRED) -> Any:
        """Return a finite number."""
        if not self.has(key):
            return self._missing(key) if default is REQUIRED else default
        if cells.is_unlimited(self.cell(key)):
            return self._too_large(key)
        try:
            value = cells.parse_number(self.cell(key), self.table.marks)
        except ValueError as error:
            return self.fault(key, str(error))
        return value if abs(value) <= MAX_MONEY else self._too_large(key)

    def limit(self, key: str) -> Any:
        """Return a number that caps MW, or None for no limit."""
        if cells.is_unlimited(self.cell(key)):
            return None
        with suppress(ValueError):  # `number` reports it
            if is_no_limit(cells.parse_number(self.cell(key), self.table.marks)):
                return None
        return self.number(key, None)

    def share(self, key: str) -> Any:
        """Return a share of 1, which the cell or its header may state in per cent."""
        percent = cells.percentage(self.cell(key))
        if percent is None and key in self.table.in_percent:
            percent = self.number(key)
        return self.number(key) if percent is None else percent / 100

    def efficiency(self, key: str) -> Any:
        """Return a share that is seldom small, so that 0.9 under a header with % is in doubt."""
        if key in self.table.in_percent and cells.percentage(self.cell(key)) is None:
            figure = self.number(key)
            if 0 < figure <= 1:
                readings = f"{shown(figure)}% or {shown(100 * figure)}%"
                return self.fault(key, f"may be {readings}: write the one meant, with its % sign")
        return self.share(key)

    def flag(self, key: str, default: Any) -> Any:
        """Return yes or no."""
        try:
            return cells.parse_flag(self.cell(key)) if self.has(key) else default
        except ValueError as error:
            self.fault(key, str(error))
            return default

    def _too_large(self, key: str) -> Any:
        advice = f" ({FINITE_CAPACITY})" if key == "p_max" else ""
        return self.fault(key, f"{shown(self.cell(key))} is too large{advice}")

    def _missing(self, key: str) -> Any:
        if key in self.table.positions:
            found = shown(self.cell(key)) if self.cell(key) else "empty"
            return self.fault(key, f"needs a value, but is {found}")
        self.table.report_missing(key)
        return UNREAD
