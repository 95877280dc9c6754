"""Raise the price bound by a proximal bundle method, with one model per unit.

With the balance and reserve rows priced, the case splits by unit. The sum of the units'
cheapest paths, the sources' best answers and the priced right-hand sides is a lower bound at
any prices. Line limits are left out, which only lowers it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ucbenders.benders.prices.bundle import best_prices
from ucbenders.benders.prices.paths import Paths, Response
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.lagrangian import Multipliers, system_terms
from ucbenders.dispatch.system import System

MAX_ROUNDS = 150

SERIOUS, TRUSTED = 0.02, 0.5
"""Shares of the predicted rise: above the first the centre moves, above the second σ grows."""

PATIENCE = 4
"""A schedule is dropped after this many rounds with next to no weight."""


@dataclass(frozen=True, eq=False)
class PriceProof:
    """The `bound` at `multipliers`, with each unit's cheapest path through `paths`."""

    system: System
    paths: Paths
    multipliers: Multipliers
    bound: float
    response: Response


def evaluate(system: System, paths: Paths, multipliers: Multipliers) -> PriceProof:
    """Return the bound at `multipliers`."""
    _, rows, sources = system_terms(system, multipliers)
    response = paths.cheapest(*unit_prices(system, multipliers))
    bound = rows.sum() + sources.sum() + system.fleet.count @ response.value
    return PriceProof(system, paths, multipliers, float(bound), response)


def unit_prices(system: System, multipliers: Multipliers) -> tuple[Array, Array]:
    """Return the energy and reserve prices that each group sees."""
    energy = multipliers.energy[system.grid.island[system.bus]]
    return energy, system.reserves.eligible.T @ multipliers.reserve


def first_prices(system: System) -> Multipliers:
    """Return, for each period, the full-load cost per MW of the last unit that it needs."""
    fleet = system.fleet
    size = fleet.high[0]
    cost = fleet.curves.cost(size) / np.maximum(size, 1e-9)
    order = np.argsort(cost, axis=0)
    supply = np.take_along_axis(size * fleet.most[0], order, axis=0).cumsum(axis=0)
    need = np.minimum(system.demand.sum(axis=0) - system.sources.high.sum(axis=0, where=system.sources.cost <= 0), supply[-1])
    periods = np.arange(system.periods)
    return Multipliers.of(system, cost[order[(supply < need).sum(axis=0), periods], periods])


