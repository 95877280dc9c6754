"""The LP relaxation of a box, and the bound that its multipliers prove.

`linprog` starts cold, so each LP is first stripped of fixed columns and of rows that
cannot bind. Its objective is never used as a bound. For any multipliers y of the right
signs, and reduced costs d = c − A'y,

    c·x ≥ y·b + Σ_j min(d_j·lower_j, d_j·upper_j)

holds over the whole box (Neumaier and Shcherbina, 2004), however inexact y is. With c = 0
and a positive right-hand side, the same line proves that the box is infeasible.
"""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ucbenders.bnb.linear import LpResult, LpStatus, solve_elastic, solve_lp
from ucbenders.bnb.pool import Pool
from ucbenders.bnb.problem import (
    FEASIBILITY,
    ROUNDING,
    Array,
    Box,
    Constraints,
    Problem,
    Units,
    activity,
)

NEGLIGIBLE_COST = 1e-6
"""On a column with no bound, a smaller reduced cost, in the problem's units, is LP error."""

NEGLIGIBLE_SHARE = 1e-10
"""So is one that is a smaller share of the terms that it is the difference of."""


@dataclass(frozen=True, eq=False)
class Solution:
    """What one LP showed. For an infeasible box, the multipliers are those of the proof.

    Attributes
    ----------
    values, reduced_costs
        (variables,): the columns, then the sums.
    rows, row_multipliers
        The problem's rows with a multiplier: positive at the lower limit.
    cuts, cut_multipliers
        The same for the pool's rows.
    """

    status: LpStatus
    bound: float = -math.inf
    values: Array = field(default_factory=lambda: np.zeros(0))
    reduced_costs: Array = field(default_factory=lambda: np.zeros(0))
    rows: Array = field(default_factory=lambda: np.zeros(0, int))
    row_multipliers: Array = field(default_factory=lambda: np.zeros(0))
    cuts: Array = field(default_factory=lambda: np.zeros(0, int))
    cut_multipliers: Array = field(default_factory=lambda: np.zeros(0))


class SafeBound(NamedTuple):
    """The right-hand side of the inequality above, with its own rounding error, y and d."""

    value: float
    error: float
    multipliers: Array
    reduced_costs: Array


