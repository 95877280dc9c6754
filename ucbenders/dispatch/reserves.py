"""The reserve rows.

Each MW serves one reserve. By Hall's theorem the reserves can all be served exactly if, for each
*set* of them, the units eligible for any member offer the set's total. So there is one row per set,
and a unit needs only one reserve variable.

Most of those rows follow from others. A set is no tighter than its *closure*, which adds every
reserve that only the set's own units may serve. And the row of a set whose parts share no unit is
the sum of theirs. Three zonal and two shared reserves have 31 sets, and need 4 rows.
"""

from __future__ import annotations

import copy
import itertools

import numpy as np
from scipy.sparse.csgraph import connected_components

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.fleet import Fleet, table
from ucbenders.model.case import Case


class Reserves:
    """One row for each non-empty set of the case's reserves.

    Attributes
    ----------
    members
        (rows, reserves): which reserves are in each set.
    eligible
        (rows, groups).
    implied_by
        (rows, rows): the rows whose sum is at least as tight as each row.
    needed
        (rows,): those that no others imply.
    amount
        (reserves, periods), MW. `required` is its sum by row, and `right_sides` by needed row.
    shortfall_price, most_shortfall
        (reserves,) and (reserves, periods); both zero for a hard reserve.
    """

    def __init__(self, case: Case, fleet: Fleet) -> None:
        reserves = case.reserves
        sets = list(itertools.product((0, 1), repeat=len(reserves)))[1:]
        self.members = np.array(sets, float).reshape(len(sets), len(reserves))
        may_serve = [
            [unit.reserves is None or reserve.name in unit.reserves for unit in fleet.units]
            for reserve in reserves
        ]
        serves = np.array(may_serve, bool).reshape(len(reserves), len(fleet))
        self.eligible = self.members @ serves > 0
        self.implied_by = _implying_rows(sets, serves, self.eligible)
        self.needed = self.implied_by.any(axis=0)
        self.shortfall_price = np.array([reserve.shortfall_price or 0.0 for reserve in reserves])
        self._is_soft = np.array([each.shortfall_price is not None for each in reserves], bool)
        self._set_amount(amounts(case))

    def _set_amount(self, amount: Array) -> None:
        self.amount = amount
        self.required = self.members @ amount
        self.right_sides = self.required[self.needed]
        self.most_shortfall = amount * self._is_soft[:, None]

    def with_amount(self, amount: Array) -> Reserves:
        """Return the same rows for another `amount`."""
        other = copy.copy(self)
        other._set_amount(amount)
        return other

    def on_all_rows(self, of_needed: Array) -> Array:
        """Return (rows, periods), given the multipliers of the `needed` rows."""
        multipliers = np.zeros(self.required.shape)
        multipliers[self.needed] = of_needed.reshape(self.right_sides.shape)
        return multipliers

    def made_valid(self, multipliers: Array) -> Array:
        """Drop wrong signs, and move the rest to the `needed` rows, which lowers no bound."""
        return (self.implied_by.T @ multipliers.clip(0)) * (self.required > 0)


def amounts(case: Case) -> Array:
    """Return the MW that a deterministic case asks for, (reserves, periods)."""
    return table([reserve.amount for reserve in case.reserves], case.periods)


def _implying_rows(sets: list[tuple[int, ...]], serves: Array, eligible: Array) -> Array:
    """Return (rows, rows): the connected parts of each set's closure."""
    row_of = {members: row for row, members in enumerate(sets)}
    implied_by = np.zeros((len(sets), len(sets)))
    share_a_unit = serves @ serves.T
    for row, units in enumerate(eligible):
        is_served_within = serves.any(axis=1) & ~(serves & ~units).any(axis=1)
        closure = is_served_within | np.array(sets[row], bool)
        _, part_of = connected_components(share_a_unit & np.outer(closure, closure))
        for part in np.unique(part_of[closure]):
            implied_by[row, row_of[tuple(1 * (part_of == part))]] = 1.0
    return implied_by
