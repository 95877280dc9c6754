"""Thermal units from the units table, with their cost curves, start-up steps and outages."""

from __future__ import annotations

from collections.abc import Mapping

from ucbenders.formats.durations import Duration
from ucbenders.formats.tables.outages import availability
from ucbenders.formats.tables.overrides import Overrides
from ucbenders.formats.tables.profiles import group_rows
from ucbenders.formats.tables.read_costs import hot_and_cold_steps, listed_steps, read_cost
from ucbenders.formats.tables.table import Row, Table
from ucbenders.formats.tables.unit_columns import (
    COST_COLUMNS,
    is_given,
    read_duration,
)
from ucbenders.model.errors import FieldPath, shown
from ucbenders.model.limits import size_problem
from ucbenders.model.units import LONG_OFF, Unit
from ucbenders.model.validation_names import name_suggestion

_NAMES_OF_TOTALS = ("total", "totals", "sum", "grand total")

# The column behind each field of our model that goes by another name.
_COLUMNS = {
    **{f"cost.{column[-1]}": column for column in COST_COLUMNS},
    "cost": "p_max",
    "startup_costs.0.after": "min_down",
    "startup_costs.0.cost": "hot_start_cost",
    "startup_costs.1.after": "cold_start_hours",
    "startup_costs.1.cost": "cold_start_cost",
}


def read_units(tables: Mapping[str, Table], overrides: Overrides, minutes: float) -> list[Unit]:
    """Read the units, turning hours into periods of `minutes`."""
    table = tables["units"]
    if problem := size_problem(len(table.rows), len(overrides.horizon.rows)):
        table.faults.add(table.label, problem)
        table.faults.stop()
    _refuse_total(table)
    names = dict.fromkeys(row.text("name") for row in table.rows)
    details = [
        group_rows(tables.get(name), "unit") for name in ("cost_curves", "startup_costs", "outages")
    ]
    for groups in details:
        for name, rows in groups.items():
            if name not in names:
                problem = f"there is no unit named {shown(name)}{name_suggestion(name, names)}"
                rows[0].fault("unit", problem)
    units = []
    for index, row in enumerate(table.rows):
        own_rows = [groups.get(row.text("name"), []) for groups in details]
        units.append(_unit(row, ("units", index), overrides, minutes, own_rows))
    if table.assumed:
        absent, assumed = ", ".join(table.assumed), ", ".join(table.assumed.values())
        table.faults.caution(table.label, f"has no column {absent}; assumed: {assumed}")
    return units


def _refuse_total(table: Table) -> None:
    """Catch a spreadsheet's row of sums, which would pass for one more large unit."""
    if len(table.rows) > 1 and table.rows[-1].text("name").casefold() in _NAMES_OF_TOTALS:
        problem = "this looks like a row of totals: delete it, or rename the unit"
        table.rows[-1].fault("name", problem)


def _unit(
    row: Row, path: FieldPath, overrides: Overrides, minutes: float, details: list[list[Row]]
) -> Unit:
    points, steps, outages = details
    row.trace(path, _COLUMNS)
    time_up, time_down = (_minimum_time(row, key, minutes) for key in ("min_up", "min_down"))
    p_min = row.number("p_min")
    p_max, fixed_status = availability(
        row.text("name"), p_min, row.number("p_max"), outages, overrides
    )
    ramp_up, ramp_down = (
        None if (ramp := row.limit(key)) is None else ramp * (minutes / 60)
        for key in ("ramp_up", "ramp_down")
    )
    return Unit(
        row.text("name"),
        p_min,
        p_max,
        read_cost(row, path, points, minutes / 60),
        min_up=time_up.minimum_time(),
        min_down=time_down.minimum_time(),
        startup_costs=(
            listed_steps(row, path, steps, minutes)
            if steps
            else hot_and_cold_steps(row, time_down, minutes)
        ),
        shutdown_cost=row.number("shutdown_cost", 0.0),
        initial_status=(
            read_duration(row, "initial_status", minutes).initial_status(time_up, time_down)
            if is_given(row, "initial_status")
            else LONG_OFF
        ),
        initial_power=row.number("initial_power", None),
        ramp_up=ramp_up,
        ramp_down=ramp_down,
        startup_limit=row.limit("startup_limit"),
        shutdown_limit=row.limit("shutdown_limit"),
        shutdown_output_limit=row.limit("shutdown_output_limit"),
        startup_minimum=row.number("startup_minimum", None),
        shutdown_minimum=row.number("shutdown_minimum", None),
        must_run=row.flag("must_run", False),
        fixed_status=fixed_status,
        bus=row.text("bus", None),
        reserves=None if row.flag("provides_reserve", True) else (),
        label=row.label,
    )


def _minimum_time(row: Row, key: str, minutes: float) -> Duration:
    return read_duration(row, key, minutes) if is_given(row, key) else Duration(row, key, 1)
