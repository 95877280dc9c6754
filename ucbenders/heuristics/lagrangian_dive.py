"""Dive on prices: settle the weightiest undecided stretches, and let the prices answer.

The mixture of schedules leaves a few units undecided, each over stretches of periods. One
start of a large unit can cost more than the whole gap, so those are settled first, each to the
pattern that weighs most in the mixture. After each step the prices move, and any other unit
may fill in. The many small decisions that are left are for the master's LP.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ucbenders.bnb.problem import Array
from ucbenders.lagrangian.ascent import Ascent

MAX_STEPS, ROUNDS_PER_STEP = 14, 6

UNDECIDED, SURE = 0.03, 0.8
"""A share nearer than the first to 0 or 1 is decided. A pattern above the second is sure."""

VARIETY = 0.5
"""The spread of the random factors on the weights of patterns, in a varied dive."""

CROWD = 0.15
"""Of the stretches that overlap in time, this share is settled in one step, and at least one."""


class Stretch(NamedTuple):
    """`pattern` is the likeliest commitment of `unit` over `periods`, and has `weight`."""

    unit: int
    periods: slice
    pattern: Array
    weight: float
    money: float


def dive_on_prices(
    ascent: Ascent,
    status: Array | None,
    precision: float,
    least_money: float,
    random: Generator | None,
) -> Iterator[Ascent]:
    """Yield the restricted ascent after each of its rounds. `ascent` itself is left as it is.

    Parameters
    ----------
    status
        (units, periods): what is settled already, and NaN elsewhere.
    least_money
        The dive ends when no stretch has more than this at stake.
    random
        Varies the order of the stretches and the choice of patterns.
    """
    if status is None:
        status = np.full(ascent.system.fleet.low.shape, np.nan)
    else:
        ascent = ascent.restricted(status)
        yield from (ascent for _ in islice(ascent.climb(precision), 2 * ROUNDS_PER_STEP))
    for _ in range(MAX_STEPS):
        stretches = _stretches(ascent, random) if ascent.best.bound < math.inf else []
        if not any(stretch.money > least_money for stretch in stretches):
            return
        status = _settled(status, stretches, least_money)
        deeper = ascent.restricted(status)
        for _ in islice(deeper.climb(precision), ROUNDS_PER_STEP):
            yield ascent
        if deeper.best.bound == math.inf:
            return
        yield (ascent := deeper)


def _stretches(ascent: Ascent, random: Generator | None) -> list[Stretch]:
    """Return the undecided stretches, the first to settle first."""
    fleet, share = ascent.system.fleet, ascent.mixture()[0]
    undecided = (share > UNDECIDED) & (share < 1 - UNDECIDED)
    money = np.abs(fleet.curves.base) + np.abs(fleet.coldest_start_cost / fleet.min_up)[:, None]
    found: list[tuple[float, int, Stretch]] = []
    for unit in np.flatnonzero(undecided.any(axis=1)).tolist():
        own = ascent.bundle.schedules.unit == unit
        schedules, weights = ascent.bundle.schedules.on[own], ascent.bundle.schedules.weight[own]
        edges = np.flatnonzero(np.diff(undecided[unit], prepend=False, append=False))
        for periods in map(slice, edges[::2], edges[1::2]):
            patterns, which = np.unique(schedules[:, periods], axis=0, return_inverse=True)
            totals, stake = np.bincount(which.ravel(), weights), float(money[unit, periods].sum())
            odds = totals * (random.lognormal(0, VARIETY, len(totals)) if random else 1)
            stretch = Stretch(unit, periods, patterns[odds.argmax()], totals[odds.argmax()], stake)
            found.append((-odds.max() * math.sqrt(stake), len(found), stretch))
    return [stretch for *_, stretch in sorted(found)]


def _settled(status: Array, stretches: list[Stretch], least_money: float) -> Array:
    """Return `status` with some of the first stretches settled."""
    status, moved = status.copy(), set()
    crowd, taken = np.zeros((2, status.shape[1]))
    for stretch in stretches:
        crowd[stretch.periods] += 1
    for unit, periods, pattern, weight, money in stretches:
        room = (taken[periods] <= CROWD * (crowd[periods] - 1)).all()
        if unit not in moved and money > least_money and (room or weight > SURE):
            status[unit, periods] = pattern
            taken[periods] += weight <= SURE
            moved.add(unit)  # two patterns of one unit may not fit together
    return status
