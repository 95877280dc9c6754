"""Seeded cases whose water and budgets have to last through several windows."""

from dataclasses import replace

import numpy as np

from ucbenders import (
    Bus,
    Case,
    Constraint,
    Line,
    Link,
    Network,
    QuadraticCost,
    Renewable,
    Reserve,
    StartupCost,
    Storage,
    Term,
    Unit,
)


def reservoir_case(seed, periods=None):
    """Return a case that may shed load, with lakes or caps or both, and a window for it."""
    random = np.random.default_rng(seed)
    window = int(random.integers(3, 7))
    periods = periods or window * int(random.integers(3, 7))
    units = [_unit(random, k) for k in range(random.integers(2, 5))]
    capacity = sum(unit.p_max for unit in units)
    waves = np.sin(np.arange(periods) * random.uniform(0.2, 0.9) + random.uniform(0, 6))
    trend = np.linspace(-1, 1, periods) * random.uniform(-0.1, 0.2)
    demand = capacity * (0.62 + 0.25 * waves + trend + random.normal(0, 0.04, periods)).clip(0.1)
    has_lakes, has_cap = [(True, False), (False, True), (True, True)][random.integers(3)]
    lakes = range(random.integers(1, 3) * has_lakes)
    storage = [_lake(random, k, capacity, periods) for k in lakes]
    if random.random() < 0.3:
        storage.append(Storage("battery", 60, 20, 20, charge_efficiency=0.85, standing_loss=0.01))
    renewables = [
        Renewable("wind", random.uniform(0, 0.2 * capacity, periods).round()),
        Renewable("backstop", 1000, cost=500),
    ]
    case = Case(
        units,
        demand.round(),
        storage=storage,
        constraints=[_cap(random, units, demand.sum())] * has_cap,
        renewables=[plant for plant in renewables if random.random() < 0.3],
        reserves=[Reserve(10, shortfall_price=200)] * (random.random() < 0.2),
        shed_price=3000,
        surplus_price=100,
    )
    return (_on_two_buses(random, case) if random.random() < 0.25 else case), window


def _unit(random, index):
    p_max = int(random.integers(40, 120))
    return Unit(
        f"G{index}",
        round(p_max * random.uniform(0, 0.4)),
        p_max,
        QuadraticCost(int(random.integers(0, 150)), 15 + 20 * index + int(random.integers(15))),
        min_up=int(random.integers(1, 4)),
        min_down=int(random.integers(1, 4)),
        startup_costs=[StartupCost(1, int(random.integers(0, 500)))],
        initial_status=int(random.choice([-5, 5])),
        ramp_up=p_max / 2 if random.random() < 0.2 else None,
    )


def _lake(random, index, capacity, periods):
    power = round(capacity * random.uniform(0.1, 0.35))
    size = round(power * periods * random.uniform(0.15, 0.5))
    initial = round(size * random.uniform(0.2, 1))
    is_wet = np.arange(periods) < random.integers(periods)
    return Storage(
        f"lake {index}",
        size,
        0,
        power,
        inflow=(power * random.uniform(0, 0.8) * (is_wet ^ (random.random() < 0.5))).round(),
        discharge_efficiency=random.choice([1, 0.9]),
        initial_level=initial,
        final_min=initial / 2 if random.random() < 0.4 else None,
    )


def _cap(random, units, energy):
    """The cheaper a unit is, the more it emits."""
    terms = [Term(unit.name, power=rate) for unit, rate in zip(units[:-1], (1, 0.4), strict=False)]
    share = (units[0].p_max + 0.4 * units[1].p_max * (len(terms) > 1)) / sum(u.p_max for u in units)
    maximum = round(energy * share * random.uniform(0.6, 1.2))
    return Constraint("CO2", terms, maximum=maximum, price=60 if random.random() < 0.25 else None)


def _on_two_buses(random, case):
    """The stores and the dearest unit stand behind a line or a link."""
    demand = np.array(case.demand)
    buses = [Bus("main", 0.6 * demand), Bus("far", 0.4 * demand)]
    limit = round(0.25 * demand.max())
    line = Network(buses, [Line("tie", "main", "far", 10, limit=limit)])
    link = Network(buses, links=[Link("tie", "main", "far", limit, efficiency=0.95)])
    *cheaper, dearest = case.units
    return replace(
        case,
        demand=(),
        network=line if random.random() < 0.5 else link,
        units=[*(replace(unit, bus="main") for unit in cheaper), replace(dearest, bus="far")],
        storage=[replace(store, bus="far") for store in case.storage],
        renewables=[replace(plant, bus="main") for plant in case.renewables],
    )
