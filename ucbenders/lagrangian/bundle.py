"""The schedules that the units have answered with so far, and their mixture."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.lagrangian.interior import best_prices
from ucbenders.lagrangian.paths import Response
from ucbenders.lagrangian.priced_rows import PricedRows

PATIENCE, LEAST_WEIGHT = 4, 0.01
"""A schedule is dropped after this many rounds below this weight."""

NEAR_PRICE = 3.0
"""A source is in the model once its cost has come within this many mean prices of its bus's.
Until then it rests at one limit, as shedding at hundreds of buses mostly does."""


class Schedules(NamedTuple):
    """One row for each schedule, sorted by `unit`. `use` is on the priced rows."""

    unit: Array
    cost: Array
    on: Array
    power: Array
    reserve: Array
    use: Array
    weight: Array
    idle: Array

    def take(self, rows: Array) -> Schedules:
        return Schedules(*(column[rows] for column in self))


class Bundle:
    """The model of the price bound. Its methods replace arrays and never write into them."""

    def __init__(self, rows: PricedRows) -> None:
        self.system, sources = rows.system, rows.system.sources
        none, series = np.zeros(0, int), np.zeros((0, self.system.periods))
        self.schedules = Schedules(
            none, 0.0 * none, series > 0, series, series, series, 0.0 * none, none
        )
        self._in_model, self._injections = np.zeros(sources.cost.shape, bool), sources.low
        self.set_rows(rows)

    def set_rows(self, rows: PricedRows) -> None:
        """Price `rows` from now on."""
        own = self.schedules
        self.rows, self._slacks = rows, rows.slacks()
        self.schedules = own._replace(use=rows.use(own.unit, own.on, own.power, own.reserve))

    def add(self, response: Response, prices: Array, bus_prices: Array) -> None:
        """Add the answers to `prices` that beat all known ones, and drop those long unused."""
        old, sources = self.schedules, self.system.sources
        values, known = old.cost - old.use @ prices, np.full(len(response.value), np.inf)
        np.minimum.at(known, old.unit, values)
        used = (old.weight > LEAST_WEIGHT) | (values <= known[old.unit])
        old = old._replace(idle=np.where(used, 0, old.idle + 1))
        unit = np.flatnonzero(response.value < known - 1e-9 * (1 + np.abs(response.value)))
        series = response.on[unit], response.power[unit], response.reserve[unit]
        use = self.rows.use(unit, *series)
        new = Schedules(
            unit, response.value[unit] + use @ prices, *series, use, 0.0 * unit, 0 * unit
        )
        both = Schedules(*map(np.concatenate, zip(old, new, strict=True)))
        kept = np.flatnonzero(both.idle < PATIENCE)
        self.schedules = both.take(kept[np.argsort(both.unit[kept], kind="stable")])

        margin = bus_prices[sources.bus] - sources.cost
        margin -= np.outer(sources.slack, self.rows.slack_price(prices))
        answer = np.where(margin > 0, sources.high, sources.low)
        moved = (answer != self._injections) & bool(len(old.unit))
        near = np.abs(margin) <= NEAR_PRICE * np.abs(bus_prices).mean()
        self._in_model = self._in_model | (sources.low < sources.high) & (near | moved)
        self._injections = np.where(self._in_model & bool(len(old.unit)), self._injections, answer)

    def best_prices(self, centre: Array, reach: float, tolerance: float) -> tuple[Array, float]:
        """Mix the schedules anew. Return the model's best prices, and the bound it expects."""
        own, rows, sources = self.schedules, self.rows, self.system.sources
        source, period = np.nonzero(self._in_model)
        resting = np.where(self._in_model, sources.low, self._injections)
        span, share = (sources.high - sources.low)[source, period], rows.source_share()
        need = rows.need - (share * resting[:, rows.period]).sum(axis=0)
        # Each source and slack chooses between nothing more and its most.
        most_use = share[source] * (period[:, None] == rows.period) * span[:, None]
        most_cost = np.r_[sources.cost[source, period] * span, self._slacks[0]]
        cost = np.r_[own.cost, np.kron(most_cost, [0, 1])]
        use = np.zeros((len(cost), len(need)))
        use[: len(own.cost)] = own.use
        use[len(own.cost) + 1 :: 2] = np.r_[most_use, self._slacks[1]]
        owner = np.r_[own.unit, len(self.system.fleet) + np.arange(len(most_cost)).repeat(2)]
        prices, weight = best_prices(owner, cost, use, need, centre, reach, tolerance)

        self.schedules = own._replace(weight=weight[: len(own.cost)])
        self._injections = resting.copy()
        self._injections[source, period] += span * weight[len(own.cost) + 1 :: 2][: len(span)]
        expected = weight @ cost + (sources.cost * resting).sum() + prices @ (need - weight @ use)
        return prices, float(expected)

    def mixture(self) -> Array:
        """Return the counts of the last mixture, (4, units, periods)."""
        own = self.schedules
        return (own.weight @ self.rows.counts(own.unit, own.on)).reshape(
            self.system.fleet.most.shape
        )

    def supply(self) -> Array:
        """Return what the last mixture feeds in, (buses, periods)."""
        system, own = self.system, self.schedules
        supply = np.zeros_like(system.grid.load)
        np.add.at(supply, system.bus[own.unit], own.weight[:, None] * own.power)
        np.add.at(supply, system.sources.bus, self._injections)
        return supply

    def slack(self) -> Array:
        """Return the MW that the last mixture sheds or spills, by period."""
        return self.system.sources.slack @ self._injections

    def consistent_with(self, status: Array) -> Bundle:
        """Return a copy without the schedules that differ from `status` where that is 0 or 1."""
        return self._only((self.schedules.on != 1 - status[self.schedules.unit]).all(axis=1))

    def without(self, units: Sequence[int]) -> Bundle:
        """Return a copy without the schedules of `units`."""
        return self._only(~np.isin(self.schedules.unit, units))

    def _only(self, kept: Array) -> Bundle:
        other = copy.copy(self)
        other.schedules = self.schedules.take(kept)
        return other
