"""The Benders subproblem: the dispatch of a commitment in every scenario."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence

import numpy as np

from ucbenders.bnb import work
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.dispatcher import Expected, dispatch_scenarios
from ucbenders.dispatch.grid import AnyLimit, Limit
from ucbenders.dispatch.multipliers import on_limits
from ucbenders.dispatch.outcome import Dispatch, expected
from ucbenders.dispatch.point import Point
from ucbenders.dispatch.system import System
from ucbenders.dispatch.workers import Workers

MOST_IDLE = 5
"""A line limit leaves the dispatch after so many solves in a row in which it did not bind."""


class ExpectedLimits:
    """The line limits that have bound lately in one scenario, with their last multipliers."""

    def __init__(self) -> None:
        self.values: dict[AnyLimit, float] = {}
        self._idle: dict[AnyLimit, int] = {}

    def note(self, values: Expected) -> None:
        """Note one more set of multipliers. That of an export limit stands for the plain one's."""
        self._idle = {limit: idle + 1 for limit, idle in self._idle.items() if idle < MOST_IDLE}
        self.values = dict.fromkeys(self._idle, 0.0)
        for limit, value in values.items():
            plain = Limit(*limit[:4])
            self._idle[plain] = 0
            self.values[plain] = self.values.get(plain, 0.0) + value


class Subproblem:
    """Dispatches commitments of one system.

    Attributes
    ----------
    seconds, last_work
        The time spent so far, and the work of the last dispatch.
    exports
        Export limits for the dispatch of a fractional point. A whole one keeps them anyway.
    """

    def __init__(
        self, system: System, deadline: float = math.inf, workers: Workers | None = None
    ) -> None:
        self.system, self.deadline = system, deadline
        self.seconds = self.last_work = 0.0
        self._dispatch = (
            workers.dispatch if workers and system.is_stochastic else dispatch_scenarios
        )
        self._limits = [ExpectedLimits() for _ in system.scenarios]
        self.exports: Sequence[AnyLimit] = []
        self._last: tuple[Point, Dispatch] | None = None

    @property
    def expected_limits(self) -> Expected:
        """The line limits that the next dispatch of the first scenario begins with."""
        return self._limits[0].values

    def expect(self, limits: Expected) -> None:
        """Begin each dispatch with `limits` too, which saves finding them one solve at a time."""
        for known in self._limits:
            known.note(limits)

    def has_solved(self, point: Point) -> bool:
        """Tell whether `point` is the last one dispatched, so that it costs nothing more."""
        return self._last is not None and np.array_equal(self._last[0].counts, point.counts)

    def solve(self, point: Point) -> Dispatch:
        """Dispatch `point`. With n units on at a total output p, the cost is n·F(p / n)."""
        began = time.monotonic()
        try:
            if self._last and self.has_solved(point):
                return self._last[1]
            dispatch = self._solve(self.system.fleet.roles(point))
            self._last = point, dispatch
            return dispatch
        finally:
            self.seconds += time.monotonic() - began

    def _solve(self, roles: Array) -> Dispatch:
        is_fractional = (roles % 1).any()
        exports = dict.fromkeys(self.exports if is_fractional else (), 0.0)
        limits: dict[int, Expected] = {
            index: {**known.values, **exports} for index, known in enumerate(self._limits)
        }
        with work.uncharged():  # each dispatch brings its own count, from wherever it was made
            dispatches = self._dispatch(self.system, roles, limits, self.deadline)
        self.last_work = sum(dispatch._work for dispatch in dispatches)
        work.charge(self.last_work)
        for known, dispatch in zip(self._limits, dispatches, strict=True):
            if dispatch.feasible:
                known.note(on_limits(dispatch.multipliers))
        return expected(self.system, dispatches)
