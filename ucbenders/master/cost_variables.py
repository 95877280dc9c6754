"""The master's variables θ, for the running cost that it does not hold itself.

There is one for each period and *group* of scenarios, and the objective is their sum. A cut on
whole groups bounds their θ. For a cut on part of a group, each scenario has a θ of its own as
well, and a *link* row keeps the group's above their sum. Until a cut needs them, those are in no
row, and cost the LP nothing.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from ucbenders.bnb.assembly import Columns
from ucbenders.bnb.pool import Row
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.multipliers import Multipliers, system_terms
from ucbenders.dispatch.point import MIDDLE
from ucbenders.dispatch.scenario_bounds import similar_scenarios
from ucbenders.dispatch.system import System
from ucbenders.master.retention import Retention

GROUPS = 4
"""More groups make a round's cuts stronger, and each LP of the master slower."""


class CostVariables:
    """Adds the columns. Each θ is weighted by its scenarios' likelihood.

    Attributes
    ----------
    groups
        The scenarios of each group.
    of_groups, of_scenarios
        The columns, by (group, period) and by (scenario, period).
    """

    def __init__(self, system: System, kept: Retention, columns: Columns) -> None:
        self._weights, self._money = system.weights, system.scale.money
        self.groups = similar_scenarios(system, GROUPS)
        self._group_of = np.empty(len(system.weights), int)
        for index, group in enumerate(self.groups):
            self._group_of[list(group)] = index
        self._size = np.bincount(self._group_of)

        least = system.weights[:, None] * _least_theta(system, kept)
        least_by_group = np.array([least[list(group)].sum(axis=0) for group in self.groups])
        most = 0 if kept.holds_everything else np.inf
        periods = np.arange(system.periods)
        self.of_groups = columns.add(least_by_group, most, 1, periods, unit=self._money)
        self.of_scenarios = self.of_groups[self._group_of]
        has_company = self._size[self._group_of] > 1
        self.of_scenarios[has_company] = columns.add(least[has_company], most, unit=self._money)
        self._columns_of = cache(self._find_columns)

    def columns(self, scenarios: Sequence[int], periods: Sequence[int]) -> Array:
        """Return the columns that add up to the θ of `scenarios` over `periods`."""
        return self._columns_of(tuple(scenarios))[:, list(periods)].ravel()

    def _find_columns(self, scenarios: tuple[int, ...]) -> Array:
        chosen, is_whole = np.array(scenarios), self._whole_groups(scenarios)
        apart = chosen[~is_whole[self._group_of[chosen]]]
        return np.r_[self.of_groups[is_whole], self.of_scenarios[apart]]

    def links(self, scenarios: Sequence[int], periods: Sequence[int]) -> list[Row]:
        """Return the link rows that a cut on `scenarios` and `periods` needs."""
        touched = np.unique(self._group_of[list(scenarios)])
        rows = []
        for group in touched[~self._whole_groups(scenarios)[touched]].tolist():
            parts = self.of_scenarios[list(self.groups[group])]
            signs = np.r_[1.0, -np.ones(len(parts))]
            rows += [
                Row(np.r_[self.of_groups[group, t], parts[:, t]], signs, 0.0, unit=self._money)
                for t in periods
            ]
        return rows

    def _whole_groups(self, scenarios: Sequence[int]) -> Array:
        return np.bincount(self._group_of[list(scenarios)], minlength=len(self._size)) == self._size

    def by_scenario(self, values: Array) -> Array:
        """Return (scenarios, periods): θ in `values`, not weighted. A group shares out its rest."""
        own = values[self.of_scenarios]
        rest = values[self.of_groups].copy()
        np.subtract.at(rest, self._group_of, own)
        rest_per_weight = rest / np.bincount(self._group_of, self._weights)[:, None]
        return own / self._weights[:, None] + rest_per_weight[self._group_of]


def _least_theta(system: System, kept: Retention) -> Array:
    """Return the least that θ can be, (scenarios, periods): zero, unless some cost is negative."""
    fleet, theta = system.fleet, []
    of_fleets: dict[int, Array] = {}
    for scenario in system.scenarios:
        if id(scenario.fleet) not in of_fleets:
            least, _ = fleet.curves.respond(np.zeros_like(fleet.low), scenario.fleet.high[MIDDLE])
            of_fleets[id(scenario.fleet)] = (fleet.count * ~kept.units) @ (
                least - fleet.curves.base
            )
        of_sources = system_terms(scenario, Multipliers.of(scenario)).sources
        theta.append(of_fleets[id(scenario.fleet)] + (0.0 if kept.holds_sources else of_sources))
    return np.array(theta)