class Relaxation:
    """Solves the LP over boxes inside `box`, with the pool's active rows.

    With `prove_infeasible` off, `linprog`'s word that a box is infeasible is taken: enough for
    a heuristic, which claims no bound. `work` is the sum of `lp_work` so far.
    """

    def __init__(
        self,
        problem: Problem,
        pool: Pool,
        box: Box,
        deadline: float,
        *,
        prove_infeasible: bool = True,
    ) -> None:
        self.problem = problem
        self.pool = pool
        self.deadline = deadline
        self.prove_infeasible = prove_infeasible
        self.work = 0.0
        self._has_empty_row = _is_empty(problem.row_lower, problem.row_upper)
        self.shrink(box)

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() >= self.deadline

    def shrink(self, box: Box) -> None:
        """Drop, for all later solves, the rows that cannot bind inside `box`."""
        problem, size = self.problem, self.problem.columns
        least, most = activity(problem.matrix, box.lower[:size], box.upper[:size])
        self._rows = np.flatnonzero(_can_bind(least, most, problem.constraints, problem.units))
        self._matrix = problem.matrix[self._rows]

    def solve(self, box: Box) -> Solution:
        """Solve the LP over `box`."""
        problem, size = self.problem, self.problem.columns
        if _is_empty(box.lower, box.upper) or self._has_empty_row:
            return Solution(LpStatus.INFEASIBLE, math.inf)
        cuts = self.pool.active
        sums = np.flatnonzero(np.isfinite(box.lower[size:]) | np.isfinite(box.upper[size:]))
        constraints = self._constraints(box, cuts, sums)
        row_units = np.r_[problem.units.rows[self._rows], self.pool.units[cuts], np.ones(len(sums))]
        units = problem.units._replace(rows=row_units)
        result = self._solve_presolved(constraints, units)

        if result.status is LpStatus.OPTIMAL:
            safe = safe_bound(problem.cost, constraints, units, result)
            bound = safe.value
        elif result.status is not LpStatus.INFEASIBLE:
            return Solution(result.status)
        elif not self.prove_infeasible:
            return Solution(LpStatus.INFEASIBLE, math.inf)
        else:
            safe = safe_bound(np.zeros(size), constraints, units._replace(cost=1.0), result)
            if not safe.value > safe.error:
                return Solution(LpStatus.FAILED)
            bound = math.inf

        ends = np.cumsum([len(self._rows), len(cuts)])
        of_rows, of_cuts, of_sums = np.split(safe.multipliers, ends)
        reduced_costs = np.r_[safe.reduced_costs, np.zeros(problem.sums.shape[0])]
        reduced_costs[size + sums] = of_sums
        if result.status is LpStatus.OPTIMAL:
            self.pool.age(binding=cuts[of_cuts != 0])
        return Solution(
            result.status,
            bound,
            values=np.r_[result.values, problem.sums @ result.values],
            reduced_costs=reduced_costs,
            rows=self._rows[of_rows != 0],
            row_multipliers=of_rows[of_rows != 0],
            cuts=cuts[of_cuts != 0],
            cut_multipliers=of_cuts[of_cuts != 0],
        )

    def _constraints(self, box: Box, cuts: Array, sums: Array) -> Constraints:
        """Stack the problem's rows, the `cuts`, and the `sums` that `box` limits."""
        problem, size = self.problem, self.problem.columns
        blocks = [self._matrix, self.pool.matrix(cuts)]
        if len(sums):
            blocks.append(problem.sums[sums])
        unlimited = np.full(len(cuts), np.inf)
        return Constraints(
            sparse.vstack(blocks, format="csr"),
            np.r_[problem.row_lower[self._rows], self.pool.bounds[cuts], box.lower[size + sums]],
            np.r_[problem.row_upper[self._rows], unlimited, box.upper[size + sums]],
            box.lower[:size],
            box.upper[:size],
        )

    def _solve_presolved(self, constraints: Constraints, units: Units) -> LpResult:
        """Solve without the fixed columns, and without the rows that cannot bind."""
        free, values, rest = constraints.without_fixed_columns()
        multipliers = np.zeros(len(rest.row_lower))
        least, most = activity(rest.matrix, rest.lower, rest.upper)
        violation = np.maximum(rest.row_lower - most, least - rest.row_upper) / units.rows
        if violation.max(initial=0) > FEASIBILITY:  # one row alone is the proof
            worst = violation.argmax()
            multipliers[worst] = 1.0 if rest.row_lower[worst] > most[worst] else -1.0
            return LpResult(LpStatus.INFEASIBLE, values, multipliers)

        kept = np.flatnonzero(_can_bind(least, most, rest, units))
        rest, units = rest.with_rows(kept), units.of(kept, free)
        self.work += lp_work(len(kept), len(free))
        result = solve_lp(self.problem.cost[free], rest, self.deadline, units)
        status = result.status
        if status is LpStatus.INFEASIBLE and self.prove_infeasible:
            result = solve_elastic(rest, self.deadline, units)
            status = status if result.status is LpStatus.OPTIMAL else LpStatus.FAILED
        if result.status is LpStatus.OPTIMAL:
            values[free] = result.values
            multipliers[kept] = result.multipliers
        return LpResult(status, values, multipliers)


def safe_bound(cost: Array, constraints: Constraints, units: Units, result: LpResult) -> SafeBound:
    """Return the bound on ``cost·x`` that the multipliers of `result` prove."""
    side = np.where(result.multipliers > 0, constraints.row_lower, constraints.row_upper)
    multipliers = np.where(np.isinf(side), 0.0, result.multipliers)  # a wrong sign is rounding
    reduced_costs = cost - multipliers @ constraints.matrix
    cheapest = np.where(reduced_costs > 0, constraints.lower, constraints.upper)
    term_sizes = np.abs(cost) + np.abs(multipliers) @ abs(constraints.matrix)
    lp_error = NEGLIGIBLE_COST * units.cost / units.columns + NEGLIGIBLE_SHARE * term_sizes
    negligible = np.isinf(cheapest) & (np.abs(reduced_costs) < lp_error)
    cheapest[negligible] = result.values[negligible]
    used = np.flatnonzero(multipliers)
    value = float(multipliers[used] @ side[used] + reduced_costs @ cheapest)
    size = np.abs(multipliers[used]) @ np.abs(side[used]) + np.abs(reduced_costs) @ np.abs(cheapest)
    reduced_costs[negligible] = 0.0
    return SafeBound(value, ROUNDING * size, multipliers, reduced_costs)


def lp_work(rows: int, columns: int) -> float:
    """Estimate a cold solve's effort, in units of `linprog`'s fixed overhead.

    Heuristics are budgeted in this work and never in seconds, so that runs repeat exactly.
    """
    return 1.0 + ((rows + columns) / 500) ** 1.3


def _is_empty(lower: Array, upper: Array) -> bool:
    return bool(((lower > upper) | (lower == np.inf) | (upper == -np.inf)).any())


def _can_bind(least: Array, most: Array, constraints: Constraints, units: Units) -> Array:
    # A constant row holds to within rounding.
    slack = np.where(least == most, FEASIBILITY * units.rows, 0.0)
    return (least < constraints.row_lower - slack) | (most > constraints.row_upper + slack)
