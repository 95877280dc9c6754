"""What the units and the stores have answered to prices, and how long each answer is kept."""

from __future__ import annotations

from typing import NamedTuple, TypeVar

import numpy as np

from ucbenders.bnb.problem import Array

LEAST_WEIGHT = 0.01
"""A schedule with less weight is idle, unless it is its unit's best at the latest duals."""

MAX_IDLE = 4
"""A schedule is dropped after this many idle rounds, since each one slows every step."""


class Schedules(NamedTuple):
    """One row for each schedule, sorted by `unit`. `activity` is in the coupling rows."""

    unit: Array
    cost: Array
    on: Array
    power: Array
    reserve: Array
    activity: Array
    weight: Array
    idle: Array

    def take(self, rows: Array) -> Schedules:
        return Schedules(*(column[rows] for column in self))


class PlanRows(NamedTuple):
    """The same for the plans of the stores. `unit` is a store."""

    unit: Array
    cost: Array
    values: Array
    activity: Array
    weight: Array
    idle: Array

    def take(self, rows: Array) -> PlanRows:
        return PlanRows(*(column[rows] for column in self))


Answers = TypeVar("Answers", Schedules, PlanRows)


def aged(old: Answers, values: Array, duals: Array, money: float) -> tuple[Answers, Array]:
    """Count one more round for the idle answers. Return too whose new `values` beat all theirs."""
    net_cost = old.cost - old.activity @ duals
    best_known = np.full(len(values), np.inf)
    np.minimum.at(best_known, old.unit, net_cost)
    in_use = (old.weight > LEAST_WEIGHT) | (net_cost <= best_known[old.unit])
    noise = 1e-9 * (money + np.abs(values))
    older = old._replace(idle=np.where(in_use, 0, old.idle + 1))
    return older, np.flatnonzero(values < best_known - noise)


def joined(old: Answers, new: Answers) -> Answers:
    """Return both by unit, without those that have long been idle."""
    both = type(old)(*map(np.concatenate, zip(old, new, strict=True)))
    kept = np.flatnonzero(both.idle < MAX_IDLE)
    return both.take(kept[np.argsort(both.unit[kept], kind="stable")])
