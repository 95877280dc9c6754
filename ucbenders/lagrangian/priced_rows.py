"""The rows that the price phase prices: balances, reserves, line limits and roundings.

All are in MW, and all but the balances read ``use ≥ need``. A vector of prices or of uses has
them in this order.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ucbenders.bnb.assembly import assemble
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.grid import Limit
from ucbenders.dispatch.multipliers import Multipliers, made_valid
from ucbenders.dispatch.point import COUNTS_FROM_ROLES, Point
from ucbenders.dispatch.system import System
from ucbenders.master.capacity import CountRow


class PricedRows:
    """One set of rows.

    Attributes
    ----------
    need
        (rows,): the right-hand sides.
    period, on_slack
        (rows,): each row's period, and what one MW of priced slack then adds to it.
    share
        (buses, rows): what one MW injected at a bus adds.
    """

    def __init__(
        self, system: System, limits: Sequence[Limit] = (), roundings: Sequence[CountRow] = ()
    ) -> None:
        self.system, self.limits, self.roundings = system, limits, roundings
        grid, periods = system.grid, system.periods
        ends = np.cumsum(
            [0, system.demand.size, system.reserves.required.size, len(limits), len(roundings)]
        )
        self.balances, self.reserves, self.lines, self.rounded = map(slice, ends, ends[1:])
        self.period = np.arange(ends[-1]) % periods
        self.period[self.lines] = [limit.period for limit in limits]
        self.period[self.rounded] = [row.period for row in roundings]
        self.on_slack = np.zeros(ends[-1])
        self.on_slack[self.rounded] = [row.slack * row.origin.divisor for row in roundings]
        self.share = np.zeros((len(grid.load), ends[-1]))
        self.share[:, self.balances] = np.eye(grid.islands)[grid.island].repeat(periods, axis=1)
        for row, limit in enumerate(limits, self.lines.start):
            self.share[:, row] = -limit.sign * grid.shift_factors(*limit[:2])
        self.need = (self.share * grid.load[:, self.period]).sum(axis=0)
        self.need[self.reserves] = system.reserves.required.ravel()
        self.need[self.lines] -= [grid.rating(limit) for limit in limits]
        self.need[self.rounded] = [row.bound * row.origin.divisor for row in roundings]
        entries = [
            (k, row.places, row.values * row.origin.divisor) for k, row in enumerate(roundings)
        ]
        self._on_counts = assemble((len(roundings), system.fleet.most.size), ([], [], []), *entries)

    def counts(self, group: Array, on: Array) -> sparse.csr_array:
        """Return the counts of some groups' schedules, (schedules, 4·groups·periods)."""
        fleet = self.system.fleet
        counts = Point.from_commitment(1.0 * on, 1.0 * (fleet.initial_status[group] > 0)).counts
        kind, schedule, period = np.nonzero(counts)
        places = np.ravel_multi_index((kind, group[schedule], period), fleet.most.shape)
        return assemble((len(group), fleet.most.size), (schedule, places, 1))

    def use(self, unit: Array, on: Array, power: Array, reserve: Array) -> Array:
        """Return what some units' schedules put into each row, (schedules, rows)."""
        system = self.system
        use = self.share[system.bus[unit]] * power[:, self.period]
        offered = system.reserves.eligible.T[unit, :, None] * reserve[:, None]
        use[:, self.reserves] = offered.reshape(len(unit), system.reserves.required.size)
        if self.roundings:
            use[:, self.rounded] = (self.counts(unit, on) @ self._on_counts.T).toarray()
        return use

    def source_share(self) -> Array:
        """Return what one MW of each source adds to each row, in the row's period."""
        sources = self.system.sources
        return self.share[sources.bus] + np.outer(sources.slack, self.on_slack)

    def slack_price(self, prices: Array) -> Array:
        """Return, by period, what the roundings' prices add to the cost of a MW of slack."""
        return -np.bincount(self.period, prices * self.on_slack, self.system.periods)

    def read(self, prices: Array) -> tuple[Multipliers, Array | None]:
        """Make `prices` valid, in place. Return them as multipliers, and as a cost by role."""
        system = self.system
        multipliers = made_valid(
            system,
            Multipliers.of(
                system,
                prices[self.balances].reshape(system.demand.shape),
                reserve=prices[self.reserves].reshape(system.reserves.required.shape),
                lines=dict(zip(self.limits, prices[self.lines].tolist(), strict=True)),
            ),
        )
        prices[self.reserves] = multipliers.reserve.ravel()
        prices[self.lines] = [multipliers.lines.get(limit, 0.0) for limit in self.limits]
        prices[self.rounded] = prices[self.rounded].clip(0)
        if not self.roundings:
            return multipliers, None
        by_count = (prices[self.rounded] @ self._on_counts).reshape(system.fleet.most.shape)
        return multipliers, -np.tensordot(COUNTS_FROM_ROLES.T, by_count, 1)

    def slacks(self) -> tuple[Array, Array]:
        """Return the cost and the use, at their most, of what can loosen or fill the rows.

        These are the spare room of each inequality, reserve shortfalls and line overflows.
        """
        system, reserves, rows = self.system, self.system.reserves, np.eye(len(self.need))
        ample = (system.fleet.top[0].sum(axis=0) + np.abs(system.grid.load).sum(axis=0)).max()
        ample += np.abs(system.sources.high).sum(axis=0).max()
        spare = -rows[self.reserves.start :] * (ample + np.abs(self.need))
        short = np.kron(reserves.members.T, np.eye(system.periods)) @ rows[self.reserves]
        short += self.on_slack * (self.period == np.arange(len(short))[:, None] % system.periods)
        most = reserves.most_shortfall.ravel()
        costs = [
            np.zeros(len(spare)),
            (reserves.shortfall_price.repeat(system.periods) * most)[most > 0],
        ]
        uses = [spare, (short * most[:, None])[most > 0]]
        for line, period in sorted({(limit.line, limit.period) for limit in self.limits}):
            if (price := system.grid.overflow_price[line, period]) < np.inf:
                relieved = [(limit.line, limit.period) == (line, period) for limit in self.limits]
                costs.append(np.array([price * ample]))
                uses.append(ample * rows[self.lines][relieved].sum(axis=0, keepdims=True))
        return np.concatenate(costs), np.concatenate(uses)
