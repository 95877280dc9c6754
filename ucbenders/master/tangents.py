"""Retained quadratic costs in a linear master.

Each curved segment gets a column for its cost above the tangent at zero. With n units sharing
q MW, that excess is c·q²/n, which is at least c·(2·a·q − a²·n) for any output a, and equal to
it at a = q/n. These are the perspective tangents, and they are added as they are violated.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ucbenders.bnb.assembly import assemble, by_row
from ucbenders.bnb.pool import Row
from ucbenders.bnb.problem import Array, Box

LEAST_ERROR = 2e-7
"""Twice what an LP may leave unmet in a row."""

NO_UNIT = 1e-6
"""A smaller count is the LP's rounding, and too small to divide by."""

SPREAD = 0.12
"""The first tangents touch this share of the range to either side of the expected output."""


@dataclass(frozen=True, eq=False)
class Tangents:
    """The curved segments of a master. Each array has one entry for each.

    Attributes
    ----------
    power, excess
        The columns of q, and of the cost above the tangent at zero.
    counts
        (segments, columns): n.
    cells
        The group and the period.
    money
        The case's scale of money.
    """

    power: Array
    excess: Array
    counts: sparse.csr_array
    curvature: Array
    width: Array
    cells: tuple[Array, Array]
    money: float

    def violated(self, values: Array, tolerance: float) -> list[Row]:
        """Return tangents that bring the cost of `values` to within `tolerance` in all."""
        if not len(self.excess):
            return []
        count, power = self._count(values), values[self.power]
        anchor = (power / np.maximum(count, NO_UNIT)).clip(0, self.width)
        missing = self.curvature * anchor * (2 * power - anchor * count) - values[self.excess]
        tolerance = max(tolerance / max(int(np.count_nonzero(power)), 1), LEAST_ERROR * self.money)
        return self._rows(missing > tolerance, anchor, tolerance)

    def around(self, above_minimum: Array, where: Array, tolerance: float) -> list[Row]:
        """Return two tangents that meet at an output, (groups, periods), in the cells `where`."""
        anchor = above_minimum[self.cells].clip(0, self.width)
        tolerance = max(tolerance / max(where.sum(), 1), LEAST_ERROR * self.money)
        below = anchor - SPREAD * self.width
        above = np.minimum(anchor + SPREAD * self.width, self.width)
        return [
            *self._rows(where[self.cells] & (below > 0) & (anchor < self.width), below, tolerance),
            *self._rows(where[self.cells] & (anchor > 0), above, tolerance),
        ]

    def fix_excess(self, box: Box, values: Array) -> None:
        """Where `box` holds an output at `values`, hold its excess at the exact cost."""
        held = box.lower[self.power] == box.upper[self.power]
        exact = self.curvature * values[self.power] ** 2 / np.maximum(self._count(values), NO_UNIT)
        box.lower[self.excess[held]] = box.upper[self.excess[held]] = exact[held]

    def _count(self, values: Array) -> Array:
        return self.counts @ values[: self.counts.shape[1]]

    def _rows(self, wanted: Array, anchor: Array, tolerance: float) -> list[Row]:
        chosen = np.flatnonzero(wanted)
        anchor, curvature, rows = anchor[chosen], self.curvature[chosen], np.arange(len(chosen))
        counts = self.counts[chosen].tocoo()
        matrix = assemble(
            counts.shape,
            (counts.row, counts.col, counts.data * (curvature * anchor**2)[counts.row]),
            (rows, self.power[chosen], -2 * curvature * anchor),
            (rows, self.excess[chosen], 1),
        )
        return [Row(*entries, 0.0, tolerance, unit=self.money) for entries in by_row(matrix)]
