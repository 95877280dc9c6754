"""The rows that convex-hull prices are the multipliers of: balances, reserves, side rows, lines."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from ucbenders.bnb.assembly import assemble
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.grid import Limit
from ucbenders.dispatch.multipliers import Multipliers
from ucbenders.dispatch.program import Program
from ucbenders.dispatch.system import System
from ucbenders.hull.parts import POWER, RESERVE


class MarketRows:
    """``lower ≤ on_quantities·quantities + on_others·others ≤ upper``.

    The quantities are the fleet's. The `others` are the columns of all that needs no commitment:
    sources, stores, links, shortfalls and overflows.
    """

    def __init__(self, system: System, limits: Iterable[Limit]) -> None:
        self._system = system
        self._program = program = Program(system, np.zeros(system.fleet.most.shape))
        self.others = program.columns
        side, demand, required = system.side, system.demand, system.reserves.right_sides
        self._places = places = np.arange(6 * system.fleet.low.size).reshape(6, -1, system.periods)
        balance = np.arange(demand.size).reshape(demand.shape)[system.grid.island[system.bus]]
        reserve_set, unit = np.nonzero(system.reserves.eligible[system.reserves.needed])
        reserve = np.arange(required.size).reshape(required.shape)[reserve_set]
        on_side = [side.on_power, sparse.csr_array(side.on_power.shape), side.on_counts]
        self.on_quantities = sparse.vstack(
            [
                assemble((demand.size, places.size), (balance, places[POWER], 1)),
                assemble((required.size, places.size), (reserve, places[RESERVE, unit], 1)),
                sparse.hstack(on_side, format="csr")[side.cells],
            ],
            format="csr",
        )
        self.on_others = sparse.vstack(
            [program.balance_rows(), program.reserve_rows(), program.side_rows()], format="csr"
        )
        self.lower = np.r_[demand.ravel(), required.ravel(), side.rhs.flat[side.cells]]
        self.upper = np.r_[
            demand.ravel(), required.ravel() + np.inf, side.upper_limits.flat[side.cells]
        ]
        self.limits: list[Limit] = []
        self._add_limits(list(limits))

    def _add_limits(self, limits: list[Limit]) -> None:
        if not limits:
            return
        grid, bus = self._system.grid, self._system.bus
        factors = [-each.sign * grid.shift_factors(each.line, each.outage)[bus] for each in limits]
        places = self._places[POWER].T[[limit.period for limit in limits]]
        entries = np.arange(len(limits))[:, None], places, factors
        on_quantities = assemble((len(limits), self._places.size), entries)
        on_others, lower = self._program.line_rows(limits)
        self.on_quantities = sparse.vstack([self.on_quantities, on_quantities], format="csr")
        self.on_others = sparse.vstack([self.on_others, on_others], format="csr")
        self.lower, self.upper = np.r_[self.lower, lower], np.r_[self.upper, lower + np.inf]
        self.limits += limits

    def add_broken_limits(self, quantities: Array, others: Array) -> bool:
        """Add the worst line limits that these values break. Tell whether there were any."""
        grid, program = self._system.grid, self._program
        if not len(grid.monitored):
            return False
        supply = (program.bus_supply @ others).reshape(grid.load.shape)
        np.add.at(supply, self._system.bus, quantities[self._places[POWER]])
        overflow, known = np.append(others, 0.0)[program.overflows], set(self.limits)
        broken = [limit for limit in grid.violated(supply, overflow) if limit not in known]
        self._add_limits(broken)
        return bool(broken)

    def decide_others(self, middle: Array, radius: Array) -> tuple[Array, Array]:
        """Return the values of the others, and the indices of those that are undecided, and 0.

        A column is decided if the same bound is best at all multipliers within `radius` of
        `middle`. On a grid that is nearly all of them: each bus's shedding, and each overflow.
        """
        net_cost = self.others.cost - middle @ self.on_others
        swing = radius @ abs(self.on_others)
        bound = np.where(net_cost > 0, self.others.lower, self.others.upper)
        is_decided = (np.abs(net_cost) > swing) & np.isfinite(bound)
        return np.where(is_decided, bound, 0.0), np.flatnonzero(~is_decided)

    def by_row(self, multipliers: Multipliers) -> Array:
        """Return one multiplier for each row."""
        on_side = multipliers.side.flat[self._system.side.cells]
        on_lines = [multipliers.lines.get(limit, 0.0) for limit in self.limits]
        on_reserves = multipliers.reserve[self._system.reserves.needed]
        return np.r_[multipliers.energy.ravel(), on_reserves.ravel(), on_side, on_lines]

    def by_kind(self, duals: Array) -> Multipliers:
        """The reverse of `by_row`."""
        system = self._system
        sizes = system.demand.size, system.reserves.right_sides.size, len(system.side.cells)
        energy, reserve, on_side, on_lines = np.split(duals, np.cumsum(sizes))
        side = np.zeros(system.side.rhs.shape)
        side.flat[system.side.cells] = on_side
        return Multipliers.of(
            system,
            energy.reshape(system.demand.shape),
            reserve=system.reserves.on_all_rows(reserve),
            side=side,
            lines=dict(zip(self.limits, on_lines.tolist(), strict=True)),
        )
