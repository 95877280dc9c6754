"""A lower bound on one unit's cost less its revenue, over all its schedules.

Without a *step*, ramps are left out, and each period is minimised on its own. With one, ramps
are rounded up to multiples of it. Some best run then has every output on a *level*: a limit,
a kink of the cost, or the output from which the reserve reaches the top, moved by whole steps.
(At a vertex, each output is tied to one of those by binding ramps.) A quadratic cost is
replaced by its chords between levels, less c·gap²/4, which lie below it.

Sums are in whole units of 2⁻⁴⁰, each term rounded down.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from ucbenders.audit.proof.plant import BINARY_ERROR, FIRST, LAST, MIDDLE, ROLES, SINGLE, Plant
from ucbenders.audit.proof.reading import ProofError

GRAIN = 2**40
MAX_LEVELS = 4000
NEVER = math.inf


class Offer(NamedTuple):
    """A role's net cost is ``cost(p) − energy·p − reserve·(p + r) + fixed``, with reserve ≥ 0."""

    energy: Fraction
    reserve: Fraction
    fixed: Fraction


class Table(NamedTuple):
    """One role in one period, by level: the net cost there, and the term on the level before."""

    here: list[Any]
    before: list[int]
    fresh: int  # the term for a unit that has no level before


def down(value: Fraction | float) -> int:
    top, bottom = value.as_integer_ratio()
    return top * GRAIN // bottom


def _down_product(one: Fraction, other: Fraction) -> int:
    return one.numerator * other.numerator * GRAIN // (one.denominator * other.denominator)


def net_cost(plant: Plant, period: int, role: int, offer: Offer, weight: int) -> Fraction:
    """Return a role's least net cost in one period, with all its headroom as reserve."""
    best = plant.least_net_cost(period, plant.high[period][role], offer.energy, weight)
    return best - offer.reserve * plant.top[period][role] + offer.fixed


def cheapest_path(
    plant: Plant, offers: Sequence[Sequence[Offer]], weight: int, step: Fraction | None
) -> Fraction | float:
    """Return the bound for `offers`, by period and role; infinite if there is no schedule."""
    unit, periods = plant.unit, len(offers)
    levels = _Levels(plant, step) if step else None
    windows = levels.windows if levels else [slice(1)]
    stop_cost = down(weight * unit.shutdown_cost)
    start_costs = [down(weight * plant.start_cost(off)) for off in range(periods)]
    # lanes[k]: by level, the best way to be on now with k + 1 or more periods still to run.
    lanes = [[NEVER] * len(windows) for _ in range(min(max(unit.min_up - 1, 1), periods))]
    stops: dict[int, Any] = {0: stop_cost} if plant.was_on else {}  # by first period off
    never_on = NEVER if plant.was_on else 0

    def advance(values: list[Any], table: Table) -> list[Any]:
        values = [value + term for value, term in zip(values, table.before, strict=True)]
        return [min(values[w]) + cost for w, cost in zip(windows, table.here, strict=True)]

    def begin(value: Any, table: Table) -> list[Any]:
        return [value + table.fresh + cost for cost in table.here]

    for period, row in enumerate(offers):
        tables = levels.tables(period, row, weight) if levels else _free(plant, period, row, weight)
        start = never_on + down(weight * plant.start_cost(period - unit.initial_status))
        for since, value in stops.items():
            if period - since >= unit.min_down:
                start = min(start, value + start_costs[period - since])
        if period == 0 and plant.was_on:  # the rest of its minimum time is in `must_run`
            ending, lanes[0] = begin(0, tables[LAST]), begin(0, tables[MIDDLE])
        else:
            ending = advance(lanes[0], tables[LAST])
            ready = [min(pair) for pair in zip(*lanes[:2], strict=True)]
            moved = [advance(values, tables[MIDDLE]) for values in (ready, *lanes[2:])]
            lanes = moved + [[NEVER] * len(windows)] * (len(lanes) - len(moved))
        lanes[-1] = [min(pair) for pair in zip(lanes[-1], begin(start, tables[FIRST]), strict=True)]
        if unit.min_up == 1:
            ending += begin(start, tables[SINGLE])
        if plant.must_run[period]:
            stops, never_on = {}, NEVER
        if period + 1 < periods:
            stops[period + 1] = min(ending) + stop_cost
    best: Any = min(never_on, *stops.values(), *map(min, lanes))
    return NEVER if best == NEVER else Fraction(best, GRAIN)


def _free(plant: Plant, period: int, offers: Sequence[Offer], weight: int) -> list[Table]:
    """Return tables with one level, which stands for the best output of the period."""
    tables, last, value = [], None, 0
    for role, (energy, reserve, fixed) in enumerate(offers):
        terms = energy, reserve, plant.high[period][role], plant.top[period][role]
        if terms != last:
            offer = Offer(energy, reserve, Fraction(0))
            last, value = terms, down(net_cost(plant, period, role, offer, weight))
        tables.append(
            Table([value + down(fixed) if plant.allowed[period][role] else NEVER], [0], 0)
        )
    return tables


def _round_up(ramp: Fraction, high: Fraction, step: Fraction) -> Fraction:
    return ramp and math.ceil((ramp + BINARY_ERROR * high) / step) * step


class _Levels:
    """The levels of one unit, and for each the window of levels that it can come from."""

    def __init__(self, plant: Plant, step: Fraction) -> None:
        self.plant = plant
        low, high = min(plant.low), max(map(max, plant.high))
        anchors = {*plant.low, *(limit for row in plant.high for limit in row)}
        anchors |= {
            kink for curve in set(plant.curves) for kink in curve.kinks if low < kink < high
        }
        limits_reserve = plant.deliverable and plant.up is not None
        if limits_reserve:
            anchors |= {top - plant.up for top in {top for row in plant.top for top in row}}
        offsets, count = {(anchor - low) % step for anchor in anchors}, (high - low) // step + 1
        if len(offsets) * count > MAX_LEVELS:
            raise ProofError(f"the step of unit {plant.unit.name} gives too many levels")
        every = (low + offset + k * step for offset in offsets for k in range(count))
        self.power = power = sorted(level for level in every if level <= high)
        up, fall = (
            high - low if ramp is None else _round_up(ramp, high, step)
            for ramp in (plant.up, plant.down)
        )
        self.windows = [
            slice(bisect_left(power, p - up), bisect_right(power, p + fall)) for p in power
        ]
        self.reach = [level + plant.up for level in power] if limits_reserve else []
        gap = max((b - a for a, b in pairwise(power)), default=0)
        self.costs = {
            curve: [down(curve(level) - curve.square * gap**2 / 4) for level in power]
            for curve in set(plant.curves)
        }

    def tables(self, period: int, offers: Sequence[Offer], weight: int) -> list[Table]:
        plant, power, tables = self.plant, self.power, []
        costs, first = self.costs[plant.curves[period]], bisect_left(power, plant.low[period])
        for role in ROLES:
            (energy, reserve, fixed), top = offers[role], plant.top[period][role]
            end = bisect_right(power, plant.high[period][role]) * plant.allowed[period][role]
            here: list[Any] = [NEVER] * len(power)
            loss, base = -energy, down(fixed)
            for k in range(first, end):
                here[k] = weight * costs[k] + _down_product(loss, power[k]) + base
            loss, fresh = -reserve, down(-reserve * top)
            before = [_down_product(loss, p) for p in self.reach[: bisect_left(self.reach, top)]]
            tables.append(Table(here, before + [fresh] * (len(power) - len(before)), fresh))
        return tables
