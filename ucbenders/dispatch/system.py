"""A whole case as arrays: the fleet, the grid, the reserves, and all that needs no commitment."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.fleet import Fleet, table
from ucbenders.dispatch.grid import Grid
from ucbenders.model.case import Case
from ucbenders.model.scale import Scale
from ucbenders.model.units import Renewable, Unit

TOLERANCE = 1e-6
"""MW, in an ordinary case. A smaller violation is rounding, and a tenth of the checker's limit."""

SLACK_SIGNS = {"shed": 1.0, "surplus": -1.0}


class Part(NamedTuple):
    """One renewable, load or bus of the case, and the limits on its injection by period."""

    name: str
    low: Array
    high: Array


@dataclass(eq=False)
class Source:
    """An injection of `low` to `high` MW at `cost` per MW, each by period.

    Loads and surplus are negative injections. `parts` are the things of the case that were
    merged here, and `kind` is the `Schedule` field that they fill.
    """

    kind: str
    bus: int
    cost: Array
    parts: list[Part] = field(default_factory=list)


class Sources:
    """Renewables, price-sensitive loads, shedding and surplus, as (sources, periods) arrays.

    `slack`, (sources,), is the sign that turns an injection into MW shed or spilled, else 0.
    """

    def __init__(self, case: Case, grid: Grid) -> None:
        merged: dict[tuple[str, int, bytes], Source] = {}

        def add(kind: str, name: str, bus: str | None, *series: object) -> None:
            low, high, cost = table(series, case.periods)
            place = grid.bus_index[bus] if case.network and bus else 0
            source = merged.setdefault((kind, place, cost.tobytes()), Source(kind, place, cost))
            source.parts.append(Part(name, low, high))

        for plant in case.renewables:
            add("renewable_power", plant.name, plant.bus, plant.p_min, plant.p_max, plant.cost)
        for load in case.price_sensitive_loads:
            add("served_load", load.name, load.bus, -np.array(load.demand), 0, load.revenue)
        spill = (-grid.load).clip(0)
        producers: list[Unit | Renewable] = [*case.units, *case.renewables]
        for producer in producers:
            spill[grid.bus_index[producer.bus or ""] if case.network else 0] += producer.p_max
        for name, index in grid.bus_index.items():
            if case.shed_price is not None and (grid.load[index] > 0).any():
                add("shed", name, name, 0, grid.load[index].clip(0), case.shed_price)
            if case.surplus_price is not None and spill[index].any():
                add("surplus", name, name, -spill[index], 0, -np.array(case.surplus_price))

        self.members = list(merged.values())
        self.bus = np.array([source.bus for source in self.members], int)
        self.slack = np.array([SLACK_SIGNS.get(source.kind, 0.0) for source in self.members])
        self.cost = table([source.cost for source in self.members], case.periods)
        self.low = table(
            [sum(p.low for p in source.parts) for source in self.members], case.periods
        )
        self.high = table(
            [sum(p.high for p in source.parts) for source in self.members], case.periods
        )


class Reserves:
    """The reserve rows.

    Each MW serves one reserve. By Hall's theorem the reserves can all be served exactly
    if, for each *set* of them, the units eligible for any member offer the set's total.
    So there is one row per set, and a unit needs only one reserve variable.

    Attributes
    ----------
    members
        (rows, reserves): which reserves are in each set.
    eligible
        (rows, groups).
    amount
        (reserves, periods), MW. `required` is its sum by row.
    shortfall_price, most_shortfall
        (reserves,) and (reserves, periods); both zero for a hard reserve.
    """

    def __init__(self, case: Case, fleet: Fleet) -> None:
        reserves = case.reserves
        sets = list(itertools.product((0, 1), repeat=len(reserves)))[1:]
        self.members = np.array(sets, float).reshape(len(sets), len(reserves))
        serves = [
            [unit.reserves is None or reserve.name in unit.reserves for unit in fleet.units]
            for reserve in reserves
        ]
        self.amount = table([reserve.amount for reserve in reserves], case.periods)
        self.required = self.members @ self.amount
        self.eligible = self.members @ np.reshape(serves, (len(reserves), len(fleet))) > 0
        self.shortfall_price = np.array([reserve.shortfall_price or 0.0 for reserve in reserves])
        soft = np.array([reserve.shortfall_price is not None for reserve in reserves], bool)
        self.most_shortfall = self.amount * soft[:, None]


class System:
    """A case as arrays. `members` groups identical units; by default each stands alone.

    Attributes
    ----------
    demand
        (islands, periods), MW.
    bus
        (groups,): each group's bus.
    """

    def __init__(
        self, case: Case, members: list[list[int]] | None = None, grid: Grid | None = None
    ) -> None:
        self.case, self.periods = case, case.periods
        self.scale = Scale.of(case)
        self.fleet = Fleet(case, members or [[index] for index in range(len(case.units))])
        self.grid = grid or Grid(case, self.scale)
        self.sources = Sources(case, self.grid)
        self.reserves = Reserves(case, self.fleet)
        buses = [
            self.grid.bus_index[unit.bus or ""] if case.network else 0 for unit in self.fleet.units
        ]
        self.bus = np.array(buses, int)
        self.demand = np.zeros((self.grid.islands, self.periods))
        np.add.at(self.demand, self.grid.island, self.grid.load)

    @property
    def tolerance(self) -> float:
        """The MW by which a dispatch may miss its rows."""
        return TOLERANCE * self.scale.fine_power
