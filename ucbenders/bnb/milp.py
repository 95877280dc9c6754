"""`solve_milp`: the tree search behind the arguments of `scipy.optimize.milp`."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint

from ucbenders.bnb.arguments import LinearConstraints, read_options, read_problem, read_rows
from ucbenders.bnb.branching import PseudoCosts
from ucbenders.bnb.diving import dive
from ucbenders.bnb.linear import LpStatus
from ucbenders.bnb.pool import Pool, Row
from ucbenders.bnb.problem import INTEGRALITY, Array, Problem
from ucbenders.bnb.relaxation import Relaxation, Solution
from ucbenders.bnb.rounding import best_rounding
from ucbenders.bnb.tree import Tree, TreeOptions

Separator: TypeAlias = Callable[[Array], LinearConstraints | None]

ABSOLUTE_GAP = 1e-6
"""Bounds this close are equal, as far as an LP can tell."""

DIVE_SHARE = 0.15
"""Dives may take this share of the tree's LP work."""


class MilpStatus(StrEnum):
    """How `solve_milp` ended."""

    OPTIMAL = "optimal"  # within the gap asked for
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    LIMIT = "limit"  # of time or nodes
    FAILED = "failed"  # some LP could not be solved, so the gap stayed open


@dataclass(frozen=True, eq=False)
class MilpResult:
    """The best point `x` found, its `objective` (both None if none was), and a valid bound."""

    status: MilpStatus
    x: Array | None
    objective: float | None
    lower_bound: float
    nodes: int

    @property
    def fun(self) -> float | None:
        """The objective, under SciPy's name."""
        return self.objective

    @property
    def success(self) -> bool:
        """Whether the status is optimal."""
        return self.status is MilpStatus.OPTIMAL


def solve_milp(
    c: ArrayLike,
    *,
    constraints: LinearConstraints | None = None,
    integrality: ArrayLike | None = None,
    bounds: Bounds | Sequence[ArrayLike] | None = None,
    options: dict[str, Any] | None = None,
    start: ArrayLike | None = None,
    lazy_constraints: Separator | None = None,
    separator: Separator | None = None,
) -> MilpResult:
    """Minimise ``c·x`` under linear constraints, with some variables whole.

    Parameters
    ----------
    c, constraints, integrality, bounds
        As for `scipy.optimize.milp`, with integrality 0 or 1.
    options
        ``mip_rel_gap`` (default 0), ``time_limit`` in seconds and ``node_limit``.
    start
        A first incumbent. It is ignored if it is not feasible.
    lazy_constraints
        Called with each whole point. Returns constraints that the point violates, which
        then hold everywhere, or None to accept it.
    separator
        The same for fractional points. Its constraints must not remove a solution.
    """
    problem = read_problem(c, constraints, integrality, bounds)
    gap, seconds, node_limit = read_options(options)
    search = _Search(problem, gap, lazy_constraints, separator)
    if start is not None:
        search.offer(np.asarray(start, float))
    deadline = time.monotonic() + seconds
    relaxation = Relaxation(problem, search.pool, problem.box(), deadline)
    diver = Relaxation(problem, search.pool, problem.box(), deadline, prove_infeasible=False)
    tree = Tree(
        relaxation,
        problem.box(),
        search,
        PseudoCosts(problem.columns),
        TreeOptions(strong_candidates=8),
    )
    while not (tree.finished or tree.unbounded or relaxation.out_of_time):
        if tree.nodes >= node_limit:
            break
        tree.step()
        if tree.last_solution and diver.work <= DIVE_SHARE * relaxation.work:
            dive(diver, tree.root_box(), tree.last_solution, search, share=0.1)

    if tree.unbounded:  # the problem is unbounded too, if it has any point at all
        any_point = solve_milp(
            np.zeros(problem.columns),
            constraints=constraints,
            integrality=integrality,
            bounds=bounds,
            options=options,
            lazy_constraints=lazy_constraints,
        )
        if any_point.status is MilpStatus.INFEASIBLE:
            return any_point
        # Lazy constraints that were never seen may bound it: that cannot be known here.
        status = MilpStatus.FAILED if lazy_constraints else MilpStatus.UNBOUNDED
        status = status if any_point.success else any_point.status
        return MilpResult(status, None, None, -math.inf, tree.nodes)
    bound = min(search.lifted(tree.lower_bound), search.objective)
    result = MilpResult(MilpStatus.LIMIT, search.best, None, bound, tree.nodes)
    if search.best is not None:
        result = replace(result, objective=search.objective)
    if tree.lower_bound >= search.cutoff():
        found = search.best is not None
        return replace(result, status=MilpStatus.OPTIMAL if found else MilpStatus.INFEASIBLE)
    return replace(result, status=MilpStatus.FAILED) if tree.finished else result


