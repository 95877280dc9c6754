"""A lower bound on one unit's cost less its revenue, over all its schedules: a shortest path.

While on, the unit is at a level and in a *lane*: lane k must run for k + 1 more periods, and
lane 0 may stay for longer. While off, it remembers when it stopped.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from operator import add, le
from typing import Any

from ucbenders.audit.proof.levels import GRAIN, NEVER, Levels, NoLevels, Offer, Table, down
from ucbenders.audit.proof.plant import FIRST, LAST, MIDDLE, SINGLE, Plant


def cheapest_path(
    plant: Plant, offers: Sequence[Sequence[Offer]], weight: int, step: Fraction | None
) -> Fraction | float:
    """Return the bound for `offers`, by period and role; infinite if there is no schedule."""
    unit, periods = plant.unit, len(offers)
    levels = Levels(plant, step) if step else NoLevels(plant)
    stop_cost = down(weight * unit.shutdown_cost)
    start_costs = [down(weight * plant.start_cost(off)) for off in range(periods)]
    lanes: dict[int, list[Any]] = {}  # by level: the best way to be on now
    stops: dict[int, Any] = {0: stop_cost} if plant.was_on else {}  # by first period off
    never_on = NEVER if plant.was_on else 0

    def advance(values: list[Any], table: Table) -> list[Any]:
        values = list(map(add, values, table.before))
        return [
            cost if cost is NEVER else cost + min(values[window])
            for window, cost in zip(levels.windows, table.here, strict=True)
        ]

    def begin(value: Any, table: Table) -> list[Any]:
        return [value + table.fresh + cost for cost in table.here]

    def join(lane: int, values: list[Any]) -> None:
        lanes[lane] = list(map(min, values, lanes[lane])) if lane in lanes else values

    for period, row in enumerate(offers):
        tables = levels.tables(period, row, weight)
        start = never_on + down(weight * plant.start_cost(period - unit.initial_status))
        for since, value in stops.items():
            if period - since >= unit.min_down:
                start = min(start, value + start_costs[period - since])
        ending = advance(lanes[0], tables[LAST]) if 0 in lanes else [NEVER]
        if 0 in lanes:
            join(1, lanes.pop(0))
        lanes = {lane - 1: advance(values, tables[MIDDLE]) for lane, values in lanes.items()}
        if period == 0 and plant.was_on:  # the rest of its minimum time is in `must_run`
            ending, lanes[0] = begin(0, tables[LAST]), begin(0, tables[MIDDLE])
        # All lanes that outlast the horizon are one. A start that another lane beats at
        # every level, while being free to stop sooner, is of no use.
        lane, started = (
            min(max(unit.min_up - 2, 0), periods - 1 - period),
            begin(start, tables[FIRST]),
        )
        if start < NEVER and not (0 in lanes and all(map(le, lanes[0], started))):
            join(lane, started)
        if unit.min_up == 1:
            ending += begin(start, tables[SINGLE])
        if plant.limits[period].must_run:
            stops, never_on = {}, NEVER
        if period + 1 < periods:
            stops[period + 1] = min(ending) + stop_cost
    best: Any = min([never_on, *stops.values(), *map(min, lanes.values())])
    return NEVER if best == NEVER else Fraction(best, GRAIN)
