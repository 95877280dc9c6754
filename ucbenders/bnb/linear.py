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


class LpResult(NamedTuple):
    """`multipliers` has one entry per row, positive where the row sits on its floor."""

    status: LpStatus
    values: Array = np.zeros(0)
    multipliers: Array = np.zeros(0)


def solve_lp(
    cost: Array,
    matrix: sparse.csr_array,
    floor: Array,
    ceiling: Array,
    lower: Array,
    upper: Array,
    deadline: float = math.inf,
) -> LpResult:
    """Minimise ``cost·x`` with ``floor ≤ matrix·x ≤ ceiling`` and ``lower ≤ x ≤ upper``."""
    multipliers = np.zeros(len(floor))
    if not len(cost):
        holds = (floor <= 0).all() and (ceiling >= 0).all()
        return LpResult(LpStatus.OPTIMAL if holds else LpStatus.INFEASIBLE, cost, multipliers)
    equal = np.flatnonzero(floor == ceiling)
    above = np.flatnonzero((floor < ceiling) & np.isfinite(floor))
    below = np.flatnonzero((floor < ceiling) & np.isfinite(ceiling))
    inequalities = matrix[np.r_[above, below]]
    inequalities.data[: inequalities.indptr[len(above)]] *= -1
    for method, options in ATTEMPTS if len(cost) < SMALL_LP else ATTEMPTS[1:] + ATTEMPTS[:1]:
        seconds = deadline - time.monotonic()
        if seconds <= 0:
            break
        call = partial(
            linprog,
            cost,
            A_ub=inequalities,
            b_ub=np.r_[-floor[above], ceiling[below]],
            A_eq=matrix[equal],
            b_eq=floor[equal],
            bounds=np.column_stack([lower, upper]),
            method=method,
            options=options | ({"time_limit": seconds} if math.isfinite(seconds) else {}),
        )
        result = _within(call, deadline) if matrix.nnz > LONG_LP else call()
        if result is None:
            break
        if result.status == 0:
            multipliers[equal] = result.eqlin.marginals
            multipliers[above] -= result.ineqlin.marginals[: len(above)]
            multipliers[below] += result.ineqlin.marginals[len(above) :]
            return LpResult(LpStatus.OPTIMAL, np.clip(result.x, lower, upper), multipliers)
        if result.status in (2, 3):
            return LpResult(LpStatus.INFEASIBLE if result.status == 2 else LpStatus.UNBOUNDED)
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
    matrix: sparse.csr_array,
    floor: Array,
    ceiling: Array,
    lower: Array,
    upper: Array,
    deadline: float = math.inf,
    elastic: Array | None = None,
) -> LpResult:
    """Minimise the total violation of the `elastic` rows, by default of all.

    If any violation is left, the multipliers prove that the rows cannot be met.
    """
    soft = np.ones(len(floor), bool) if elastic is None else elastic
    short = np.flatnonzero(soft & np.isfinite(floor))
    over = np.flatnonzero(soft & np.isfinite(ceiling))
    count = len(short) + len(over)
    signs = np.r_[np.ones(len(short)), -np.ones(len(over))]
    slacks = sparse.csr_array((signs, (np.r_[short, over], np.arange(count))), (len(floor), count))
    result = solve_lp(
        np.r_[np.zeros(len(lower)), np.ones(count)],
        sparse.hstack([matrix, slacks], format="csr"),
        floor,
        ceiling,
        np.r_[lower, np.zeros(count)],
        np.r_[upper, np.full(count, np.inf)],
        deadline,
    )
    return result._replace(values=result.values[: len(lower)])