class Ascent:
    """The bundle of schedules, and the best prices so far.

    Attributes
    ----------
    best
        The highest bound so far.
    """

    def __init__(self, system: System, paths: Paths) -> None:
        self.system, self.paths = system, paths
        self._need = np.r_[system.demand.ravel(), system.reserves.required.ravel()]
        self._owner, self._cost, self._use = _source_choices(system)
        self._on = np.zeros((len(self._owner), system.periods), bool)
        self._idle = np.zeros(len(self._owner), int)
        self._weight = np.zeros(len(self._owner))
        self.best = evaluate(system, paths, first_prices(system))

    def rounds(self, precision: float) -> Iterator[PriceProof]:
        """Yield the best bound after each round, until it is within about `precision`."""
        centre = trial = self.best
        prices = _flat(centre.multipliers)
        reach = 3 * max(np.abs(centre.multipliers.energy).mean(), 1e-6) / max(np.abs(self.system.demand).mean(), 1.0)
        predicted, doubts = 0.1 * abs(centre.bound), 0
        for _ in range(MAX_ROUNDS):
            yield self.best
            if not np.isfinite(trial.bound):
                return
            self._add(trial)
            enough = precision * max(abs(centre.bound), 1.0)
            tolerance = max(0.1 * predicted, enough / 2)
            moved, self._weight = best_prices(self._owner, self._cost, self._use, self._need, prices, reach, tolerance)
            trial = evaluate(self.system, self.paths, self._multipliers(moved))
            moved = _flat(trial.multipliers)
            mixed_cost = self._weight @ self._cost + moved @ (self._need - self._weight @ self._use)
            predicted = max(mixed_cost - centre.bound, 1e-12)
            rise = (trial.bound - centre.bound) / predicted
            self.log = (predicted, rise, reach, len(self._owner))
            if trial.bound > self.best.bound:
                self.best = trial
            if rise > SERIOUS:
                centre, prices = trial, moved
            if predicted < enough:  # near the top, or merely held back by a short reach?
                doubts, reach = doubts + 1, 4 * reach
                if doubts == 2:
                    break
            elif rise > TRUSTED:
                reach *= 2
            elif rise < 0:
                reach /= 2 if rise < -3 else 1.3
        yield self.best

    def shares(self) -> Array:
        """Return how many of each group are on in the last mixture, (groups, periods)."""
        on = np.zeros_like(self.system.fleet.low)
        units = self._owner < len(on)
        if not units.any():
            return self.best.response.on * self.system.fleet.count[:, None]
        np.add.at(on, self._owner[units], self._weight[units, None] * self._on[units])
        return on * self.system.fleet.count[:, None]

    def _multipliers(self, prices: Array) -> Multipliers:
        energy, reserve = np.split(prices.reshape(-1, self.system.periods), [len(self.system.demand)])
        return Multipliers.of(self.system, energy, reserve=reserve.clip(0))

    def _add(self, proof: PriceProof) -> None:
        """Add the schedules that improve the model, and drop those long unused."""
        system, response, prices = self.system, proof.response, _flat(proof.multipliers)
        count, groups = system.fleet.count, len(system.fleet)
        values = self._cost - self._use @ prices
        known = np.full(groups + len(values), np.inf)
        np.minimum.at(known, self._owner, values)
        value = count * response.value
        new = np.flatnonzero(value < known[:groups] - 1e-9 * (1 + np.abs(value)))
        island = system.grid.island[system.bus[new], None] == np.arange(system.grid.islands)
        energy = island[..., None] * response.power[new, None]
        reserve = system.reserves.eligible.T[new, :, None] * response.reserve[new, None]
        use = np.hstack([energy, reserve]).reshape(len(new), len(prices)) * count[new, None]

        used = (self._weight > 0.01) | (self._owner >= groups) | (values <= known[self._owner])
        self._idle = np.where(used, 0, self._idle + 1)
        kept = self._idle < PATIENCE
        order = np.argsort(np.r_[self._owner[kept], new], kind="stable")
        self._owner, self._cost, self._use, self._on, self._idle, self._weight = (
            np.concatenate([old[kept], added])[order]
            for old, added in (
                (self._owner, new),
                (self._cost, value[new] + use @ prices),
                (self._use, use),
                (self._on, response.on[new]),
                (self._idle, np.zeros(len(new), int)),
                (self._weight, np.zeros(len(new))),
            )
        )


def _flat(multipliers: Multipliers) -> Array:
    return np.r_[multipliers.energy.ravel(), multipliers.reserve.ravel()]


def _source_choices(system: System) -> tuple[Array, Array, Array]:
    """Return the two extremes of each source, shortfall and spare reserve in each period."""
    sources, reserves, periods = system.sources, system.reserves, system.periods
    islands, sets = system.grid.islands, len(reserves.members)
    rows = np.eye(islands + sets)
    spare = -(system.fleet.count @ system.fleet.top[0]) - reserves.required
    kinds = [  # the rows that it serves, then its cost, least and most by period
        *zip(rows[system.grid.island[sources.bus]], sources.cost, sources.low, sources.high, strict=True),
        *(
            (members @ rows[islands:], np.full(periods, price), 0 * most, most)
            for members, price, most in zip(reserves.members.T, reserves.shortfall_price, reserves.most_shortfall, strict=True)
        ),
        *((row, 0 * least, least, 0 * least) for row, least in zip(rows[islands:], spare, strict=True)),
    ]
    pooled: dict[tuple[bytes, int, float], Array] = {}
    for row, costs, *limits in kinds:
        for period in np.flatnonzero(np.any(limits, axis=0)):
            key = row.tobytes(), period, costs[period]
            pooled[key] = pooled.get(key, 0) + np.array(limits)[:, period]
    use = np.zeros((len(pooled), 2, islands + sets, periods))
    for index, ((row, period, _), ends) in enumerate(pooled.items()):
        use[index, ..., period] = np.outer(ends, np.frombuffer(row))
    cost = np.array([price * ends for (_, _, price), ends in pooled.items()]).ravel()
    owner = len(system.fleet) + np.arange(len(pooled)).repeat(2)
    return owner, cost, use.reshape(len(owner), rows.shape[0] * periods)
