"""From a dispatch to a schedule by name, and to the prices and payments that go with it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from ucbenders.audit.schedule import ScheduleCheck
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.multipliers import system_terms
from ucbenders.dispatch.subproblem import Dispatch
from ucbenders.dispatch.system import System
from ucbenders.model.case import SYSTEM_BUS, Case
from ucbenders.model.schedule import Schedule

Prices: TypeAlias = Mapping[str, Sequence[float]]


def to_schedule(system: System, on: Array, dispatch: Dispatch) -> Schedule:
    """Name the rows of a dispatch. Pooled sources share their output by their ranges."""
    series: dict[str, dict[str, tuple[float, ...]]] = {}
    for source, low, high, power in zip(
        system.sources.pools, system.sources.low, system.sources.high, dispatch.sources, strict=True
    ):
        share = (power - low) / np.where(high > low, high - low, 1.0)
        sign = -1 if source.kind in ("served_load", "surplus") else 1
        for name, least, most in source.parts:
            values = sign * (least + share * (most - least)) + 0.0
            if values.any() or source.kind not in ("shed", "surplus"):
                series.setdefault(source.kind, {})[name] = tuple(values.tolist())
    units = system.case.units
    return Schedule(_by_name(units, on.astype(int)), _by_name(units, dispatch.power), **series)


def settle(
    system: System, dispatch: Dispatch, schedule: Schedule, check: ScheduleCheck
) -> dict[str, Any]:
    """Return the fields of a `Result` that hold prices, flows and payments."""
    case, multipliers, reserves = system.case, dispatch.multipliers, system.reserves
    per_hour = 60 / case.period_minutes
    bus_prices = system_terms(system, multipliers)[0]
    congestion = np.zeros_like(system.grid.normal)
    for limit, value in multipliers.lines.items():
        congestion[limit.line, limit.period] += value
    binding = np.flatnonzero(congestion.any(axis=1)).tolist()
    prices = _by_name(case.buses, per_hour * bus_prices + 0.0)
    reserve_prices = _by_name(case.reserves, per_hour * reserves.members.T @ multipliers.reserve)
    return {
        "prices": prices,
        "reserve_prices": reserve_prices,
        "flows": {name: tuple(flows) for name, flows in check.flows.items()},
        "congestion": _by_name(
            [system.grid.lines[k] for k in binding], per_hour * congestion[binding]
        ),
        "make_whole": make_whole(case, schedule, check, prices, reserve_prices),
    }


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
        energy = prices[unit.bus if case.network and unit.bus else SYSTEM_BUS]
        hourly = np.dot(energy, schedule.power[unit.name]) + np.dot(best, check.reserve[unit.name])
        missing = check.unit_costs[unit.name] - float(hourly) * case.period_minutes / 60
        payments[unit.name] = max(missing, 0.0)
    return payments


def _by_name(things: Iterable[Any], rows: Array) -> dict[str, tuple[Any, ...]]:
    return {thing.name: tuple(row) for thing, row in zip(things, rows.tolist(), strict=True)}
