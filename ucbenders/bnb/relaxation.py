"""The LP relaxation of a box, and the bound that its multipliers prove.

`linprog` starts cold, so each LP is presolved first, once for the whole search and again at
each node. Its objective is never used as a bound. For any multipliers y of the right
signs, and reduced costs d = c − A'y,

    c·x ≥ y·b + Σ_j min(d_j·lower_j, d_j·upper_j)

holds over the whole box (Neumaier and Shcherbina, 2004), however inexact y is. With c = 0
and a positive right-hand side, the same line proves that the box is infeasible.
"""

from __future__ import annotations

import math
import time
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ucbenders.bnb import work
from ucbenders.bnb.linear import LpResult, LpStatus, solve_elastic, solve_lp
from ucbenders.bnb.pool import Pool
from ucbenders.bnb.presolve import Presolve
from ucbenders.bnb.problem import (
    FLOAT_ERROR,
    Array,
    Box,
    Constraints,
    Problem,
    Units,
)
from ucbenders.bnb.solution import Solution
from ucbenders.bnb.warm_costs import solve_lp_near

ROOT_PASSES = 8
"""Of singletons, for the whole search. Each pass carries a fixing one row further."""

NODE_PASSES = 3
"""At a node: from a status to its starts and stops, and from those to the outputs."""

LARGE_LP = 4000
"""Rows and columns together. From this size on, the last LP's multipliers give a head start."""

SAME_BOUND = 1e-6
"""Relative. Two LPs in a row whose bounds are closer than this have made no progress."""

ENTRIES_PER_WORK = 8000
"""Of a matrix that is presolved."""

NEGLIGIBLE_COST = 1e-6
"""On a column with no bound, a smaller reduced cost, in the problem's units, is LP error."""

NEGLIGIBLE_SHARE = 1e-10
"""So is one that is a smaller share of the terms that it is the difference of."""


class _NodeLp(NamedTuple):
    """The problem's `rows`, then the pool's `cuts`, then the `sums` that have limits."""

    rows: Array
    cuts: Array
    sums: Array
    constraints: Constraints
    units: Units


class _Duals(NamedTuple):
    """Multipliers of all the problem's rows, and of an LP's cuts and sums; and d."""

    rows: Array
    cuts: Array
    sums: Array
    reduced_costs: Array


