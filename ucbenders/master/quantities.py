"""The continuous quantities of a dispatch, in one array, for the rows that round beside them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.system import System


class Operation(NamedTuple):
    """A relaxation's solution.

    Attributes
    ----------
    counts
        (4, groups, periods), as in a `Point`.
    slack
        (2, periods): the MW shed or short of reserve, and the MW of surplus.
    supply
        (buses, periods): the MW fed in. None with no line limits, or with some output unknown.
    values
        (quantities, periods), MW. NaN for one that the relaxation does not have.
    """

    counts: Array
    slack: Array
    supply: Array | None
    values: Array


class Quantities:
    """Where each kind stands in an array by (quantity, period).

    Attributes
    ----------
    sources, side, overflow, power
        Slices: the `plain_sources`, the side variables, the overflow of the `priced_lines`, and the
        groups' outputs. Those come last, so the others stay in place however units are merged.
    plain_sources, priced_lines
        The sources that are not slack, and the lines that may overflow at a price.
    """

    def __init__(self, system: System) -> None:
        self._system = system
        grid = system.grid
        self.plain_sources = np.flatnonzero(system.sources.slack == 0)
        has_price = np.isfinite(grid.overflow_price[grid.monitored]).any(axis=1)
        self.priced_lines = grid.monitored[has_price]
        sizes = [len(self.plain_sources), len(system.side.variables), len(self.priced_lines)]
        ends = np.cumsum([0, *sizes, len(system.fleet)]).tolist()
        self.sources, self.side, self.overflow, self.power = map(slice, ends, ends[1:])
        self.shape = ends[-1], system.periods
        self.size = ends[-1] * system.periods

    def stacked(
        self,
        sources: Array | float,
        side: Array | float,
        overflow: Array | float,
        power: Array | float,
    ) -> Array:
        """Return (quantities, periods), given arrays for all the sources and all the lines."""
        values = np.empty(self.shape, np.result_type(sources, side, overflow, power))
        values[self.sources] = _rows_of(sources, self.plain_sources)
        values[self.side] = side
        values[self.overflow] = _rows_of(overflow, self.priced_lines)
        values[self.power] = power
        return values

    def cells(self, kind: slice) -> slice:
        """Return the flat indices of one kind."""
        periods = self._system.periods
        return slice(kind.start * periods, kind.stop * periods)

    def on_all_sources(self, values: Array) -> Array:
        """Return the sources' part of `values`, (sources, periods), with zero for the slack."""
        spread = np.zeros(self._system.sources.low.shape)
        spread[self.plain_sources] = values[self.sources]
        return spread

    def limits(self, counts: Array) -> tuple[Array, Array]:
        """Return the least and the most of each with those `counts`. Overflow is taken as none."""
        fleet, sources, side = self._system.fleet, self._system.sources, self._system.side
        least, most = (
            (fleet.by_count(each) * counts).sum(axis=0) for each in (fleet.floor, fleet.high)
        )
        low = self.stacked(sources.low, side.low, 0.0, least)
        return low, self.stacked(sources.high, side.high, 0.0, most)

    def penalties(self) -> Array:
        """Return the price of each overflow and breach, and infinity for all else."""
        side = self._system.side
        of_side = np.where(side.variables_of("breach")[:, None], side.cost, np.inf)
        return self.stacked(np.inf, of_side, self._system.grid.overflow_price, np.inf)


def _rows_of(values: Array | float, rows: Array) -> Array | float:
    return values[rows] if isinstance(values, np.ndarray) else values
