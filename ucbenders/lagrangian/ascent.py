"""Raise the price bound by a proximal bundle method, with one model per unit.

With the balance and reserve rows priced, the case splits by unit. The sum of the units'
cheapest paths, the sources' best answers and the priced right-hand sides is a lower bound at
any prices. Near the top, the line limits and roundings that the mixture of schedules breaks
are priced too, and the ascent goes on.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.grid import Limit
from ucbenders.dispatch.multipliers import Multipliers, system_terms
from ucbenders.dispatch.system import System
from ucbenders.lagrangian.bundle import Bundle
from ucbenders.lagrangian.estimates import dearest_schedule, first_prices
from ucbenders.lagrangian.levels import Levels
from ucbenders.lagrangian.paths import Paths, Response
from ucbenders.lagrangian.priced_rows import PricedRows
from ucbenders.master.capacity import CapacityRounding, CountRow

MAX_ROUNDS = 100

SERIOUS, TRUSTED = 0.02, 0.5
"""Shares of the expected rise: above the first the centre moves, above the second σ grows."""

LONGEST_REACH = 1e6
"""Times the first. Only an infeasible case pulls on the prices for that long."""

NOISE = 0.01
"""A count of the mixture this close to whole is whole: the rest is the interior point's."""

IDLE_PRICE = 1e-5
"""Relative to the dearest energy. A row with a lower price is no longer priced."""


@dataclass(frozen=True, eq=False)
class PriceProof:
    """The `bound` that `prices` on `rows` give, with each unit's cheapest path over `levels`."""

    rows: PricedRows
    levels: Mapping[int, Levels]
    prices: Array
    multipliers: Multipliers
    bound: float
    response: Response


def unit_prices(system: System, multipliers: Multipliers) -> tuple[Array, Array]:
    """Return the energy and reserve prices that each group sees."""
    energy = system_terms(system, multipliers)[0][system.bus]
    return energy, system.reserves.eligible.T @ multipliers.reserve


class Ascent:
    """The bundle method, on a system of single units. `best` is the highest bound so far."""

    def __init__(self, system: System) -> None:
        self.system, self.paths = system, Paths(system.fleet)
        self.bundle, self._rounding = Bundle(PricedRows(system)), CapacityRounding(system, True)
        self._status: Array | None = None
        start, self._dearest = first_prices(system), 2 * dearest_schedule(system) + 1
        self.best = self._centre = self._evaluate(
            np.r_[start.energy.ravel(), start.reserve.ravel()]
        )
        # σ, in money per MW²: at first, a third of the demand missing doubles a price.
        price, demand = np.abs(start.energy).mean(), np.abs(system.demand).mean()
        self._reach = self._first_reach = 3 * max(price, 1e-6) / max(demand, 1.0)
        self._expected = 0.1 * abs(self.best.bound)

    def _evaluate(self, prices: Array) -> PriceProof:
        system, rows = self.system, self.bundle.rows
        multipliers, by_role = rows.read(prices)
        bus_prices, _, sources = system_terms(system, multipliers, rows.slack_price(prices))
        response = self.paths.cheapest(*unit_prices(system, multipliers), by_role, self._status)
        bound = float(prices @ rows.need + sources.sum() + response.value.sum())
        if bound < self._dearest:
            self.bundle.add(response, prices, bus_prices)
        else:
            bound = math.inf
        return PriceProof(rows, self.paths.levels, prices, multipliers, bound, response)

    def _move_centre(self, prices: Array) -> None:
        self._centre = self._evaluate(prices)
        self.best = max(self._centre, self.best, key=lambda proof: proof.bound)

    def climb(self, precision: float) -> Iterator[PriceProof]:
        """Yield the best bound after each round, until it is within about `precision`."""
        doubted = False
        for _ in range(MAX_ROUNDS):
            if self.best.bound == math.inf:
                return
            centre, enough = self._centre, precision * max(abs(self._centre.bound), 1.0)
            tolerance = max(0.1 * self._expected, enough / 2)
            self._reach = min(self._reach, LONGEST_REACH * self._first_reach)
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

    def mixture(self) -> Array:
        """Return the counts of the mixture of schedules that meets the rows at least cost."""
        counts = self.bundle.mixture()
        return np.where(np.abs(counts - np.rint(counts)) < NOISE, np.rint(counts), counts)

    def add_limits(self) -> bool:
        """Price the line limits that the mixture breaks. Tell whether there were any."""
        grid, known = self.system.grid, set(self.bundle.rows.limits)
        broken = grid.violated(self.bundle.supply(), np.zeros_like(grid.normal))
        return self._add_rows([limit for limit in broken if limit not in known], [])

    def add_roundings(self) -> bool:
        """Price the roundings that cut off the mixture. Tell whether there were any."""
        return self._add_rows([], self._rounding.separate(self.mixture(), self.bundle.slack()))

    def _add_rows(self, limits: Sequence[Limit], roundings: Sequence[CountRow]) -> bool:
        if not (limits or roundings):
            return False
        old, prices = self.bundle.rows, self._centre.prices
        kept = prices > IDLE_PRICE * np.abs(prices[old.balances]).max()
        kept[: old.lines.start] = True
        kept[old.lines] |= len(limits) < len(old.limits) / 2  # once they settle, none may cycle
        rows = PricedRows(
            self.system,
            [*compress(old.limits, kept[old.lines]), *limits],
            [*compress(old.roundings, kept[old.rounded]), *roundings],
        )
        self.bundle.set_rows(rows)
        end = kept[: old.lines.stop].sum()
        self._move_centre(
            np.r_[prices[kept][:end], [0] * len(limits), prices[kept][end:], [0] * len(roundings)]
        )
        return True

    def refine(self) -> bool:
        """Give finer levels to units whose rounded ramps matter. Tell whether there were any."""
        finer = self.paths.finer_levels(self.best.response)
        if finer:
            self.paths = Paths(self.system.fleet, self.paths.levels | finer)
            self.bundle = self.bundle.without(list(finer))
            self._move_centre(self._centre.prices)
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
