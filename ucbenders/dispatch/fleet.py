"""The thermal units of a case as arrays, with identical units merged into groups."""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ucbenders.bnb.problem import FEASIBILITY, Array
from ucbenders.dispatch.curves import Curves
from ucbenders.dispatch.point import FIRST, LAST, MIDDLE, ON, ROLES_FROM_COUNTS, SINGLE, Point
from ucbenders.model.case import Case, ReserveRule
from ucbenders.model.constraints import Constraint
from ucbenders.model.realisation import capacities_of
from ucbenders.model.scale import capacity_cap
from ucbenders.model.storage import switches
from ucbenders.model.units import Unit


def table(series: Sequence[Any], periods: int, missing: float = np.inf) -> Array:
    """Return (len(series), periods), with `missing` for each None."""
    values = np.empty((len(series), periods))
    for row, entry in enumerate(series):
        values[row] = np.array(entry, float)
    return np.where(np.isnan(values), missing, values)


def committed_units(case: Case) -> tuple[Unit, ...]:
    """Return all that the master commits: the units, and then the stores' switches."""
    return (*case.units, *switches(case.storage))


def identical_units(case: Case, mergeable: Array) -> list[list[int]]:
    """Group the `mergeable` units that differ in nothing but name and a past that is moot."""
    contracted = {contract.unit for contract in case.contracts}
    terms = defaultdict(list)
    for constraint in case.constraints:
        for term in constraint.terms:
            terms[term.unit].append((constraint.name, replace(term, unit="")))
    groups: dict[object, list[int]] = {}
    for index, unit in enumerate(committed_units(case)):
        coldest = max([unit.min_down, *(step.after for step in unit.startup_costs)])
        status = min(max(unit.initial_status, -coldest), unit.min_up)
        alone = unit.name in contracted or not mergeable[index] or index >= len(case.units)
        nameless = replace(unit, name="", initial_status=status)
        kind = nameless, capacities_of(case, unit), tuple(terms[unit.name])
        groups.setdefault(index if alone else kind, []).append(index)
    return list(groups.values())


