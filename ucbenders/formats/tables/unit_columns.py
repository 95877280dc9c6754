"""The usual columns of the units table, and what is assumed where one is left out."""

from __future__ import annotations

from ucbenders.formats.durations import Duration
from ucbenders.formats.tables.table import Row
from ucbenders.model.errors import shown

COST_COLUMNS = ("cost_a", "cost_b", "cost_c")
START_COLUMNS = ("hot_start_cost", "cold_start_cost", "cold_start_hours")
USUAL_COLUMNS = (*COST_COLUMNS, "min_up", "min_down", *START_COLUMNS, "initial_status")
"""Always written, so that a saved table shows what there is to edit."""

# What holds where one of those is left out.
_ASSUMPTIONS = {
    "cost_a": "no constant cost",
    "cost_c": "no quadratic cost",
    "min_up": "no minimum up time",
    "min_down": "no minimum down time",
    "hot_start_cost": "free starts",
    "initial_status": "off for long before the first period",
}


def is_given(row: Row, key: str) -> bool:
    """Tell whether a usual cell has a value, and warn of what is assumed if it has none."""
    if row.has(key):
        return True
    if key in row.table.positions:
        row.caution(key, f"has no value; assumed: {_ASSUMPTIONS[key]}")
    else:
        row.table.assumed[key] = _ASSUMPTIONS[key]
    return False


def read_duration(row: Row, key: str, minutes: float) -> Duration:
    """Read a cell of hours, for periods of `minutes`."""
    hours = row.number(key)
    if hours < 0 and key != "initial_status":
        hours = row.fault(key, f"must not be negative, but is {shown(hours)}")
    return Duration.of_hours(row, key, hours, minutes)
