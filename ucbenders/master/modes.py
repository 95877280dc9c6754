"""A store's switches follow from its rates, wherever its modes do not bind.

A switch costs nothing, so an LP leaves it at any fraction that admits the rate. Such a fraction is
no decision. Once those are settled, only the switches of the stores that break a minimum rate, or
charge while they discharge, are left to branch and to dive on.
"""

from __future__ import annotations

import numpy as np

from ucbenders.bnb.problem import INTEGRALITY, Array
from ucbenders.dispatch.fleet import table
from ucbenders.dispatch.point import Point
from ucbenders.dispatch.system import System
from ucbenders.model.storage import has_switches


class Modes:
    """For a master with those `counts`, and with each scenario's side in `side_columns`."""

    def __init__(self, system: System, counts: Array, side_columns: Array) -> None:
        case, side = system.case, system.side
        stores = [store for store in case.storage if has_switches(store)]
        groups = system.fleet.group_of[len(case.units) :]
        is_switched = [
            family.kind in ("charge", "discharge") and has_switches(case.storage[family.owner])
            for family in side.variables
        ]
        # All of these are by switch: each store's for charging, and then that for discharging.
        self._counts, self._rates = counts[:, groups], side_columns[:, is_switched]
        self._initially_on = system.fleet.initially_on[groups]
        least = [rate for store in stores for rate in (store.charge_min, store.discharge_min)]
        self._least = table(least, system.periods)
        self._may_do_both = table([each.simultaneous for each in stores], system.periods) > 0
        self._idle_rate = system.tolerance / 100

    def settled(self, values: Array) -> Array:
        """Return column `values` of the same cost, with whole switches where the rates allow."""
        rates, on = values[self._rates], values[self._counts[0]]
        is_idle = rates.max(axis=0) <= self._idle_rate
        is_alone = (self._may_do_both | is_idle[0::2] | is_idle[1::2]).repeat(2, axis=0)
        is_allowed = is_alone & (rates.min(axis=0) >= self._least - self._idle_rate)
        is_fractional = np.abs(on - np.rint(on)) > INTEGRALITY
        on = np.where(is_fractional & (is_idle | is_allowed), ~is_idle, on)
        values = values.copy()
        values[self._counts] = Point.from_commitment(on, self._initially_on).counts
        return values
