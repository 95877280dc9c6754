"""The side constraints of one window: what is left of each sum, and what its use costs later.

Where a sum outlasts the window, the *needed* limits leave to the later periods the most that they
could do. They cut off no schedule of the case.

A price μ on the use is one more constraint, whose breach costs |μ|. Its limit is the least use
that the window could have, or for a negative μ the most. So it is broken by every unit of use.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ucbenders.audit.constraints import counts_output
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.fleet import table
from ucbenders.model.case import Case
from ucbenders.model.constraints import Constraint, covered_periods
from ucbenders.model.limits import MAX_MONEY
from ucbenders.model.schedule import Schedule, length
from ucbenders.model.series import at, by_period


def window_constraints(case: Case, past: Schedule | None, window: range) -> list[Constraint]:
    """Return those that reach into `window`, with their spans counted from its start."""
    constraints = []
    for constraint in case.constraints:
        span = covered_periods(constraint, case.periods)
        inside = range(max(span.start, window.start), min(span.stop, window.stop))
        if not inside:
            continue
        if not constraint.each_period and inside != span:
            constraint = _part_of_sum(case, constraint, past, inside)
        first, last = inside.start - window.start + 1, inside.stop - window.start
        constraints.append(replace(constraint, period=first, last_period=last))
    return constraints


def open_sums(case: Case, end: int) -> list[str]:
    """Name the sums that have periods both before period `end` and from it on."""
    sums = (each for each in case.constraints if not each.each_period)
    return [each.name for each in sums if end in covered_periods(each, case.periods)[1:]]


def used_before(case: Case, constraint: Constraint, past: Schedule | None, period: int) -> float:
    if past is None or constraint.each_period:
        return 0.0
    first = covered_periods(constraint, case.periods).start
    return float(_use_by_period(case, constraint, past)[first:period].sum())


def priced_sum(window: Case, constraint: Constraint, price: float) -> list[Constraint]:
    """Return a sum of `window` with a `price` on its use, which is part of that of a breach."""
    if not price:
        return [constraint]
    span = covered_periods(constraint, window.periods)
    least, most = (
        float(use[span.start : span.stop].sum()) for use in _use_range(window, constraint)
    )
    longest = max(len(each.name) for each in window.constraints)
    charge = replace(
        constraint,
        name=f"{constraint.name} later{'.' * longest}",
        minimum=most if price < 0 else None,
        maximum=least if price > 0 else None,
        price=min(abs(price), MAX_MONEY),
    )
    if constraint.price is not None:
        constraint = replace(constraint, price=max(constraint.price - abs(price), 0.0))
    return [constraint, charge]


def held_sum(constraint: Constraint, use: float, price: float) -> Constraint:
    """Keep a window's sum from passing `use` on the side where that costs the later periods."""
    lowest = -math.inf if constraint.minimum is None else at(constraint.minimum, 0)
    highest = math.inf if constraint.maximum is None else at(constraint.maximum, 0)
    step = _step(constraint)

    def limit(outwards: np.ufunc) -> float:
        return float(np.clip(step * outwards(use / step) if step else use, lowest, highest))

    if constraint.maximum is not None and (price >= 0 or constraint.minimum is None):
        return replace(constraint, maximum=limit(np.ceil))
    return replace(constraint, minimum=limit(np.floor))


def _use_by_period(case: Case, constraint: Constraint, schedule: Schedule) -> Array:
    """Return what each period of `schedule`, which may be unfinished, adds to `constraint`."""
    periods, hours = length(schedule), case.period_minutes / 60
    was_on = {unit.name: unit.initial_status > 0 for unit in case.units}
    use = np.zeros(periods)
    for term in constraint.terms:
        power, on, start = table([term.power, term.on, term.start], case.periods)[:, :periods]
        if term.unit in was_on:
            status = np.array([was_on[term.unit], *schedule.commitment[term.unit]], float)
            use += on * status[1:] + start * (np.diff(status) > 0)
            use += hours * power * schedule.power[term.unit]
        else:
            use += hours * power * schedule.renewable_power[term.unit]
    return use


def _part_of_sum(
    case: Case, constraint: Constraint, past: Schedule | None, inside: range
) -> Constraint:
    span = covered_periods(constraint, case.periods)
    now, later = slice(inside.start, inside.stop), slice(inside.stop, span.stop)
    used = used_before(case, constraint, past, inside.start)
    least, most = _use_range(case, constraint)
    left_min = -math.inf if constraint.minimum is None else at(constraint.minimum, 0) - used
    left_max = math.inf if constraint.maximum is None else at(constraint.maximum, 0) - used
    lowest, highest = left_min - most[later].sum(), left_max - least[later].sum()
    if constraint.price is not None or inside.start > span.start:
        # No window pays for a breach that is past mending, or fails for an earlier one's rounding.
        lowest, highest = min(lowest, most[now].sum()), max(highest, least[now].sum())
    return replace(
        constraint,
        minimum=None if constraint.minimum is None else float(lowest),
        maximum=None if constraint.maximum is None else float(highest),
    )


def _use_range(case: Case, constraint: Constraint) -> tuple[Array, Array]:
    """Bound the use of each period from below and from above."""
    capacities = {each.name: each.p_max for each in case.renewables}
    capacities |= {unit.name: unit.p_max for unit in case.units}
    extremes = [np.zeros(case.periods)]
    for term in constraint.terms:
        series = capacities[term.unit], term.power, term.on, term.start
        capacity, power, on, start = table(series, case.periods)
        extremes += power * capacity * case.period_minutes / 60, on, start
    return np.minimum(extremes, 0).sum(axis=0), np.maximum(extremes, 0).sum(axis=0)


def _step(constraint: Constraint) -> float:
    """Return the most that one status or start counts, or 0 if output counts too.

    A planned use is rounded to that, since a third of a start would be none at all.
    """
    if counts_output(constraint):
        return 0.0
    series = (by_period(each, 1) for term in constraint.terms for each in (term.on, term.start))
    return max((abs(value) for values in series for value in values), default=0.0)
