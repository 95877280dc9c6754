"""The LP relaxation of a box, and the bound that its multipliers prove.

`linprog` starts cold, so each LP is first stripped of fixed columns and of rows that
cannot bind. Its objective is never used as a bound. For any multipliers y of the right
signs, and reduced costs d = c − A'y,

    c·x ≥ y·b + Σ_j min(d_j·lower_j, d_j·upper_j)

holds over the whole box (Neumaier and Shcherbina, 2004), however inexact y is. With c = 0
and a positive right-hand side, the same line proves that the box is empty.
"""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np
from scipy import sparse

from ucbenders.bnb.linear import LpStatus, solve_elastic, solve_lp
from ucbenders.bnb.pool import Pool
from ucbenders.bnb.problem import FEASIBILITY, Array, Box, Problem, activity

NEGLIGIBLE_COST = 1e-6
"""On a column with no bound, a reduced cost below this is the LP's rounding error."""

PROVEN_EMPTY = 1e-9
"""The least violation that multipliers must show, well clear of our own rounding."""


class Outcome(Enum):
    SOLVED = auto()
    EMPTY = auto()
    UNBOUNDED = auto()
    FAILED = auto()


@dataclass(frozen=True, eq=False)
class Solution:
    """What one LP showed. For an empty box, the multipliers are those of the proof.

    Attributes
    ----------
    values, reduced_costs
        (variables,): the columns, then the sums.
    rows, row_multipliers
        The problem's rows with a multiplier: positive at the lower limit.
    cuts, cut_multipliers
        The same for the pool's rows.
    """

    outcome: Outcome
    bound: float = -math.inf
    values: Array = field(default_factory=lambda: np.zeros(0))
    reduced_costs: Array = field(default_factory=lambda: np.zeros(0))
    rows: Array = field(default_factory=lambda: np.zeros(0, int))
    row_multipliers: Array = field(default_factory=lambda: np.zeros(0))
    cuts: Array = field(default_factory=lambda: np.zeros(0, int))
    cut_multipliers: Array = field(default_factory=lambda: np.zeros(0))


