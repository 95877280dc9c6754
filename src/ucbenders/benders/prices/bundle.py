"""The schedules that the units have answered with so far, and their mixture.

The priced rows are the balances, the reserve rows and any roundings, in this order. Each
group owns some schedules. Each source, and the slack of each inequality, owns its two extremes.
"""

from __future__ import annotations

import copy
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ucbenders.benders.capacity import CountRow
from ucbenders.benders.prices.interior import best_prices
from ucbenders.benders.prices.paths import Response
from ucbenders.bnb.assembly import assemble
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.point import Point
from ucbenders.dispatch.system import System

PATIENCE, LEAST_WEIGHT = 4, 0.01
"""A schedule is dropped after this many rounds below this weight."""


class Bundle:
    """Schedules by group, each for all the group's units.

    Attributes
    ----------
    need
        (rows,): the right-hand sides.
    roundings
        (roundings, 4·groups·periods). Each is multiplied by its divisor, to be in MW like
        the other rows.
    """

    def __init__(self, system: System) -> None:
        self.system = system
        self._plain_need = np.r_[system.demand.ravel(), system.reserves.required.ravel()]
        self._plain_sources = _source_choices(system)
        self._owner, self._idle = np.zeros((2, 0), int)
        self._cost, self._weight = np.zeros((2, 0))
        self._use = np.zeros((0, len(self._plain_need)))
        self._on = np.zeros((0, system.periods), bool)
        self.set_roundings([])

    def set_roundings(self, rows: Sequence[CountRow]) -> None:
        """Price `rows` from now on, in place of the roundings before."""
        fleet, plain = self.system.fleet, len(self._plain_need)
        entries = [(k, row.places, row.values * row.origin.divisor) for k, row in enumerate(rows)]
        self.roundings = assemble((len(rows), fleet.most.size), ([], [], []), *entries)
        bounds = np.array([row.bound * row.origin.divisor for row in rows])
        self.need = np.r_[self._plain_need, bounds]
        self._use = np.hstack([self._use[:, :plain], self._rounding_use(self._owner, self._on)])
        cost, use = self._plain_sources
        spare = self.roundings.maximum(0) @ fleet.most.ravel() + np.abs(bounds)
        slacks = np.kron(np.diag(spare), [[0.0], [-1.0]]).reshape(2 * len(rows), len(rows))
        self._sources = (
            len(fleet) + np.arange(len(cost) + len(slacks)) // 2,
            np.r_[cost, np.zeros(len(slacks))],
            np.block(
                [[use, np.zeros((len(use), len(rows)))], [np.zeros((len(slacks), plain)), slacks]]
            ),
        )

    def _counts(self, owner: Array, on: Array) -> sparse.csr_array:
        """Return each schedule's counts, (schedules, 4·groups·periods)."""
        fleet = self.system.fleet
        counts = Point.from_commitment(1.0 * on, 1.0 * (fleet.initial_status[owner] > 0)).counts
        kind, schedule, period = np.nonzero(counts)
        places = np.ravel_multi_index((kind, owner[schedule], period), fleet.most.shape)
        return assemble(
            (len(owner), fleet.most.size), (schedule, places, fleet.count[owner[schedule]])
        )

    def _rounding_use(self, owner: Array, on: Array) -> Array:
        if not self.roundings.shape[0]:
            return np.zeros((len(owner), 0))
        return (self._counts(owner, on) @ self.roundings.T).toarray()

    def add(self, response: Response, prices: Array) -> None:
        """Add the answers to `prices` that beat all known ones, and drop those long unused."""
        system, count = self.system, self.system.fleet.count
        values, value = self._cost - self._use @ prices, count * response.value
        known = np.full(len(count), np.inf)
        np.minimum.at(known, self._owner, values)
        new = np.flatnonzero(value < known - 1e-9 * (1 + np.abs(value)))
        island = system.grid.island[system.bus[new], None] == np.arange(system.grid.islands)
        energy = island[..., None] * response.power[new, None]
        reserve = system.reserves.eligible.T[new, :, None] * response.reserve[new, None]
        use = (
            np.hstack([energy, reserve]).reshape(len(new), len(self._plain_need)) * count[new, None]
        )
        use = np.hstack([use, self._rounding_use(new, response.on[new])])

        used = (self._weight > LEAST_WEIGHT) | (values <= known[self._owner])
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

    def best_prices(self, centre: Array, reach: float, tolerance: float) -> tuple[Array, float]:
        """Mix the schedules anew. Return the model's best prices, and the bound it expects."""
        own = self._owner, self._cost, self._use
        owner, cost, use = (np.concatenate(pair) for pair in zip(own, self._sources, strict=True))
        prices, weight = best_prices(owner, cost, use, self.need, centre, reach, tolerance)
        self._weight = weight[: len(self._owner)]
        prices[self.system.demand.size :] = prices[self.system.demand.size :].clip(0)
        return prices, float(weight @ cost + prices @ (self.need - weight @ use))

    def schedules(self, group: int) -> tuple[Array, Array]:
        """Return the commitments of a group's schedules, and their weights in the mixture."""
        own = self._owner == group
        return self._on[own], self._weight[own]

    def consistent_with(self, status: Array) -> Bundle:
        """Return a copy without the schedules that differ from `status` where that is 0 or 1."""
        return self._only((self._on != 1 - status[self._owner]).all(axis=1))

    def without(self, groups: Sequence[int]) -> Bundle:
        """Return a copy without the schedules of `groups`."""
        return self._only(~np.isin(self._owner, groups))

    def _only(self, kept: Array) -> Bundle:
        other = copy.copy(self)
        other._owner, other._cost, other._use, other._on, other._idle, other._weight = (
            each[kept]
            for each in (self._owner, self._cost, self._use, self._on, self._idle, self._weight)
        )
        return other

    def mixture(self) -> Array:
        """Return the counts of the last mixture, (4, groups, periods)."""
        return (self._weight @ self._counts(self._owner, self._on)).reshape(
            self.system.fleet.most.shape
        )


def _source_choices(system: System) -> tuple[Array, Array]:
    """Return the two extremes of each source, shortfall and spare reserve in each period."""
    sources, reserves, periods = system.sources, system.reserves, system.periods
    islands, sets = system.grid.islands, len(reserves.members)
    rows = np.eye(islands + sets)
    spare = -(system.fleet.count @ system.fleet.top[0]) - reserves.required
    kinds = [  # the rows that it serves, then its cost, least and most by period
        *zip(
            rows[system.grid.island[sources.bus]],
            sources.cost,
            sources.low,
            sources.high,
            strict=True,
        ),
        *(
            (members @ rows[islands:], np.full(periods, price), 0 * most, most)
            for members, price, most in zip(
                reserves.members.T, reserves.shortfall_price, reserves.most_shortfall, strict=True
            )
        ),
        *(
            (row, 0 * least, least, 0 * least)
            for row, least in zip(rows[islands:], spare, strict=True)
        ),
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
    return cost, use.reshape(len(cost), rows.shape[0] * periods)
