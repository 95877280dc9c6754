"""Factorise the KKT system of a working set.

For working rows W, a penalty σ and a damping ρ, the step d and the multipliers' change v solve

    (P + ρI) d - G_W' v = -gradient
         G_W d + v / σ  = shortfall_W

The matrix is quasi-definite (Vanderbei, 1995): whatever the rank of P and of G_W, it can be
factorised in any symmetric order without pivoting. So one order is chosen for all the rows, and
each working set only picks its entries from that pattern. A row with a single entry is eliminated
by hand, adding to the diagonal of P, so bounds cost nothing.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from ucbenders.qp.problem import Problem
from ucbenders.qp.result import Mask, Vector

# A row with more entries than this is eliminated last, or it would fill in all that it touches.
LONG_ROW = 8


class KktSystem:
    """The pattern of [[P, G'], [G, 0]] without the bounds, in elimination order."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        variables = problem.linear.size
        size = variables + problem.limits.size
        hessian, rows = problem.hessian.tocoo(), problem.rows.tocoo()
        couples = ~problem.is_bound[rows.row]
        row, column, entry = variables + rows.row[couples], rows.col[couples], rows.data[couples]
        diagonal = np.arange(size)
        first = np.concatenate([hessian.row, row, column, diagonal])
        second = np.concatenate([hessian.col, column, row, diagonal])
        values = np.concatenate([hessian.data, entry, entry, np.zeros(size)])

        is_long = np.concatenate(
            [np.zeros(variables, bool), np.diff(problem.rows.indptr) > LONG_ROW]
        )
        self._order = _elimination_order(first, second, is_long)
        self._place = np.argsort(self._order)
        self._pattern = sparse.csc_array(
            (values, (self._place[first], self._place[second])), (size, size)
        )
        self._row = self._pattern.indices.astype(np.intp)
        self._column = np.repeat(diagonal, np.diff(self._pattern.indptr))
        self._is_diagonal = self._row == self._column

    def factorise(
        self, working: Mask, penalty: float, damping: float
    ) -> Callable[[Vector], Vector]:
        """Return a function that solves (P + ρI + σ G_W'G_W) d = b for d."""
        problem = self._problem
        variables = problem.linear.size
        variable, coefficient = problem.bound_entries
        held = np.bincount(variable, working[problem.is_bound] * coefficient**2, variables)
        shift = np.concatenate([damping + penalty * held, np.full(working.size, -1 / penalty)])

        kept = np.concatenate([np.ones(variables, bool), working & ~problem.is_bound])[self._order]
        renumbered = np.cumsum(kept, dtype=np.intc) - 1
        entries = np.flatnonzero(kept[self._row] & kept[self._column])
        values = self._pattern.data[entries]
        values[self._is_diagonal[entries]] += shift[self._order[kept]]
        size = renumbered[-1] + 1
        starts = np.zeros(size + 1, np.intc)
        np.cumsum(np.bincount(renumbered[self._column[entries]]), out=starts[1:])
        matrix = sparse.csc_array((values, renumbered[self._row[entries]], starts), (size, size))
        # These factors are too sparse for supernodes and panels to pay.
        factor = splu(matrix, "NATURAL", 0.0, relax=1, panel_size=1)
        place = renumbered[self._place[:variables]]

        def solve(right_side: Vector) -> Vector:
            padded = np.zeros(size)
            padded[place] = right_side
            return factor.solve(padded)[place]

        return solve


def _elimination_order(
    first: NDArray[np.intp], second: NDArray[np.intp], is_long: Mask
) -> NDArray[np.intp]:
    """Order the nodes of a graph, given by its edges, for a narrow band with a border."""
    short = ~(is_long[first] | is_long[second])
    graph = sparse.csr_array(
        (np.ones(short.sum()), (first[short], second[short])), (is_long.size, is_long.size)
    )
    order = reverse_cuthill_mckee(graph, symmetric_mode=True).astype(np.intp)
    return np.concatenate([order[~is_long[order]], np.flatnonzero(is_long)])
