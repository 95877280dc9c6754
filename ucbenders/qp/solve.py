"""The public call: from the caller's arrays to the solver's form, and back."""

import time

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds

from ucbenders.qp.active_set import ACCEPTED_RESIDUAL, ActiveSetMethod
from ucbenders.qp.arguments import Matrix, as_hessian, as_limits, as_matrix, as_vector
from ucbenders.qp.problem import Problem, standard_form
from ucbenders.qp.result import Mask, QpResult, QpStatus, Vector


def solve_qp(
    P: Matrix,
    q: ArrayLike,
    A: Matrix | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    *,
    bounds: Bounds | tuple[ArrayLike | None, ArrayLike | None] | None = None,
    start: QpResult | ArrayLike | None = None,
    time_limit: float | None = None,
) -> QpResult:
    """Minimise ½x'Px + q'x subject to lower ≤ Ax ≤ upper, by an active-set method.

    Parameters
    ----------
    P : (variables, variables), dense or sparse
        Symmetric and positive semidefinite. It may be singular, or zero.
    q : (variables,)
    A : (rows, variables), dense or sparse, optional
        The rows may be dependent. One with a single entry costs no more than a bound.
    lower, upper : (rows,) or scalar, optional
        None, an infinity or a size of 1e20 or more means no limit.
    bounds : scipy.optimize.Bounds or (lower, upper), optional
        Limits on x, written in the same way. Without them x is free.
    start : QpResult or (variables,), optional
        The result for a problem of the same shape, whose working set is tried first, or a guess
        at x, which need not be feasible.
    time_limit : float, optional
        Seconds; looked at between factorisations.

    Returns
    -------
    QpResult
        Optimal only if it meets the KKT conditions to a relative 1e-9; the usual error is rounding.
        Rows too nearly parallel for that may be missed by 1e-7, at no more than the optimal cost.

    Raises
    ------
    ValueError
        If an argument is malformed or P is not positive semidefinite.

    Examples
    --------
    >>> solve_qp([[2, 0], [0, 2]], [0, 0], [[1, 1]], [4], [4]).x.round(9)
    array([2., 2.])
    """
    if time_limit is not None and not time_limit >= 0:
        raise ValueError(f"time_limit must be zero or more seconds, not {time_limit}")
    deadline = time.monotonic() + (np.inf if time_limit is None else time_limit)
    linear = as_vector("q", q)
    variables = linear.size
    hessian, matrix = as_hessian(P, variables), as_matrix("A", A, variables)
    rows = matrix.shape[0]
    lowest, highest = _all_limits(lower, upper, bounds, rows, variables)
    guess, known_multipliers = _read_start(start, rows, variables)

    if ((lowest > highest) | (lowest == np.inf) | (highest == -np.inf)).any():
        return QpResult(guess, np.inf, np.zeros(rows), np.zeros(variables), QpStatus.INFEASIBLE, 0)

    with_bounds = sparse.vstack([matrix, sparse.eye_array(variables, format="csr")], format="csr")
    problem = standard_form(hessian, linear, with_bounds, lowest, highest)
    x = np.clip(guess / problem.column_scale, *problem.box)
    multipliers = problem.signed(known_multipliers[problem.origin] / problem.row_scale)
    method = ActiveSetMethod(problem, x, multipliers, deadline)
    status = method.run(_first_working_set(problem, x, multipliers))

    x = np.clip(method.point.x * problem.column_scale, lowest[rows:], highest[rows:])
    multipliers = np.zeros(rows + variables)
    np.add.at(multipliers, problem.origin, method.point.multipliers * problem.row_scale)
    no_optimum = {QpStatus.INFEASIBLE: np.inf, QpStatus.UNBOUNDED: -np.inf}
    objective = no_optimum.get(status, float(x @ (hessian @ x / 2 + linear)))
    return QpResult(x, objective, multipliers[:rows], multipliers[rows:], status, method.iterations)


def _all_limits(
    lower: ArrayLike | None,
    upper: ArrayLike | None,
    bounds: Bounds | tuple[ArrayLike | None, ArrayLike | None] | None,
    rows: int,
    variables: int,
) -> tuple[Vector, Vector]:
    """The lower and the upper limits of the rows, followed by those of the variables."""
    if isinstance(bounds, Bounds):
        # It stores a scalar as one entry.
        bounds = np.squeeze(bounds.lb), np.squeeze(bounds.ub)
    try:
        least, most = (None, None) if bounds is None else bounds
    except (TypeError, ValueError) as error:
        raise ValueError("bounds must be a pair, (lower, upper), or a Bounds") from error
    lowest = (
        as_limits("lower", lower, rows, -np.inf),
        as_limits("bounds[0]", least, variables, -np.inf),
    )
    highest = (
        as_limits("upper", upper, rows, np.inf),
        as_limits("bounds[1]", most, variables, np.inf),
    )
    return np.concatenate(lowest), np.concatenate(highest)


def _read_start(
    start: QpResult | ArrayLike | None, rows: int, variables: int
) -> tuple[Vector, Vector]:
    """A first x, and first multipliers for the rows followed by the bounds."""
    none_known = np.zeros(rows + variables)
    if not isinstance(start, QpResult):
        x = np.zeros(variables) if start is None else as_vector("start", start, variables)
        return x, none_known
    x = as_vector("start.x", start.x, variables)
    multipliers = as_vector("start.multipliers", start.multipliers, rows)
    if start.status is not QpStatus.OPTIMAL:  # it may have been running off to infinity
        return np.zeros(variables), none_known
    return x, np.concatenate([multipliers, start.bound_multipliers])


def _first_working_set(problem: Problem, x: Vector, multipliers: Vector) -> Mask:
    """The rows that have multipliers or, if none has, the bounds at which x stands."""
    if multipliers.any():
        return problem.is_equality | (multipliers > 0)
    tight = np.abs(problem.shortfall(x)) <= ACCEPTED_RESIDUAL * problem.row_sizes(x)
    return problem.is_equality | (tight & problem.is_bound)
