"""Every store's cheapest plan at given prices, and the water values that prove it cheapest.

A store answers prices as a unit does, with a plan for the whole horizon. Pricing its level in
each period instead would add that many rows to the bundle's dense system, for every store.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ucbenders.bnb.linear import LpStatus, solve_lp
from ucbenders.bnb.problem import Array, Constraints, Units
from ucbenders.dispatch.side import LEVEL_ROWS, STORE_VARIABLES
from ucbenders.dispatch.system import System


class Plans(NamedTuple):
    """By store: its cost less its revenue, and its `values` by (variable, period).

    `water_values` are multipliers on the side rows, and zero on all but the stores' own.
    """

    value: Array
    values: Array
    water_values: Array


def net_power(values: Array) -> Array:
    """Return the MW that stores feed in, given their `values` by (store, variable, period)."""
    charge, discharge, _, _ = values.transpose(1, 0, 2)
    return discharge - charge


class StorePlans:
    """One LP for all stores, in which their minimum rates and bans are left out."""

    def __init__(self, system: System) -> None:
        self._side = side = system.side
        self._variables = side.variables_of(*STORE_VARIABLES)
        self._rows = side.exists & side.rows_of(*LEVEL_ROWS)[:, None]
        columns = np.flatnonzero(self._variables.repeat(system.periods))
        self._constraints = Constraints(
            side.on_variables[np.flatnonzero(self._rows)][:, columns],
            side.rhs[self._rows],
            side.upper_limits[self._rows],
            side.low[self._variables].ravel(),
            side.high[self._variables].ravel(),
        )
        self._free, self._fixed_values, self._rest = self._constraints.without_fixed_columns()
        scale, (rows, free) = system.scale, self._rest.matrix.shape
        self._units = Units(scale.money, np.full(free, scale.power), np.full(rows, scale.power))

    def cheapest(self, bus_prices: Array, side_prices: Array | float = 0.0) -> Plans | None:
        """Return the plans, or None if some store cannot keep its own rules.

        `side_prices` are paid for the side variables themselves.
        """
        side = self._side
        net_cost = (side.cost - side.revenues(bus_prices) - side_prices)[self._variables]
        found = solve_lp(net_cost.ravel()[self._free], self._rest, units=self._units)
        if found.status is not LpStatus.OPTIMAL:
            return None
        values, water_values = self._fixed_values.copy(), np.zeros(side.rhs.shape)
        values[self._free], water_values[self._rows] = found.values, found.multipliers
        by_store = values.reshape(-1, len(STORE_VARIABLES), net_cost.shape[1])
        value = (net_cost.reshape(by_store.shape) * by_store).sum(axis=(1, 2))
        return Plans(value, by_store, water_values)