class Relaxation:
    """Solves the LP over boxes inside `box`, with the pool's active rows.

    With `prove_empty` off, `linprog`'s word that a box is empty is taken: enough for a
    heuristic, which claims no bound.
    """

    def __init__(
        self, problem: Problem, pool: Pool, box: Box, deadline: float, *, prove_empty: bool = True
    ) -> None:
        self.problem, self.pool, self.deadline = problem, pool, deadline
        self.prove_empty = prove_empty
        self.work = 0.0
        self.shrink(box)

    def shrink(self, box: Box) -> None:
        """Drop, for all later solves, the rows that cannot bind inside `box`."""
        problem, size = self.problem, self.problem.columns
        least, most = activity(problem.matrix, box.lower[:size], box.upper[:size])
        self._rows = np.flatnonzero(_can_bind(least, most, problem.row_lower, problem.row_upper))
        self._matrix = problem.matrix[self._rows]

    def solve(self, box: Box) -> Solution:
        """Solve the LP over `box`."""
        problem, size = self.problem, self.problem.columns
        if (box.lower > box.upper).any():
            return Solution(Outcome.EMPTY, math.inf)
        cuts = self.pool.active
        sums = np.flatnonzero(np.isfinite(box.lower[size:]) | np.isfinite(box.upper[size:]))
        blocks = [self._matrix, self.pool.matrix(cuts)] + [problem.sums[sums]] * bool(len(sums))
        matrix = sparse.vstack(blocks, format="csr")
        floor = np.r_[problem.row_lower[self._rows], self.pool.bounds[cuts], box.lower[size + sums]]
        ceiling = np.r_[
            problem.row_upper[self._rows], np.full(len(cuts), np.inf), box.upper[size + sums]
        ]
        lower, upper = box.lower[:size], box.upper[:size]
        outcome, point, multipliers = self._solve_reduced(matrix, floor, ceiling, lower, upper)
        if outcome is Outcome.EMPTY and not self.prove_empty:
            return Solution(outcome, math.inf)
        if outcome in (Outcome.FAILED, Outcome.UNBOUNDED):
            return Solution(outcome)

        cost = problem.cost if outcome is Outcome.SOLVED else np.zeros(size)
        side = np.where(multipliers > 0, floor, ceiling)
        multipliers[np.isinf(side)] = 0.0  # of the wrong sign, by rounding
        reduced = cost - multipliers @ matrix
        corner = np.where(reduced > 0, lower, upper)
        rounding = np.isinf(corner) & (np.abs(reduced) < NEGLIGIBLE_COST)
        corner[rounding] = point[rounding]
        used = np.flatnonzero(multipliers)
        bound = float(multipliers[used] @ side[used] + reduced @ corner)
        if outcome is Outcome.EMPTY:
            if not bound > PROVEN_EMPTY:
                return Solution(Outcome.FAILED)
            bound = math.inf

        of_rows, of_cuts, of_sums = np.split(multipliers, np.cumsum([len(self._rows), len(cuts)]))
        reduced[rounding] = 0.0
        reduced = np.r_[reduced, np.zeros(problem.sums.shape[0])]
        reduced[size + sums] = of_sums
        if outcome is Outcome.SOLVED:
            self.pool.age(cuts[of_cuts != 0])
        return Solution(
            outcome,
            bound,
            np.r_[point, problem.sums @ point],
            reduced,
            self._rows[of_rows != 0],
            of_rows[of_rows != 0],
            cuts[of_cuts != 0],
            of_cuts[of_cuts != 0],
        )

    def _solve_reduced(
        self, matrix: sparse.csr_array, floor: Array, ceiling: Array, lower: Array, upper: Array
    ) -> tuple[Outcome, Array, Array]:
        """Return the outcome, the point and the row multipliers."""
        cost = self.problem.cost
        free = np.flatnonzero(lower < upper)
        point = np.where(lower < upper, 0.0, lower)
        shift = matrix @ point
        matrix, floor, ceiling = matrix[:, free], floor - shift, ceiling - shift
        least, most = activity(matrix, lower[free], upper[free])
        multipliers = np.zeros(len(floor))
        excess = np.maximum(floor - most, least - ceiling)
        if len(excess) and excess.max() > FEASIBILITY:  # one row alone empties the box
            worst = excess.argmax()
            multipliers[worst] = 1.0 if floor[worst] > most[worst] else -1.0
            return Outcome.EMPTY, point, multipliers

        kept = np.flatnonzero(_can_bind(least, most, floor, ceiling))
        program = (matrix[kept], floor[kept], ceiling[kept], lower[free], upper[free])
        self.work += lp_work(len(kept), len(free))
        status, values, duals = solve_lp(cost[free], *program, self.deadline)
        outcome = _OUTCOMES[status]
        if outcome is Outcome.EMPTY and self.prove_empty:
            status, values, duals = solve_elastic(*program, self.deadline)
            outcome = Outcome.EMPTY if status is LpStatus.OPTIMAL else Outcome.FAILED
        if status is LpStatus.OPTIMAL:
            point[free], multipliers[kept] = values, duals
        return outcome, point, multipliers

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() >= self.deadline


def lp_work(rows: int, columns: int) -> float:
    """Estimate a cold solve's effort, in units of `linprog`'s fixed overhead.

    Heuristics are budgeted in this work and never in seconds, so that runs repeat exactly.
    """
    return 1.0 + ((rows + columns) / 500) ** 1.3


_OUTCOMES = {
    LpStatus.OPTIMAL: Outcome.SOLVED,
    LpStatus.INFEASIBLE: Outcome.EMPTY,
    LpStatus.UNBOUNDED: Outcome.UNBOUNDED,
    LpStatus.FAILED: Outcome.FAILED,
}


def _can_bind(least: Array, most: Array, floor: Array, ceiling: Array) -> Array:
    slack = np.where(least == most, FEASIBILITY, 0.0)  # a constant row holds to within rounding
    return (least < floor - slack) | (most > ceiling + slack)
