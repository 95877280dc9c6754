"""From a grid of cells to a table: what is header, what is data, and what is neither."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence

from ucbenders.formats.faults import Faults
from ucbenders.formats.tables import cells
from ucbenders.formats.tables.cells import Cell, Grid
from ucbenders.formats.tables.columns import ANY, Column, columns_of
from ucbenders.formats.tables.header import find_header, read_header
from ucbenders.formats.tables.table import Row, Table
from ucbenders.formats.tables.wide import stacked
from ucbenders.model.errors import shown

_FIGURE = re.compile(r"\W*\d")
_NOTE_MARK = re.compile(
    r"\W*(\w+ )?(sources?|notes?|remarks?|comments?|updated|quelle|fuente)\s*:|©", re.IGNORECASE
)
_WORDS_IN_A_SENTENCE = 4  # the name of a unit or a period seldom has as many


def read_grids(
    grids: Mapping[str, Grid], labels: Mapping[str, str], faults: Faults
) -> dict[str, Table]:
    """Read the tables of a case. That of the scenarios goes first: others are headed by them."""
    tables = {}
    scenarios: Collection[str] = ()
    for name in sorted(grids, key=lambda name: name != "scenarios"):
        tables[name] = _read_table(
            name, Table(labels[name], faults, scenarios=scenarios), grids[name]
        )
        if name == "scenarios":
            scenarios = {row.text("name") for row in tables[name].rows}
    return tables


def _read_table(name: str, table: Table, grid: Grid) -> Table:
    """Find the header, and keep the rows under it that hold data."""
    label, faults = table.label, table.faults
    count, start = find_header(name, grid)
    if not count:
        expected = ", ".join(column.name for column in columns_of(name) if column.required)
        content = "no header row was found" if any(map(any, grid)) else "the table is empty"
        faults.add(label, f"{content}; it needs the columns {expected}")
        faults.stop()

    for row_number, values in enumerate(grid[start + 1 :], start=start + 2):
        if values and not _is_blank_or_comment(values):
            table.rows.append(Row(table, row_number, values))
    # An outage may be no more than a unit's name, and so look like a line of prose.
    _drop_footer(table, marked_only=name == "outages")
    header = [cells.as_text(cell) for cell in grid[start]]
    columns = read_header(table, name, header, start + 1)
    if table.rows and all(column.measure is not ANY for column in columns):
        _take_units_row(table, columns)
    _check_unheaded_cells(table, header)
    table.marks = cells.decimal_marks(
        row.cell(column.name) for column in columns if column.measure for row in table.rows
    )
    return stacked(name, table) if table.is_wide else table


def _is_blank_or_comment(values: Sequence[Cell]) -> bool:
    if all(value == "" for value in values):
        return True
    first, *others = map(cells.as_text, values)
    if first.startswith("# "):  # a comment's own commas may have split it
        return not any(map(_FIGURE.match, others))
    return first.startswith("#") and not any(others)


def _filled(row: Row) -> list[str]:
    return [cells.as_text(value) for value in row.values if value != ""]


def _is_marked_note(row: Row) -> bool:
    """Tell a line such as ``Source: annual report, 2026``, which its commas may have split."""
    first, *others = _filled(row)
    return _NOTE_MARK.match(first) is not None and sum(map(cells.is_figure, others)) <= 1


def _is_prose(row: Row) -> bool:
    first, *others = _filled(row)
    is_words = any(map(str.isalpha, first)) and not first[0].isdigit()
    if not others:
        return is_words
    return is_words and _is_sentence(first) and not any(map(cells.is_figure, others))


def _is_sentence(text: str) -> bool:
    return len(text.split()) >= _WORDS_IN_A_SENTENCE


def _drop_footer(table: Table, *, marked_only: bool) -> None:
    """Drop the notes under the data. They begin with a mark, a sentence or an empty row."""
    rows = table.rows
    start = len(rows)
    while start and (_is_marked_note(rows[start - 1]) or _is_prose(rows[start - 1])):
        start -= 1
    for index in range(start, len(rows)):
        row = rows[index]
        is_set_apart = index > 0 and row.row_number > rows[index - 1].row_number + 1
        opens_prose = is_set_apart or _is_sentence(_filled(row)[0])
        if _is_marked_note(row) or (opens_prose and not marked_only):
            for note in rows[index:]:
                if not _is_marked_note(note):
                    note.caution(
                        None, f"{shown(_filled(note)[0])} is taken for a note, and is not read"
                    )
            del rows[index:]
            return


def _take_units_row(table: Table, columns: list[Column]) -> None:
    """Check and drop a second header row, such as ``, MW, MW, $/h``."""
    row = table.rows[0]
    filled = [column for column in columns if row.has(column.name)]
    units = {column: row.text(column.name).strip("()[]") for column in filled if column.measure}
    wrong = [column for column, unit in units.items() if not column.accepts(unit)]
    has_only_words = len(units) == len(filled) and not any(map(_FIGURE.match, units.values()))
    if has_only_words or (units and not wrong):
        del table.rows[0]
        for column, unit in units.items():
            if not table.take_unit(column, unit):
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
