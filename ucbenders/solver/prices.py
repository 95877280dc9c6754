"""The marginal costs of a dispatch, and the payments that follow from them.

A price is the slope of the dispatch's cost in a load or a requirement. Where the cost has a kink,
it is some slope between those on either side. That is the multiplier π of the row, but for the
limits that move with the load or the requirement too:

    shed ≤ max(load, 0)                   the slope is min(π, shed price), where load ≥ 0
    surplus ≤ capacity + max(−load, 0)    the slope is max(π, −surplus price), where load ≤ 0
    shortfall ≤ requirement               the slope is min(π, shortfall price)

A line's overflow has no limit, so its multipliers are already within the overflow price.

Two limits that meet make an equation: a constraint's minimum and maximum, or a line's two
directions at a limit of zero. Any amount may be added to both their multipliers, so only the
difference is a price.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from ucbenders.audit.balance import bus_of
from ucbenders.audit.schedule import ScheduleCheck
from ucbenders.benders.settlement import by_name, by_scenario
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.multipliers import Multipliers, system_terms
from ucbenders.dispatch.outcome import Dispatch
from ucbenders.dispatch.side import LIMIT_ROWS
from ucbenders.dispatch.system import System
from ucbenders.model.case import Case
from ucbenders.model.constraints import spans
from ucbenders.model.realisation import scenario_weights
from ucbenders.model.result import ScenarioResult
from ucbenders.model.schedule import Schedule, expected_series

Prices: TypeAlias = Mapping[str, Sequence[float]]

SIDE_RESULTS = ("water_values", "constraint_use", "constraint_prices")


def settle(
    system: System, dispatch: Dispatch, schedule: Schedule, check: ScheduleCheck
) -> dict[str, Any]:
    """Return the fields of a `Result` that hold prices, flows, payments and scenarios."""
    case = system.case
    if not case.scenarios:
        return _settle_one(system, dispatch, schedule, check)
    futures = by_scenario(case, list(zip(system.scenarios, dispatch.scenarios, strict=True)))
    results = {}
    for scenario in case.scenarios:
        own, own_check = schedule.scenarios[scenario.name], check.scenarios[scenario.name]
        settled = _settle_one(*futures[scenario.name], own, own_check)
        results[scenario.name] = ScenarioResult(
            weight=scenario.weight, schedule=own, costs=own_check.costs, **settled
        )
    weights = scenario_weights(case)
    expected = {
        name: expected_series(weights, [getattr(result, name) for result in results.values()])
        for name in ("prices", "reserve_prices", "flows", "congestion", *SIDE_RESULTS)
    }
    payments = {
        unit.name: float(np.dot(weights, [each.make_whole[unit.name] for each in results.values()]))
        for unit in case.units
    }
    return expected | {"make_whole": payments, "scenarios": results}


def _settle_one(
    system: System, dispatch: Dispatch, schedule: Schedule, check: ScheduleCheck
) -> dict[str, Any]:
    case, multipliers = system.case, dispatch.multipliers
    per_hour = 60 / case.period_minutes
    prices = by_name(case.buses, per_hour * _energy_prices(system, multipliers))
    reserve_prices = by_name(case.reserves, per_hour * _reserve_prices(system, multipliers))
    congestion = by_name(system.grid.lines, per_hour * _congestion(system, multipliers))
    return {
        "prices": prices,
        "reserve_prices": reserve_prices,
        "flows": {name: tuple(flows) for name, flows in check.flows.items()},
        "congestion": {name: values for name, values in congestion.items() if any(values)},
        "make_whole": make_whole(case, schedule, check, prices, reserve_prices),
        "water_values": by_name(case.storage, multipliers.side[system.side.rows_of("level")] + 0.0),
        "constraint_use": {name: tuple(use) for name, use in check.constraint_use.items()},
        "constraint_prices": constraint_prices(system, multipliers),
    }


def constraint_prices(system: System, multipliers: Multipliers) -> Prices:
    """By constraint and sum: what one more unit of room would save."""
    constraints = system.case.constraints
    net = np.zeros((len(constraints), system.periods))
    for family, values in zip(system.side.rows, multipliers.side, strict=True):
        if family.kind in LIMIT_ROWS:
            sign = 1 if family.kind == "maximum" else -1
            net[family.owner] += sign * values.clip(0) / family.scale
    prices = {}
    for constraint, own in zip(constraints, np.abs(net), strict=True):
        ends = [span[-1] for span in spans(constraint, system.periods)]
        prices[constraint.name] = tuple(own[ends].clip(0, constraint.price).tolist())
    return prices


def _energy_prices(system: System, multipliers: Multipliers) -> Array:
    """(buses, periods): the cost of one more MW of load."""
    case, load = system.case, system.grid.load
    prices = system_terms(system, multipliers).bus_prices
    if case.shed_price is not None:
        prices = np.where(load >= 0, np.minimum(prices, case.shed_price), prices)
    if case.surplus_price is not None:
        prices = np.where(load <= 0, np.maximum(prices, np.negative(case.surplus_price)), prices)
    return prices + 0.0  # never −0.0


def _reserve_prices(system: System, multipliers: Multipliers) -> Array:
    """(reserves, periods): the cost of one more MW, in every set that holds the reserve."""
    caps = [
        math.inf if reserve.shortfall_price is None else reserve.shortfall_price
        for reserve in system.case.reserves
    ]
    return np.minimum(system.reserves.members.T @ multipliers.reserve, np.reshape(caps, (-1, 1)))


def _congestion(system: System, multipliers: Multipliers) -> Array:
    """(lines, periods): what one more MW on each of a line's limits would save."""
    net: dict[tuple[int, int, int], float] = defaultdict(float)
    for limit, value in multipliers.lines.items():
        net[limit.line, limit.outage, limit.period] += limit.sign * value
    savings = np.zeros_like(system.grid.normal)
    for (line, _, period), value in net.items():
        savings[line, period] += abs(value)
    return savings


def make_whole(
    case: Case, schedule: Schedule, check: ScheduleCheck, prices: Prices, reserve_prices: Prices
) -> dict[str, float]:
    """Return, by unit, what its energy and reserve revenue leave of its costs.

    A reserve has a price only when every MW on offer is needed, so all of it is paid for.
    """
    payments = {}
    for unit in case.units:
        served = reserve_prices if unit.reserves is None else unit.reserves
        best = np.max([[0.0] * case.periods, *(reserve_prices[name] for name in served)], axis=0)
        energy = prices[bus_of(case, unit)]
        hourly = np.dot(energy, schedule.power[unit.name]) + np.dot(best, check.reserve[unit.name])
        missing = check.unit_costs[unit.name] - float(hourly) * case.period_minutes / 60
        payments[unit.name] = max(missing, 0.0)
    return payments
