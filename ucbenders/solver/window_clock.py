"""Share a rolling horizon's time limit among its windows, and a window's share among its steps."""

from __future__ import annotations

import math
import time
from enum import Enum


class Step(Enum):
    """Of one window. Its value is the part that it may take of what is left of the window's share.

    The first search is the only one that may overrun, since there is no schedule without it.
    """

    ONLY_SEARCH = 1.0
    FIRST_SEARCH = 2 / 3
    OTHER = 1 / 2


FIRST_OUTLOOK_PARTS = 3
"""It may take one of so many parts of all the time left, since every window can fall back on it."""


class WindowClock:
    """Counts from its making. With no `time_limit`, every span of time left is None."""

    def __init__(self, time_limit: float | None) -> None:
        self._began, self._limit = time.monotonic(), time_limit
        self._windows_left, self._reserved = 1, 0.0

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def time_left(self, shared_by: float = 1) -> float | None:
        return None if self._limit is None else max(self._limit - self.seconds, 0) / shared_by

    def begin_window(self, windows_left: int | None = None) -> None:
        """Set aside the even shares of the later windows. By default, their number is unchanged."""
        self._windows_left = windows_left or self._windows_left
        self._reserved = (self.time_left() or 0.0) * (1 - 1 / self._windows_left)

    def time_for(self, step: Step) -> float | None:
        left = self.time_left()
        return None if left is None else step.value * max(left - self._reserved, 0)

    def outlook_deadline(self, is_first: bool) -> float:
        seconds = self.time_left(FIRST_OUTLOOK_PARTS) if is_first else self.time_for(Step.OTHER)
        return math.inf if seconds is None else time.monotonic() + seconds
