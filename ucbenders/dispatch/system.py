"""A whole case as arrays: the fleet, the grid, the reserves, and all that needs no commitment."""

from __future__ import annotations

import copy

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.fleet import Fleet, committed_units
from ucbenders.dispatch.grid import Export, ExportLimit, Grid, loads
from ucbenders.dispatch.reserves import Reserves, amounts
from ucbenders.dispatch.side_rules import side_of
from ucbenders.dispatch.sources import Sources, expected_sources, sources_by_future
from ucbenders.dispatch.steps import Steps
from ucbenders.model.case import Case
from ucbenders.model.realisation import futures
from ucbenders.model.scale import Scale

TOLERANCE = 1e-6
"""MW, in an ordinary case. A smaller violation is rounding, and a tenth of the checker's limit."""


class System:
    """A case as arrays. `members` groups identical units; by default each stands alone.

    With `caps_capacity`, no unit is larger than the `capacity_cap`.

    Where there are several `scenarios`, each is a system too, and this one is their mean: it has
    the expected loads, reserves and limits on sources, and the widest limits on units. The
    expected dispatch of a commitment is a dispatch of the mean, and costs no more there than it
    is expected to (Jensen's inequality). So the mean is a relaxation.

    Attributes
    ----------
    weights
        (scenarios,). They add up to 1.
    demand
        (islands, periods), MW.
    bus
        (groups,): each group's bus.
    known_exports
        The export limits that have been worked out so far.
    side
        The stores, links and side constraints.
    steps
        The trajectories that strengthen cuts. Only scenarios need them, since the master can then
        retain no output; and only linear costs, since cuts carry the ramps of curved ones well.
    """

    def __init__(
        self,
        case: Case,
        members: list[list[int]] | None = None,
        grid: Grid | None = None,
        *,
        caps_capacity: bool = True,
    ) -> None:
        self.case, self.periods = case, case.periods
        self.scale = Scale.of(case)
        self.fleet = Fleet(
            case, members or [[index] for index in range(len(committed_units(case)))], caps_capacity
        )
        self.grid = grid or Grid(case, self.scale)
        self.bus = np.array([self.grid.place_of(unit.bus) for unit in self.fleet.units], int)
        self.demand = _by_island(self.grid)
        self.known_exports: dict[ExportLimit, Export] = {}

        cases, weights = zip(*futures(case), strict=True)
        self.weights = np.array(weights)
        self._scenarios: list[System] = []
        self.reserves = Reserves(cases[0], self.fleet)
        grids = [self.grid.with_load(loads(each)) for each in cases]
        sources = sources_by_future(cases, grids)
        self.sources = sources[0]
        self.side = side_of(case, self.fleet, self.grid, sources)
        is_linear = ~self.fleet.curves.curvature.any(axis=1)
        self.steps = Steps(self.fleet, chosen=is_linear & (len(cases) > 1))
        if len(cases) > 1:
            self._scenarios = list(map(self._scenario, cases, grids, sources))
            self.sources = expected_sources(sources, self.weights)
            by_scenario = [scenario.reserves.amount for scenario in self._scenarios]
            self.reserves = self.reserves.with_amount(np.tensordot(self.weights, by_scenario, 1))

    def _scenario(self, case: Case, grid: Grid, sources: Sources) -> System:
        scenario = copy.copy(self)
        scenario.case, scenario.weights = case, np.ones(1)
        scenario.grid, scenario.demand, scenario.sources = grid, _by_island(grid), sources
        scenario.reserves = self.reserves.with_amount(amounts(case))
        scenario.fleet = self.fleet.derated(case)
        return scenario

    @property
    def scenarios(self) -> list[System]:
        """One system for each future. A deterministic system is its own only scenario."""
        return self._scenarios or [self]

    @property
    def is_stochastic(self) -> bool:
        """Whether there are scenarios that differ."""
        return bool(self._scenarios)

    @property
    def tolerance(self) -> float:
        """The MW by which a dispatch may miss its rows."""
        return TOLERANCE * self.scale.fine_power


def _by_island(grid: Grid) -> Array:
    demand = np.zeros((grid.islands, grid.load.shape[1]))
    np.add.at(demand, grid.island, grid.load)
    return demand
