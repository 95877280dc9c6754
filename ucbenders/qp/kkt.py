"""Factorise the KKT system of a working set.

With the multipliers eliminated, the system for working rows W, penalty σ and damping ρ is

    (P + ρI + σ G_W'G_W) d = b.

A short row adds its few products to that matrix, and a bound only adds to the diagonal. A long row
would fill it, so the long rows L stay as a border:

    [ P + ρI + σ G_S'G_S    σ G_L' ] [d]   [b]
    [ σ G_L                -σ I    ] [v] = [0]

This is quasi-definite: whatever the ranks of P and G_W, it can be factorised in any symmetric order
without pivoting. So the order and the pattern are found once, and a working set only weights them.

Both the products and the fixed order lose about σ/ρ times the rounding error. Two rows at an angle
ε are told apart only once σ is near 1/ε², and no digit would be left. So for a σ that large, every
working row is in the border, as G_W d - v/σ = 0, and the factorisation pivots.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from ucbenders.qp.problem import Problem
from ucbenders.qp.result import Mask, Vector

Indices = NDArray[np.intp]


class Step(NamedTuple):
    """A solution of the system."""

    move: Vector  # d
    fall: Vector  # σGd: by how much the move lowers each row's multiplier


Solver = Callable[[Vector], Step]

# A row of k entries adds k² products to the matrix, but only 2k entries to the border.
LONGEST_SHORT_ROW = 6
# ρ is at least this share of each diagonal entry, so that rounding cannot cancel a pivot.
LEAST_DAMPING = 1e-14
# Where rounding loses 1/σ beside dependent rows, the step is that of a σ this much smaller.
RETREAT = 10.0


class KktSystem:
    """The bordered matrix in elimination order, as a linear function of the working set."""

    def __init__(self, problem: Problem) -> None:
        variables = problem.linear.size
        counts = np.diff(problem.rows.indptr)
        is_long = counts > LONGEST_SHORT_ROW
        size = variables + np.count_nonzero(is_long)
        hessian, diagonal = problem.hessian.tocoo(), np.arange(size)
        first, second, owner, weight = _row_terms(problem.rows, is_long)
        first = np.concatenate([diagonal, hessian.row, first])
        second = np.concatenate([diagonal, hessian.col, second])

        # The longer a row, the later: eliminating it couples all the rows that it meets.
        border_place = variables + np.argsort(np.argsort(counts[is_long], kind="stable"))
        place = np.concatenate([_banded_places(first, second, variables), border_place])
        keys, slot = np.unique(place[second] * size + place[first], return_inverse=True)
        diagonal_slot, hessian_slot, row_slot = np.split(slot, [size, size + hessian.nnz])

        self._rows = problem.rows
        self._size = size
        self._place = place[:variables]
        self._indices = (keys % size).astype(np.intc)
        self._starts = np.searchsorted(keys, np.arange(size + 1) * size).astype(np.intc)
        self._variable_slot, self._border_slot = np.split(diagonal_slot, [variables])
        self._hessian_values = np.bincount(hessian_slot, hessian.data, keys.size)
        self._row_values = sparse.csr_array((weight, (row_slot, owner)), (keys.size, is_long.size))

    def factorise(self, working: Mask, penalty: float, damping: float) -> Solver:
        """Return the function from b to the step."""
        values = self._hessian_values + self._row_values @ (penalty * working)
        values[self._variable_slot] += np.maximum(
            damping, LEAST_DAMPING * values[self._variable_slot]
        )
        values[self._border_slot] = -penalty
        matrix = sparse.csc_array(
            (values, self._indices.copy(), self._starts.copy()), (self._size, self._size)
        )
        matrix.eliminate_zeros()
        # These factors are too sparse for supernodes and panels to pay.
        factor = splu(matrix, "NATURAL", diag_pivot_thresh=0.0, relax=1, panel_size=1)

        def solve(right_side: Vector) -> Step:
            padded = np.zeros(self._size)
            padded[self._place] = right_side
            move = factor.solve(padded)[self._place]
            return Step(move, penalty * (self._rows @ move))

        return solve


def factorise_with_pivots(
    problem: Problem, working: Mask, penalty: float, damping: float, unit: float
) -> Solver:
    """As `KktSystem.factorise`, slower, and for any σ. `unit` is a typical slope per unit of x."""
    variables, held = problem.linear.size, problem.rows[working]
    diagonal = np.maximum(damping, LEAST_DAMPING * problem.hessian.diagonal())
    curvature = (problem.hessian + sparse.diags_array(diagonal)) / unit
    slack = sparse.eye_array(held.shape[0]) * (unit / penalty)
    matrix = sparse.block_array([[curvature, held.T], [held, -slack]], format="csc")
    try:
        factor = splu(matrix)
    except RuntimeError:  # a zero pivot
        if not penalty > unit:
            raise
        return factorise_with_pivots(problem, working, penalty / RETREAT, damping, unit)

    def solve(right_side: Vector) -> Step:
        padded = np.concatenate([right_side / unit, np.zeros(held.shape[0])])
        solution = factor.solve(padded)
        solution += factor.solve(padded - matrix @ solution)  # one refinement wins back digits
        move, border = np.split(solution, [variables])
        fall = penalty * (problem.rows @ move)
        fall[working] = unit * border  # the product above cancels on these rows
        return Step(move, fall)

    return solve


def _row_terms(rows: sparse.csr_array, is_long: Mask) -> tuple[Indices, Indices, Indices, Vector]:
    """What the rows add to the matrix: each term's two coordinates, its row and its value."""
    counts = np.diff(rows.indptr)
    owner, column = np.repeat(np.arange(counts.size), counts), rows.indices

    short = np.flatnonzero(~is_long[owner])
    partners = counts[owner[short]]
    left = np.repeat(short, partners)
    rank_in_row = np.arange(left.size) - np.repeat(np.cumsum(partners) - partners, partners)
    right = rows.indptr[owner[left]] + rank_in_row

    long = np.flatnonzero(is_long[owner])
    border = rows.shape[1] + np.cumsum(is_long)[owner[long]] - 1
    return (
        np.concatenate([column[left], column[long], border]),
        np.concatenate([column[right], border, column[long]]),
        np.concatenate([owner[left], owner[long], owner[long]]),
        np.concatenate([rows.data[left] * rows.data[right], rows.data[long], rows.data[long]]),
    )


def _banded_places(first: Indices, second: Indices, variables: int) -> Indices:
    """Each variable's place in an order that keeps these entries near the diagonal."""
    inner = (first < variables) & (second < variables)
    graph = sparse.csr_array(
        (np.ones(np.count_nonzero(inner)), (first[inner], second[inner])), (variables, variables)
    )
    return np.argsort(reverse_cuthill_mckee(graph, symmetric_mode=True))
