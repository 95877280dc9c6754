"""The benchmark cases: public files, and larger or congested cases made from them.

The public files are looked for in the folder that UCBENDERS_CASES names. Everything random
is seeded, so the same call always gives the same case.
"""

from __future__ import annotations

import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ucbenders import Bus, Case, InputError, PiecewiseCost, QuadraticCost, StartupCost, Unit
from ucbenders.audit.output import curve_value
from ucbenders.explain.shortening import select_periods
from ucbenders.formats.cases import load_case
from ucbenders.formats.export.network import Grid
from ucbenders.model.costs import CostCurve
from ucbenders.model.series import at, by_period

CA_DAY = "pglib-uc/ca/2014-09-01_reserves_3.json"

PERTURBATION = 0.05
"""Each copy of a unit has its size, and its cost per MW, moved by up to this share."""

TIGHT_LINES = 8
TIGHT_RATING, LOOSE_RATING = 0.8, 1.5
"""A line's limits, as a share of its peak flows under a merit-order dispatch."""

_POWER_FIELDS = (
    *("p_min", "p_max", "initial_power", "ramp_up", "ramp_down"),
    *("startup_limit", "shutdown_limit", "shutdown_output_limit"),
    *("startup_minimum", "shutdown_minimum"),
)


def cases_folder() -> Path:
    """Return the folder of the public benchmark files."""
    default = Path(__file__).resolve().parents[2] / "shared" / "cases"
    folder = Path(os.environ.get("UCBENDERS_CASES", default))
    if not folder.is_dir():
        raise InputError(f"{folder} is missing: set UCBENDERS_CASES to the benchmark files' folder")
    return folder


def ca_times_ten() -> Case:
    """Return 6,100 units: ten perturbed copies of the `ca` fleet."""
    return replicated(load_case(cases_folder() / CA_DAY), copies=10)


def ca_week() -> Case:
    """Return the `ca` fleet over 168 periods."""
    return repeated(load_case(cases_folder() / CA_DAY), periods=168)


def congested_matpower(name: str, seed: int = 0) -> Case:
    """Return ``case118`` or ``case300`` with line limits and all contingencies."""
    return congested(load_case(cases_folder() / "ucjl/matpower" / f"{name}-2017-02-01.json"), seed)


def scaled_demand(case: Case, factor: float) -> Case:
    """Return another day of the same fleet: all loads and reserves times `factor`."""
    changes: dict[str, Any] = {"demand": _times(case.demand, factor)}
    if case.network:
        buses = [Bus(bus.name, _times(bus.load, factor)) for bus in case.buses]
        changes = {"network": replace(case.network, buses=buses)}
    reserves = [replace(each, amount=_times(each.amount, factor)) for each in case.reserves]
    return replace(case, name=f"{case.name}-load-{factor:g}", reserves=reserves, **changes)


def repeated(case: Case, periods: int) -> Case:
    """Return `case` with its series repeated to fill `periods` periods."""
    longer = select_periods(case, [period % case.periods for period in range(periods)])
    return replace(longer, name=f"{case.name}-{periods}-periods")


def replicated(case: Case, copies: int, seed: int = 0) -> Case:
    """Return `copies` times the units, no two alike, for `copies` times the load."""
    if case.contracts or case.network:
        raise InputError("only a case without contracts and without a network can be replicated")
    factors = np.random.default_rng(seed).uniform(
        1 - PERTURBATION, 1 + PERTURBATION, (copies, len(case.units), 2)
    )
    units = [
        _resized(unit, f"{unit.name}-{copy + 1}", *factors[copy, index].tolist())
        for copy in range(copies)
        for index, unit in enumerate(case.units)
    ]
    renewables = [
        replace(each, p_min=_times(each.p_min, copies), p_max=_times(each.p_max, copies))
        for each in case.renewables
    ]
    larger = scaled_demand(case, copies)
    return replace(larger, units=units, renewables=renewables, name=f"{case.name}-x{copies}")


def congested(case: Case, seed: int = 0) -> Case:
    """Return `case` with limits on every line, and the loss of every line as a contingency.

    Both limits follow from a line's peak flows, intact and after the worst outage, when the
    cheapest units serve the load. A few lines, drawn from the busiest quarter of those that
    are not bridges, get less than that. The others get more, and at least the median line's.
    Overflow keeps the price that the file gives it, so the case stays feasible.
    """
    if case.network is None:
        raise InputError(f"{case.name} has no network to congest")
    network = replace(case.network, contingencies=[line.name for line in case.network.lines])
    grid = Grid(network)
    flows = grid.shift_factors() @ _merit_order_injections(case)
    normal = emergency = np.abs(flows).max(axis=1)
    for lost, shares in grid.outage_factors().items():
        emergency = np.maximum(emergency, np.abs(flows + np.outer(shares, flows[lost])).max(axis=1))

    busiest = sorted(grid.outages, key=lambda line: -normal[line])[: len(grid.outages) // 4]
    tight = np.random.default_rng(seed).permutation(busiest)[:TIGHT_LINES].astype(int)
    peaks = np.array([normal, emergency])
    limits = LOOSE_RATING * np.maximum(peaks, np.median(peaks, axis=1, keepdims=True))
    limits[:, tight] = TIGHT_RATING * peaks[:, tight]
    lines = [
        replace(line, limit=limit, emergency_limit=emergency_limit)
        for line, (limit, emergency_limit) in zip(network.lines, np.ceil(limits.T), strict=True)
    ]
    return replace(case, network=replace(network, lines=lines), name=f"{case.name}-congested")


def merit_order_outputs(case: Case) -> dict[str, np.ndarray]:
    """Return MW by source and period: renewables first, then units by rising cost per MW."""

    def cost_per_megawatt(unit: Unit) -> float:
        p_max = at(unit.p_max, 0)
        return curve_value(at(unit.cost, 0), p_max) / p_max if p_max else np.inf

    unserved, outputs = np.sum([bus.load for bus in case.buses], axis=0, dtype=float), {}
    for source in (*case.renewables, *sorted(case.units, key=cost_per_megawatt)):
        outputs[source.name] = np.clip(unserved, 0, by_period(source.p_max, case.periods))
        unserved -= outputs[source.name]
    return outputs


def _merit_order_injections(case: Case) -> np.ndarray:
    """Return (buses, periods) MW under `merit_order_outputs`."""
    place = {bus.name: index for index, bus in enumerate(case.buses)}
    injections = -np.array([bus.load for bus in case.buses], dtype=float)
    outputs = merit_order_outputs(case)
    for source in (*case.renewables, *case.units):
        injections[place[source.bus]] += outputs[source.name]
    return injections


def scaled_curve(cost: CostCurve, size: float, price: float) -> CostCurve:
    """Return the curve of a unit `size` times as large, at `price` times the cost per MW."""
    if isinstance(cost, QuadraticCost):
        return QuadraticCost(cost.a * size * price, cost.b * price, cost.c * price / size)
    return PiecewiseCost([(mw * size, money * size * price) for mw, money in cost.points])


def _resized(unit: Unit, name: str, size: float, price: float) -> Unit:
    curve = partial(scaled_curve, size=size, price=price)
    return replace(
        unit,
        name=name,
        cost=list(map(curve, unit.cost)) if isinstance(unit.cost, tuple) else curve(unit.cost),
        startup_costs=[StartupCost(s.after, s.cost * size * price) for s in unit.startup_costs],
        shutdown_cost=unit.shutdown_cost * size * price,
        **{field: _times(getattr(unit, field), size) for field in _POWER_FIELDS},
    )


def _times(series: Any, factor: float) -> Any:
    return None if series is None else np.multiply(series, factor)
