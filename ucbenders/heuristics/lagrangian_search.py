"""Schedules from the Lagrangian relaxation. Arrays are (units, periods)."""

from __future__ import annotations

from collections.abc import Iterator

from numpy.random import Generator

from ucbenders.benders.ledger import Ledger
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.multipliers import on_limits
from ucbenders.dispatch.point import FIRST
from ucbenders.heuristics.lagrangian_dive import lagrangian_dive
from ucbenders.heuristics.repair import repair, repair_steps
from ucbenders.lagrangian.ascent import Ascent
from ucbenders.lagrangian.paths import Paths
from ucbenders.lagrangian.phase import precision_for

COSTLY = 0.3
"""A decision is costly if it can change the cost by this share of the target gap."""

ROUND_UP_ABOVE = 0.3
"""Less than a half, since too much capacity needs repair less often than too little."""


class LagrangianSearch:
    """Rounds, or dives from, the primal solution of `ascent`."""

    def __init__(self, ledger: Ledger, ascent: Ascent) -> None:
        self._ledger = ledger
        self._ascent = ascent

    @property
    def relaxed(self) -> Array:
        """The fractional commitment of the primal solution."""
        return self._ascent.primal_commitment()

    @property
    def _costly(self) -> float:
        return COSTLY * self._ledger.gap * abs(self._ascent.best.value)

    def repair_steps(self) -> Iterator[Array | None]:
        """Offer the ledger a schedule near the primal solution, a dispatch at a time."""
        return repair_steps(self._ledger, *self._rounded(self._ascent, self.relaxed))

    def _rounded(self, ascent: Ascent, relaxed: Array) -> tuple[Array, Paths, Array]:
        """Return what a repair begins with, and have its dispatches expect the priced lines."""
        limits = dict.fromkeys(ascent.bundle.rows.limits, 0.0)
        self._ledger.subproblem.expect(limits | on_limits(ascent.best.multipliers))
        return 1.0 * (relaxed > ROUND_UP_ABOVE), self._ascent.paths, ascent.bundle.store_power()

    def has_costly_fractional_start(self) -> bool:
        """Tell whether one undecided start can cost a good part of the gap."""
        undecided = (self._ascent.primal_counts()[FIRST] % 1 > 0).any(axis=1)
        start_cost = self._ledger.system.fleet.coldest_start_cost
        return bool((start_cost[undecided] > self._costly).any())

    def dive(self, status: Array | None = None, random: Generator | None = None) -> Array:
        """Dive from the best duals, keeping `status`, and offer a repair of the outcome.

        Returns a commitment that is fractional where the dive left it open or the repair
        changed it.
        """
        ledger, deepest = self._ledger, self._ascent
        precision = precision_for(ledger.gap)
        for ascent in lagrangian_dive(self._ascent, status, precision, self._costly, random):
            deepest = ascent
            ledger.checkpoint()
            if ledger.stopped:
                return self.relaxed
        relaxed = deepest.primal_commitment()
        repaired = repair(ledger, *self._rounded(deepest, relaxed))
        return relaxed if repaired is None else (relaxed + repaired) / 2
