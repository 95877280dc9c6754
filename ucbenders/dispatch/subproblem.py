"""The Benders subproblem: the cheapest dispatch of a commitment, or the proof that it has none.

The equal-price dispatch is tried first, and often breaks no ramp, reserve or line. If it
does, it starts the active-set QP, or `linprog` takes over where all costs are linear. Line
limits join only once they are violated.
"""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

import numpy as np

from ucbenders.bnb.linear import LpStatus
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.fixed_program import FixedProgram
from ucbenders.dispatch.grid import Limit
from ucbenders.dispatch.merit_order import MeritOrder, clear_market
from ucbenders.dispatch.multipliers import Multipliers
from ucbenders.dispatch.point import RAN_BEFORE, RUNS_AFTER, Point
from ucbenders.dispatch.system import System


class DispatchError(ArithmeticError):
    """A dispatch was neither solved nor proven infeasible, for numerical trouble or for time."""


@dataclass(frozen=True, eq=False)
class Dispatch:
    """The outcome of the subproblem.

    Attributes
    ----------
    multipliers
        Optimal ones; or, with no feasible dispatch, those of the least total violation.
    period_costs
        (periods,): the running cost, which is all but start-ups and shut-downs. Infinite if
        infeasible.
    power
        (units, periods): output in MW, summed over a merged unit. Zero if infeasible.
    sources
        (sources, periods): the injections that need no commitment, in MW.
    """

    multipliers: Multipliers
    period_costs: Array
    power: Array
    sources: Array

    @property
    def cost(self) -> float:
        """The running cost of the whole horizon."""
        return float(self.period_costs.sum())

    @property
    def feasible(self) -> bool:
        """Whether the commitment can be dispatched."""
        return math.isfinite(self.cost)


class Subproblem:
    """Dispatches commitments of one system. `seconds` is the time spent so far."""

    def __init__(self, system: System, deadline: float = math.inf) -> None:
        self.system, self.deadline = system, deadline
        self.limits: list[Limit] = []
        self.seconds = 0.0
        self._last: tuple[Point, Dispatch] | None = None

    def solve(self, point: Point) -> Dispatch:
        """Dispatch `point`. With n units on at a total output p, the cost is n·F(p / n)."""
        began = time.monotonic()
        try:
            if self._last is None or not np.array_equal(self._last[0].counts, point.counts):
                self._last = point, self._solve(self.system.fleet.roles(point))
            return self._last[1]
        finally:
            self.seconds += time.monotonic() - began

    def _solve(self, roles: Array) -> Dispatch:
        system, curves = self.system, self.system.fleet.curves
        market = clear_market(system, roles, system.demand, with_sources=True)
        missing = np.where(
            np.abs(market.shortage) > system.tolerance, np.sign(market.shortage), 0.0
        )
        if missing.any():
            return self._infeasible(Multipliers.of(system, missing, feasibility=True))
        power = roles * system.fleet.low + market.fill.sum(axis=1)
        if not self._meets_everything(roles, power, market):
            return self._solve_coupled(roles, market)
        squares = market.fill[:, 0] ** 2 / np.where(roles > 0, roles, 1.0)
        costs = roles * curves.base + curves.curvature * squares
        costs += (curves.slope * market.fill).sum(axis=1)
        costs = costs.sum(axis=(0, 1)) + (system.sources.cost * market.sources).sum(axis=0)
        prices = Multipliers.of(system, market.prices)
        return Dispatch(prices, costs, power.sum(axis=0), market.sources)

    def _meets_everything(self, roles: Array, power: Array, market: MeritOrder) -> bool:
        system, fleet, grid = self.system, self.system.fleet, self.system.grid
        reserve = (roles * fleet.top - power).sum(axis=0)
        if fleet.ramped.any():
            if fleet.deliverable and system.reserves.required.any():
                return False  # ramps limit the reserve, which only the program can settle
            running = np.where(roles[RAN_BEFORE].any(axis=0), roles[RAN_BEFORE].sum(axis=0), np.nan)
            rise = power[RAN_BEFORE].sum(axis=0) - np.roll(power[RUNS_AFTER].sum(axis=0), 1, axis=1)
            excess = np.maximum(rise - running * fleet.ramp_up, -rise - running * fleet.ramp_down)
            if (excess > system.tolerance).any():
                return False
        if (system.reserves.eligible @ reserve < system.reserves.required - system.tolerance).any():
            return False
        supply = np.zeros_like(grid.load)
        np.add.at(supply, system.bus, power.sum(axis=0))
        np.add.at(supply, system.sources.bus, market.sources)
        return not grid.violated(supply, np.zeros_like(grid.normal))

    def _solve_coupled(self, roles: Array, market: MeritOrder) -> Dispatch:
        program = FixedProgram(self.system, roles, self.limits)
        values = program.values_of(market)
        while True:
            status, values, duals = program.solve(values, self.deadline)
            if status is not LpStatus.OPTIMAL:  # on the edge of feasibility, a solver may fail
                status, nearest, duals = program.solve_elastic(self.deadline)
                if status is LpStatus.OPTIMAL:
                    if program.violation(nearest) > self.system.tolerance:
                        return self._infeasible(program.multipliers(duals, feasibility=True))
                    program.widen_to(nearest)
                    status, values, duals = program.solve(nearest, self.deadline)
            if status is not LpStatus.OPTIMAL:
                raise DispatchError("the dispatch was not solved")
            if not program.add_violated_limits(values):
                break
        multipliers = program.multipliers(duals)
        self.limits = list(multipliers.lines)  # those that bind now will likely bind again
        return Dispatch(multipliers, *program.read(values))

    def _infeasible(self, multipliers: Multipliers) -> Dispatch:
        fleet, sources = self.system.fleet, self.system.sources
        costs = np.full(fleet.periods, np.inf)
        return Dispatch(multipliers, costs, np.zeros_like(fleet.low), np.zeros_like(sources.low))