class Fleet:
    """Groups of identical units. Powers are in MW and hold for one unit of the group.

    Where scenarios set capacities, the limits here are the widest, and `derated` narrows them.

    Attributes
    ----------
    members, count
        By group: the indices of its units among the `committed_units`, and their number.
    representatives
        By group: the first of its members, which stands for them all.
    group_of
        By unit: its group.
    low
        (groups, periods): the least output inside a run. Cost curves count from here.
    floor
        (roles, groups, periods): the least output, from `low` to `high`. It is above `low` only
        for a start-up or shut-down minimum. `has_floors` tells whether it is anywhere.
    high, top
        (roles, groups, periods): the most output, and the most output plus reserve.
    ramp_up, ramp_down
        (groups, periods): limits on the change into a period; infinite where they cannot
        bind. The ramp out of the initial power is part of the limits above.
    stated_ramp_up, stated_ramp_down
        (groups,): the units' own, whether or not they can bind.
    fewest, most
        (4, groups, periods): bounds on the counts of a `Point`.
    may_be_single
        (groups, periods): where a run of one period is allowed, whether or not it is counted.
    cap
        The `capacity_cap`, if it lowers any unit's capacity. Otherwise infinite.
    is_relevant
        (4, groups): the counts that the dispatch depends on.
    start_cost
        (groups, periods): the cost of a start after that many periods off.
    first_start_cost
        (groups, periods): the cost of a start then, for a unit off since before the horizon.
    """

    def __init__(self, case: Case, members: list[list[int]], caps_capacity: bool = True) -> None:
        self.members, self.periods = members, case.periods
        self.representatives = [group[0] for group in members]
        units = committed_units(case)
        self.units = [units[index] for index in self.representatives]
        self.count = np.array([len(group) for group in members], float)
        self.group_of = np.empty(len(units), int)
        self.group_of[np.concatenate(members)] = np.arange(len(members)).repeat(
            self.count.astype(int)
        )
        self.min_up = np.array([unit.min_up for unit in self.units])
        self.min_down = np.array([unit.min_down for unit in self.units])
        self.initial_status = np.array([unit.initial_status for unit in self.units])
        self.initially_on = np.where(self.initial_status > 0, self.count, 0.0)
        self.stop_cost = np.array([unit.shutdown_cost for unit in self.units], float)
        self.deliverable = case.reserve_rule is not ReserveRule.CAPACITY
        self.recoverable = case.reserve_rule is ReserveRule.RECOVERABLE
        self._set_start_costs()
        committed = self._set_limits(case, capacity_cap(case) if caps_capacity else np.inf)
        self._set_ramps()
        self._set_floors()
        self._set_count_bounds(committed, self._has_counted_starts(case.constraints))
        self.curves = Curves(self.units, self.low, self.high[MIDDLE])

    def __len__(self) -> int:
        return len(self.members)

    def _table(self, field: str, missing: float = np.inf) -> Array:
        return table([getattr(unit, field) for unit in self.units], self.periods, missing)

    def _set_start_costs(self) -> None:
        self.start_cost, self.first_start_cost = np.zeros((2, len(self), self.periods))
        self.coldest_start_cost = np.zeros(len(self))
        off = np.arange(self.periods)
        for group, unit in enumerate(self.units):
            if unit.startup_costs:
                after = [step.after for step in unit.startup_costs[1:]]
                cost = np.array([step.cost for step in unit.startup_costs])
                self.start_cost[group] = cost[np.searchsorted(after, off, "right")]
                since = off - unit.initial_status
                self.first_start_cost[group] = cost[np.searchsorted(after, since, "right")]
                self.coldest_start_cost[group] = cost[-1]

    def _set_limits(self, case: Case, cap: float) -> Array:
        """Set the limits by role. Return where a contract keeps the unit on."""
        self.low = self._table("p_min")
        capacities = [table([*set(capacities_of(case, unit))], self.periods) for unit in self.units]
        p_max = np.array([each.max(axis=0) for each in capacities])
        self._least_capacity = np.array([each.min(axis=0) for each in capacities])
        self.cap = cap if (p_max > cap).any() else np.inf
        p_max = np.minimum(p_max, np.maximum(cap, self.low))
        promised, allowed = np.zeros_like(p_max), p_max.copy()
        group_named = {unit.name: group for group, unit in enumerate(self.units)}
        for contract in case.contracts:
            group = group_named[contract.unit]
            least, most = table([contract.minimum, contract.maximum], self.periods)
            promised[group] = np.maximum(promised[group], least)
            allowed[group] = np.minimum(allowed[group], most)
        self.low = np.maximum(self.low, promised)

        start, stop = self._table("startup_limit"), self._table("shutdown_limit")
        stop_output = np.minimum(stop, self._table("shutdown_output_limit"))
        self.high = np.minimum(allowed, [p_max, start, stop_output, np.minimum(start, stop_output)])
        by_role = [p_max, start, stop, np.minimum(start, stop)] if self.deliverable else [p_max] * 4
        self.top = np.minimum(p_max, by_role)
        power = self._table("initial_power", np.nan)[:, 0]
        self.initial_power = np.where(self.initial_status > 0, power, np.nan)
        self.may_stop_at_once = ~(self.initial_power > stop_output[:, 0] + FEASIBILITY)
        return promised > 0

    def _set_ramps(self) -> None:
        up, down = self._table("ramp_up"), self._table("ramp_down")
        self.stated_ramp_up, self.stated_ramp_down = up[:, 0], down[:, 0]
        self.low[:, 0] = np.fmax(self.low[:, 0], self.initial_power - down[:, 0])
        self.high[..., 0] = np.fmin(self.high[..., 0], self.initial_power + up[:, 0])
        if self.deliverable:
            self.top[..., 0] = np.fmin(self.top[..., 0], self.initial_power + up[:, 0])
        self._possible = np.minimum(self.high, self._least_capacity) >= self.low - FEASIBILITY
        self.high = np.maximum(self.high, self.low)
        self.top = np.maximum(self.top, self.high)

        rise = (self.top if self.deliverable else self.high)[MIDDLE, :, 1:] - self.low[:, :-1]
        fall = (self.top if self.recoverable else self.high)[MIDDLE, :, :-1] - self.low[:, 1:]
        self.ramp_up = np.where(np.pad(rise, ((0, 0), (1, 0))) > up, up, np.inf)
        self.ramp_down = np.where(np.pad(fall, ((0, 0), (1, 0))) > down, down, np.inf)
        self.ramped: Array = np.isfinite(np.minimum(self.ramp_up, self.ramp_down).min(axis=1))

    def _set_floors(self) -> None:
        start, stop = self._table("startup_minimum", 0.0), self._table("shutdown_minimum", 0.0)
        floor = np.maximum(self.low, [self.low, start, stop, np.maximum(start, stop)])
        self._possible &= np.minimum(self.high, self._least_capacity) >= floor - FEASIBILITY
        self.floor = np.minimum(floor, self.high)
        self.has_floors = bool((self.floor > self.low).any())
        self.may_stop_at_once &= ~(self.initial_power < stop[:, 0] - FEASIBILITY)

    def _has_counted_starts(self, constraints: Sequence[Constraint]) -> Array:
        terms = (term for constraint in constraints for term in constraint.terms)
        counted = {term.unit for term in terms if np.any(term.start)}
        return np.array([unit.name in counted for unit in self.units])

    def _set_count_bounds(self, committed: Array, has_counted_starts: Array) -> None:
        status, period = self.initial_status[:, None], np.arange(self.periods)
        fixed = self._table("fixed_status", np.nan)
        must_run = np.array([[bool(unit.must_run)] for unit in self.units])
        on = committed | (fixed == 1) | (must_run & np.isnan(fixed))
        on |= (status > 0) & (period < self.min_up[:, None] - status)
        on[:, 0] |= ~self.may_stop_at_once
        off = (fixed == 0) | (status < 0) & (period < self.min_down[:, None] + status)

        def differs(role: int) -> Array:
            same = (self.high[role] == self.high[MIDDLE]) & (self.top[role] == self.top[MIDDLE])
            same &= self.floor[role] == self.low
            return self.ramped | ~same.all(axis=1)

        # The counts that matter to the dispatch. Without the others, roles stay merged.
        first, last = differs(FIRST) | has_counted_starts, differs(LAST)
        single = first & last & (self.min_up == 1)
        self.is_relevant = np.array([np.ones_like(first), first, last, single])
        allowed = self._possible & ~off
        allowed[FIRST] &= ~np.hstack([status > 0, on[:, :-1]])
        allowed[LAST] &= ~np.hstack([on[:, 1:], np.ones_like(must_run)])
        self.may_be_single = allowed.all(axis=0) & (self.min_up == 1)[:, None]
        allowed[SINGLE] = self.may_be_single & self.is_relevant[SINGLE, :, None]
        self.most = allowed * self.count[:, None]
        self.fewest = np.zeros_like(self.most)
        self.fewest[ON] = on * self.count[:, None]

    def derated(self, case: Case) -> Fleet:
        """Return this fleet with the capacities of `case`, which is one of its scenarios."""
        units = committed_units(case)
        p_max = table([units[index].p_max for index in self.representatives], self.periods)
        if (p_max >= self.top).all():
            return self
        derated, p_max = copy.copy(self), np.maximum(p_max, self.low)
        derated.high, derated.top = np.minimum(self.high, p_max), np.minimum(self.top, p_max)
        derated.floor = np.minimum(self.floor, p_max)
        return derated

    def best_outputs(self, role: int, price: Array, weight: float = 1.0) -> tuple[Array, Array]:
        """Return what `Curves.respond` does, within the limits of `role`."""
        floor = self.floor[role] if self.has_floors and role != MIDDLE else None
        return self.curves.respond(price, self.high[role], weight, floor)

    @property
    def undecided(self) -> Array:
        """(groups, periods): where the units' own rules leave the number on open."""
        return self.fewest[ON] < self.most[ON]

    def switching_cost(self, on: Array) -> float:
        """Return what the starts and stops of a commitment cost. Each group must be one unit."""
        periods, was_on = np.arange(self.periods), self.initial_status[:, None] > 0
        on_before = np.hstack([was_on, on[:, :-1]])
        # The last period up to which each unit ran, counted from 1; negative if it never did.
        ran_until = np.maximum.accumulate(np.where(on_before, periods, -1), axis=1)
        restart = np.take_along_axis(self.start_cost, periods - ran_until.clip(0), axis=1)
        start = np.where(ran_until < 0, self.first_start_cost, restart)
        stops = (on_before & ~on).sum(axis=1)
        return float(start[on & ~on_before].sum() + self.stop_cost @ stops)

    @property
    def call_cost(self) -> Array:
        """(groups, periods): about what it costs to start a unit and keep it on for a least run."""
        return self.coldest_start_cost[:, None] + self.min_up[:, None] * self.curves.base

    def by_group(self, values: Array) -> Array:
        """Add up rows, one for each unit of the case, by group."""
        first = np.cumsum(self.count) - self.count
        return np.add.reduceat(1.0 * values[np.concatenate(self.members)], first.astype(int))

    def roles(self, point: Point) -> Array:
        """Return the number of units in each role, (roles, groups, periods)."""
        roles = np.tensordot(ROLES_FROM_COUNTS, point.counts * self.is_relevant[..., None], 1)
        return np.where(roles > 1e-9, roles, 0.0)  # what is left of a cancellation is no unit

    def by_count(self, role_values: Array) -> Array:
        """Turn values by role into coefficients on the counts of a `Point`."""
        middle, first, last, single = role_values
        differences = [middle, first - middle, last - middle, (single - first) - (last - middle)]
        return np.array(differences) * self.is_relevant[..., None]