class _Search:
    """The tree's client: keeps the incumbent, and calls the separators."""

    stopped = False

    def __init__(
        self, problem: Problem, gap: float, lazy: Separator | None, separator: Separator | None
    ) -> None:
        self.problem, self.gap, self.lazy, self.separator = problem, gap, lazy, separator
        self.pool = Pool(problem.columns)
        self.best: Array | None = None
        self.objective = math.inf
        cost = problem.cost
        self.integer_objective = bool(((cost == 0) | problem.integer & (cost % 1 == 0)).all())
        own = read_rows(LinearConstraint(problem.matrix, problem.row_lower, problem.row_upper))
        roundable = problem.integer & np.isfinite(problem.lower)
        self.integer_rows = [row for row in own if roundable[row.columns].all()]

    def cutoff(self) -> float:
        if self.best is None:
            return math.inf
        step = 1 - 10 * ABSOLUTE_GAP if self.integer_objective else ABSOLUTE_GAP
        return self.objective - max(step, max(self.gap, 1e-9) * abs(self.objective))

    def lifted(self, bound: float) -> float:
        """Round a bound up, where every solution's objective is whole."""
        return float(np.ceil(bound - ABSOLUTE_GAP)) if self.integer_objective else bound

    def separate(self, solution: Solution, depth: int) -> int:
        rows = self._violated(self.separator, solution.values)
        return self.pool.add([*rows, *(self._roundings(solution.values) if depth == 0 else ())])

    def enforce(self, solution: Solution) -> int:
        point = np.where(self.problem.integer, np.rint(solution.values) + 0.0, solution.values)
        rows = self._violated(self.lazy, point)
        if not rows and self.problem.cost @ point < self.objective:
            self.best, self.objective = point, float(self.problem.cost @ point)
        return self.pool.add(rows)

    def offer(self, point: Array) -> None:
        problem = self.problem
        if point.shape != problem.cost.shape:
            raise ValueError(f"start has shape {point.shape}, but c has {problem.cost.shape}")
        values = np.r_[point, problem.matrix @ point]
        above = values >= np.r_[problem.lower, problem.row_lower] - INTEGRALITY
        below = values <= np.r_[problem.upper, problem.row_upper] + INTEGRALITY
        if above.all() and below.all() and not len(problem.fractional(point)):
            self.enforce(Solution(LpStatus.OPTIMAL, values=point))

    def _violated(self, separator: Separator | None, point: Array) -> list[Row]:
        found = separator(point.copy()) if separator else None
        return [] if found is None else [row for row in read_rows(found) if row.cuts_off(point)]

    def _roundings(self, point: Array) -> Iterable[Row]:
        for row in self.integer_rows:
            lower, upper = self.problem.lower[row.columns], self.problem.upper[row.columns]
            shifted = row.bound - row.values @ lower
            cut = best_rounding(row.values, shifted, upper - lower, point[row.columns] - lower)
            if cut is not None:
                yield Row(row.columns, cut.values, cut.bound + cut.values @ lower)
