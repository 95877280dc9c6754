"""The one place that calls `linprog`."""

from __future__ import annotations

import math
import time
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ucbenders.bnb import work
from ucbenders.bnb.background import run_until
from ucbenders.bnb.problem import Array, Constraints, Units

ATTEMPTS: tuple[tuple[str, dict[str, Any]], ...] = (
    ("highs-ds", {"presolve": False, "simplex_dual_edge_weight_strategy": "steepest"}),
    ("highs-ds", {}),
    ("highs-ipm", {}),
)
"""Methods and options, in the order in which a numerically troubled LP tries them.

Our own presolve leaves HiGHS's little to find, and on dense rows it takes longer than the rest.
"""

SMALL_LP = 8000
"""With fewer columns, the interior-point method never goes first."""

MANY_FREE = 0.1
"""Of the columns, with no bound. The simplex method can then take minutes to find no solution."""

MANY_IDLE_COLUMNS = 100
"""Taking fewer columns out of a matrix costs more than it saves."""

LONG_LP = 30_000
"""From this many non-zeros on, one LP can take seconds."""


class LpStatus(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    FAILED = auto()  # numerically, or for lack of time


_LINPROG_STATUSES = {0: LpStatus.OPTIMAL, 2: LpStatus.INFEASIBLE, 3: LpStatus.UNBOUNDED}


class LpResult(NamedTuple):
    """`multipliers` has one entry per row, positive where the row sits on its lower limit."""

    status: LpStatus
    values: Array = np.zeros(0)
    multipliers: Array = np.zeros(0)


def solve_lp(
    cost: Array, constraints: Constraints, deadline: float = math.inf, units: Units | None = None
) -> LpResult:
    """Minimise ``cost·x`` under `constraints`, with `linprog`'s tolerances in `units`."""
    if units is None:
        return _solve(cost, constraints, deadline)
    result = _solve(cost * units.columns / units.cost, constraints.measured_in(units), deadline)
    if result.status is not LpStatus.OPTIMAL:
        return result
    multipliers = result.multipliers * units.cost / units.rows
    return LpResult(result.status, result.values * units.columns, multipliers)


def _solve(cost: Array, constraints: Constraints, deadline: float) -> LpResult:
    """Leave out the columns that are in no row: `linprog` spends microseconds on each."""
    matrix, _, _, lower, upper = constraints
    values = np.where(cost < 0, upper, lower)
    is_needed = np.isinf(values)
    is_needed[matrix.indices] = True
    if (~is_needed).sum() < MANY_IDLE_COLUMNS:
        return _call_linprog(cost, constraints, deadline)
    kept = np.flatnonzero(is_needed)
    rest = constraints._replace(matrix=matrix[:, kept], lower=lower[kept], upper=upper[kept])
    result = _call_linprog(cost[kept], rest, deadline)
    if result.status is not LpStatus.OPTIMAL:
        return result
    values[kept] = result.values
    return result._replace(values=values)


def _call_linprog(cost: Array, constraints: Constraints, deadline: float) -> LpResult:
    matrix, row_lower, row_upper, lower, upper = constraints
    multipliers = np.zeros(len(row_lower))
    if not len(cost):
        holds = (row_lower <= 0).all() and (row_upper >= 0).all()
        return LpResult(LpStatus.OPTIMAL if holds else LpStatus.INFEASIBLE, cost, multipliers)
    equal = np.flatnonzero(row_lower == row_upper)
    above = np.flatnonzero((row_lower < row_upper) & np.isfinite(row_lower))
    below = np.flatnonzero((row_lower < row_upper) & np.isfinite(row_upper))
    inequalities = matrix[np.r_[above, below]]
    entries_above = inequalities.indptr[len(above)]
    inequalities.data[:entries_above] *= -1  # linprog takes only ≤
    for method, options in _attempts(lower, upper):
        seconds = deadline - time.monotonic()
        if seconds <= 0:
            break
        call = partial(
            linprog,
            cost,
            A_ub=inequalities,
            b_ub=np.r_[-row_lower[above], row_upper[below]],
            A_eq=matrix[equal],
            b_eq=row_lower[equal],
            bounds=np.column_stack([lower, upper]),
            method=method,
            options=options | ({"time_limit": seconds} if math.isfinite(seconds) else {}),
        )
        result = run_until(call, deadline) if matrix.nnz > LONG_LP else call()
        if result is None:
            break
        estimate = work.of_interior_point if method == "highs-ipm" else work.of_lp
        work.charge(estimate(sum(matrix.shape), matrix.nnz, result.get("nit", 0)))
        status = _LINPROG_STATUSES.get(result.status, LpStatus.FAILED)
        if status is LpStatus.UNBOUNDED and _has_least_cost(cost, lower, upper):
            continue  # badly scaled rows can mislead the simplex method
        if status is LpStatus.OPTIMAL:
            multipliers[equal] = result.eqlin.marginals
            multipliers[above] -= result.ineqlin.marginals[: len(above)]
            multipliers[below] += result.ineqlin.marginals[len(above) :]
            return LpResult(status, np.clip(result.x, lower, upper), multipliers)
        if status is not LpStatus.FAILED:
            return LpResult(status)
    return LpResult(LpStatus.FAILED)


def _attempts(lower: Array, upper: Array) -> list[tuple[str, dict[str, Any]]]:
    """Return the `ATTEMPTS` in the order that suits an LP with those bounds on its columns."""
    plain, presolved, interior_point = ATTEMPTS
    if len(lower) >= SMALL_LP and (np.isinf(lower) & np.isinf(upper)).mean() > MANY_FREE:
        return [interior_point, presolved, plain]
    return [plain, presolved, interior_point]


def _has_least_cost(cost: Array, lower: Array, upper: Array) -> bool:
    """Tell whether the bounds alone keep the cost from falling for ever."""
    return bool(np.isfinite(lower[cost > 0]).all() and np.isfinite(upper[cost < 0]).all())


def solve_elastic(
    constraints: Constraints, deadline: float, units: Units, elastic: Array | None = None
) -> LpResult:
    """Minimise the total violation of the `elastic` rows, by default of all, each in its unit.

    If any violation is left, the multipliers prove that the rows cannot be met.
    """
    matrix, row_lower, row_upper, lower, upper = constraints
    soft = np.ones(len(row_lower), bool) if elastic is None else elastic
    short = np.flatnonzero(soft & np.isfinite(row_lower))
    over = np.flatnonzero(soft & np.isfinite(row_upper))
    count = len(short) + len(over)
    signs = np.r_[np.ones(len(short)), -np.ones(len(over))]
    slacks = sparse.csr_array(
        (signs, (np.r_[short, over], np.arange(count))), (len(row_lower), count)
    )
    stretched = constraints._replace(
        matrix=sparse.hstack([matrix, slacks], format="csr"),
        lower=np.r_[lower, np.zeros(count)],
        upper=np.r_[upper, np.full(count, np.inf)],
    )
    slack_units = units.rows[np.r_[short, over]]
    cost = np.r_[np.zeros(len(lower)), 1 / slack_units]
    all_units = Units(1.0, np.r_[units.columns, slack_units], units.rows)
    result = solve_lp(cost, stretched, deadline, all_units)
    return result._replace(values=result.values[: len(lower)])
