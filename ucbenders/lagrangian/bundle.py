"""The bundle: the schedules that the units have answered with, and their convex combination."""

from __future__ import annotations

import copy
from collections.abc import Sequence

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.side import STORE_VARIABLES
from ucbenders.lagrangian.answers import PlanRows, Schedules, aged, joined
from ucbenders.lagrangian.coupling_rows import CouplingRows
from ucbenders.lagrangian.line_steps import step_scales
from ucbenders.lagrangian.paths import Response
from ucbenders.lagrangian.proximal import Columns, proximal_step, stacked
from ucbenders.lagrangian.segments import Segments
from ucbenders.lagrangian.store_plans import Plans, net_power


class Bundle:
    """The cutting-plane model. Its methods replace arrays and never write into them.

    `overload` is the MW by which the convex combination breaks each dualised line limit.
    """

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
        none = np.zeros(0, int)
        no_values = np.zeros((0, len(STORE_VARIABLES), self.system.periods))
        self._plans = PlanRows(none, np.zeros(0), no_values, no_series, np.zeros(0), none)
        buses = [self.system.grid.place_of(store.bus) for store in self.system.case.storage]
        self._store_bus = np.array(buses, int)
        self.segments = Segments(rows)
        self.set_rows(rows)

    def set_rows(self, rows: CouplingRows) -> None:
        """Dualise `rows` from now on."""
        self.rows, self.segments = rows, self.segments.in_rows(rows)
        self.overload = np.zeros(len(rows.limits))
        own = self.schedules
        activity = rows.activity(own.unit, own.on, own.power, own.reserve)
        self.schedules = own._replace(activity=activity)
        activity = rows.of_plans(self._plans.unit, self._plans.values)
        self._plans = self._plans._replace(activity=activity)

    def add(self, response: Response, plans: Plans | None, duals: Array, bus_prices: Array) -> None:
        """Add what the units, the stores and the sources answer to `duals`."""
        self.segments = self.segments.answering(duals, bus_prices)
        self._add_schedules(response, duals)
        if plans:
            self._add_plans(plans, duals)

    def _add_schedules(self, response: Response, duals: Array) -> None:
        """Add the answers that beat all known ones, and drop those that have long been idle."""
        old, unit = aged(self.schedules, response.value, duals, self.system.scale.money)
        on, power, reserve = response.on[unit], response.power[unit], response.reserve[unit]
        activity = self.rows.activity(unit, on, power, reserve)
        cost = response.value[unit] + activity @ duals
        weight, idle = np.zeros(len(unit)), np.zeros(len(unit), int)
        new = Schedules(unit, cost, on, power, reserve, activity, weight, idle)
        self.schedules = joined(old, new)

    def _add_plans(self, plans: Plans, duals: Array) -> None:
        old, store = aged(self._plans, plans.value, duals, self.system.scale.money)
        activity = self.rows.of_plans(store, plans.values[store])
        cost = plans.value[store] + activity @ duals
        weight, idle = np.zeros(len(store)), np.zeros(len(store), int)
        new = PlanRows(store, cost, plans.values[store], activity, weight, idle)
        self._plans = joined(old, new)

    def step(self, centre: Array, step_size: float, tolerance: float) -> tuple[Array, float]:
        """Combine the schedules anew. Return the model's best duals, and its value at them."""
        own, plans, segments = self.schedules, self._plans, self.segments.columns()
        answers = stacked(Columns(own.cost, own.activity), Columns(plans.cost, plans.activity))
        block = np.r_[own.unit, len(self.system.fleet) + plans.unit]
        fixed_cost, fixed_activity = self.segments.when_empty()
        rhs = self.rows.rhs - fixed_activity
        step_sizes = step_size * step_scales(self.rows, centre)
        duals, weights, fills = proximal_step(
            block, answers, segments, rhs, centre, step_sizes, tolerance
        )

        self.schedules = own._replace(weight=weights[: len(own.unit)])
        self._plans = plans._replace(weight=weights[len(own.unit) :])
        self.segments = self.segments.filled(fills)
        self.overload = ((duals - centre) / step_sizes)[self.rows.lines]
        primal_cost = weights @ answers.cost + fills @ segments.cost + fixed_cost
        imbalance = rhs - weights @ answers.activity - fills @ segments.activity
        return duals, float(primal_cost + duals @ imbalance)

    def store_power(self) -> Array:
        """Return what the convex combination has each store feed in, (stores, periods)."""
        return net_power(self._store_values())

    def _store_values(self) -> Array:
        plans = self._plans
        values = np.zeros((len(self._store_bus), *plans.values.shape[1:]))
        np.add.at(values, plans.unit, plans.weight[:, None, None] * plans.values)
        return values

    def side_values(self) -> Array:
        """Return the side variables of the convex combination, (variables, periods)."""
        values = self.segments.side_values()
        of_stores = self.system.side.variables_of(*STORE_VARIABLES)
        values[of_stores] = self._store_values().reshape(-1, self.system.periods)
        return values

    def counts(self) -> Array:
        """Return the counts of the convex combination, (4, units, periods)."""
        own = self.schedules
        counts = own.weight @ self.rows.counts(own.unit, own.on)
        return counts.reshape(self.system.fleet.most.shape)

    def unit_power(self) -> Array:
        """Return the outputs of the convex combination, (units, periods)."""
        own, power = self.schedules, np.zeros(self.system.fleet.low.shape)
        np.add.at(power, own.unit, own.weight[:, None] * own.power)
        return power

    def supply(self) -> Array:
        """Return what the convex combination feeds in, (buses, periods)."""
        supply = self.segments.supply()
        np.add.at(supply, self.system.bus, self.unit_power())
        np.add.at(supply, self._store_bus, self.store_power())
        return supply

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
