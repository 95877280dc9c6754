"""The price phase of the default method: a bound, a first schedule, and a guide for the search."""

from __future__ import annotations

import math
import time
from functools import cached_property

import numpy as np

from ucbenders.benders.ledger import Ledger
from ucbenders.benders.prices.ascent import Ascent, unit_prices
from ucbenders.benders.prices.levels import choose_levels
from ucbenders.benders.prices.paths import Paths
from ucbenders.benders.repair import repair
from ucbenders.benders.separation import Separation
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.lagrangian import Multipliers
from ucbenders.dispatch.system import System

LARGE = 1500
"""From this many undecided (group, period) cells on, prices are quicker than the root LP."""

PRECISION, COARSEST, FINEST = 0.05, 1e-4, 2e-6
"""The ascent aims for this share of the target gap, within these relative limits."""

MAX_ROUNDINGS = 12

TIME_SHARE = 0.35
"""With no schedule after this share of the time limit, the ascent pauses to make one."""

SHIFTS = 0.004 * 2.0 ** np.arange(9)
"""Relative changes of the prices, to see which commitments are close calls."""


def wants_prices(system: System) -> bool:
    """Tell whether the price phase is likely to pay. It is blind to line limits."""
    fleet = system.fleet
    undecided = (fleet.fewest[0] < fleet.most[0]).sum()
    return not len(system.grid.watched) and (fleet.ramped.any() or undecided >= LARGE)


class RootPrices:
    """Prices for one system, and what they suggest."""

    def __init__(self, system: System, ledger: Ledger) -> None:
        self.system, self.ledger = system, ledger
        self.ascent = Ascent(system, Paths(system.fleet, choose_levels(system.fleet)))
        self._precision = float(np.clip(PRECISION * ledger.gap, FINEST, COARSEST))
        self._pause = ledger.began + TIME_SHARE * (ledger.deadline - ledger.began)
        self._bounds: list[float] = []

    def climb(self) -> None:
        """Raise the bound as far as the rows now priced allow."""
        self.ledger.enter("prices")
        self.ledger.prove(self.ascent.best.bound, self.ascent.best)
        for best in self.ascent.climb(self._precision):
            self.ledger.prove(best.bound, best)
            self.ledger.checkpoint()
            if time.monotonic() > self._pause:
                self.find_schedule()
        self.ledger.checkpoint()
        self._bounds.append(self.ascent.best.bound)

    def round(self, patience: int) -> None:
        """Price roundings too, until `patience` rounds in a row have gained next to nothing."""
        bounds = self._bounds
        while len(bounds) <= MAX_ROUNDINGS:
            if len(bounds) > patience and bounds[-1] - bounds[-1 - patience] < self._precision * abs(bounds[-1]):
                return
            if not self.ascent.add_roundings():
                return
            self.climb()

    def find_schedule(self) -> None:
        """Round the mixture of schedules and repair it, unless that is no longer needed."""
        self._pause = math.inf
        if self.ledger.best is None and self.ledger.tuning.heuristics:
            fleet, on = self.system.fleet, self.ascent.mixture()[0]
            rough = np.empty_like(self.ledger.system.fleet.low)
            for members, count in zip(fleet.members, on, strict=True):
                rough[members] = count > np.arange(len(members))[:, None] + 0.3
            repair(self.ledger, rough, self.ascent.paths if self.system is self.ledger.system else None)

    def seed(self, separation: Separation) -> None:
        """Give a new master the roundings, and the cuts and tangents of prices near the best."""
        best, kept = self.ascent.best, separation.master.retention
        separation.add_count_rows(best.roundings)
        if not kept.units.all():
            net = best.multipliers.energy - best.multipliers.reserve.sum(axis=0)
            shifts = np.r_[0, SHIFTS[1::2], -SHIFTS[1::2]]
            separation.add_prices([best.multipliers, *(Multipliers.of(self.system, net * (1 + s)) for s in shifts)])
        energy, reserve = unit_prices(self.system, best.multipliers)
        _, ideal = self.system.fleet.curves.respond(energy - reserve, self.system.fleet.high[0])
        power = np.where(best.response.on, best.response.power, ideal)
        tolerance = separation.tolerance(best.bound) * self.system.periods
        separation.master.pool.add(kept.tangents_around(power, self.ascent.mixture()[0] > 0, tolerance))

    @cached_property
    def margins(self) -> Array:
        """(groups, periods): the least relative change of prices that changes the commitment."""
        best = self.ascent.best
        energy, reserve = unit_prices(self.system, best.multipliers)
        margins = np.full(energy.shape, 4 * SHIFTS[-1])
        for shift in SHIFTS[::-1]:
            for sign in (1, -1):
                change = sign * shift * np.abs(energy).mean()
                on = best.paths.cheapest(energy + change, reserve * (1 + sign * shift)).on
                margins[on != best.response.on] = shift
                self.ledger.checkpoint()
        return margins
