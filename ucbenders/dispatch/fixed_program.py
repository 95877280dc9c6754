"""The dispatch program at a fixed commitment, and the way back to its multipliers."""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Mapping

import numpy as np
from scipy import sparse

from ucbenders.bnb import work
from ucbenders.bnb.assembly import Rows
from ucbenders.bnb.linear import LpResult, LpStatus, solve_elastic, solve_lp
from ucbenders.bnb.problem import FEASIBILITY, Array, Constraints, Units, activity
from ucbenders.dispatch.grid import AnyLimit
from ucbenders.dispatch.holding import PLENTY, SELDOM, Holding
from ucbenders.dispatch.merit_order import MeritOrder
from ucbenders.dispatch.multipliers import Multipliers, with_limits
from ucbenders.dispatch.point import COUNTS_FROM_ROLES
from ucbenders.dispatch.program import Program
from ucbenders.dispatch.screening import infeasible_periods
from ucbenders.dispatch.system import System
from ucbenders.qp import QpStatus, solve_qp

QP_ENTRIES_PER_WORK = 4000
"""Of the matrix, in one iteration of the active-set method."""

ENTRIES_PER_WORK = 5000
"""Of a matrix that is made ready for a solver."""


class FixedProgram:
    """Minimise ``cost·x + curvature·x²`` with ``row_lower ≤ matrix·x ≤ row_upper``, x in bounds."""

    def __init__(self, system: System, roles: Array, by_angles: bool = False) -> None:
        self.system, self.by_angles = system, by_angles
        self._program = program = Program(system, roles, by_angles=by_angles)
        columns, counts = program.columns, roles[program.slots]
        self.cost, self.lower, self.upper = columns.cost, columns.lower, columns.upper
        self.lower[: program.count] = counts
        self.lower[program.segments] = program.forced * counts[program.segment_slot]
        self.curvature = np.zeros(len(columns))
        self.curvature[program.segments] = program.curvature / counts[program.segment_slot]

        rows = Rows()
        rows.add(program.headroom_rows(), row_upper=0)
        if angles := program.angles:
            loads = angles.loads(system.grid)
            self._buses = rows.add(angles.balance_rows(program.bus_supply), loads, loads)
        self._balance = rows.add(program.balance_rows(), system.demand, system.demand)
        self._reserve = rows.add(program.reserve_rows(), system.reserves.right_sides)
        self._ramps = []
        for upward in (True, False):
            cells, block = program.ramp_rows(upward)
            self._ramps.append((cells, rows.add(block, row_upper=0)))
        self._side = slice(0)
        if side := system.side:
            of_counts = side.on_counts @ np.tensordot(COUNTS_FROM_ROLES, roles, 1).ravel()
            limits = (
                (each.ravel() - of_counts)[side.cells] for each in (side.rhs, side.upper_limits)
            )
            self._side = rows.add(program.side_rows(), *limits)
        self.matrix = rows.matrix(len(self.cost))
        self.row_lower, self.row_upper = rows.row_lower, rows.row_upper
        self._tolerance = FEASIBILITY * system.scale.fine_power
        self._limits: dict[AnyLimit, float] = {}
        self._was_released = np.zeros(len(self.cost), bool)

        # A capacity margin is a reserve row plus the balance rows of its period.
        periods = system.periods
        shape = len(system.reserves.right_sides), system.grid.islands
        self._same_period = sparse.csr_array(sparse.kron(np.ones(shape), sparse.eye_array(periods)))
        self._margins = self.matrix[self._reserve] + self._same_period @ self.matrix[self._balance]

    @property
    def linking(self) -> Array:
        """(rows,): True for the rows that have `Multipliers`: not those on headroom and angles."""
        return np.arange(len(self.row_lower)) >= self._balance.start

    def in_scenario(self, scenario: System, limits: Mapping[AnyLimit, float]) -> FixedProgram:
        """Return a copy with line `limits`, and the bounds of a scenario that has this fleet.

        Each limit comes with a guess at its multiplier.
        """
        other = copy.copy(self)
        other.system, other._program = scenario, self._program.in_scenario(scenario)
        other.lower, other.upper = self.lower.copy(), self.upper.copy()
        other.lower[self._program.sources] = scenario.sources.low
        other.upper[self._program.sources] = scenario.sources.high
        other.upper[self._program.shortfalls] = scenario.reserves.most_shortfall
        other.row_lower, other.row_upper = self.row_lower.copy(), self.row_upper.copy()
        other.row_lower[self._balance] = other.row_upper[self._balance] = scenario.demand.ravel()
        other.row_lower[self._reserve] = scenario.reserves.right_sides.ravel()
        if angles := self._program.angles:  # a limit is then cheap, and a second solve is not
            loads = angles.loads(scenario.grid)
            other.row_lower[self._buses] = other.row_upper[self._buses] = loads
            limits = {**dict.fromkeys(scenario.grid.intact_limits(), 0.0), **limits}
        if limits:
            other._add_limits(limits)
        return other

    @property
    def limits(self) -> Mapping[AnyLimit, float]:
        """The line limits among the rows."""
        return self._limits

    def _add_limits(self, limits: Mapping[AnyLimit, float]) -> None:
        rows, row_lower = self._program.limit_rows(list(limits))
        self.matrix = sparse.vstack([self.matrix, rows], format="csr")
        self.matrix.eliminate_zeros()
        self.row_lower = np.append(self.row_lower, row_lower)
        self.row_upper = np.append(self.row_upper, np.full(len(limits), np.inf))
        self._limits = {**self._limits, **limits}

    def add_violated_limits(self, values: Array) -> bool:
        """Add the line limits that `values` break. Tell whether there were any."""
        broken = self._program.violated_limits(values, known=len(self._limits))
        limits = [limit for limit in broken if limit not in self._limits]
        if limits:
            self._add_limits(dict.fromkeys(limits, 0.0))
        return bool(limits)

    def values_of(self, market: MeritOrder) -> Array:
        """Return the equal-price dispatch as column values."""
        program, values = self._program, np.nan_to_num(self.lower, neginf=0.0)
        role, group, period = (index[program.segment_slot] for index in program.slots)
        values[program.segments] = market.fill[role, program.segment_index, group, period]
        values[program.sources] = market.sources
        values[program.side] = np.clip(0, self.system.side.low, self.system.side.high)
        return values

    def solve(self, start: Array, deadline: float, adds_limits: bool = False) -> LpResult:
        """Solve from `start`, which should be near the optimum.

        Some columns are held there until their reduced costs say otherwise. Those stay free in the
        next solve, with more line limits. If it `adds_limits`, the broken ones join meanwhile.
        """
        if self.by_angles:
            return self._solve_within(self.lower, self.upper, start, deadline)
        holding = self._holding(start)
        holding.held &= ~self._was_released
        least_gain = FEASIBILITY * self.system.scale.money / self.system.scale.power
        while True:
            held = holding.held.copy()
            bounds = np.where(held, start, self.lower), np.where(held, start, self.upper)
            result = self._solve_within(*bounds, start, deadline)
            if result.status is LpStatus.INFEASIBLE and held.any():
                holding.widen()
                continue
            if result.status is not LpStatus.OPTIMAL:
                return result
            reduced = self.cost + 2 * self.curvature * start - result.multipliers @ self.matrix
            wrong = held & (np.where(start > self.lower, reduced, -reduced) > least_gain)
            if not wrong.any():
                return result
            holding.release(wrong)
            self._was_released = self._was_released | (held & ~holding.held)
            if adds_limits:
                self.add_violated_limits(result.values)

    def _holding(self, start: Array) -> Holding:
        activities, guesses = self.matrix @ start, np.zeros(len(self.row_lower))
        guesses[len(guesses) - len(self._limits) :] = list(self._limits.values())
        ramps = np.concatenate([np.arange(rows.start, rows.stop) for _, rows in self._ramps])
        at_limit = ramps[activities[ramps] > -self._tolerance]
        return Holding(
            self._program,
            start,
            (self.lower, self.upper),
            net_cost=self.cost - guesses @ self.matrix if guesses.any() else self.cost,
            binding_limits=int(np.count_nonzero(guesses)),
            on_ramp=self.matrix[at_limit].indices if len(at_limit) < SELDOM * len(ramps) else None,
            spare_reserve=activities[self._reserve] - PLENTY * self.row_lower[self._reserve],
        )

    def _solve_within(self, lower: Array, upper: Array, start: Array, deadline: float) -> LpResult:
        """Solve without the fixed columns, and without the rows that cannot bind."""
        work.charge(5 + self.matrix.nnz / ENTRIES_PER_WORK)
        constraints = Constraints(self.matrix, self.row_lower, self.row_upper, lower, upper)
        free, values, rest = constraints.without_fixed_columns()
        least, most = activity(rest.matrix, rest.lower, rest.upper)
        binds = (least < rest.row_lower - self._tolerance) | (
            most > rest.row_upper + self._tolerance
        )
        binds[self._reserve] &= self._reserve_can_bind()
        kept = np.flatnonzero(binds)
        rest = rest.with_rows(kept)
        cost, curvature, units = self.cost[free], self.curvature[free], self._units(rest)
        if curvature.any():
            result = solve_separable_qp(cost, curvature, rest, start[free], deadline, units)
        else:
            result = solve_lp(cost, rest, deadline, units)
        duals = np.zeros(len(self.row_lower))
        if result.status is LpStatus.OPTIMAL:
            values[free] = result.values.clip(rest.lower, rest.upper)
            duals[kept] = result.multipliers
        return LpResult(result.status, values, duals)

    def _units(self, constraints: Constraints) -> Units:
        """All rows and free columns are in MW, and a price keeps its usual size."""
        scale, (rows, columns) = self.system.scale, constraints.matrix.shape
        cost = scale.money * scale.fine_power / scale.power
        return Units(cost, np.full(columns, scale.fine_power), np.full(rows, scale.fine_power))

    def _reserve_can_bind(self) -> Array:
        """Tell which reserve rows the balance does not already settle.

        A capacity margin is the committed capacity less the demand, whatever the dispatch.
        Left in when it is met exactly, it would make the energy price arbitrary.
        """
        least, _ = activity(self._margins, self.lower, self.upper)
        needed = self.row_lower[self._reserve] + self._same_period @ self.row_lower[self._balance]
        return least < needed - self._tolerance

    def solve_elastic(self, deadline: float) -> LpResult:
        """Minimise the total violation of the linking rows: the paper's problem (29)."""
        rows = Constraints(self.matrix, self.row_lower, self.row_upper, self.lower, self.upper)
        result = solve_elastic(rows, deadline, self._units(rows), self.linking)
        return result._replace(multipliers=result.multipliers * self.system.scale.fine_power)

    def screen(self, deadline: float) -> Multipliers | None:
        """Return a proof that some periods have no dispatch even on their own, if there is one."""
        rows = Constraints(self.matrix, self.row_lower, self.row_upper, self.lower, self.upper)
        period = self._program.columns.tag
        duals = infeasible_periods(rows, self._units(rows), self.linking, period, deadline)
        if not duals.any():
            return None
        return self.multipliers(duals * self.system.scale.fine_power, feasibility=True)

    def violation(self, values: Array) -> float:
        """Return the MW by which `values` miss the rows, in all."""
        rows = self.matrix @ values
        return float(np.maximum(self.row_lower - rows, rows - self.row_upper).clip(0).sum())

    def widen_to(self, values: Array) -> None:
        """Move the limits of the rows just far enough to admit `values`."""
        rows = self.matrix @ values
        self.row_lower = np.minimum(self.row_lower, rows)
        self.row_upper = np.maximum(self.row_upper, rows)

    def multipliers(self, duals: Array, feasibility: bool = False) -> Multipliers:
        """Sort row multipliers, positive at a lower limit, by their kind of row."""
        system = self.system
        ramps = np.zeros((2, system.fleet.low.size))
        for values, (cells, rows) in zip(ramps, self._ramps, strict=True):
            values[cells] = (-duals[rows]).clip(0)
        lines = zip(self._limits, duals[len(duals) - len(self._limits) :], strict=True)
        side = np.zeros(system.side.rhs.shape)
        side.flat[system.side.cells] = duals[self._side]
        found = Multipliers(
            energy=duals[self._balance].reshape(system.demand.shape),
            reserve=system.reserves.on_all_rows(duals[self._reserve].clip(0)),
            ramp_up=ramps[0].reshape(system.fleet.low.shape),
            ramp_down=ramps[1].reshape(system.fleet.low.shape),
            feasibility=feasibility,
            side=side,
        )
        return with_limits(found, {limit: float(value) for limit, value in lines if value > 0})

    def read(self, values: Array) -> tuple[Array, Array, Array, Array]:
        """Return the cost of `values` by period, and those of the units, sources and side."""
        program, power = self._program, np.zeros_like(self.system.fleet.low)
        np.add.at(power, (program.group, program.period), program.power @ values)
        costs = (self.cost + self.curvature * values) * values
        return (
            np.bincount(program.columns.tag, costs, self.system.periods),
            power,
            values[program.sources],
            values[program.side],
        )


def solve_separable_qp(
    cost: Array,
    curvature: Array,
    constraints: Constraints,
    start: Array,
    deadline: float,
    units: Units,
) -> LpResult:
    """Minimise ``cost·x + curvature·x²``, and answer as `solve_lp` does."""
    seconds = max(deadline - time.monotonic(), 1e-3) if math.isfinite(deadline) else None
    scaled = constraints.measured_in(units)
    found = solve_qp(
        sparse.diags_array(2 * curvature * units.columns**2 / units.cost, format="csr"),
        cost * units.columns / units.cost,
        scaled.matrix,
        scaled.row_lower,
        scaled.row_upper,
        bounds=(scaled.lower, scaled.upper),
        start=start / units.columns,
        time_limit=seconds,
    )
    work.charge((1 + found.iterations) * (1 + scaled.matrix.nnz / QP_ENTRIES_PER_WORK))
    if found.status is QpStatus.OPTIMAL:
        multipliers = found.multipliers * units.cost / units.rows
        return LpResult(LpStatus.OPTIMAL, found.x * units.columns, multipliers)
    return LpResult(LpStatus.INFEASIBLE if found.status is QpStatus.INFEASIBLE else LpStatus.FAILED)
