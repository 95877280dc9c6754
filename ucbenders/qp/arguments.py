"""Check the caller's arrays and bring them to one type."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import splu

from ucbenders.qp.result import Vector

Matrix: TypeAlias = ArrayLike | sparse.sparray | sparse.spmatrix

# Problem files write "no limit" as a number this large.
INFINITY = 1e20
# Asymmetry or negative curvature this small, relative to P, is rounding in the caller's sums.
HESSIAN_TOLERANCE = 1e-10


def _as_floats(name: str, values: ArrayLike) -> Vector:
    try:
        if np.iscomplexobj(values):
            raise TypeError("found a complex one")
        return np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from error


def as_vector(name: str, values: ArrayLike, size: int | None = None) -> Vector:
    """A finite vector, of the given size or else of any size but zero."""
    vector = _as_floats(name, values)
    if vector.ndim != 1 or vector.size != (max(vector.size, 1) if size is None else size):
        wanted = "one or more" if size is None else size
        raise ValueError(f"{name} must be a vector of {wanted} entries, not shape {vector.shape}")
    if not np.isfinite(vector).all():
        raise ValueError(f"{name} must be finite")
    return vector


def as_limits(name: str, values: ArrayLike | None, size: int, missing: float) -> Vector:
    """One limit for each of `size` rows. A scalar stands for all, and None for `missing`."""
    limits = _as_floats(name, missing if values is None else values)
    if limits.shape not in ((), (size,)):
        raise ValueError(f"{name} must be a scalar or {size} entries, not shape {limits.shape}")
    if np.isnan(limits).any():
        raise ValueError(f"{name} must not hold NaN or None; write no limit as an infinity")
    limits = np.broadcast_to(limits, size)
    return np.where(np.abs(limits) >= INFINITY, np.copysign(np.inf, limits), limits)


def as_matrix(name: str, values: Matrix | None, columns: int) -> sparse.csr_array:
    """A finite sparse copy, with no repeated or zero entry. None has no rows."""
    if isinstance(values, sparse.sparray | sparse.spmatrix):
        given = values
    else:
        given = _as_floats(name, [] if values is None else values)
        if given.shape == (0,):
            given = given.reshape(0, columns)
    if given.ndim != 2 or given.shape[1] != columns:
        raise ValueError(f"{name} must be a matrix of {columns} columns, not shape {given.shape}")
    matrix = sparse.csr_array(given, copy=True)
    matrix.data = _as_floats(name, matrix.data)
    if not np.isfinite(matrix.data).all():
        raise ValueError(f"{name} must be finite")
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def as_hessian(values: Matrix, size: int) -> sparse.csr_array:
    """A symmetric positive semidefinite matrix."""
    hessian = as_matrix("P", values, size)
    if hessian.shape[0] != size:
        raise ValueError(f"P must have shape {(size, size)}, not {hessian.shape}")
    diagonal = hessian.diagonal()
    convex = diagonal.min() >= 0
    if hessian.nnz > np.count_nonzero(diagonal):
        if abs(hessian - hessian.T).max() > HESSIAN_TOLERANCE * abs(hessian).max():
            raise ValueError("P must be symmetric: give both of its triangles")
        hessian = (hessian + hessian.T) / 2
        convex = convex and _is_semidefinite(hessian)
    if not convex:
        raise ValueError("P must be positive semidefinite: the problem is not convex")
    return hessian


def _is_semidefinite(hessian: sparse.csr_array) -> bool:
    """Whether symmetric elimination, after a shift by the tolerance, meets only positive pivots."""
    shift = HESSIAN_TOLERANCE * abs(hessian).max() * sparse.eye_array(hessian.shape[0])
    try:
        factor = splu(
            (hessian + shift).tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}
        )
    except RuntimeError:  # a zero pivot
        return False
    return np.array_equal(factor.perm_r, factor.perm_c) and factor.U.diagonal().min() > 0
