"""The bundle: the schedules that the units have answered with, and their convex combination."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.lagrangian.coupling_rows import CouplingRows
from ucbenders.lagrangian.paths import Response
from ucbenders.lagrangian.proximal import Columns, proximal_step

LEAST_WEIGHT = 0.01
"""A schedule with less weight is idle, unless it is its unit's best at the latest duals."""

MAX_IDLE = 4
"""A schedule is dropped after this many idle rounds, since each one slows every step."""

NEAR_PRICE = 3.0
"""A source is in the model once its cost has come within this many mean prices of its bus's.
Until then it rests at one limit, as shedding at hundreds of buses mostly does."""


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


class Bundle:
    """The cutting-plane model. Its methods replace arrays and never write into them."""

    def __init__(self, rows: CouplingRows) -> None:
        self.system = rows.system
        no_series = np.zeros((0, self.system.periods))
        self.schedules = Schedules(
            unit=np.zeros(0, int),
            cost=np.zeros(0),
            on=no_series.astype(bool),
            power=no_series,
            reserve=no_series,
            activity=no_series,
            weight=np.zeros(0),
            idle=np.zeros(0, int),
        )
        self._in_model = np.zeros(self.system.sources.cost.shape, bool)
        self._injections = self.system.sources.low
        self.set_rows(rows)

    def set_rows(self, rows: CouplingRows) -> None:
        """Dualise `rows` from now on."""
        self.rows = rows
        self._slacks = rows.slacks()
        own = self.schedules
        activity = rows.activity(own.unit, own.on, own.power, own.reserve)
        self.schedules = own._replace(activity=activity)

    def add(self, response: Response, duals: Array, bus_prices: Array) -> None:
        """Add what the units and the sources answer to `duals`."""
        self._add_sources(duals, bus_prices, is_first=not len(self.schedules.unit))
        self._add_schedules(response, duals)

    def _add_schedules(self, response: Response, duals: Array) -> None:
        """Add the answers that beat all known ones, and drop those that have long been idle."""
        old = self.schedules
        net_cost = old.cost - old.activity @ duals
        best_known = np.full(len(response.value), np.inf)
        np.minimum.at(best_known, old.unit, net_cost)
        in_use = (old.weight > LEAST_WEIGHT) | (net_cost <= best_known[old.unit])
        old = old._replace(idle=np.where(in_use, 0, old.idle + 1))

        noise = 1e-9 * (self.system.scale.money + np.abs(response.value))
        unit = np.flatnonzero(response.value < best_known - noise)
        on, power, reserve = response.on[unit], response.power[unit], response.reserve[unit]
        activity = self.rows.activity(unit, on, power, reserve)
        cost = response.value[unit] + activity @ duals
        weight, idle = np.zeros(len(unit)), np.zeros(len(unit), int)
        new = Schedules(unit, cost, on, power, reserve, activity, weight, idle)

        both = Schedules(*map(np.concatenate, zip(old, new, strict=True)))
        kept = np.flatnonzero(both.idle < MAX_IDLE)
        self.schedules = both.take(kept[np.argsort(both.unit[kept], kind="stable")])

    def _add_sources(self, duals: Array, bus_prices: Array, is_first: bool) -> None:
        """Take into the model the sources that are near the margin, or have changed sides."""
        sources = self.system.sources
        margin = bus_prices[sources.bus] - sources.cost
        margin -= np.outer(sources.slack, self.rows.slack_price(duals))
        answer = np.where(margin > 0, sources.high, sources.low)
        wanted = np.abs(margin) <= NEAR_PRICE * np.abs(bus_prices).mean()
        if not is_first:
            wanted |= answer != self._injections
        self._in_model = self._in_model | wanted & (sources.low < sources.high)
        self._injections = (
            answer if is_first else np.where(self._in_model, self._injections, answer)
        )

    def step(self, centre: Array, step_size: float, tolerance: float) -> tuple[Array, float]:
        """Combine the schedules anew. Return the model's best duals, and its value at them."""
        own, rows, sources = self.schedules, self.rows, self.system.sources
        source, period = np.nonzero(self._in_model)
        resting = np.where(self._in_model, sources.low, self._injections)
        span = (sources.high - sources.low)[source, period]
        on_sources = rows.on_sources()
        rhs = rows.rhs - (on_sources * resting[:, rows.period]).sum(axis=0)

        same_period = period[:, None] == rows.period
        source_activity = on_sources[source] * same_period * span[:, None]
        segments = Columns(
            np.concatenate([sources.cost[source, period] * span, self._slacks.cost]),
            np.concatenate([source_activity, self._slacks.activity]),
        )
        schedules = Columns(own.cost, own.activity)
        duals, weights, fills = proximal_step(
            own.unit, schedules, segments, rhs, centre, step_size, tolerance
        )

        self.schedules = own._replace(weight=weights)
        self._injections = resting.copy()
        self._injections[source, period] += span * fills[: len(source)]
        primal_cost = weights @ own.cost + fills @ segments.cost + (sources.cost * resting).sum()
        imbalance = rhs - weights @ own.activity - fills @ segments.activity
        return duals, float(primal_cost + duals @ imbalance)

    def counts(self) -> Array:
        """Return the counts of the convex combination, (4, units, periods)."""
        own = self.schedules
        counts = own.weight @ self.rows.counts(own.unit, own.on)
        return counts.reshape(self.system.fleet.most.shape)

    def supply(self) -> Array:
        """Return what the convex combination feeds in, (buses, periods)."""
        system, own = self.system, self.schedules
        supply = np.zeros_like(system.grid.load)
        np.add.at(supply, system.bus[own.unit], own.weight[:, None] * own.power)
        np.add.at(supply, system.sources.bus, self._injections)
        return supply

    def slack(self) -> Array:
        """Return the MW that the convex combination sheds or spills, by period."""
        return self.system.sources.slack @ self._injections

    def consistent_with(self, status: Array) -> Bundle:
        """Return a copy without the schedules that differ from `status` where that is 0 or 1."""
        opposite = 1 - status[self.schedules.unit]
        return self._only((self.schedules.on != opposite).all(axis=1))

    def without(self, units: Sequence[int]) -> Bundle:
        """Return a copy without the schedules of `units`."""
        return self._only(~np.isin(self.schedules.unit, units))

    def _only(self, kept: Array) -> Bundle:
        other = copy.copy(self)
        other.schedules = self.schedules.take(kept)
        return other
