"""The form in which the solver sees a problem, and its optimality conditions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ucbenders.qp.result import Mask, Vector

# Each pass halves the spread of the entries' exponents, so a few are enough.
SCALING_PASSES = 4
# A sum whose terms cancel is known only to about eps times the terms. This share of the terms
# counts towards its size: enough for that, too little to excuse an iterate that has run away.
CANCELLATION_SHARE = 1e-3
# Data this far below the largest of their kind are often a zero with rounding on it.
NEGLIGIBLE = 1e-12
# A limit that leaves this much room around zero often stands for none, and says nothing of x.
REMOTE_LIMIT = 1e6


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise ½x'Px + q'x subject to Gx ≥ h, with equality in some rows.

    Each finite limit or bound of the caller's is one row, scaled to entries near 1.
    """

    hessian: sparse.csr_array  # P
    linear: Vector  # q
    rows: sparse.csr_array  # G
    limits: Vector  # h
    is_equality: Mask
    origin: NDArray[np.intp]  # (rows,) the caller's row that each was made from
    row_scale: Vector  # (rows,) the factor on that row; negative for an upper limit
    column_scale: Vector  # (variables,) the caller's x over ours

    @cached_property
    def columns(self) -> sparse.csr_array:
        """G', kept because transposing costs more than a product does."""
        return self.rows.T.tocsr()

    @cached_property
    def magnitudes(self) -> tuple[sparse.csr_array, sparse.csr_array, sparse.csr_array]:
        """|P|, |G| and |G'|, entry by entry."""
        return abs(self.hessian), abs(self.rows), abs(self.columns)

    @cached_property
    def is_bound(self) -> Mask:
        """The rows with a single entry."""
        return np.diff(self.rows.indptr) == 1

    @cached_property
    def bound_entries(self) -> tuple[NDArray[np.intp], Vector]:
        """The variable and the coefficient of each row with a single entry."""
        entry = self.rows.indptr[:-1][self.is_bound]
        return self.rows.indices[entry].astype(np.intp), self.rows.data[entry]

    @cached_property
    def box(self) -> tuple[Vector, Vector]:
        """The tightest lower and upper bounds that the rows with a single entry put on x."""
        variable, coefficient = self.bound_entries
        value = self.limits[self.is_bound] / coefficient
        fixes = self.is_equality[self.is_bound]
        lower, upper = np.full(self.linear.size, -np.inf), np.full(self.linear.size, np.inf)
        np.maximum.at(lower, variable, np.where(fixes | (coefficient > 0), value, -np.inf))
        np.minimum.at(upper, variable, np.where(fixes | (coefficient < 0), value, np.inf))
        return lower, upper

    @cached_property
    def typical_x(self) -> float:
        """A guess at the size of the variables."""
        is_remote = ~self.is_equality & (self.limits < -REMOTE_LIMIT)
        return typical_size(self.limits[~is_remote])

    @cached_property
    def typical_gradient(self) -> float:
        """A guess at the size of the objective's slopes."""
        return typical_size(np.abs(self.linear) + self.typical_x * self.hessian.diagonal())

    def gradient(self, x: Vector, multipliers: Vector) -> Vector:
        """The gradient of the Lagrangian, Px + q - G'y."""
        return self.hessian @ x + self.linear - self.columns @ multipliers

    def shortfall(self, x: Vector) -> Vector:
        """h - Gx: positive where an inequality is violated."""
        return self.limits - self.rows @ x

    def signed(self, multipliers: Vector) -> Vector:
        """The nearest multipliers that are not negative on any inequality."""
        return np.where(self.is_equality, multipliers, np.maximum(multipliers, 0.0))

    def row_sizes(self, x: Vector) -> Vector:
        """What each row's violation at x is measured against."""
        return min(1.0, self.typical_x) + self.magnitudes[1] @ np.abs(x)


def kkt_residuals(problem: Problem, x: Vector, multipliers: Vector) -> tuple[float, float]:
    """The largest relative errors in the primal and in the dual optimality conditions.

    Primal: every row holds, and with equality if it has a multiplier.
    Dual: Px + q = G'y, once multipliers of the wrong sign are dropped.
    """
    multipliers = problem.signed(multipliers)
    shortfall = problem.shortfall(x)
    violation = np.where(problem.is_equality | (multipliers > 0), np.abs(shortfall), shortfall)
    primal = np.max(violation / problem.row_sizes(x), initial=0.0)

    hessian, _, columns = problem.magnitudes
    terms = hessian @ np.abs(x) + columns @ np.abs(multipliers)
    size = min(1.0, problem.typical_gradient) + np.abs(problem.linear) + CANCELLATION_SHARE * terms
    return float(primal), float(np.max(np.abs(problem.gradient(x, multipliers)) / size))


