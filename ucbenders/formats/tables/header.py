"""The header of a table: which row it is, and what each of its columns holds."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ucbenders.formats.tables import cells
from ucbenders.formats.tables.cells import Cell, Grid
from ucbenders.formats.tables.columns import (
    CALENDAR,
    END,
    LABEL,
    LABELLED,
    PERIOD,
    START,
    Column,
    columns_of,
    is_coefficient,
    is_forecast,
    is_remark,
    key_of,
    match_column,
    nearest_column,
)
from ucbenders.formats.tables.labels import clock, has_time, number
from ucbenders.formats.tables.names import IF_SERIES
from ucbenders.formats.tables.own_columns import (
    VARYING_COLUMN,
    is_scenario_heading,
    is_series_heading,
    listed_scenario,
    name_and_unit,
    own_column,
)
from ucbenders.formats.tables.table import Table
from ucbenders.formats.tables.wide import may_be_wide
from ucbenders.model.errors import shown, unknown

HEADER_SEARCH_ROWS = 50  # titles and notes may stand above the header
_HEADER_SEARCH_COLUMNS = 100  # a header shows itself well within these

# Headings of words that are more than a label, since they would switch a row on or off.
_SWITCH = re.compile(r"(is)?(inservice|outofservice|online|offline|available|active|enabled)")
_TIME = re.compile(r"\d+[-./:]\d")

_WHICH_IS_CONSTANT = (
    "which coefficient is the constant? Some write a + b·p + c·p², and others a·p² + b·p + c. "
    "Head the constant cost_a, the factor of p cost_b, and the factor of p² cost_c"
)


@dataclass(frozen=True)
class _Heading:
    position: int
    text: str
    column: Column | None
    unit: str


def find_header(name: str, grid: Grid) -> tuple[int, int]:
    """Return the most columns of the table that any early row names, and that row's index."""
    counts = [
        len({match_column(name, cells.as_text(cell))[0] for cell in row} - {None})
        for row in (row[:_HEADER_SEARCH_COLUMNS] for row in grid[:HEADER_SEARCH_ROWS])
    ]
    return max(counts, default=0), counts.index(max(counts)) if counts else 0


def read_header(table: Table, name: str, header: Sequence[str], row_number: int) -> list[Column]:
    """Note where each column is, and return those found. The table already has its rows."""
    headings = _headings(table, name, header)
    known = {each.column.name for each in headings if each.column}
    may_name_things = "period" in known and may_be_wide(name, known)
    headings = [_with_own_column(table, name, each, may_name_things) for each in headings]
    table.is_wide = may_name_things and bool(table.own_columns)
    if name in LABELLED and (label := _label_heading(table, headings)):
        headings[headings.index(label)] = replace(label, column=LABEL)
    columns = []
    for heading in headings:
        place = f"{table.label}, row {row_number}, column {shown(heading.text)}"
        column = heading.column
        if column is None:
            present = {other.column.name for other in headings if other.column}
            _judge_unknown(table, name, heading, place, present)
        elif column.name in table.positions:
            table.faults.add(place, f"repeats the column {table.headers[column.name]}")
        else:
            is_plain = heading.text == column.name
            table.positions[column.name] = heading.position
            table.headers[column.name] = heading.text if is_plain else shown(heading.text)
            columns.append(column)
            if heading.unit and not table.take_unit(column, heading.unit):
                table.faults.add(place, column.unit_problem)
    for column in columns_of(name):
        is_by_scenario = bool(table.own_columns) and column.name == VARYING_COLUMN.get(name)
        if column.required and column not in columns and not (is_by_scenario or table.is_wide):
            table.report_missing(column.name)
            if column.measure is None:
                table.faults.stop()  # with no names or periods, its rows mean nothing
    return columns


def _headings(table: Table, name: str, header: Sequence[str]) -> list[_Heading]:
    """Match each heading. A date is the period if it stands alone, or else the period's day."""
    headings = [
        _Heading(position, text, *match_column(name, text))
        for position, text in enumerate(header)
        if text
    ]
    stand_in = _period_stand_in(table, headings)
    unread = () if stand_in else (START, END)
    for index, heading in enumerate(headings):
        if heading is stand_in or heading.column in unread:
            headings[index] = replace(heading, column=PERIOD if heading is stand_in else None)
    if all(map(_calendar_column, _period_headings(headings))):
        return headings
    return [replace(each, column=_calendar_column(each) or each.column) for each in headings]


