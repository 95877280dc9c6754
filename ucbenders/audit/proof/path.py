"""A lower bound on one unit's cost less its revenue, over all its schedules: a shortest path.

While on, the unit is at a level and in a *lane*: the number of periods inside its run that it
still owes before the last. Lane 0 may stay for as long as it likes. While off, it
remembers when it stopped.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from ucbenders.audit.proof.grains import NEVER, Offer, down
from ucbenders.audit.proof.plant import FIRST, LAST, MIDDLE, OFF, SINGLE, Plant

LONG_AGO = -(10**12)
"""In place of every stop after which a start is allowed, and as cold as can be."""


class _Ways(NamedTuple):
    """The least costs so far: by lane, by first period off, and of being on before the horizon."""

    lanes: dict[int, Any]
    stops: dict[int, Any]
    from_before: Any = NEVER


class ShortestPaths:
    """The schedules of `plant`, with outputs on `levels` (`Levels` or `NoLevels`).

    `offers` are by period and role, and `choices` by period: some of the roles and `OFF`.
    Costs are in grains, and count `weight` times.
    """

    def __init__(self, plant: Plant, levels: Any, weight: int) -> None:
        self._plant, self._levels, self._weight = plant, levels, weight
        unit = self._unit = plant.unit
        self._periods = len(plant.limits)
        self._stop_cost = down(weight * unit.shutdown_cost)
        self._start_cost = cache(lambda time_off: down(weight * plant.start_cost(time_off)))
        self._coldest = max([unit.min_down, *(step.after for step in unit.startup_costs)])
        self._initial = _Ways({}, {unit.initial_status: 0})
        if plant.was_on:
            self._initial = _Ways({}, {0: self._stop_cost}, from_before=0)

    def cheapest(self, offers: Sequence[Sequence[Offer]], choices: Sequence[frozenset[int]]) -> Any:
        """Return the least cost of a schedule within `choices`, or `NEVER`."""
        ways = self._initial
        for period, allowed in enumerate(choices):
            tables = self._tables(period, offers[period], allowed)
            ways = self._step(ways, period, tables, OFF in allowed)
        return self._least(ways)

    def cheapest_breach(
        self,
        offers: Sequence[Sequence[Offer]],
        choices: Sequence[frozenset[int]],
        forbidden: Sequence[frozenset[int]],
    ) -> Any:
        """Return the same for the schedules that make at least one `forbidden` choice."""
        clean, breached = self._initial, _Ways({}, {})
        for period, allowed in enumerate(choices):
            tables = self._tables(period, offers[period], allowed)
            breached = self._step(breached, period, tables, OFF in allowed)
            if breaches := allowed & forbidden[period]:
                bad_tables = {role: table for role, table in tables.items() if role in breaches}
                self._join(breached, self._step(clean, period, bad_tables, OFF in breaches))
            good_tables = {role: table for role, table in tables.items() if role not in breaches}
            clean = self._step(clean, period, good_tables, OFF in allowed - breaches)
        return self._least(breached)

    def _tables(self, period: int, offers: Sequence[Offer], allowed: frozenset[int]) -> Any:
        return self._levels.tables(period, offers, self._weight, _roles_in(allowed))

    def _step(self, ways: _Ways, period: int, tables: Mapping[int, Any], may_rest: bool) -> _Ways:
        """Return the ways through `period`, in the roles that have `tables`."""
        levels, min_up = self._levels, self._unit.min_up
        lanes: dict[int, Any] = {}
        ending = NEVER
        if MIDDLE in tables:
            running = dict(ways.lanes)
            if 0 in running:
                self._add_lane(running, 1, running.pop(0))
            lanes = {
                lane - 1: levels.advance(each, tables[MIDDLE]) for lane, each in running.items()
            }
            if ways.from_before < NEVER:  # the rest of its minimum time is in `choices`
                lanes[0] = levels.begin(ways.from_before, tables[MIDDLE])
        if LAST in tables:
            if 0 in ways.lanes:
                ending = levels.least(levels.advance(ways.lanes[0], tables[LAST]))
            if ways.from_before < NEVER:
                ending = levels.least(levels.begin(ways.from_before, tables[LAST]))

        start = self._start(ways, period) if FIRST in tables or SINGLE in tables else NEVER
        if start < NEVER and FIRST in tables:
            started = levels.begin(start, tables[FIRST])
            # A start that another lane beats at every level, while being free to stop sooner,
            # is of no use. All lanes that outlast the horizon are one.
            if not (0 in lanes and levels.dominates(lanes[0], started)):
                self._add_lane(lanes, min(max(min_up - 2, 0), self._periods - 1 - period), started)
        if start < NEVER and SINGLE in tables:
            ending = min(ending, levels.least(levels.begin(start, tables[SINGLE])))

        stops = dict(ways.stops) if may_rest else {}
        if (coldest := stops.pop(period - self._coldest, None)) is not None:
            stops[LONG_AGO] = min(coldest, stops.get(LONG_AGO, NEVER))
        if ending < NEVER and period + 1 < self._periods:
            stops[period + 1] = ending + self._stop_cost
        return _Ways(lanes, stops)

    def _start(self, ways: _Ways, period: int) -> Any:
        """Return the least cost up to and with a start in `period`."""
        latest, cost, coldest = period - self._unit.min_down, self._start_cost, self._coldest
        starts = [
            value + cost(min(period - since, coldest))
            for since, value in ways.stops.items()
            if since <= latest
        ]
        return min(starts, default=NEVER)

    def _add_lane(self, lanes: dict[int, Any], lane: int, values: Any) -> None:
        lanes[lane] = self._levels.lower(values, lanes[lane]) if lane in lanes else values

    def _join(self, ways: _Ways, others: _Ways) -> None:
        for lane, values in others.lanes.items():
            self._add_lane(ways.lanes, lane, values)
        for since, value in others.stops.items():
            ways.stops[since] = min(value, ways.stops.get(since, NEVER))

    def _least(self, ways: _Ways) -> Any:
        running = map(self._levels.least, ways.lanes.values())
        return min([*ways.stops.values(), *running], default=NEVER)


@cache
def _roles_in(choices: frozenset[int]) -> list[int]:
    return sorted(choices - {OFF})
