"""Show that a problem has no optimum."""

import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeResult, linprog

from ucbenders.qp.problem import Problem
from ucbenders.qp.result import QpStatus, Vector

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
    terms = np.abs(weights) @ np.abs(problem.limits) + np.abs(combined) @ np.abs(best_x)
    return bool(excess > CONTRADICTION_MARGIN * terms)


def diagnose(problem: Problem, seconds: float) -> QpStatus | None:
    """Infeasible, unbounded, or None if two linear programs show neither.

    A feasible convex QP is unbounded exactly when some ray d has Pd = 0, Gd ≥ 0 and q'd < 0.
    """
    equal = problem.is_equality
    rows, limits = problem.rows, problem.limits / min(1.0, problem.typical_x)
    options = {"primal_feasibility_tolerance": LP_TOLERANCE, "time_limit": max(seconds, 0.0)}

    def minimise(
        cost: Vector, limits: Vector, level: sparse.csr_array, reach: float
    ) -> OptimizeResult:
        return linprog(
            cost,
            A_ub=-rows[~equal],
            b_ub=-limits[~equal],
            A_eq=sparse.vstack([rows[equal], level]),
            b_eq=np.concatenate([limits[equal], np.zeros(level.shape[0])]),
            bounds=(-reach, reach),
            options=options,
        )

    point = minimise(np.zeros_like(problem.linear), limits, rows[:0], np.inf)
    if point.status == LP_INFEASIBLE:
        return QpStatus.INFEASIBLE
    if point.status != LP_SOLVED or not problem.linear.any() or np.isfinite(problem.box).all():
        return None

    # linprog drops tiny entries, and would take faint curvature for none.
    curvature = problem.magnitudes[0].sum(axis=1)
    level = sparse.diags_array(1 / np.where(curvature > 0, curvature, 1.0)) @ problem.hessian
    slope = problem.linear / np.median(np.abs(problem.linear[problem.linear != 0]))
    ray = minimise(slope, np.zeros_like(limits), level, 1.0)
    if ray.status == LP_SOLVED and ray.fun < -DESCENT_MARGIN * (1 + np.abs(slope) @ np.abs(ray.x)):
        return QpStatus.UNBOUNDED
    return None
