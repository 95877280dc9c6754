"""The cheapest dispatch of a commitment in one scenario, or the proof that it has none.

The equal-price dispatch is tried first, and often breaks no ramp, reserve or line. If it
does, it starts the active-set QP, or `linprog` takes over where all costs are linear. Line
limits join once they are violated, or if they are *expected* to bind. With their expected prices
as tolls, the merit order is a start near the congested optimum. Stores, links and side
constraints always take the program.
"""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ucbenders.bnb import work
from ucbenders.bnb.linear import LpResult, LpStatus
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.angles import angles_pay
from ucbenders.dispatch.fixed_program import FixedProgram
from ucbenders.dispatch.fleet import Fleet
from ucbenders.dispatch.grid import AnyLimit
from ucbenders.dispatch.merit_order import MeritOrder, SupplyCurves, Tolls
from ucbenders.dispatch.multipliers import Multipliers, UnitPrices, bus_prices_of, with_limits
from ucbenders.dispatch.outcome import Dispatch, DispatchError, infeasible
from ucbenders.dispatch.point import RAN_BEFORE, RUNS_AFTER
from ucbenders.dispatch.system import System

Expected: TypeAlias = Mapping[AnyLimit, float]
"""The line limits that a dispatch begins with, each with a guess at its multiplier."""

SEGMENTS_PER_WORK = 3000
"""Of the cost curves, in a merit order."""


class Dispatcher:
    """Dispatches the units of `fleet` in `roles`, in any scenario of `system` that has that fleet.

    The scenarios share the offers and the rows, but no scenario's answer depends on another's.
    """

    def __init__(self, system: System, fleet: Fleet, roles: Array) -> None:
        self.fleet = fleet
        self._system, self._roles = copy.copy(system), roles
        self._system.fleet = fleet
        self._curves = SupplyCurves(system, fleet, roles, with_sources=True)

    @cached_property
    def program(self) -> FixedProgram:
        return FixedProgram(self._system, self._roles)

    @cached_property
    def _program_by_angles(self) -> FixedProgram:
        return FixedProgram(self._system, self._roles, by_angles=True)

    def dispatch(self, scenario: System, limits: Expected, deadline: float) -> Dispatch:
        roles, curves = self._roles, self.fleet.curves
        work.charge(1 + curves.slope.size / SEGMENTS_PER_WORK)
        market = self._curves.dispatch(scenario)
        is_missed = np.abs(market.shortage) > scenario.tolerance
        if is_missed.any() and not scenario.side.injections.nnz:
            missing = np.where(is_missed, np.sign(market.shortage), 0.0)
            return infeasible(scenario, Multipliers.of(scenario, missing, feasibility=True))
        power = roles * self.fleet.low + market.fill.sum(axis=1)
        if scenario.side or not self._meets_everything(scenario, power, market):
            if any(limits.values()):
                market = self._with_tolls(scenario, limits)
            return self._solve_coupled(scenario, limits, market, deadline)
        squares = market.fill[:, 0] ** 2 / np.where(roles > 0, roles, 1.0)
        costs = roles * curves.base + curves.curvature * squares
        costs += (curves.slope * market.fill).sum(axis=1)
        costs = costs.sum(axis=(0, 1)) + (scenario.sources.cost * market.sources).sum(axis=0)
        prices = Multipliers.of(scenario, market.prices)
        return Dispatch(prices, costs, power.sum(axis=0), market.sources, scenario.side.low)

    def _solve_coupled(
        self, scenario: System, limits: Expected, market: MeritOrder, deadline: float
    ) -> Dispatch:
        """Solve the program, and again for as long as it breaks line limits."""
        program = self._program_for(scenario, limits)
        values = program.values_of(market)
        while True:
            solved = _solve(program, values, deadline)
            if isinstance(solved, Dispatch):
                return solved
            _, values, duals = solved
            if not program.add_violated_limits(values):
                return Dispatch(program.multipliers(duals), *program.read(values))
            if not program.by_angles and self._angles_pay(program.limits):
                program = self._program_for(scenario, program.limits)
                values = program.values_of(market)

    def _program_for(self, scenario: System, limits: Expected) -> FixedProgram:
        program = self._program_by_angles if self._angles_pay(limits) else self.program
        return program.in_scenario(scenario, limits)

    def _angles_pay(self, limits: Expected) -> bool:
        """The active-set method would have to carry every bus's equation, so not with a QP."""
        return angles_pay(self._system.grid, len(limits)) and not self.program.curvature.any()

    def _with_tolls(self, scenario: System, limits: Expected) -> MeritOrder:
        multipliers = with_limits(Multipliers.of(scenario), limits)
        at_buses = bus_prices_of(scenario, multipliers)
        at_units = UnitPrices.of(scenario, multipliers, at_buses).energy
        tolls = Tolls(-at_units, -at_buses[scenario.sources.bus])
        curves = SupplyCurves(self._system, self.fleet, self._roles, with_sources=True, tolls=tolls)
        return curves.dispatch(scenario)

    def _meets_everything(self, system: System, power: Array, market: MeritOrder) -> bool:
        roles, fleet, grid = self._roles, self.fleet, system.grid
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


def _solve(program: FixedProgram, start: Array, deadline: float) -> LpResult | Dispatch:
    """Return the optimum of `program`, or the outcome that proves that it has none."""
    system = program.system
    if program.by_angles and _may_be_infeasible(system) and (proof := program.screen(deadline)):
        return infeasible(system, proof)
    solved = program.solve(start, deadline, adds_limits=True)
    if solved.status is not LpStatus.OPTIMAL:  # on the edge of feasibility, a solver may fail
        status, nearest, duals = program.solve_elastic(deadline)
        if status is LpStatus.OPTIMAL:
            if program.violation(nearest) > system.tolerance:
                return infeasible(system, program.multipliers(duals, feasibility=True))
            program.widen_to(nearest)
            solved = program.solve(nearest, deadline)
    if solved.status is not LpStatus.OPTIMAL:
        raise DispatchError("the dispatch was not solved")
    return solved


def _may_be_infeasible(system: System) -> bool:
    """Tell whether a commitment was chosen, and could break a line limit that has no price."""
    is_hard = np.isinf(system.grid.overflow_price[system.grid.monitored])
    return bool(system.fleet.undecided.any() and is_hard.any())


def dispatch_scenarios(
    system: System, roles: Array, limits: dict[int, Expected], deadline: float
) -> list[Dispatch]:
    """Dispatch the scenarios that are the keys of `limits`, in that order."""
    dispatcher, dispatches = None, []
    for index, own_limits in limits.items():
        scenario = system.scenarios[index]
        if dispatcher is None or dispatcher.fleet is not scenario.fleet:
            dispatcher = Dispatcher(system, scenario.fleet, roles)
        began = work.now()
        dispatch = dispatcher.dispatch(scenario, own_limits, deadline)
        dispatches.append(replace(dispatch, _work=work.now() - began))
    return dispatches
