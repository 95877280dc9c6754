"""Steps of translation that several formats share."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

from ucbenders.formats.faults import UNREAD, Entry
from ucbenders.model.costs import PiecewiseCost, StartupCost
from ucbenders.model.errors import shown

# Relative. Twenty minutes are written as 0.3333 hours.
_DURATION_ROUNDING = 1e-3
_MOST_DURATION_ROUNDING = 0.01  # periods


def minimum_time(periods: Any) -> Any:
    """Read a minimum time of 0 as 1: no unit is on or off for less than a period."""
    return 1 if periods == 0 else periods


def whole_periods(entry: Entry, key: str, hours: Any, period_minutes: float) -> Any:
    """Turn hours into periods, which must come out whole."""
    periods = hours * 60 / period_minutes
    if math.isnan(periods):
        return UNREAD
    slack = min(_DURATION_ROUNDING * abs(periods), _MOST_DURATION_ROUNDING)
    if abs(periods - round(periods)) <= slack:
        return round(periods)
    problem = f"{shown(hours)} hours is not a whole number of {period_minutes:g}-minute periods"
    return entry.fault(key, problem)


def curve_through(points: Iterable[tuple[float, float]]) -> PiecewiseCost:
    """Make a curve. A point given twice running, as for a unit of fixed output, counts once."""
    return PiecewiseCost([point for point, _ in groupby(points)])


def check_first_step(entry: Entry, key: str, steps: Sequence[StartupCost], min_down: int) -> None:
    """Refuse start-up steps that leave the shortest times off to no step.

    PGLib-UC and UnitCommitment.jl would charge such a start as the coldest of all, and our
    costs never fall with the time off.
    """
    if len(steps) > 1 and steps[0].after > min_down and steps[0].cost != steps[-1].cost:
        entry.fault(key, "the first start-up step must begin at the minimum down time, not later")


def constant_or_series(values: Sequence[Any]) -> Any:
    """Return the one value if all are equal, or else a tuple of them."""
    return values[0] if values.count(values[0]) == len(values) else tuple(values)
