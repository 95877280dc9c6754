"""One case, put together from its shape.

No schedule is drawn with it, so nothing guarantees one. But the fleet has a margin over the peak,
and the rules are sized from a merit-order dispatch, so nearly every case is feasible.
"""

from __future__ import annotations

from dataclasses import replace
from random import Random

import numpy as np

from benchmarks.soak.everyday import fleet, grid, rules, stores, weather
from benchmarks.soak.everyday.shape import Feature, Shape, everyday_shape
from ucbenders import Case, PriceSensitiveLoad
from ucbenders.model.cautions import holding_cautions

PEAK_SHARE = 0.66, 0.8
"""The peak load, as a share of the least capacity in service."""

CONSTRAINTS = {
    Feature.BUDGETS: rules.draw_budgets,
    Feature.COUNTS: rules.draw_counts,
    Feature.GROUPS: rules.draw_groups,
}


@holding_cautions()
def everyday_case(seed: int) -> Case:
    """Return the case that `seed` stands for."""
    random, shape = Random(f"everyday {seed}"), everyday_shape(seed)
    case, load = _units_and_load(random, shape)
    peak = float(load.max())
    if shape.has(Feature.RENEWABLES):
        case = replace(case, renewables=weather.draw_renewables(random, shape, case, peak))
    if shape.has(Feature.NETWORK):
        case = grid.with_line_limits(random, shape, case)
    case = _with_flexibility(random, shape, case, peak)
    if shape.has(Feature.NETWORK) and shape.has(Feature.LINKS):
        case = grid.with_island_and_dc_line(random, case, load)
    case = rules.with_reserves(random, shape, fleet.with_initial_state(random, case), load)
    if shape.has(Feature.CONTRACTS):
        case = rules.with_contracts(random, case)
    draws = [draw for feature, draw in CONSTRAINTS.items() if shape.has(feature)]
    case = replace(case, constraints=[each for draw in draws for each in draw(random, shape, case)])
    if shape.has(Feature.SCENARIOS):
        case = weather.with_scenarios(random, case)
    if shape.has(Feature.BACKSTOP):
        backstop = fleet.draw_backstop(random, random.choice(weather.bus_names(case)))
        case = replace(case, units=[*case.units, backstop])
    return replace(case, period_minutes=shape.period_minutes, name=f"soak-everyday-{seed}")


def _units_and_load(random: Random, shape: Shape) -> tuple[Case, np.ndarray]:
    """Return the bare case, and its total load in MW by period."""
    buses = grid.draw_bus_names(random, shape)
    units = fleet.draw_fleet(random, shape, buses)
    peak = fleet.capacity(units, shape.periods).min() * random.uniform(*PEAK_SHARE)
    load = peak * weather.load_profile(random, shape)
    prices = {}
    if shape.has(Feature.PENALTIES):
        prices["shed_price"] = random.choice([1000, 10_000, 10_000])
        prices["surplus_price"] = random.choice([0, 0, 100])
    if shape.has(Feature.NETWORK):
        # Hard limits are safe only where every bus can shed and spill.
        overflow_price = random.choice([30, 1000, None, None] if prices else [30, 1000])
        return Case(units, network=grid.mesh(random, buses, load, overflow_price), **prices), load
    if shape.has(Feature.LINKS):
        return Case(units, network=grid.zones(random, buses, load, units), **prices), load
    return Case(units, weather.megawatts(load), **prices), load


def _with_flexibility(random: Random, shape: Shape, case: Case, peak: float) -> Case:
    storage, loads = [], []
    if shape.has(Feature.BATTERIES):
        storage += stores.draw_batteries(random, case, peak, shape.has(Feature.MODES))
    if shape.has(Feature.HYDRO):
        storage += stores.draw_reservoirs(random, case, peak)
    if shape.has(Feature.FLEXIBLE_LOAD):
        bus, revenue = random.choice(weather.bus_names(case)), random.randint(20, 45)
        loads.append(PriceSensitiveLoad("smelter", round(0.03 * peak), revenue, bus=bus))
    return replace(case, storage=storage, price_sensitive_loads=loads)
