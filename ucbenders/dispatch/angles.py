"""The network by the voltage angles of its buses, for a grid on which many lines bind.

With shift factors, each line limit is a row on every injection of its period. With angles it is a
row on two columns, or four after an outage, at the price of one equation for each bus. Those
equations need no multipliers of their own, since the prices of the limits imply them.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ucbenders.bnb.assembly import Columns, assemble
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.grid import INTACT, Grid, Limit

MANY_LIMITS = 20
"""For each period. Fewer are soon found by shift factors, however large the grid."""

BUSES_PER_LIMIT = 60
"""About so many equations cost an LP as much as one dense row does."""


def angles_pay(grid: Grid, limits: int) -> bool:
    """Tell whether an LP that needs so many line `limits` is quicker by angles."""
    buses, periods = grid.load.shape
    return limits >= periods * max(MANY_LIMITS, buses / BUSES_PER_LIMIT)


class Angles:
    """Adds their columns, by (bus, period), but for each island's reference bus.

    An angle is measured in the MW that it drives through a typical line.
    """

    def __init__(self, grid: Grid, columns: Columns) -> None:
        self._grid, self._periods = grid, grid.load.shape[1]
        self._flow = grid.flow_by_angles / np.median(np.abs(grid.flow_by_angles.data))
        unbounded = np.full((len(grid.free_buses), self._periods), np.inf)
        self.columns = columns.add(-unbounded, unbounded, 0, np.arange(self._periods))
        self._width = len(columns)

    def balance_rows(self, bus_supply: sparse.csr_array) -> sparse.csr_array:
        """Return each bus's supply less what flows out, which must equal its `loads`."""
        grid, every_period = self._grid, sparse.eye_array(self._periods)
        outflow = sparse.kron(grid.incidence.T @ self._flow, every_period, format="coo")
        entries = outflow.row, self.columns.ravel()[outflow.col], outflow.data
        cells = grid.free_buses[:, None] * self._periods + np.arange(self._periods)
        return bus_supply[cells.ravel()] - assemble((cells.size, self._width), entries)

    def loads(self, grid: Grid) -> Array:
        """Return the right-hand sides of those rows, in the scenario that has `grid`."""
        return grid.load[grid.free_buses].ravel()

    def flow_rows(self, limits: Sequence[Limit]) -> sparse.csr_array:
        """Return the flow that each of `limits` is on, in its direction."""
        line, outage, period, sign = np.array(limits, int).reshape(-1, 4).T
        rows, after_loss = np.arange(len(limits)), np.flatnonzero(outage != INTACT)
        shares = [self._grid.share_of_loss(line[row], outage[row]) for row in after_loss]
        of_lines = assemble(
            (len(limits), len(self._grid.lines)),
            (rows, line, sign),
            (after_loss, outage[after_loss], sign[after_loss] * shares),
        )
        flows = (of_lines @ self._flow).tocoo()
        entries = flows.row, self.columns[flows.col, period[flows.row]], flows.data
        return assemble((len(limits), self._width), entries)
