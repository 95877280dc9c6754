"""Raise the price bound by a proximal bundle method, with one model per unit.

With the balance and reserve rows priced, the case splits by unit. The sum of the units'
cheapest paths, the sources' best answers and the priced right-hand sides is a lower bound at
any prices. Line limits are left out, which only lowers it. Near the top, the roundings that
cut off the mixture of schedules are priced too, and the ascent goes on.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ucbenders.benders.capacity import CapacityRounding, CountRow
from ucbenders.benders.prices.bundle import Bundle
from ucbenders.benders.prices.levels import Levels
from ucbenders.benders.prices.paths import Paths, Response
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.lagrangian import Multipliers, system_terms
from ucbenders.dispatch.point import COUNTS_FROM_ROLES
from ucbenders.dispatch.system import System

MAX_ROUNDS = 100

SERIOUS, TRUSTED = 0.02, 0.5
"""Shares of the expected rise: above the first the centre moves, above the second σ grows."""

NOISE = 0.01
"""A count of the mixture this close to whole is whole: the rest is the interior point's."""


@dataclass(frozen=True, eq=False)
class PriceProof:
    """The `bound` that some prices give, with each unit's cheapest path over its `levels`.

    Attributes
    ----------
    prices
        On all priced rows, in MW: those of `multipliers`, then one for each of `roundings`.
    """

    system: System
    levels: Mapping[int, Levels]
    multipliers: Multipliers
    roundings: Sequence[CountRow]
    prices: Array
    bound: float
    response: Response


def unit_prices(system: System, multipliers: Multipliers) -> tuple[Array, Array]:
    """Return the energy and reserve prices that each group sees."""
    energy = multipliers.energy[system.grid.island[system.bus]]
    return energy, system.reserves.eligible.T @ multipliers.reserve


def first_prices(system: System) -> Multipliers:
    """Return, for each period, the full-load cost per MW of the last unit that it needs."""
    fleet, sources, periods = system.fleet, system.sources, np.arange(system.periods)
    size = fleet.high[0]
    cost = np.where(size > 0, fleet.curves.cost(size) / np.maximum(size, 1e-9), 0.0)
    order = np.argsort(cost, axis=0)
    supply = np.take_along_axis(size * fleet.most[0], order, axis=0).cumsum(axis=0)
    need = system.demand.sum(axis=0) - sources.high.sum(axis=0, where=sources.cost <= 0)
    last = (supply < np.minimum(need, supply[-1])).sum(axis=0)
    return Multipliers.of(system, cost[order[last, periods], periods])


def _dearest_schedule(system: System) -> float:
    """Return a cost that no schedule exceeds, line overflow aside."""
    fleet, sources, reserves = system.fleet, system.sources, system.reserves
    running = np.maximum(fleet.curves.base, fleet.curves.cost(fleet.high[0])).clip(0).sum(axis=1)
    switching = system.periods * (np.abs(fleet.coldest_start_cost) + np.abs(fleet.stop_cost))
    others = np.abs(sources.cost * [sources.low, sources.high]).sum()
    return (
        fleet.count @ (running + switching)
        + others
        + reserves.shortfall_price @ reserves.amount.sum(axis=1)
    )


