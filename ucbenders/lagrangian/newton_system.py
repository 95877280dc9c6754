"""The linear system of one interior-point iteration in the duals.

Its matrix is L + C'C. L comes from the segments, each of which touches the rows of one period, so
it is sparse. C has one dense row for each schedule. Over a long horizon, or with many line limits,
the duals far outnumber the schedules. It is then quicker to factorise L alone, and to bring in C by
the Woodbury identity:

    (L + C'C)⁻¹ = L⁻¹ − L⁻¹C' (I + C L⁻¹C')⁻¹ C L⁻¹.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpotrf, dpotrs
from scipy.sparse.linalg import splu

from ucbenders.bnb import work
from ucbenders.bnb.problem import Array

Solver: TypeAlias = Callable[[Array], Array]

PRODUCTS_PER_WORK = 50_000
"""Of two entries of a segment, summed into L."""


def _dense_work(duals: int, schedules: int) -> float:
    return duals**2 * schedules / 1.7e7 + duals**3 / 1.8e8


def _low_rank_work(duals: int, schedules: int) -> float:
    return 0.5 + duals * schedules / 4e4 + duals * schedules**2 / 8e6 + schedules**3 / 1.8e8


def solver_work(duals: int, schedules: int) -> float:
    """Estimate the work of one `NewtonSystem.solver`."""
    return min(_dense_work(duals, schedules), _low_rank_work(duals, schedules))


class NewtonSystem:
    """For `segments` with that activity, (segments, duals), and so many `schedules`."""

    def __init__(self, segments: sparse.csr_array, schedules: int) -> None:
        self._duals = duals = segments.shape[1]
        self._is_low_rank = _low_rank_work(duals, schedules) < _dense_work(duals, schedules)
        # L is a sum over segments of curvature·a·a'. List those products once, entry by entry.
        lengths = np.diff(segments.indptr)
        owner = np.repeat(np.arange(len(lengths)), lengths)
        first = np.repeat(np.arange(segments.nnz), lengths[owner])
        self._segment = owner[first]
        within = np.arange(len(first)) - np.searchsorted(first, first)
        second = segments.indptr[self._segment] + within
        self._products = segments.data[first] * segments.data[second]
        places = segments.indices[first].astype(int) * duals + segments.indices[second]
        diagonal = np.arange(duals) * (duals + 1)
        self._places, self._entry = np.unique(np.r_[places, diagonal], return_inverse=True)

    def solver(self, curvature: Array, diagonal: Array, centred: Array) -> Solver | None:
        """Factorise, with `diagonal` added to L and with `centred` for C. None if that fails."""
        work.charge(len(self._products) / PRODUCTS_PER_WORK)
        terms = np.r_[curvature[self._segment] * self._products, diagonal]
        entries = np.bincount(self._entry, terms)
        return (self._low_rank if self._is_low_rank else self._dense)(entries, centred)

    def _dense(self, entries: Array, centred: Array) -> Solver | None:
        matrix = centred.T @ centred
        matrix.flat[self._places] += entries
        return _cholesky(matrix)

    def _low_rank(self, entries: Array, centred: Array) -> Solver | None:
        duals = self._duals
        starts = np.searchsorted(self._places, duals * np.arange(duals + 1))
        local = sparse.csc_array((entries, self._places % duals, starts), (duals, duals))
        try:
            by_local = splu(local, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0).solve
        except RuntimeError:
            return None
        if not len(centred):
            return by_local
        through = by_local(centred.T)
        by_schedules = _cholesky(np.eye(len(centred)) + centred @ through)
        if by_schedules is None:
            return None

        def solve(right: Array) -> Array:
            plain = by_local(right)
            return plain - through @ by_schedules(centred @ plain)

        return solve


def _cholesky(matrix: Array) -> Solver | None:
    factor, failed = dpotrf(matrix.T, overwrite_a=True, clean=False)
    return None if failed else lambda right: dpotrs(factor, right)[0]
