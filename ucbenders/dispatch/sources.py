"""All that needs no commitment: renewables, price-sensitive loads, shedding and surplus."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.fleet import table
from ucbenders.dispatch.grid import Grid
from ucbenders.model.case import Case
from ucbenders.model.units import Renewable, Unit

SLACK_SIGNS = {"shed": 1.0, "surplus": -1.0}

SHORT, SPILLED = range(2)
"""The kinds of slack: MW shed or short of reserve, and MW of surplus."""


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


Key: TypeAlias = tuple[str, int, bytes, str]
"""The kind, the bus, the cost, and the name if a constraint uses it. Those alike are merged."""


class Sources:
    """The sources of one future, as (sources, periods) arrays.

    `slack`, (sources,), is the sign that turns an injection into MW shed or spilled, else 0.
    `slack_by_kind`, (2, sources), is the same for `SHORT` alone, and for `SPILLED` alone.
    """

    def __init__(self, members: Sequence[Source], periods: int) -> None:
        self.members = members
        self.bus = np.array([source.bus for source in members], int)
        self.slack = np.array([SLACK_SIGNS.get(source.kind, 0.0) for source in members])
        self.slack_by_kind = np.array([self.slack.clip(min=0), self.slack.clip(max=0)])
        self.cost = table([source.cost for source in members], periods)
        self.low = table([sum(part.low for part in each.parts) for each in members], periods)
        self.high = table([sum(part.high for part in each.parts) for each in members], periods)


def sources_by_future(cases: Sequence[Case], grids: Sequence[Grid]) -> list[Sources]:
    """Return the sources of each case, in one order. One that a case lacks has no range there."""
    found = list(map(_find_sources, cases, grids))
    every = {key: source for own in found for key, source in own.items()}
    empty = {key: replace(source, parts=[]) for key, source in every.items()}
    return [Sources(list((empty | own).values()), cases[0].periods) for own in found]


def expected_sources(sources: Sequence[Sources], weights: Array) -> Sources:
    """Return the sources whose limits are the expected ones. They stand for no named thing."""
    low = np.tensordot(weights, [each.low for each in sources], 1)
    high = np.tensordot(weights, [each.high for each in sources], 1)
    members = [
        replace(source, parts=[Part("", *limits)])
        for source, *limits in zip(sources[0].members, low, high, strict=True)
    ]
    return Sources(members, low.shape[1])


def _find_sources(case: Case, grid: Grid) -> dict[Key, Source]:
    merged: dict[Key, Source] = {}
    named = {term.unit for constraint in case.constraints for term in constraint.terms}

    def add(kind: str, name: str, bus: str | None, *series: object) -> None:
        low, high, cost = table(series, case.periods)
        place = grid.place_of(bus)
        key = kind, place, cost.tobytes(), name if name in named else ""
        source = merged.setdefault(key, Source(kind, place, cost))
        source.parts.append(Part(name, low, high))

    for plant in case.renewables:
        add("renewable_power", plant.name, plant.bus, plant.p_min, plant.p_max, plant.cost)
    for load in case.price_sensitive_loads:
        add("served_load", load.name, load.bus, -np.array(load.demand), 0, load.revenue)
    spill = (-grid.load).clip(0)
    producers: list[Unit | Renewable] = [*case.units, *case.renewables]
    for producer in producers:
        spill[grid.place_of(producer.bus)] += producer.p_max
    for name, index in grid.bus_index.items():
        if case.shed_price is not None and (grid.load[index] > 0).any():
            add("shed", name, name, 0, grid.load[index].clip(0), case.shed_price)
        if case.surplus_price is not None and spill[index].any():
            add("surplus", name, name, -spill[index], 0, -np.array(case.surplus_price))
    return merged
