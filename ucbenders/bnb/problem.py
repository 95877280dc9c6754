"""A mixed-integer linear program, and the boxes that the search cuts it into."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array: TypeAlias = NDArray[Any]

INTEGRALITY = 1e-6
"""A value this close to an integer may be one: ten times `linprog`'s feasibility tolerance."""

FEASIBILITY = 1e-7
"""`linprog`'s own tolerance on a row, which our reductions must not undercut."""

FLOAT_ERROR = 1e-14
"""The floating-point error of a sum, relative to the sum of the sizes of its terms."""


class Box(NamedTuple):
    """Bounds on the variables: the columns first, then the sums."""

    lower: Array
    upper: Array

    def copy(self) -> Box:
        return Box(self.lower.copy(), self.upper.copy())


class Units(NamedTuple):
    """The sizes that absolute tolerances are multiplied by: of the cost, by column and by row."""

    cost: float
    columns: Array
    rows: Array

    def of(self, rows: Array, columns: Array) -> Units:
        return Units(self.cost, self.columns[columns], self.rows[rows])


class Branching(NamedTuple):
    """What is known beforehand of each variable, (variables,).

    Branching gains about as much on one as on another of its `family`, and more the larger its
    `weight`, which is positive.
    """

    family: Array
    weight: Array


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

    def measured_in(self, units: Units) -> Constraints:
        matrix = self.matrix
        factors = units.columns[matrix.indices] / units.rows.repeat(np.diff(matrix.indptr))
        return Constraints(
            sparse.csr_array((matrix.data * factors, matrix.indices, matrix.indptr), matrix.shape),
            self.row_lower / units.rows,
            self.row_upper / units.rows,
            self.lower / units.columns,
            self.upper / units.columns,
        )

    def hold_at(self, point: Array, tolerance: float) -> bool:
        """Tell whether `point` is feasible, but for `tolerance` and the rounding of its sums."""
        values = np.r_[point, self.matrix @ point]
        allowance = tolerance + FLOAT_ERROR * np.r_[np.abs(point), abs(self.matrix) @ np.abs(point)]
        above = values >= np.r_[self.lower, self.row_lower] - allowance
        below = values <= np.r_[self.upper, self.row_upper] + allowance
        return bool(above.all() and below.all())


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
    settle
        Turns an optimum of a node's LP into another, with fewer fractions.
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
    units: Units
    branching: Branching
    settle: Callable[[Array], Array] | None = None

    @property
    def constraints(self) -> Constraints:
        return Constraints(self.matrix, self.row_lower, self.row_upper, self.lower, self.upper)

    @property
    def columns(self) -> int:
        return len(self.cost)

    @cached_property
    def integer_variables(self) -> Array:
        """The indices of the variables that must be integer, sums included."""
        return np.flatnonzero(np.r_[self.integer, np.ones(self.sums.shape[0], bool)])

    def box(self) -> Box:
        """Return a new copy of the problem's own bounds."""
        unbounded = np.full(self.sums.shape[0], np.inf)
        return Box(np.r_[self.lower, -unbounded], np.r_[self.upper, unbounded])

    def rounded(self, values: Array) -> Array:
        """Return `values` with the integer variables rounded."""
        values = values.copy()
        values[self.integer_variables] = np.rint(values[self.integer_variables]) + 0.0
        return values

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
    return activity_of_entries(rows, matrix.indices, matrix.data, lower, upper, matrix.shape[0])


def activity_of_entries(
    rows: Array, columns: Array, values: Array, lower: Array, upper: Array, row_count: int
) -> tuple[Array, Array]:
    """Return the same for a matrix that is given by its entries."""
    at_lower, at_upper = values * lower[columns], values * upper[columns]
    return (
        np.bincount(rows, np.minimum(at_lower, at_upper), row_count),
        np.bincount(rows, np.maximum(at_lower, at_upper), row_count),
    )