def duality_gap(problem: Problem, x: Vector, multipliers: Vector) -> float:
    """By what share of its terms the cost of a stationary x can exceed the optimum: y'(Gx - h)."""
    excess = -(multipliers @ problem.shortfall(x))
    sizes = np.abs(x) + min(1.0, problem.typical_x)
    slopes = np.abs(problem.linear) + problem.typical_gradient
    return float(excess / (sizes @ slopes))


def standard_form(
    hessian: sparse.csr_array,
    linear: Vector,
    matrix: sparse.csr_array,
    lower: Vector,
    upper: Vector,
) -> Problem:
    """Scale lower ≤ matrix·x ≤ upper and split it into one-sided rows."""
    row_scale, column_scale = _equilibrate(matrix, hessian.diagonal())
    from_lower = np.flatnonzero(np.isfinite(lower))
    from_upper = np.flatnonzero(np.isfinite(upper) & (lower != upper))
    origin = np.concatenate([from_lower, from_upper])
    row_scale = np.concatenate([row_scale[from_lower], -row_scale[from_upper]])
    return Problem(
        hessian=_scaled(hessian, column_scale, column_scale),
        linear=linear * column_scale,
        rows=_scaled(matrix[origin], row_scale, column_scale),
        limits=row_scale * np.concatenate([lower[from_lower], upper[from_upper]]),
        is_equality=(lower == upper)[origin],
        origin=origin,
        row_scale=row_scale,
        column_scale=column_scale,
    )


def _equilibrate(matrix: sparse.csr_array, curvature: Vector) -> tuple[Vector, Vector]:
    """Ruiz's row and column factors, as powers of two so that scaling rounds nothing.

    Rows with a single entry say nothing of their variable's scale, and only follow it. A variable
    that is in no other row is scaled to a typical `curvature` instead.
    """
    counts = np.diff(matrix.indptr)
    row, column = np.repeat(np.arange(counts.size), counts), matrix.indices
    entries = np.abs(matrix.data)
    coupling = np.where(counts[row] > 1, entries, 0.0)
    row_scale, column_scale = np.ones(matrix.shape[0]), np.ones(matrix.shape[1])
    for _ in range(SCALING_PASSES):
        scaled = coupling * row_scale[row] * column_scale[column]
        row_scale /= np.sqrt(_largest(scaled, row, row_scale.size))
        column_scale /= np.sqrt(_largest(scaled, column, column_scale.size))
    is_curved = curvature > 0
    is_alone = np.bincount(column, coupling, column_scale.size) == 0
    if (by_curvature := is_alone & is_curved).any():
        typical = np.median((curvature * column_scale**2)[is_curved])
        column_scale[by_curvature] = np.sqrt(typical / curvature[by_curvature])
    column_scale = np.exp2(np.round(np.log2(column_scale)))
    row_size = _largest(entries * column_scale[column], row, row_scale.size)
    return np.exp2(-np.round(np.log2(row_size))), column_scale


def _largest(values: Vector, group: NDArray[np.intp], groups: int) -> Vector:
    """The largest value in each group, or 1 where there is none above zero."""
    largest = np.zeros(groups)
    np.maximum.at(largest, group, values)
    return np.where(largest > 0, largest, 1.0)


def _scaled(matrix: sparse.csr_array, row_scale: Vector, column_scale: Vector) -> sparse.csr_array:
    factors = np.repeat(row_scale, np.diff(matrix.indptr)) * column_scale[matrix.indices]
    return sparse.csr_array((matrix.data * factors, matrix.indices, matrix.indptr), matrix.shape)


def typical_size(values: Vector) -> float:
    """The median size of the entries that are not zero, or 1 if there are none."""
    sizes = np.abs(values)
    sizes = sizes[sizes > NEGLIGIBLE * sizes.max(initial=0.0)]
    return float(np.median(sizes)) if sizes.size else 1.0
