"""Split the counts of merged units back into one schedule per unit, and merge them again."""

from __future__ import annotations

import numpy as np
from scipy.optimize import linear_sum_assignment

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.fleet import Fleet
from ucbenders.dispatch.point import ON, SINGLE, Point


def split_counts(fleet: Fleet, point: Point) -> Array:
    """Return a commitment, (units, periods), that keeps the minimum times at least cost."""
    on = np.zeros((int(fleet.count.sum()), fleet.periods), bool)
    counts = np.rint(point.counts).astype(int)
    for group, members in enumerate(fleet.members):
        is_merged = len(members) > 1
        on[members] = _split(fleet, group, counts[:, group]) if is_merged else counts[ON, group]
    return on


def spread_counts(fleet: Fleet, on: Array) -> Array:
    """Return (units, periods) with the first so many of each group `on`, whatever their rules."""
    rank = np.empty(len(fleet.group_of))
    rank[np.concatenate(fleet.members)] = np.concatenate(
        [range(len(each)) for each in fleet.members]
    )
    return 1.0 * (rank[:, None] < on[fleet.group_of])


def merge_commitment(fleet: Fleet, on: Array) -> Point:
    """Return the counts of a commitment, (units, periods)."""
    was_on = np.empty(len(on))
    was_on[np.concatenate(fleet.members)] = np.repeat(
        fleet.initial_status > 0, fleet.count.astype(int)
    )
    return Point(
        np.array([fleet.by_group(each) for each in Point.from_commitment(1.0 * on, was_on).counts])
    )


def _split(fleet: Fleet, group: int, counts: Array) -> Array:
    on, first, last, single = counts
    size, initially_on = int(fleet.count[group]), int(fleet.initially_on[group])
    stops = np.r_[initially_on - on[0] + first[0], last[:-1]]
    # Every spell off, by the period in which it began; -1 for before the horizon.
    spells = np.r_[np.full(size - initially_on, -1), np.repeat(np.arange(fleet.periods), stops)]
    starts = np.repeat(np.arange(fleet.periods), first)
    ended_by = _cheapest_spells(fleet, group, starts, spells)

    schedule = np.zeros((size, fleet.periods), bool)
    resting = list(range(size - initially_on))  # the unit of each spell so far
    running = dict.fromkeys(range(size - initially_on, size), -fleet.periods - fleet.min_up[group])
    for period in range(fleet.periods):
        # The newest runs stop first, since after a start they are the lowest on their ramp.
        # But where one-period runs are counted, exactly that many are.
        ripe = [u for u in reversed(running) if period - running[u] >= fleet.min_up[group]]
        if period and fleet.is_relevant[SINGLE, group]:
            del ripe[single[period - 1] : first[period - 1]]
        for unit in ripe[: stops[period]]:
            del running[unit]
            resting.append(unit)
        running |= {resting[spell]: period for spell in ended_by[starts == period]}
        schedule[list(running), period] = True
    return schedule


def _cheapest_spells(fleet: Fleet, group: int, starts: Array, spells: Array) -> Array:
    """Return the spell off that each start ends."""
    off = starts[:, None] - spells
    cost = np.where(
        off >= fleet.min_down[group],
        fleet.start_cost[group, off.clip(0, fleet.periods - 1)],
        np.inf,
    )
    cost = np.where(spells < 0, fleet.first_start_cost[group, starts, None], cost)
    return linear_sum_assignment(cost)[1]
