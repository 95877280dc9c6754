"""Semi-continuous and semi-integer variables, as rows on one more integer each.

x is 0 or lies from l > 0 to u. With a binary z, that is ``l·z ≤ x ≤ u·z``. Where u is infinite,
z is any natural number and ``l·z ≤ x ≤ 2·l·z``: those intervals cover all that is above l.
Negative ranges are the mirror image.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ucbenders.bnb.assembly import assemble
from ucbenders.bnb.problem import Array, Constraints


def with_switches(constraints: Constraints, semi: Array) -> Constraints:
    """Let the columns `semi` be 0 too. The new columns come last, and must be integer."""
    matrix, row_lower, row_upper, lower, upper = constraints
    only_zero = semi & (lower > upper)
    apart_from_zero = np.flatnonzero(semi & ~only_zero & ((lower > 0) | (upper < 0)))
    low, high = lower[apart_from_zero], upper[apart_from_zero]
    most_switch = np.where(np.isfinite(high - low), 1.0, np.inf)
    low, high = np.where(np.isinf(low), 2 * high, low), np.where(np.isinf(high), 2 * low, high)

    count = len(apart_from_zero)
    row = np.arange(count)
    switch = len(lower) + row
    shape = (count, len(lower) + count)
    above_low = assemble(shape, (row, apart_from_zero, 1), (row, switch, -low))
    below_high = assemble(shape, (row, apart_from_zero, -1), (row, switch, high))
    widened = sparse.hstack([matrix, sparse.csr_array((matrix.shape[0], count))], format="csr")
    lower = np.where(only_zero, 0.0, np.where(semi, lower.clip(max=0), lower))
    upper = np.where(only_zero, 0.0, np.where(semi, upper.clip(min=0), upper))
    return Constraints(
        sparse.vstack([widened, above_low, below_high], format="csr"),
        np.r_[row_lower, np.zeros(2 * count)],
        np.r_[row_upper, np.full(2 * count, np.inf)],
        np.r_[lower, np.zeros(count)],
        np.r_[upper, most_switch],
    )


def switches_at(point: Array, constraints: Constraints) -> Array:
    """Return the switches that go with `point`, for the `constraints` of `with_switches`."""
    count = len(constraints.lower) - len(point)
    rows = constraints.matrix[constraints.matrix.shape[0] - 2 * count :]
    value = np.abs(rows[:count, : len(point)] @ point)
    ends = np.abs(rows[:, len(point) :].sum(axis=1)).reshape(2, count)
    return np.ceil(value / ends.max(axis=0, initial=0))