class Ascent:
    """The state of the bundle method. `best` is the highest bound so far."""

    def __init__(self, system: System, paths: Paths) -> None:
        self.system, self.paths, self.bundle = system, paths, Bundle(system)
        self._status: Array | None = None
        self._rounding, self._rows = CapacityRounding(system), list[CountRow]()
        start, self._dearest = first_prices(system), 2 * _dearest_schedule(system) + 1
        self.best = self._centre = self._evaluate(
            np.r_[start.energy.ravel(), start.reserve.ravel()]
        )
        # σ, in money per MW²: at first, a third of the demand missing doubles a price.
        self._reach = self._first_reach = (
            3 * max(np.abs(start.energy).mean(), 1e-6) / max(np.abs(system.demand).mean(), 1.0)
        )
        self._expected = 0.1 * abs(self.best.bound)

    def _evaluate(self, prices: Array) -> PriceProof:
        system, bundle = self.system, self.bundle
        sizes = np.cumsum([system.demand.size, system.reserves.required.size])
        energy, reserve, weights = np.split(prices, sizes)
        multipliers = Multipliers.of(
            system, energy.reshape(system.demand.shape), reserve=reserve.reshape(-1, system.periods)
        )
        extra = None
        if len(weights):
            by_count = (weights @ bundle.roundings).reshape(system.fleet.most.shape)
            extra = -np.tensordot(COUNTS_FROM_ROLES.T, by_count, 1)
        response = self.paths.cheapest(*unit_prices(system, multipliers), extra, self._status)
        sources = system_terms(system, multipliers)[2].sum()
        bound = float(prices @ bundle.need + sources + system.fleet.count @ response.value)
        if bound > self._dearest:  # no schedule can cost that much, so there is none
            bound = math.inf
        else:
            bundle.add(response, prices)
        return PriceProof(
            system, self.paths.levels, multipliers, self._rows, prices, bound, response
        )

    def climb(self, precision: float) -> Iterator[PriceProof]:
        """Yield the best bound after each round, until it is within about `precision`."""
        doubted = False
        for _ in range(MAX_ROUNDS):
            if self.best.bound == math.inf:
                return
            centre, enough = self._centre, precision * max(abs(self._centre.bound), 1.0)
            tolerance = max(0.1 * self._expected, enough / 2)
            prices, expected = self.bundle.best_prices(centre.prices, self._reach, tolerance)
            trial = self._evaluate(prices)
            self._expected = max(expected - centre.bound, 1e-12)
            rise = (trial.bound - centre.bound) / self._expected
            self.best = max(self.best, trial, key=lambda proof: proof.bound)
            self._centre = trial if rise > SERIOUS else centre
            yield self.best
            if self._expected < enough:  # near the top, or only held back by a short reach?
                if doubted:
                    return
                doubted, self._reach = True, 4 * self._reach
            elif rise > TRUSTED:
                self._reach *= 2
            elif rise < 0:
                self._reach /= 2 if rise < -3 else 1.3

    def refine(self) -> bool:
        """Give finer levels to the units whose rounded ramps matter. Tell whether there were any."""
        finer = self.paths.finer_levels(self.best.response)
        if finer:
            self.paths = Paths(self.system.fleet, self.paths.levels | finer)
            self.bundle = self.bundle.without(list(finer))
            self._centre = self._evaluate(self._centre.prices)
            self.best = max(self.best, self._centre, key=lambda proof: proof.bound)
        return bool(finer)

    def restricted(self, status: Array) -> Ascent:
        """Return a copy that holds units at `status` where it is 0 or 1.

        Its bounds are not the case's.
        """
        other = copy.copy(self)
        other._status, other.bundle = status, self.bundle.consistent_with(status)
        other.best = other._centre = other._evaluate(self._centre.prices)
        other._reach = min(self._reach, 3 * self._first_reach)
        return other

    def mixture(self) -> Array:
        """Return the counts of the mixture of schedules that meets the rows at least cost."""
        counts = self.bundle.mixture()
        return np.where(np.abs(counts - np.rint(counts)) < NOISE, np.rint(counts), counts)

    def add_roundings(self) -> bool:
        """Price the roundings that cut off the mixture, and stop pricing idle ones."""
        new = self._rounding.separate(self.mixture())
        if new:
            plain, weights = np.split(
                self._centre.prices, [len(self._centre.prices) - len(self._rows)]
            )
            kept = weights > 1e-5 * np.abs(plain).max()
            self._rows = [row for row, keep in zip(self._rows, kept, strict=True) if keep] + new
            self.bundle.set_roundings(self._rows)
            self._centre = self._evaluate(np.r_[plain, weights[kept], np.zeros(len(new))])
        return bool(new)
