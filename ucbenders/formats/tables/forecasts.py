"""Forecasts: tables named like ``wind_scenarios``, in either layout that ensembles come in.

With a ``scenario`` column, each other column is named for what it gives. Without, each is a
scenario of what the table is named for. In both, ``demand`` and ``reserve`` mean themselves.
"""

from __future__ import annotations

import re
from collections.abc import Mapping

from ucbenders.formats.tables.columns import is_forecast, key_of, match_column
from ucbenders.formats.tables.labels import label_of
from ucbenders.formats.tables.names import forecast_subject
from ucbenders.formats.tables.overrides import DEMAND, EVERY, RESERVE, Overrides, Target
from ucbenders.formats.tables.scenario_list import has_scenario_columns
from ucbenders.formats.tables.table import Table
from ucbenders.model.errors import shown
from ucbenders.model.validation_names import name_suggestion

_SYSTEM_SERIES = {"demand": DEMAND, "reserve": RESERVE}
_FIELDS = {"renewables": "renewables", "buses": "bus_loads", "units": "capacities"}
_RENEWABLE_WORD = re.compile(r"wind|solar|pv|sun|hydro|renewable|farm")


class _Things:
    """The renewables, buses and units of a case, and the renewables that forecasts add."""

    def __init__(self, tables: Mapping[str, Table]) -> None:
        self.added: dict[str, None] = {}
        self._known: dict[str, set[Target]] = {}
        for table, field in _FIELDS.items():
            for row in tables[table].rows if table in tables else ():
                name = row.text("name", "")
                self._known.setdefault(name, set()).add(Target(field, name))
        # Beside listed renewables a new name is more likely a slip, and a network needs its bus.
        self._may_add = not any(tables[name].rows for name in {"renewables", "buses"} & {*tables})

    def target(self, name: str, table: Table, place: str) -> Target | None:
        """Return the series that `name` stands for, or record a fault at `place`."""
        targets = self._known.get(name) or self._spelt_otherwise(name)
        if len(targets) == 1:
            return next(iter(targets))
        if targets:
            problem = f"{shown(name)} names several things: use a scenario column in its own table"
        elif (column := match_column("demand", name)[0]) and column.name in _SYSTEM_SERIES:
            return _SYSTEM_SERIES[column.name]
        elif self._may_add and _RENEWABLE_WORD.search(key_of(name)):
            self.added[name] = None
            table.faults.caution(
                place, "is taken for a new renewable, which is free and may be curtailed"
            )
            return Target("renewables", name)
        else:
            hint = name_suggestion(name, [*self._known, *_SYSTEM_SERIES])
            advice = hint or "; list a new renewable in the renewables table"
            problem = f"there is no renewable, bus or unit named {shown(name)}{advice}"
        table.faults.add(place, problem)
        return None

    def _spelt_otherwise(self, name: str) -> set[Target]:
        """Match regardless of case and spacing, which the name of a file seldom keeps."""
        alike = (targets for known, targets in self._known.items() if key_of(known) == key_of(name))
        return set().union(*alike)


def read_forecasts(tables: Mapping[str, Table], overrides: Overrides) -> list[str]:
    """Add the values of all forecasts to `overrides`, and return the renewables that are new."""
    forecasts = {name: table for name, table in tables.items() if is_forecast(name)}
    if not forecasts:
        return []
    things = _Things(tables)
    for name, table in forecasts.items():
        _read_forecast(table, _columns(name, table, things), overrides)
    return list(things.added)


def _columns(name: str, table: Table, things: _Things) -> dict[str, tuple[Target, str | None]]:
    """Return by column what it gives, and its scenario. That is None if each row names it."""
    columns: dict[str, tuple[Target | None, str | None]] = {
        key: (target, None) for key, target in _SYSTEM_SERIES.items() if key in table.positions
    }
    of_subject: dict[str, str | None] = {"value": None} if "value" in table.positions else {}
    for heading, key in table.own_columns.items():
        if has_scenario_columns(name, table):
            of_subject[key] = heading
        else:
            place = f"{table.label}, column {shown(heading)}"
            columns[key] = things.target(heading, table, place), None
    if of_subject:
        subject = things.target(forecast_subject(name) or name, table, table.label)
        columns.update({key: (subject, scenario) for key, scenario in of_subject.items()})
    if not (columns and table.rows):
        table.faults.add(table.label, "the forecast has no figures")
    return {key: (target, scenario) for key, (target, scenario) in columns.items() if target}


def _read_forecast(
    table: Table, columns: Mapping[str, tuple[Target, str | None]], overrides: Overrides
) -> None:
    for row in table.rows:
        span, row_scenario = overrides.horizon.span(row), row.scenario
        for key, (target, column_scenario) in columns.items():
            overrides.add_cell(target, column_scenario or row_scenario, span, row, key)
    for target in dict.fromkeys(target for target, _ in columns.values()):
        for scenario in overrides.weights:
            _mention_gap(table, target, scenario, overrides)


def _mention_gap(table: Table, target: Target, scenario: str, overrides: Overrides) -> None:
    """Warn of a series that does not cover the horizon, as when its file lost rows or columns."""
    for period, row in enumerate(overrides.horizon.rows):
        if not any(overrides.given(target, name, period) for name in (scenario, EVERY)):
            place = f"{table.label}, scenario {shown(scenario)}"
            text = f"has gaps, first in period {label_of(row)}; there the case's own values hold"
            table.faults.caution(place, text)
            return