def _period_stand_in(table: Table, headings: Sequence[_Heading]) -> _Heading | None:
    """Choose the start, or else the end, as the period, if no other column has more than days."""

    def texts(heading: _Heading) -> Iterator[str]:
        return (cells.as_text(row.cell_at(heading.position)) for row in table.rows)

    bounds = [each for column in (START, END) for each in headings if each.column == column]
    dates = _period_headings(headings)
    if not (bounds and dates):
        return next(iter(bounds), None)
    if any(not _calendar_column(each) or any(map(has_time, texts(each))) for each in dates):
        return None
    # An end with a date of its own may be the next day, and would move every period's label.
    is_within_day = (
        number(text) is not None or clock(text) is not None for text in texts(bounds[0])
    )
    is_timed_start = bounds[0].column == START and any(map(has_time, texts(bounds[0])))
    return bounds[0] if is_timed_start or any(is_within_day) else None


def _period_headings(headings: Sequence[_Heading]) -> list[_Heading]:
    return [each for each in headings if each.column and each.column.name == "period"]


def _calendar_column(heading: _Heading) -> Column | None:
    return CALENDAR.get(key_of(heading.text.partition("(")[0]))


def _label_heading(table: Table, headings: Sequence[_Heading]) -> _Heading | None:
    """Choose the column that gives each row's kind. Figures under ``fuel`` may be a price."""
    unknown = {key_of(each.text): each for each in reversed(headings) if each.column is None}
    if LABEL.name in unknown:
        return unknown[LABEL.name]
    for spelling in LABEL.spellings.split():
        if heading := unknown.get(key_of(spelling)):
            content = [row.cell_at(heading.position) for row in table.rows]
            if any(content) and cells.is_label(content):
                return heading
    return None


def _with_own_column(table: Table, name: str, heading: _Heading, may_name_things: bool) -> _Heading:
    """Give an unknown heading a column, if it names a scenario or the thing whose series it has."""
    if heading.column:
        return heading
    if not is_scenario_heading(name, heading.text, table.scenarios):
        content = [row.cell_at(heading.position) for row in table.rows]
        is_series = (may_name_things or is_forecast(name)) and is_series_heading(heading.text)
        lacks_values = may_name_things and all(map(cells.is_empty, content))  # and may not vanish
        if not is_series or (cells.is_label(content) and not lacks_values):
            return heading
    is_listed = heading.text in table.scenarios
    own_name, unit = (heading.text, "") if is_listed else name_and_unit(heading.text)
    own_name = cells.unescape_formula(own_name)
    own_name = listed_scenario(own_name, table.scenarios) or own_name
    column = own_column(own_name)
    table.own_columns[own_name] = column.name
    return _Heading(heading.position, heading.text, column, unit)


def _is_label(name: str, heading: _Heading, content: list[Cell], present: set[str]) -> bool:
    """Tell a column without which the rows would mean the same."""
    absent = {column.name for column in columns_of(name)} - present
    lacks_period = not absent.isdisjoint(("period", "last_period"))
    if lacks_period and any(_TIME.match(cells.as_text(cell)) for cell in content):
        return False
    return cells.is_label(content) and not _SWITCH.fullmatch(key_of(heading.text))


def _judge_unknown(
    table: Table, name: str, heading: _Heading, place: str, present: set[str]
) -> None:
    """Skip a column of labels. Refuse one of figures, which the user may expect to count."""
    if is_remark(heading.text):
        return
    content = [row.cell_at(heading.position) for row in table.rows]
    meant = nearest_column(name, heading.text)
    if name == "units" and is_coefficient(heading.text) and not cells.is_label(content):
        table.faults.add(place, _WHICH_IS_CONSTANT)
    elif (meant is None or meant in present) and _is_label(name, heading, content, present):
        table.faults.caution(place, "holds no figures: it is taken for a label, and is not read")
        table.labels[heading.text] = place
    else:
        problem = unknown("column", meant, (column.name for column in columns_of(name)))
        problem += " (to have it skipped, start its header with 'note')"
        may_be_series = meant is None and name in (*VARYING_COLUMN, "scenarios")
        is_misnamed = may_be_series and not table.is_wide
        table.faults.add(place, f"{problem}. {IF_SERIES}" if is_misnamed else problem)
