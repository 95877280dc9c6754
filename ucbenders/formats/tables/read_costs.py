"""A unit's running and start-up costs, from its own row or from tables of points and steps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from ucbenders.formats.conventions import curve_through
from ucbenders.formats.durations import Duration, snapped, startup_steps
from ucbenders.formats.faults import UNREAD
from ucbenders.formats.tables.table import Row
from ucbenders.formats.tables.unit_columns import (
    COST_COLUMNS,
    START_COLUMNS,
    is_given,
    read_duration,
)
from ucbenders.model.convexity import STRAIGHTENED, concave_points, hull_within_rounding
from ucbenders.model.costs import CostCurve, PiecewiseCost, QuadraticCost, StartupCost
from ucbenders.model.errors import FieldPath


def read_cost(row: Row, path: FieldPath, points: list[Row], hours: float) -> CostCurve:
    """Read the cost of a period of so many `hours`."""
    if not points:
        constant, square = (
            row.number(key) if is_given(row, key) else 0.0 for key in ("cost_a", "cost_c")
        )
        return QuadraticCost(constant * hours, row.number("cost_b") * hours, square * hours)
    _refuse_filled(row, COST_COLUMNS, points[0])
    _trace_rows((*path, "cost", "points"), points)
    return PiecewiseCost([(power, cost * hours) for power, cost in _hourly_curve(points)])


def _hourly_curve(rows: list[Row]) -> Sequence[tuple[float, float]]:
    """Read a curve, and undo its rounding now: once scaled, it no longer shows its digits."""
    points = curve_through((row.number("power"), row.number("cost")) for row in rows).points
    is_read = not any(math.isnan(power + cost) for power, cost in points)
    is_rising = all(left < right for (left, _), (right, _) in pairwise(points))
    concave = concave_points(points) if is_read and is_rising else []
    if concave and (hull := hull_within_rounding(points)):
        rows[concave[0]].caution(None, STRAIGHTENED)
        return hull
    return points


def hot_and_cold_steps(row: Row, time_down: Duration, minutes: float) -> list[StartupCost]:
    """A start is hot when the unit has been off for at most min_down + cold_start_hours."""
    if not row.has("cold_start_cost") and not is_given(row, "hot_start_cost"):
        return []
    hot, cold = row.number("hot_start_cost", None), row.number("cold_start_cost", None)
    min_down = time_down.minimum_time()
    if hot is None or cold is None:
        hot = cold = cold if hot is None else hot
        if {"hot_start_cost", "cold_start_cost"} <= row.table.positions.keys():
            row.caution(
                None, "has only one start cost, which is taken for both hot and cold starts"
            )
    if hot == cold and not row.has("cold_start_hours"):
        cooling = Duration(row, "cold_start_hours", 0)
    else:
        cooling = read_duration(row, "cold_start_hours", minutes)
    if hot == cold:
        return [StartupCost(min_down, hot)] if hot else []
    last_hot = snapped((time_down.periods or 1) + cooling.periods)
    first_cold = UNREAD if last_hot is UNREAD else math.floor(last_hot) + 1
    if cooling.is_fractional:
        cooling.entry.caution(
            cooling.key, f"is rounded to periods: a start is cold after {first_cold} off"
        )
    if first_cold <= min_down and hot < cold:  # the unit has cooled before it may start
        return [StartupCost(min_down, cold)]
    return [StartupCost(min_down, hot), StartupCost(first_cold, cold)]


def listed_steps(row: Row, path: FieldPath, steps: list[Row], minutes: float) -> list[StartupCost]:
    """Read the unit's rows of the table of start-up costs."""
    _refuse_filled(row, START_COLUMNS, steps[0])
    _trace_rows((*path, "startup_costs"), steps)
    return startup_steps(
        (read_duration(step, "hours_off", minutes), step.number("cost")) for step in steps
    )


def _trace_rows(path: FieldPath, rows: list[Row]) -> None:
    for index, row in enumerate(rows):
        row.trace((*path, index), {"after": "hours_off"})


def _refuse_filled(row: Row, keys: tuple[str, ...], instead: Row) -> None:
    for key in keys:
        if row.has(key):
            row.fault(key, f"must be empty, since {instead.table.label} gives this unit's costs")
