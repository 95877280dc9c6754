"""One sheet of a workbook as a grid of what the user sees in it."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from ucbenders.formats.faults import Faults
from ucbenders.formats.tables.cells import Cell, Grid, as_text, clock_text
from ucbenders.formats.tables.columns import is_forecast, is_remark, match_column
from ucbenders.formats.tables.header import find_header
from ucbenders.formats.tables.own_columns import (
    VARYING_COLUMN,
    is_scenario_heading,
    is_series_heading,
)
from ucbenders.formats.tables.sheet_marks import Merge, SheetMarks, WorkbookMarks
from ucbenders.formats.tables.wide import may_be_wide
from ucbenders.model import limits
from ucbenders.model.errors import shown

SHEET_ROWS = 2**20  # the most that the format allows

# In a number format: quoted text, an escaped sign, padding as wide as a sign, or a colour.
_FORMAT_LITERAL = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]')
_OTHER_UNIT = re.compile(r"%|\b[kG]Wh?\b")
_RECALCULATE = (
    "open the workbook, recalculate it (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) "
    "and save it again, or write values in place of the formulas"
)


class _Formula(NamedTuple):
    """A cell with a formula. `row` and `column` count from 0."""

    coordinate: str
    row: int
    column: int
    is_stored: bool
    result: object


def sheet_label(title: str) -> str:
    """Name a sheet in a message."""
    return f"sheet {shown(title)}"


def read_sheet(
    name: str,
    values: Any,
    formulas: Any,
    book: WorkbookMarks,
    faults: Faults,
    *,
    lists_scenarios: bool,
) -> Grid:
    """Read the sheet of the table `name`, which was opened both for its values and its formulas."""
    label, marks = sheet_label(values.title), book.sheet(values.title)
    grid, results = _read_cells(values, formulas, faults)
    count, start = find_header(name, grid)
    if count:
        _complete_header(grid, start, marks.merges)
        header = [as_text(cell) for cell in grid[start]]
        read = _read_positions(name, header, lists_scenarios)
        results = [
            formula
            for formula in results
            if formula.row == start or (formula.row > start and formula.column in read)
        ]
        _spread_merges(grid, start, marks.merges)
        _mention_hidden(label, grid, start, marks, faults)
    _check_formulas(label, results, book, faults)
    return grid


def read_plain_sheet(values: Any, formulas: Any, book: WorkbookMarks, faults: Faults) -> Grid:
    """Read a sheet all of whose cells count."""
    grid, results = _read_cells(values, formulas, faults)
    _check_formulas(sheet_label(values.title), results, book, faults)
    return grid


def _read_positions(name: str, header: Sequence[str], lists_scenarios: bool) -> set[int]:
    """Return the positions of the columns that may be read."""
    columns = [match_column(name, heading)[0] for heading in header]
    has_series = is_forecast(name) or may_be_wide(name, [each.name for each in columns if each])
    may_be_listed = lists_scenarios and name in VARYING_COLUMN
    return {
        position
        for position, heading in enumerate(header)
        if columns[position]
        or is_scenario_heading(name, heading, ())
        or (may_be_listed and not is_remark(heading))
        or (has_series and is_series_heading(heading))
    }


def _read_cells(
    values: Any, formulas: Any, faults: Faults
) -> tuple[list[list[Cell]], list[_Formula]]:
    """Return the grid, and the cells of it that hold formulas."""
    values.reset_dimensions()  # some programs state them wrongly
    formulas.reset_dimensions()
    grid: list[list[Cell]] = []
    results = []
    size = 0
    for row, formula_row in zip(values.rows, formulas.rows, strict=True):
        size += len(row) + 1
        if size > limits.MAX_CELLS or len(grid) >= SHEET_ROWS:
            problem = f"more cells than the limit of {limits.MAX_CELLS:,}"
            faults.add(sheet_label(values.title), problem)
            faults.stop()
        for cell, formula in zip(row, formula_row, strict=True):
            if formula.data_type == "f":
                is_stored = cell.value is not None or cell.data_type != "n"
                place = formula.coordinate, formula.row - 1, formula.column - 1
                results.append(_Formula(*place, is_stored, cell.value))
        grid.append([_cell(cell) for cell in row])
    return grid, results


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        scale, unit = _unit_shown(cell.number_format)
        return f"{scale * value:.15g}{unit}" if unit else float(value)
    if isinstance(value, datetime.timedelta):
        return clock_text(value)
    return str(value).strip()


@lru_cache(maxsize=1024)
def _unit_shown(number_format: str) -> tuple[int, str]:
    """Return the factor and the unit with which a format shows a number, if it is not ours."""
    if "%" in _FORMAT_LITERAL.sub("", number_format):
        return 100, "%"
    unit = _OTHER_UNIT.search(re.sub(r"[_*].|\\", "", number_format))
    return 1, unit[0] if unit else ""


def _check_formulas(
    label: str, results: list[_Formula], book: WorkbookMarks, faults: Faults
) -> None:
    """Refuse a formula that was never calculated: it would pass for 0, or for no limit."""
    unstored = [formula for formula in results if not formula.is_stored]
    zeros = [formula for formula in results if not formula.result]
    marked = "the workbook is marked fullCalcOnLoad"
    if unstored:
        faults.add(
            _cells_place(label, unstored), f"the formula has no stored value: {_RECALCULATE}"
        )
    elif book.awaits_calculation and zeros:
        problem = f"{marked}, so the 0 stored for the formula is not a calculated result"
        faults.add(_cells_place(label, zeros), f"{problem}: {_RECALCULATE}")
    elif results and (book.awaits_calculation or book.is_saved_uncalculated):
        cause = marked if book.awaits_calculation else "the workbook was saved without calculating"
        text = f"{cause}, so the value stored for the formula may be out of date: {_RECALCULATE}"
        faults.caution(_cells_place(label, results), text)


def _cells_place(label: str, found: Sequence[_Formula]) -> str:
    first, *others = found
    return f"{label}, cell {first.coordinate}" + (f" and {len(others):,} more" if others else "")


def _merged_value(grid: Grid, merge: Merge) -> Cell:
    row = grid[merge.rows.start] if merge.rows.start < len(grid) else ()
    return row[merge.columns.start] if merge.columns.start < len(row) else ""


def _put(row: list[Cell], position: int, value: Cell) -> None:
    row.extend([""] * (position + 1 - len(row)))
    row[position] = value


def _complete_header(grid: list[list[Cell]], start: int, merges: Sequence[Merge]) -> None:
    """Bring down the headings that are merged over a header of several rows."""
    for merge in merges:
        if start in merge.rows[1:]:
            _put(grid[start], merge.columns.start, _merged_value(grid, merge))


def _spread_merges(grid: list[list[Cell]], start: int, merges: Sequence[Merge]) -> None:
    """Give a merge's value to all its cells that lie in a row of data and under a heading."""
    headed = [position for position, cell in enumerate(grid[start]) if cell != ""]
    filled = [sum(cell != "" for cell in row) for row in grid]
    for merge in merges:
        top, value = merge.rows.start, _merged_value(grid, merge)
        if not start < top < len(grid):
            continue
        if isinstance(value, str) and filled[top] == 1 and len(merge.columns) > 1:
            continue  # a note that runs across the table
        positions = [position for position in headed if position in merge.columns]
        for index in range(top, min(merge.rows.stop, len(grid))):
            for position in positions if filled[index] else ():
                _put(grid[index], position, value)


def _mention_hidden(label: str, grid: Grid, start: int, marks: SheetMarks, faults: Faults) -> None:
    """Warn of data out of sight. It may be hidden to drop it, or only to tidy the view."""
    text = "is hidden, but is read all the same; delete it to leave it out"
    if marks.is_hidden:
        faults.caution(label, text)
    for index in sorted(marks.hidden_rows):
        if start < index < len(grid) and any(cell != "" for cell in grid[index]):
            faults.caution(f"{label}, row {index + 1}", f"the row {text}")
    for position, heading in enumerate(grid[start]):
        if heading != "" and any(position in columns for columns in marks.hidden_columns):
            faults.caution(f"{label}, column {shown(heading)}", f"the column {text}")
