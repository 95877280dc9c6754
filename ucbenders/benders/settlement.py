"""From a dispatch to a schedule by name."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any

import numpy as np

from ucbenders.benders.spill import least_spill
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.outcome import Dispatch
from ucbenders.dispatch.system import System
from ucbenders.model.case import Case
from ucbenders.model.realisation import scenario_weights
from ucbenders.model.schedule import SIDE_SERIES, Schedule, over_scenarios
from ucbenders.model.series import Value
from ucbenders.model.storage import LOSSLESS, Storage


def to_schedule(system: System, on: Array, dispatch: Dispatch) -> Schedule:
    """Name the rows of a dispatch, in each of the case's scenarios."""
    case, commitment = system.case, _by_unit(system, on.astype(int))
    pairs = zip(system.scenarios, dispatch.scenarios, strict=True)
    schedules = [_own_schedule(scenario, commitment, own) for scenario, own in pairs]
    if not case.scenarios:
        return schedules[0]
    return over_scenarios(scenario_weights(case), by_scenario(case, schedules))


def by_scenario(case: Case, by_future: Sequence[Value]) -> dict[str, Value]:
    """Name what each future has. Scenarios that are all alike share the one that they make."""
    return dict(zip((each.name for each in case.scenarios), cycle(by_future), strict=False))


def _own_schedule(
    system: System, commitment: dict[str, tuple[int, ...]], dispatch: Dispatch
) -> Schedule:
    """Merged sources share their output by their ranges."""
    series: dict[str, Any] = {}
    for source, low, high, power in zip(
        system.sources.members,
        system.sources.low,
        system.sources.high,
        dispatch.sources,
        strict=True,
    ):
        share = (power - low) / np.where(high > low, high - low, 1.0)
        sign = -1 if source.kind in ("served_load", "surplus") else 1
        for name, least, most in source.parts:
            values = sign * (least + share * (most - least)) + 0.0
            if values.any() or source.kind not in ("shed", "surplus"):
                series.setdefault(source.kind, {})[name] = tuple(values.tolist())
    series |= _side_series(system, dispatch.side)
    return Schedule(commitment, _by_unit(system, dispatch.power), **series)


def _by_unit(system: System, rows: Array) -> dict[str, tuple[Any, ...]]:
    """Name the units' rows, and leave out those of the stores' switches."""
    return by_name(system.case.units, rows[: len(system.case.units)])


def _side_series(system: System, values: Array) -> dict[str, Any]:
    case, side = system.case, system.side
    rows = {kind: values[side.variables_of(kind)] + 0.0 for kind in SIDE_SERIES}
    for store, charge, discharge in zip(
        case.storage, rows["charge"], rows["discharge"], strict=True
    ):
        needless = np.minimum(charge, discharge) * _cycles_for_nothing(store)
        charge -= needless
        discharge -= needless
    for store, spill, level in zip(case.storage, rows["spill"], rows["level"], strict=True):
        spill[:], level[:] = least_spill(store, case.period_minutes / 60, spill, level)
    return {
        kind: by_name(case.links if kind == "link_flow" else case.storage, rows[kind])
        for kind in SIDE_SERIES
    }


def _cycles_for_nothing(store: Storage) -> Array:
    """Tell, by period, whether charging and discharging the same MW at once changes nothing."""
    round_trip = np.multiply(store.charge_efficiency, store.discharge_efficiency)
    is_lossless = abs(round_trip - 1) <= LOSSLESS
    is_free = np.add(store.charge_cost, store.discharge_cost) == 0
    return is_lossless & is_free & (np.add(store.charge_min, store.discharge_min) == 0)


def by_name(things: Iterable[Any], rows: Array) -> dict[str, tuple[Any, ...]]:
    """Give each of `rows` the name of its thing."""
    return {thing.name: tuple(row) for thing, row in zip(things, rows.tolist(), strict=True)}
