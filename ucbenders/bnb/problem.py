"""A mixed-integer linear program, and the boxes that the search cuts it into."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array: TypeAlias = NDArray[Any]

INTEGRALITY = 1e-6
"""A value this close to an integer is one: ten times `linprog`'s feasibility tolerance."""

FEASIBILITY = 1e-7
"""`linprog`'s own tolerance on a row, which our reductions must not undercut."""


class Box(NamedTuple):
    """Bounds on the variables: the columns first, then the sums."""

    lower: Array
    upper: Array

    def copy(self) -> Box:
        return Box(self.lower.copy(), self.upper.copy())


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise ``cost·x`` with ``row_lower ≤ matrix·x ≤ row_upper`` and x in a box.

    Besides its columns, the search may branch on `sums` of integer columns. A sum is a
    variable like any other to the search, and a row of the LP only once it has a bound.

    Attributes
    ----------
    integer
        (columns,), True where the column must be integer.
    sums
        (sums, columns), integer coefficients on integer columns.
    implied
        (columns,), True for integer columns that tend to follow from the others.
        They are branched on last.
    """

    cost: Array
    matrix: sparse.csr_array
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    integer: Array
    sums: sparse.csr_array
    implied: Array

    @property
    def columns(self) -> int:
        return len(self.cost)

    @cached_property
    def integer_variables(self) -> Array:
        """The indices of the variables that must be integer, sums included."""
        return np.flatnonzero(np.r_[self.integer, np.ones(self.sums.shape[0], bool)])

    @property
    def variables(self) -> int:
        return self.columns + self.sums.shape[0]

    def box(self) -> Box:
        """Return a new copy of the problem's own bounds."""
        unbounded = np.full(self.sums.shape[0], np.inf)
        return Box(np.r_[self.lower, -unbounded], np.r_[self.upper, unbounded])

    def fractional(self, values: Array) -> Array:
        """Return the variables to branch on: none if `values` is integer where it must be."""
        part = values[self.integer_variables]
        found = self.integer_variables[np.abs(part - np.rint(part)) > INTEGRALITY]
        columns = found[found < self.columns]
        sums = found[found >= self.columns]
        if self.implied[columns].all():
            return columns
        return np.r_[columns[~self.implied[columns]], sums]


def activity(matrix: sparse.csr_array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Return the least and the greatest value of each row over a box."""
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    one, other = matrix.data * lower[matrix.indices], matrix.data * upper[matrix.indices]
    return (
        np.bincount(rows, np.minimum(one, other), matrix.shape[0]),
        np.bincount(rows, np.maximum(one, other), matrix.shape[0]),
    )
