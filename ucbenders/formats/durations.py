"""From times in a file to whole periods.

A unit changes status only between periods. So a minimum time, or the time off from which a
start-up cost holds, is rounded up: that allows just the schedules that the exact time allows.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ucbenders.formats.faults import UNREAD, Entry
from ucbenders.model.costs import StartupCost
from ucbenders.model.errors import shown

_ROUNDING = 1e-3  # relative: twenty minutes are written as 0.3333 hours
_MOST_ROUNDING = 0.01  # periods: in a long time, a thousandth is more than a slip of the digits


def snapped(periods: float) -> Any:
    """Return an integer for a count that is whole to within its digits, and any other as it is."""
    if math.isnan(periods):
        return UNREAD
    slack = min(_ROUNDING * abs(periods), _MOST_ROUNDING)
    return round(periods) if abs(periods - round(periods)) <= slack else periods


@dataclass(frozen=True)
class Duration:
    """The time under `key` in `entry`. `periods` is exact, and may have a fraction."""

    entry: Entry
    key: str
    periods: Any

    @classmethod
    def of_hours(cls, entry: Entry, key: str, hours: float, period_minutes: float) -> Duration:
        """Make one from hours."""
        return cls(entry, key, snapped(hours * 60 / period_minutes))

    @property
    def is_fractional(self) -> bool:
        """Tell a time that has been read, and ends inside a period."""
        return bool(self.periods % 1 > 0)

    def rounded_up(self) -> Any:
        """Return whole periods."""
        if self.periods < 0 and self.is_fractional:
            return self.entry.fault(self.key, "must not be negative")
        return self._rounded_to(math.ceil(self.periods)) if self.is_fractional else self.periods

    def minimum_time(self) -> Any:
        """Return a minimum time. No unit is on or off for less than a period, so 0 is 1."""
        return self.rounded_up() or 1

    def initial_status(self, min_up: Duration, min_down: Duration) -> Any:
        """Return the time on or off so far, rounded to keep what is left of the minimum time."""
        if not self.is_fractional:
            return self.periods
        sign, minimum = (1, min_up.periods) if self.periods > 0 else (-1, min_down.periods)
        if math.isnan(minimum):
            return UNREAD
        left = math.ceil(snapped(minimum - abs(self.periods)))
        return self._rounded_to(sign * max(math.ceil(minimum) - left, 1))

    def _rounded_to(self, whole: int) -> int:
        way = "up" if abs(whole) > abs(self.periods) else "down"
        self.entry.caution(
            self.key, f"comes to {shown(self.periods)} periods, and is rounded {way} to {whole}"
        )
        return whole


def startup_steps(listed: Iterable[tuple[Duration, Any]]) -> list[StartupCost]:
    """Make steps of (time off, cost) pairs. Of two that round to one time, the colder holds."""
    steps: list[StartupCost] = []
    previous = -math.inf
    for time_off, cost in listed:
        step = StartupCost(time_off.rounded_up(), cost)
        if steps and steps[-1].after == step.after and previous < time_off.periods:
            steps.pop()
        steps.append(step)
        previous = time_off.periods
    return steps
