"""Read the arguments of `scipy.optimize.milp` into a `Problem`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

from ucbenders.bnb.assembly import by_row
from ucbenders.bnb.pool import Row
from ucbenders.bnb.problem import INTEGRALITY, Array, Problem

LinearConstraints: TypeAlias = LinearConstraint | Sequence[Any]
"""A `LinearConstraint`, a tuple ``(A, lower, upper)``, or a sequence of either."""

DEFAULT_OPTIONS = {"mip_rel_gap": 0.0, "time_limit": math.inf, "node_limit": math.inf}
IGNORED_OPTIONS = {"disp", "presolve"}


def read_problem(
    c: ArrayLike,
    constraints: LinearConstraints | None,
    integrality: ArrayLike | None,
    bounds: Bounds | Sequence[ArrayLike] | None,
) -> Problem:
    cost = np.atleast_1d(np.asarray(c, float))
    if cost.ndim != 1 or not len(cost) or not np.isfinite(cost).all():
        raise ValueError("c must be a one-dimensional array of finite numbers")
    size = len(cost)
    kinds = _by_column(0 if integrality is None else integrality, size, "integrality")
    if not np.isin(kinds, (0, 1)).all():
        raise ValueError("integrality must be 0 or 1: semi-continuous variables are not supported")
    box: Any = (
        bounds
        if isinstance(bounds, Bounds)
        else Bounds(*((0, np.inf) if bounds is None else bounds))
    )
    integer = kinds == 1
    lower, upper = _by_column(box.lb, size, "bounds"), _by_column(box.ub, size, "bounds")
    lower[integer] = np.ceil(lower[integer] - INTEGRALITY)
    upper[integer] = np.floor(upper[integer] + INTEGRALITY)
    none = sparse.csr_array((0, size))
    matrix, row_lower, row_upper = _stack(() if constraints is None else constraints, none)
    if matrix.shape[1] != size:
        raise ValueError(f"the constraints have {matrix.shape[1]} columns, but c has {size}")
    return Problem(
        cost, matrix, row_lower, row_upper, lower, upper, integer, none, np.zeros(size, bool)
    )


def read_rows(constraints: LinearConstraints) -> list[Row]:
    """Return each finite side of each constraint as a row."""
    matrix, row_lower, row_upper = _stack(constraints, sparse.csr_array((0, 0)))
    return [
        Row(columns, sign * values, sign * limits[row])
        for row, (columns, values) in enumerate(by_row(matrix))
        for sign, limits in ((1.0, row_lower), (-1.0, row_upper))
        if np.isfinite(limits[row])
    ]


def read_options(options: dict[str, Any] | None) -> tuple[float, float, float]:
    """Return the relative gap, the time limit and the node limit."""
    given = {name: value for name, value in (options or {}).items() if value is not None}
    if unknown := given.keys() - DEFAULT_OPTIONS.keys() - IGNORED_OPTIONS:
        raise ValueError(f"unknown options {sorted(unknown)}; known: {sorted(DEFAULT_OPTIONS)}")
    gap, seconds, nodes = (float(given.get(*option)) for option in DEFAULT_OPTIONS.items())
    if not (gap >= 0 and seconds >= 0 and nodes >= 0):
        raise ValueError("mip_rel_gap, time_limit and node_limit must not be negative")
    return gap, seconds, nodes


def _by_column(values: ArrayLike, size: int, name: str) -> Array:
    array = np.asarray(values, float)
    if array.shape not in ((), (1,), (size,)) or np.isnan(array).any():
        raise ValueError(f"{name} must be one number, or {size} of them, and not NaN")
    return np.broadcast_to(array, size).copy()


def _stack(constraints: LinearConstraints, none: sparse.csr_array) -> tuple[Any, Array, Array]:
    parts = _as_list(constraints)
    if not parts:
        return none, np.zeros(0), np.zeros(0)
    matrix = sparse.vstack([sparse.csr_array(part.A, dtype=float) for part in parts], format="csr")
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    row_lower = np.concatenate([part.lb for part in parts]).astype(float)
    row_upper = np.concatenate([part.ub for part in parts]).astype(float)
    if not np.isfinite(matrix.data).all() or np.isnan(row_lower).any() or np.isnan(row_upper).any():
        raise ValueError("the constraints hold a coefficient that is not finite, or a NaN limit")
    if (row_lower > row_upper).any():
        raise ValueError(f"constraint {(row_lower > row_upper).argmax()} has its limits reversed")
    return matrix, row_lower, row_upper


def _as_list(constraints: LinearConstraints) -> list[LinearConstraint]:
    if isinstance(constraints, LinearConstraint):
        return [constraints]
    if len(constraints) == 3:  # one (A, lower, upper), or three constraints?
        try:
            return [LinearConstraint(*constraints)]
        except (TypeError, ValueError):
            pass
    return [
        part if isinstance(part, LinearConstraint) else LinearConstraint(*part)
        for part in constraints
    ]
