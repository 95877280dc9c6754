"""The one place that calls `linprog`."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ucbenders.bnb.problem import Array

ATTEMPTS: tuple[tuple[str, dict[str, Any]], ...] = (
    ("highs-ds", {"presolve": False, "simplex_dual_edge_weight_strategy": "devex"}),
    ("highs-ds", {}),
    ("highs-ipm", {}),
)
"""Methods and options, in the order in which a numerically troubled LP tries them."""

SMALL_LP = 3000
"""From this many columns on, presolve and exact edge weights pay: the first attempt goes last."""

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


class Constraints(NamedTuple):
    """``row_lower ≤ matrix·x ≤ row_upper`` and ``lower ≤ x ≤ upper``."""

    matrix: sparse.csr_array
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array

    def with_rows(self, rows: Array) -> Constraints:
        return self._replace(
            matrix=self.matrix[rows], row_lower=self.row_lower[rows], row_upper=self.row_upper[rows]
        )

    def without_fixed_columns(self) -> tuple[Array, Array, Constraints]:
        """Return the free columns, a point that holds the others' values, and what is left."""
        free = np.flatnonzero(self.lower < self.upper)
        values = np.where(self.lower < self.upper, 0.0, self.lower)
        fixed_part = self.matrix @ values
        rest = Constraints(
            self.matrix[:, free],
            self.row_lower - fixed_part,
            self.row_upper - fixed_part,
            self.lower[free],
            self.upper[free],
        )
        return free, values, rest


def solve_lp(cost: Array, constraints: Constraints, deadline: float = math.inf) -> LpResult:
    """Minimise ``cost·x`` under `constraints`."""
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
    attempts = ATTEMPTS if len(cost) < SMALL_LP else ATTEMPTS[1:] + ATTEMPTS[:1]
    for method, options in attempts:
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
        result = _within(call, deadline) if matrix.nnz > LONG_LP else call()
        if result is None:
            break
        status = _LINPROG_STATUSES.get(result.status, LpStatus.FAILED)
        if status is LpStatus.OPTIMAL:
            multipliers[equal] = result.eqlin.marginals
            multipliers[above] -= result.ineqlin.marginals[: len(above)]
            multipliers[below] += result.ineqlin.marginals[len(above) :]
            return LpResult(status, np.clip(result.x, lower, upper), multipliers)
        if status is not LpStatus.FAILED:
            return LpResult(status)
    return LpResult(LpStatus.FAILED)


def _within(call: Callable[[], Any], deadline: float) -> Any:
    """Return the result of `call`, or None if the deadline passes first.

    Inside `linprog` Ctrl-C goes unheard, and its presolve can overrun a time limit by a
    minute. So a long LP runs in a thread, which is abandoned in either event.
    """
    outcome: Future[Any] = Future()

    def run() -> None:
        try:
            outcome.set_result(call())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    while not wait([outcome], timeout=0.1).done:
        if time.monotonic() > deadline + 0.1:
            return None
    return outcome.result()


def solve_elastic(
    constraints: Constraints, deadline: float = math.inf, elastic: Array | None = None
) -> LpResult:
    """Minimise the total violation of the `elastic` rows, by default of all.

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
    result = solve_lp(np.r_[np.zeros(len(lower)), np.ones(count)], stretched, deadline)
    return result._replace(values=result.values[: len(lower)])
