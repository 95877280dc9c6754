"""The price phase of the default method: a bound, a first schedule, and a guide for the search."""

from __future__ import annotations

import math
import time
from functools import cached_property

import numpy as np
from numpy.random import Generator

from ucbenders.benders.ledger import Ledger
from ucbenders.benders.separation import Separation
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.multipliers import Multipliers
from ucbenders.dispatch.system import System
from ucbenders.heuristics.lagrangian_dive import dive_on_prices
from ucbenders.heuristics.repair import repair
from ucbenders.lagrangian.ascent import Ascent, unit_prices

LARGE = 1500
"""From this many undecided (group, period) cells on, prices are quicker than the root LP."""

MOST_PRICES = 2000
"""The ascent solves dense systems in the prices, so it stops paying at about a month of hours."""

PRECISION, FINEST, COARSEST = 0.05, 2e-6, 1.5e-4
"""The ascent aims for this share of the target gap, within these relative limits."""

MAX_ROUNDINGS = MAX_LIMIT_ROUNDS = 12

TIME_SHARE = 0.35
"""With no schedule after this share of the time limit, the ascent pauses to make one."""

WEIGHTY = 0.3
"""A decision is weighty if it puts this share of the target gap at stake."""

MOSTLY_ON = 0.3
"""A share above this is rounded up, since a repair mends too much capacity less often."""

SHIFTS = 0.004 * 3.0 ** np.arange(6)
"""Relative changes of the prices, to see which commitments are close calls."""


def wants_prices(system: System) -> bool:
    """Tell whether the price phase is likely to pay."""
    fleet = system.fleet
    undecided = (fleet.fewest[0] < fleet.most[0]).sum()
    if system.demand.size + system.reserves.required.size > MOST_PRICES:
        return False
    return bool(fleet.ramped.any() or undecided >= LARGE or len(system.grid.watched))


class RootPrices:
    """Prices for the ledger's system, and what they suggest. Arrays are (units, periods).

    `work` is the effort of the dives so far.
    """

    def __init__(self, ledger: Ledger) -> None:
        self.system, self.ledger = ledger.system, ledger
        self.ascent = Ascent(self.system)
        self.work = 0.0
        self._precision = float(np.clip(PRECISION * ledger.gap, FINEST, COARSEST))
        self._pause = ledger.began + TIME_SHARE * (ledger.deadline - ledger.began)

    def run(self) -> None:
        """Raise the bound, make a first schedule, and go on for as long as roundings pay."""
        bounds = [self._climb()]
        self._find_schedule()
        if self.ascent.refine():
            bounds = [self._climb()]
        while len(bounds) <= MAX_ROUNDINGS and self.ascent.add_roundings():
            bounds.append(self._climb())
            recent = np.diff(bounds[-3:])  # one round alone may gain nothing by chance
            if recent.mean() < self._precision * abs(bounds[-1]) / 2:
                break

    def _climb(self) -> float:
        self.ledger.prove(self.ascent.best.bound, self.ascent.best)
        self.ledger.checkpoint()
        for _ in range(MAX_LIMIT_ROUNDS):
            for best in self.ascent.climb(self._precision):
                self.ledger.prove(best.bound, best)
                self.ledger.checkpoint()
                if time.monotonic() > self._pause:
                    self._find_schedule()
            if not self.ascent.add_limits():
                break
        return self.ascent.best.bound

    def _find_schedule(self) -> None:
        self._pause = math.inf
        if self.ledger.tuning.heuristics:
            repair(self.ledger, 1.0 * (self.shares > MOSTLY_ON), self.ascent.paths)

    @property
    def shares(self) -> Array:
        """The share of the mixture of schedules in which each unit is on."""
        return self.ascent.mixture()[0]

    @property
    def _stake(self) -> float:
        return WEIGHTY * self.ledger.gap * abs(self.ascent.best.bound)

    def leaves_weighty_starts(self) -> bool:
        """Tell whether one undecided start can cost a good part of the gap."""
        undecided = (self.ascent.mixture()[1] % 1 > 0).any(axis=1)
        return bool((self.system.fleet.coldest_start_cost[undecided] > self._stake).any())

    def dive(self, status: Array | None = None, random: Generator | None = None) -> Array:
        """Dive from the best prices, keeping `status`, and offer a repair of the outcome.

        Returns the shares on, which are fractional where the dive left them open or the repair
        changed them.
        """
        last = ascent = self.ascent
        for ascent in dive_on_prices(self.ascent, status, self._precision, self._stake, random):
            self.work += self.ascent.paths.work
            self.ledger.checkpoint()
            last = ascent
        shares = last.mixture()[0]
        self.work += 3 * self.ascent.paths.work
        repaired = repair(self.ledger, 1.0 * (shares > MOSTLY_ON), self.ascent.paths)
        return shares if repaired is None else (shares + repaired) / 2

    def seed(self, separation: Separation) -> None:
        """Give a new master the roundings, and the cuts and tangents of prices near the best."""
        best, master = self.ascent.best, separation.master
        system, fleet, kept = master.system, master.system.fleet, master.retention
        if system is self.system:
            separation.add_count_rows(best.rows.roundings)
        master.pool.add(kept.limit_rows(best.rows.limits))
        energy, reserve = best.multipliers.energy, best.multipliers.reserve
        if not kept.units.all():
            net = energy - reserve.sum(axis=0)
            nearby = [
                Multipliers.of(system, net * (1 + shift))
                for shift in (0, *SHIFTS[:-1], *-SHIFTS[:-1])
            ]
            separation.add_prices([Multipliers.of(system, energy, reserve=reserve), *nearby])
        if fleet.curves.curvature[kept.units].any():
            _, ideal = fleet.curves.respond(
                np.subtract(*unit_prices(system, best.multipliers)), fleet.high[0]
            )
            running = fleet.by_group(best.response.on)
            power = np.where(running, fleet.by_group(best.response.power) / running.clip(1), ideal)
            tolerance = separation.tolerance(best.bound) * system.periods
            master.pool.add(
                kept.tangents.around(power - fleet.low, fleet.by_group(self.shares) > 0, tolerance)
            )

    @cached_property
    def margins(self) -> Array:
        """The least relative change of prices that changes each commitment."""
        energy, reserve = unit_prices(self.system, self.ascent.best.multipliers)
        margins = np.full(energy.shape, 3 * SHIFTS[-1])
        for shift in SHIFTS[::-1]:
            more, fewer = (
                self.ascent.paths.cheapest(
                    energy + change * np.abs(energy).mean(), reserve * (1 + change)
                ).on
                for change in (shift, -shift)
            )
            margins[more != fewer] = shift
            self.ledger.checkpoint()
        return margins
