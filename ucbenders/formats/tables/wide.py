"""The wide layout of renewables and buses: a row for each period, and a column for each name.

Such a table is stacked into the usual one, with a row for each name and period.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from ucbenders.formats.tables.cells import Cell, escape_formula
from ucbenders.formats.tables.labels import label_of
from ucbenders.formats.tables.own_columns import (
    VARYING_COLUMN,
    is_scenario_heading,
    listed_scenario,
)
from ucbenders.formats.tables.table import Row, Table
from ucbenders.model.errors import shown

_THINGS = {"renewables": "renewable", "buses": "bus"}
_OUTCOME = re.compile(r"low|mid|medium|base|high|[pq](0?5|10|25|50|75|90|95)", re.IGNORECASE)
_MOST_NAMES_SHOWN = 3


class _Stacked(Row):
    """One cell of a wide row: its name and its value, and then the cells that all names share."""

    def __init__(self, table: Table, row: Row, values: Sequence[Cell], key: str) -> None:
        super().__init__(table, row.row_number, values)
        self._row, self._key = row, key

    def place(self, key: str | None = None) -> str:
        is_own = key in (None, "name", *VARYING_COLUMN.values())
        return self._row.place(self._key if is_own else key)


def may_be_wide(name: str, columns: Collection[str]) -> bool:
    """Tell a table that has, among its known `columns`, none for the names or their values."""
    return name in _THINGS and not {"name", VARYING_COLUMN[name]} & set(columns)


def stacked(name: str, wide: Table) -> Table:
    """Return the table with a row for each name and period. Its own columns are the names."""
    _refuse_scenarios(name, wide)
    _refuse_repeats(name, wide)
    text = f"has no name column, so each column is a {_THINGS[name]}: {_listed(wide.own_columns)}"
    wide.faults.caution(wide.label, text)
    shared = [key for key in wide.positions if key not in wide.own_columns.values()]
    positions = {key: at for at, key in enumerate(["name", VARYING_COLUMN[name], *shared])}
    table = replace(wide, positions=positions, rows=[], own_columns={})
    for row in wide.rows:
        cells = [row.cell(key) for key in shared]
        for thing, key in wide.own_columns.items():
            values = [escape_formula(thing), row.cell(key), *cells]
            table.rows.append(_Stacked(table, row, values, key))
    return table


def require_buses(renewables: Table) -> None:
    """Refuse a wide table of renewables that cannot place them in a network."""
    if renewables.is_wide and "bus" not in renewables.positions:
        renewables.faults.add(
            renewables.label,
            "the renewables need buses. If all have the same, add a column 'bus'. If not, "
            f"{_long_layout('renewables')}, and bus",
        )
        renewables.faults.stop()


def _refuse_scenarios(name: str, wide: Table) -> None:
    headings = wide.own_columns
    is_listed = any(listed_scenario(heading, wide.scenarios) for heading in headings)
    are_outcomes = all(
        is_scenario_heading(name, heading, ()) or _OUTCOME.fullmatch(heading)
        for heading in headings
    )
    if (is_listed or are_outcomes) and "scenario" not in wide.positions:
        wide.faults.add(
            wide.label,
            f"{_listed(headings)} may be {name} or scenarios. For scenarios, add a column 'name' "
            f"that says whose they are. For {name}, {_long_layout(name)}",
        )
        wide.faults.stop()


def _refuse_repeats(name: str, wide: Table) -> None:
    """A period that comes twice shows a long table whose columns go by other names."""
    first_rows: dict[tuple[str, str], Row] = {}
    for row in wide.rows:
        if not row.has("period") or row.has("last_period"):
            continue
        first = first_rows.setdefault((row.scenario, label_of(row)), row)
        if first is not row:
            problem = f"{shown(label_of(row))} is also in row {first.row_number}"
            row.fault(
                "period", f"{problem}. Give one row to each period, or else {_long_layout(name)}"
            )
            wide.faults.stop()


def _long_layout(name: str) -> str:
    columns = f"name, period and {VARYING_COLUMN[name]}"
    return f"give a row to each {_THINGS[name]} and period, with the columns {columns}"


def _listed(names: Collection[str]) -> str:
    more = len(names) - _MOST_NAMES_SHOWN
    listed = ", ".join(map(shown, list(names)[:_MOST_NAMES_SHOWN]))
    return f"{listed} and {more:,} more" if more > 0 else listed
