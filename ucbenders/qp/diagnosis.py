"""Show that a problem has no optimum."""

import time

import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeResult, linprog

from ucbenders.qp.problem import Problem, typical_size
from ucbenders.qp.result import Vector

# A contradiction must exceed this share of the terms it sums, which is far above their rounding.
CONTRADICTION_MARGIN = 1e-11
# A ray must descend by this share of the slopes along it, which is above the LP's own error.
DESCENT_MARGIN = 1e-9
# The tightest feasibility tolerance that linprog takes.
LP_TOLERANCE = 1e-10
LP_SOLVED, LP_INFEASIBLE = 0, 2


def proves_infeasible(problem: Problem, multipliers: Vector) -> bool:
    """Whether the rows, added with these weights, ask more than any x within its bounds gives.

    This is Farkas's lemma, with the best weights on the bounds chosen here.
    """
    weights = np.where(problem.is_bound, 0.0, problem.signed(multipliers))
    combined = problem.columns @ weights
    lower, upper = problem.box
    best_x = np.where(combined > 0, upper, np.where(combined < 0, lower, 0.0))
    excess = weights @ problem.limits - combined @ best_x
    if not excess > 0:
        return False
    terms = np.abs(weights) @ (np.abs(problem.limits) + problem.row_sizes(best_x))
    return bool(excess > CONTRADICTION_MARGIN * terms)


def is_feasible(problem: Problem, deadline: float) -> bool | None:
    """Ask a linear program. None means that it could not tell."""
    limits = problem.limits / min(1.0, problem.typical_x)
    found = _minimise(problem, 0 * problem.linear, limits, problem.rows[:0], np.inf, deadline)
    return {LP_SOLVED: True, LP_INFEASIBLE: False}.get(found.status)


def has_descent_ray(problem: Problem, deadline: float) -> bool:
    """Whether some d has Pd = 0, Gd ≥ 0 and q'd < 0: just then is a feasible QP unbounded."""
    if np.isfinite(problem.box).all():
        return False
    # linprog drops tiny entries, and would take faint curvature for none.
    curvature = abs(problem.hessian).sum(axis=1)
    level = sparse.diags_array(1 / np.where(curvature > 0, curvature, 1.0)) @ problem.hessian
    slope = problem.linear / typical_size(problem.linear)
    ray = _minimise(problem, slope, 0 * problem.limits, level, 1.0, deadline)
    if ray.status != LP_SOLVED:
        return False
    return bool(ray.fun < -DESCENT_MARGIN * (1 + np.abs(slope) @ np.abs(ray.x)))


def _minimise(
    problem: Problem,
    cost: Vector,
    limits: Vector,
    level: sparse.csr_array,
    reach: float,
    deadline: float,
) -> OptimizeResult:
    """Minimise cost'x with the problem's rows at these limits, level·x = 0 and |x| ≤ reach."""
    equal = problem.is_equality
    seconds = max(deadline - time.monotonic(), 0.0)
    return linprog(
        cost,
        A_ub=-problem.rows[~equal],
        b_ub=-limits[~equal],
        A_eq=sparse.vstack([problem.rows[equal], level]),
        b_eq=np.concatenate([limits[equal], np.zeros(level.shape[0])]),
        bounds=(-reach, reach),
        options={"primal_feasibility_tolerance": LP_TOLERANCE, "time_limit": seconds},
    )
