"""A head start for a cold LP, from the multipliers of a similar one.

Subtracting ŷ·(row − its limit) from the cost changes nothing where the row is an equation, and
an inequality becomes one with a slack column. The dual simplex then begins with the dense rows
priced about right, which saves a third of its time on a large master.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ucbenders.bnb.linear import LpResult, LpStatus, solve_lp
from ucbenders.bnb.problem import Array, Constraints, Units

DENSE_ROW = 15
"""Entries. A sparser row's multiplier is quickly found, and is not worth a slack column."""

CANCELLED = 1e-9
"""A multiplier that is a smaller share of its estimate is zero, but for floating-point error."""


def solve_lp_near(
    estimates: Array, cost: Array, constraints: Constraints, deadline: float, units: Units
) -> LpResult:
    """As `solve_lp`, given `estimates` of the rows' multipliers."""
    matrix, row_lower, row_upper, lower, upper = constraints
    side = np.where(estimates > 0, row_lower, row_upper)
    is_useful = (np.diff(matrix.indptr) >= DENSE_ROW) & np.isfinite(side)
    estimates = np.where(is_useful, estimates, 0.0)
    is_priced = estimates != 0
    rows = np.flatnonzero(is_priced & (row_lower < row_upper))
    entries = -np.sign(estimates[rows]), (rows, np.arange(len(rows)))
    with_slacks = Constraints(
        sparse.hstack([matrix, sparse.csr_array(entries, (len(side), len(rows)))], format="csr"),
        np.where(is_priced, side, row_lower),
        np.where(is_priced, side, row_upper),
        np.append(lower, np.zeros(len(rows))),
        np.append(upper, (row_upper - row_lower)[rows]),
    )
    reduced_cost = np.append(cost - estimates @ matrix, np.abs(estimates[rows]))
    all_units = units._replace(columns=np.append(units.columns, units.rows[rows]))
    result = solve_lp(reduced_cost, with_slacks, deadline, all_units)
    if result.status is not LpStatus.OPTIMAL:
        return result
    multipliers = estimates + result.multipliers
    multipliers[np.abs(multipliers) < CANCELLED * np.abs(estimates)] = 0.0
    return LpResult(result.status, result.values[: len(cost)], multipliers)