class Relaxation:
    """Solves the LP over boxes inside `box`, with the pool's active rows.

    With `prove_infeasible` off, `linprog`'s word that a box is infeasible is taken: enough for
    a heuristic, which claims no bound. `work` is that of its solves so far.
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
        self._last = Solution(LpStatus.FAILED)
        self.shrink(box)

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() >= self.deadline

    def shrink(self, box: Box) -> None:
        """Presolve, for all later solves, what holds throughout `box`."""
        problem, size = self.problem, self.problem.columns
        given = problem.constraints._replace(lower=box.lower[:size], upper=box.upper[:size])
        self._root = Presolve(given, problem.units.rows, ROOT_PASSES)
        self._root_matrix = problem.matrix[self._root.rows]
        work.charge(1 + problem.matrix.nnz / ENTRIES_PER_WORK)

    def solve(self, box: Box) -> Solution:
        """Solve the LP over `box`."""
        began = work.now()
        solution = self._solve(box)
        self.work += work.now() - began
        return solution

    def _solve(self, box: Box) -> Solution:
        problem, size = self.problem, self.problem.columns
        if _is_empty(box.lower, box.upper) or self._has_empty_row:
            return Solution(LpStatus.INFEASIBLE, math.inf)
        lp = self._node_lp(box)
        work.charge(1 + lp.constraints.matrix.nnz / ENTRIES_PER_WORK)
        presolve = Presolve(lp.constraints, lp.units.rows, NODE_PASSES)
        status, values, multipliers = self._solve_presolved(lp, presolve)
        is_infeasible = status is LpStatus.INFEASIBLE
        if is_infeasible and not self.prove_infeasible:
            return Solution(status, math.inf)
        if not (is_infeasible or status is LpStatus.OPTIMAL):
            return Solution(status)

        cost = np.zeros(size) if is_infeasible else problem.cost
        duals = self._postsolve(box, lp, presolve, cost, multipliers)
        terms = self._terms_of_bound(box, lp, duals, values, is_infeasible)
        bound = float(terms.sum())
        if is_infeasible and not bound > FLOAT_ERROR * np.abs(terms).sum():
            return Solution(LpStatus.FAILED)

        if problem.settle and not is_infeasible:
            values = problem.settle(values)
        reduced_costs = np.append(duals.reduced_costs, np.zeros(problem.sums.shape[0]))
        reduced_costs[size + lp.sums] = duals.sums
        rows, cuts = np.flatnonzero(duals.rows), np.flatnonzero(duals.cuts)
        solution = Solution(
            status,
            math.inf if is_infeasible else bound,
            values=np.append(values, problem.sums @ values),
            reduced_costs=reduced_costs,
            rows=rows,
            row_multipliers=duals.rows[rows],
            cuts=lp.cuts[cuts],
            cut_multipliers=duals.cuts[cuts],
        )
        if not is_infeasible:
            # Among several optima, to drop a row with no multiplier would only lead to the next.
            if not math.isclose(bound, self._last.bound, rel_tol=SAME_BOUND):
                self.pool.age(binding=solution.cuts, point=values)
            self._last = solution
        return solution

    def _node_lp(self, box: Box) -> _NodeLp:
        problem, size, root = self.problem, self.problem.columns, self._root
        rows, matrix = root.rows, self._root_matrix
        lower = np.maximum(box.lower[:size], root.lower)
        upper = np.minimum(box.upper[:size], root.upper)
        if root.infeasibility is not None or (lower > upper).any():
            # The proof that the box is infeasible needs rows that the root dropped.
            rows, matrix = np.arange(len(problem.row_lower)), problem.matrix
            lower, upper = box.lower[:size], box.upper[:size]
        cuts = self.pool.active
        sums = np.flatnonzero(np.isfinite(box.lower[size:]) | np.isfinite(box.upper[size:]))
        blocks = [matrix, self.pool.matrix(cuts)]
        if len(sums):
            blocks.append(problem.sums[sums])
        row_lower = [problem.row_lower[rows], self.pool.bounds[cuts], box.lower[size + sums]]
        row_upper = [problem.row_upper[rows], np.full(len(cuts), np.inf), box.upper[size + sums]]
        row_units = [problem.units.rows[rows], self.pool.units[cuts], np.ones(len(sums))]
        constraints = Constraints(
            sparse.vstack(blocks, format="csr"),
            np.concatenate(row_lower),
            np.concatenate(row_upper),
            lower,
            upper,
        )
        units = problem.units._replace(rows=np.concatenate(row_units))
        return _NodeLp(rows, cuts, sums, constraints, units)

    def _solve_presolved(self, lp: _NodeLp, presolve: Presolve) -> LpResult:
        values = np.where(presolve.lower < presolve.upper, 0.0, presolve.lower)
        if presolve.infeasibility is not None:
            return LpResult(LpStatus.INFEASIBLE, values, presolve.infeasibility)
        multipliers = np.zeros(len(lp.units.rows))
        rows, columns = presolve.rows, presolve.columns
        reduced, units = presolve.reduced(), lp.units.of(rows, columns)
        arguments = self.problem.cost[columns], reduced, self.deadline, units
        if len(rows) + len(columns) >= LARGE_LP and len(self._last.cuts):
            result = solve_lp_near(self._last_multipliers(lp)[rows], *arguments)
        else:
            result = solve_lp(*arguments)
        status = result.status
        if status is LpStatus.INFEASIBLE and self.prove_infeasible:
            result = solve_elastic(reduced, self.deadline, units)
            status = status if result.status is LpStatus.OPTIMAL else LpStatus.FAILED
        if result.status is LpStatus.OPTIMAL:
            values[columns] = result.values
            multipliers[rows] = result.multipliers
        return LpResult(status, values, multipliers)

    def _last_multipliers(self, lp: _NodeLp) -> Array:
        """Return, by row of `lp`, the multipliers that its cuts had in the last LP solved."""
        of_cuts = np.zeros(len(self.pool.rows))
        of_cuts[self._last.cuts] = self._last.cut_multipliers
        return np.concatenate([np.zeros(len(lp.rows)), of_cuts[lp.cuts], np.zeros(len(lp.sums))])

    def _postsolve(
        self, box: Box, lp: _NodeLp, presolve: Presolve, cost: Array, multipliers: Array
    ) -> _Duals:
        """Undo the node's presolve, and then the root's."""
        size, constraints = self.problem.columns, lp.constraints
        sides = np.where(multipliers > 0, constraints.row_lower, constraints.row_upper)
        multipliers[np.isinf(sides)] = 0.0  # of the wrong sign, by rounding
        reduced_costs = cost - multipliers @ constraints.matrix
        presolve.postsolve(multipliers, reduced_costs, constraints.lower, constraints.upper)
        of_kept, of_cuts, of_sums = np.split(multipliers, np.cumsum([len(lp.rows), len(lp.cuts)]))
        of_rows = np.zeros(len(self.problem.row_lower))
        of_rows[lp.rows] = of_kept
        if lp.rows is self._root.rows:
            self._root.postsolve(of_rows, reduced_costs, box.lower[:size], box.upper[:size])
        return _Duals(of_rows, of_cuts, of_sums, reduced_costs)

    def _terms_of_bound(
        self, box: Box, lp: _NodeLp, duals: _Duals, values: Array, is_infeasible: bool
    ) -> Array:
        """Return the terms of the inequality above. Reduced costs that are LP error become 0."""
        problem, size, reduced_costs = self.problem, self.problem.columns, duals.reduced_costs
        cheapest = np.where(reduced_costs > 0, box.lower[:size], box.upper[:size])
        unbounded = np.flatnonzero(np.isinf(cheapest))
        cost_unit = 1.0 if is_infeasible else problem.units.cost
        lp_error = NEGLIGIBLE_COST * cost_unit / problem.units.columns[unbounded]
        if (np.abs(reduced_costs[unbounded]) > lp_error).any():
            sizes = np.abs(duals.rows) @ abs(problem.matrix)
            sizes += np.abs(duals.cuts) @ abs(self.pool.matrix(lp.cuts))
            lp_error += NEGLIGIBLE_SHARE * sizes[unbounded]
        negligible = unbounded[np.abs(reduced_costs[unbounded]) <= lp_error]
        cheapest[negligible] = values[negligible]
        of_columns = reduced_costs * cheapest
        reduced_costs[negligible] = 0.0
        sums = size + lp.sums
        return np.concatenate(
            [
                _row_terms(duals.rows, problem.row_lower, problem.row_upper),
                duals.cuts * self.pool.bounds[lp.cuts],
                _row_terms(duals.sums, box.lower[sums], box.upper[sums]),
                of_columns,
            ]
        )


def _row_terms(multipliers: Array, row_lower: Array, row_upper: Array) -> Array:
    used = np.flatnonzero(multipliers)
    return multipliers[used] * np.where(multipliers[used] > 0, row_lower[used], row_upper[used])


def _is_empty(lower: Array, upper: Array) -> bool:
    return bool(((lower > upper) | (lower == np.inf) | (upper == -np.inf)).any())
