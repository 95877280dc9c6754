"""Show that a problem has no optimum."""

import time

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ucbenders.qp.problem import Problem, typical_size
from ucbenders.qp.result import Vector

# A contradiction must exceed this share of the terms it sums, which is far above their rounding.
CONTRADICTION_MARGIN = 1e-11
# A ray must descend by this share of the slopes along it, which is above the LP's own error.
DESCENT_MARGIN = 1e-9
# The tightest feasibility tolerance that linprog takes.
LP_TOLERANCE = 1e-10
# Rows that can all be met to this share of their terms are met as well as the method asks.
LEAST_VIOLATION = 1e-9
# Lifts the slope between two nearly parallel rows above linprog's tolerance on reduced costs.
VIOLATION_COST = 1e6
LP_SOLVED = 0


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
    equal = problem.is_equality
    rows = sparse.vstack([problem.rows, -problem.rows[equal]], format="csr")
    limits = np.concatenate([limits, -limits[equal]])
    # Asked whether rows can hold, linprog says no to many that are nearly parallel. So it is
    # asked for the least violation.
    violation = sparse.csr_array(np.ones((limits.size, 1)))
    found = linprog(
        np.append(np.zeros_like(problem.linear), VIOLATION_COST),
        A_ub=-sparse.hstack([rows, violation]),
        b_ub=-limits,
        bounds=[(None, None)] * problem.linear.size + [(0, None)],
        options=_options(deadline),
    )
    if found.status != LP_SOLVED:
        return None
    x, least = found.x[:-1], found.x[-1]
    terms = -found.ineqlin.marginals / VIOLATION_COST @ (abs(rows) @ np.abs(x))
    return bool(least <= LEAST_VIOLATION * (1 + terms))


def has_descent_ray(problem: Problem, deadline: float) -> bool:
    """Whether some d has Pd = 0, Gd ≥ 0 and q'd < 0: just then is a feasible QP unbounded."""
    if np.isfinite(problem.box).all():
        return False
    # linprog drops tiny entries, and would take faint curvature for none.
    curvature = abs(problem.hessian).sum(axis=1)
    level = sparse.diags_array(1 / np.where(curvature > 0, curvature, 1.0)) @ problem.hessian
    slope = problem.linear / typical_size(problem.linear)
    unchanged = sparse.vstack([problem.rows[problem.is_equality], level])
    not_falling = problem.rows[~problem.is_equality]
    ray = linprog(
        slope,
        A_ub=-not_falling,
        b_ub=np.zeros(not_falling.shape[0]),
        A_eq=unchanged,
        b_eq=np.zeros(unchanged.shape[0]),
        bounds=(-1, 1),
        options=_options(deadline),
    )
    if ray.status != LP_SOLVED:
        return False
    return bool(ray.fun < -DESCENT_MARGIN * (1 + np.abs(slope) @ np.abs(ray.x)))


def _options(deadline: float) -> dict[str, float]:
    seconds = max(deadline - time.monotonic(), 0.0)
    return {"primal_feasibility_tolerance": LP_TOLERANCE, "time_limit": seconds}
