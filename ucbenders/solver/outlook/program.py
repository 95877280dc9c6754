"""The LP of an outlook, to which the units, the stores, the constraints and the grid each add.

A power is the mean over its block. Every rule that could leave the LP with no solution has a
slack, at a price above any in the case. So an outlook also tells a bad state from a worse one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ucbenders.bnb.assembly import Columns, Rows, assemble
from ucbenders.bnb.linear import LpResult, solve_lp
from ucbenders.bnb.problem import Array, Constraints, Units
from ucbenders.solver.outlook.blocks import Blocks

LATER_WEIGHT = 1.001
"""Of costs after the window. Where spending now ties with keeping, keeping covers a surprise."""


class Linear(NamedTuple):
    """One sum for each owner and block: `owner` is (n,), and the others are (n, blocks)."""

    owner: Array
    columns: Array
    coefficients: Array


class Program:
    """Columns and rows over `blocks`, for a window that ends before period `end`.

    Attributes
    ----------
    forbidding_price
        Per MW and period of a slack.
    injections
        The MW that are fed in, owned by their buses.
    """

    def __init__(self, blocks: Blocks, end: int, forbidding_price: float) -> None:
        self.blocks, self.forbidding_price = blocks, forbidding_price
        self.columns, self._rows = Columns(), Rows()
        self.injections: list[Linear] = []
        self._end = end

    def add_columns(
        self, lower: ArrayLike, upper: ArrayLike, cost: ArrayLike, stage: ArrayLike | None = None
    ) -> Array:
        """Add (n, blocks) columns, or others whose cost falls in `stage`."""
        period = self.blocks.edges[self.blocks.stage if stage is None else np.asarray(stage)]
        return self.columns.add(lower, upper, cost, tag=period >= self._end)

    def add_rows(
        self, lower: ArrayLike, upper: ArrayLike, *entries: tuple[ArrayLike, ...]
    ) -> Array:
        """Add rows in the shape of their limits. Each of `entries` has flat rows, from 0."""
        lower, upper = np.broadcast_arrays(lower, upper)
        place = self._rows.add(assemble((lower.size, len(self.columns)), *entries), lower, upper)
        return np.arange(place.start, place.stop).reshape(lower.shape)

    def inject(self, bus: ArrayLike, columns: Array, share: ArrayLike) -> None:
        shares = np.broadcast_to(share, columns.shape)
        self.injections.append(Linear(np.array(bus, int), columns, shares))

    def solve(self, money: float, deadline: float) -> LpResult:
        """`money` is the size of an ordinary cost."""
        columns, rows = self.columns, self._rows
        matrix = rows.matrix(len(columns))
        limits = Constraints(matrix, rows.row_lower, rows.row_upper, columns.lower, columns.upper)
        cost = columns.cost * np.where(columns.tag, LATER_WEIGHT, 1.0)
        return solve_lp(cost, limits, deadline, Units(money, columns.unit, rows.unit))

    def costs(self, values: Array) -> tuple[float, float]:
        """Return the cost of `values` in the window, and after it."""
        within, later = np.bincount(self.columns.tag, self.columns.cost * values, minlength=2)
        return float(within), float(later)


def cells(like: Array) -> Array:
    """Return the flat index of each entry."""
    return np.arange(like.size).reshape(like.shape)
