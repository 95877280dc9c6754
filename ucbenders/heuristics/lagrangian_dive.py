"""Dive on the Lagrangian: fix the costliest fractional stretches, and let the duals answer.

The primal solution leaves a few units fractional, each over stretches of periods. One start of
a large unit can cost more than the whole gap, so those are fixed first, each to the pattern
that has most weight. After each step the duals move, and any other unit may fill in. The many
small decisions that are left are for the master's LP.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.point import ON
from ucbenders.lagrangian.ascent import Ascent

MAX_DEPTH = 14
"""Rounds of fixing in one dive."""

STEPS_PER_DEPTH = 6
"""Bundle steps after each round of fixing: enough to show who fills in."""

FRACTIONAL = 0.03
"""A commitment nearer than this to 0 or 1 counts as decided."""

SURE = 0.8
"""A pattern with more weight than this is fixed, however many others overlap it."""

VARIETY = 0.5
"""The spread of the random factors on the weights of patterns, in a varied dive."""

OVERLAP_SHARE = 0.15
"""Of the stretches that overlap in time, this share is fixed at once, and at least one."""


class Stretch(NamedTuple):
    """The likeliest commitment `pattern` of `unit` over `periods`, and about what it costs."""

    unit: int
    periods: slice
    pattern: Array
    weight: float
    cost: float
    priority: float


def lagrangian_dive(
    ascent: Ascent,
    status: Array | None,
    precision: float,
    least_cost: float,
    random: Generator | None,
) -> Iterator[Ascent]:
    """Yield the deepest feasible ascent after each bundle step. `ascent` is left as it is.

    Parameters
    ----------
    status
        (units, periods): what is fixed already, and NaN elsewhere.
    least_cost
        The dive ends when no fractional stretch costs more than this.
    random
        Varies the order of the stretches and the choice of patterns.
    """
    if status is None:
        status = np.full(ascent.system.fleet.low.shape, np.nan)
    else:
        ascent = ascent.restricted(status)
        for _ in islice(ascent.steps(precision), 2 * STEPS_PER_DEPTH):
            yield ascent
    for _ in range(MAX_DEPTH):
        stretches = _stretches(ascent, random) if ascent.best.value < math.inf else []
        if not any(stretch.cost > least_cost for stretch in stretches):
            return
        status = _fix_some(status, stretches, least_cost)
        deeper = ascent.restricted(status)
        for _ in islice(deeper.steps(precision), STEPS_PER_DEPTH):
            yield ascent
        if deeper.best.value == math.inf:
            return
        ascent = deeper
        yield ascent


def _stretches(ascent: Ascent, random: Generator | None) -> list[Stretch]:
    """Return the fractional stretches, the first to fix first."""
    fleet, schedules = ascent.system.fleet, ascent.bundle.schedules
    relaxed = ascent.primal_counts()[ON]
    fractional = (relaxed > FRACTIONAL) & (relaxed < 1 - FRACTIONAL)
    start_share = np.abs(fleet.coldest_start_cost / fleet.min_up)[:, None]
    period_cost = np.abs(fleet.curves.base) + start_share
    found = []
    for unit in np.flatnonzero(fractional.any(axis=1)).tolist():
        own = schedules.unit == unit
        edges = np.flatnonzero(np.diff(fractional[unit], prepend=False, append=False))
        for periods in map(slice, edges[::2], edges[1::2]):
            patterns, which = np.unique(schedules.on[own, periods], axis=0, return_inverse=True)
            weights = np.bincount(which.ravel(), schedules.weight[own])
            odds = weights * (random.lognormal(0, VARIETY, len(weights)) if random else 1)
            best = odds.argmax()
            cost = float(period_cost[unit, periods].sum())
            priority = odds[best] * math.sqrt(cost)
            found.append(Stretch(unit, periods, patterns[best], weights[best], cost, priority))
    return sorted(found, key=lambda stretch: -stretch.priority)


def _fix_some(status: Array, stretches: list[Stretch], least_cost: float) -> Array:
    """Return `status` with some of the first stretches fixed."""
    status = status.copy()
    overlapping, fixed = np.zeros((2, status.shape[1]))
    for stretch in stretches:
        overlapping[stretch.periods] += 1
    changed_units = set()  # two patterns of one unit may not fit together
    for stretch in stretches:
        periods, is_sure = stretch.periods, stretch.weight > SURE
        has_room = (fixed[periods] <= OVERLAP_SHARE * (overlapping[periods] - 1)).all()
        if (
            stretch.unit not in changed_units
            and stretch.cost > least_cost
            and (has_room or is_sure)
        ):
            status[stretch.unit, periods] = stretch.pattern
            fixed[periods] += not is_sure
            changed_units.add(stretch.unit)
    return status
