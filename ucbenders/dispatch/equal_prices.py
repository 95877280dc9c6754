"""Multipliers from the merit order alone, for all scenarios at once."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.merit_order import SupplyCurves
from ucbenders.dispatch.multipliers import Multipliers
from ucbenders.dispatch.system import System


def equal_prices(
    system: System, roles: Array, residual: Array | None = None, fed_in: Array | float = 0.0
) -> Multipliers:
    """Return the prices at which the units in `roles` and the sources meet the demand.

    Given a `residual`, (islands, periods), the units meet that alone. Otherwise the stores and
    links have `fed_in` some of it, by scenario.
    """
    if residual is not None:
        curves = SupplyCurves(system, system.fleet, roles, with_sources=False)
        return Multipliers.of(system, curves.clear([system], residual[None]).prices[0])

    by_fleet = defaultdict(list)
    for index, scenario in enumerate(system.scenarios):
        by_fleet[scenario.fleet].append(index)
    demand = np.array([scenario.demand for scenario in system.scenarios]) - fed_in
    required = np.array([scenario.reserves.required for scenario in system.scenarios])
    energy, is_short = np.zeros(demand.shape), np.zeros(required.shape, bool)
    for fleet, own in by_fleet.items():
        curves = SupplyCurves(system, fleet, roles, with_sources=True, on_steps=True)
        energy[own], from_sources = curves.clear([system.scenarios[k] for k in own], demand[own])
        output = (demand[own] - from_sources).sum(axis=1, keepdims=True)
        headroom = (roles * fleet.top).sum(axis=(0, 1)) - output
        headroom -= system.steps.lost_top(fleet, roles).sum(axis=0)
        is_short[own] = headroom < required[own] - system.tolerance

    reserve = is_short * _shortfall_prices(system)[:, None]
    energy = _with_reserve(system, energy, reserve.sum(axis=1, keepdims=True))
    if not system.is_stochastic:
        energy, reserve = energy[0], reserve[0]
    return replace(Multipliers.of(system), energy=energy, reserve=reserve)


def _shortfall_prices(system: System) -> Array:
    """(reserve rows,): the price of the cheapest shortfall, on the row of all reserves together."""
    reserves = system.reserves
    prices = np.zeros(len(reserves.required))
    if reserves.shortfall_price.any() and reserves.eligible[-1].all():
        prices[-1] = reserves.shortfall_price[reserves.shortfall_price > 0].min()
    return prices


def _with_reserve(system: System, energy: Array, reserve: Array) -> Array:
    """Add the reserve that one more MW of output uses up, as far as shedding is not cheaper."""
    shed_price = np.inf if system.case.shed_price is None else np.array(system.case.shed_price)
    return np.minimum(energy + reserve, np.maximum(energy, shed_price))
