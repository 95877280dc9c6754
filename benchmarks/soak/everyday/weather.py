"""What varies with the hour: load, wind and sun, and scenarios of them."""

from __future__ import annotations

from dataclasses import replace
from random import Random

import numpy as np

from benchmarks.soak.everyday.shape import Shape
from ucbenders import Case, Renewable, Scenario
from ucbenders.model.series import by_period

PERSISTENCE = 0.85
"""The correlation of the weather from one period to the next."""


def load_profile(random: Random, shape: Shape) -> np.ndarray:
    """Return shares of the peak: a morning and an evening hump, and a lower weekend."""
    days, hours = np.divmod(shape.hours, 24)
    humps = random.uniform(0.7, 1) * _hump(hours, 10.5, 4) + _hump(hours, 18.5, 3.5)
    night = random.uniform(0.55, 0.7)
    is_weekend = (days + random.randrange(7)) % 7 >= 5
    weekend = 1 - 0.1 * is_weekend * np.minimum(humps, 1)
    load = (night + (1 - night) * humps) * weekend * (1 + 0.015 * noise(random, shape.periods))
    return load / load.max()


def noise(random: Random, periods: int) -> np.ndarray:
    """Return a persistent series of mean 0 and deviation 1."""
    series = [random.gauss(0, 1)]
    while len(series) < periods:
        series.append(PERSISTENCE * series[-1] + random.gauss(0, (1 - PERSISTENCE**2) ** 0.5))
    return np.array(series)


def draw_renewables(random: Random, shape: Shape, case: Case, peak: float) -> list[Renewable]:
    """Return a wind farm or two, and solar plant that may not be curtailed if a surplus may be."""
    buses, periods = bus_names(case), case.periods
    farms = [
        Renewable(
            f"wind{index}",
            megawatts(random.uniform(0.08, 0.2) * peak / (1 + np.exp(-noise(random, periods)))),
            cost=random.choice([0, 0, 2, -10]),
            bus=random.choice(buses),
        )
        for index in range(random.randint(1, 2))
    ]
    daylight = np.maximum(np.sin((shape.hours % 24 - 6) / 12 * np.pi), 0)
    clouds = np.clip(0.8 + 0.15 * noise(random, periods), 0.2, 1)
    sun = megawatts(random.uniform(0.05, 0.25) * peak * daylight * clouds)
    p_min = 0 if case.surplus_price is None else random.choice([0, sun])
    return [*farms, Renewable("sun", sun, p_min=p_min, bus=random.choice(buses))]


def with_scenarios(random: Random, case: Case) -> Case:
    count = random.randint(3, 6 if case.periods <= 48 else 4)
    return replace(case, scenarios=[_scenario(random, case, f"s{k}") for k in range(count)])


def bus_names(case: Case) -> list[str | None]:
    """Return what a device may give as its bus."""
    return [bus.name for bus in case.buses] if case.network else [None]


def megawatts(series: np.ndarray) -> list[float]:
    return np.round(series, 1).tolist()


def _scenario(random: Random, case: Case, name: str) -> Scenario:
    def erring(series: object, error: np.ndarray) -> list[float]:
        return megawatts(np.maximum(1 + error, 0) * by_period(series, case.periods))

    load_error = 0.02 * noise(random, case.periods)
    loads = {bus.name: erring(bus.load, load_error) for bus in case.buses}
    renewables = {
        plant.name: erring(plant.p_max, 0.2 * noise(random, case.periods))
        for plant in case.renewables
    }
    scenario = Scenario(name, random.choice([1, 1, 2, 10]), renewables=renewables)
    if random.random() < 0.3:
        amounts = {each.name: erring(each.amount, 5 * load_error) for each in case.reserves}
        scenario = replace(scenario, reserves=amounts)
    if random.random() < 0.2:
        unit = random.choice(case.units)
        derated = erring(unit.p_max, np.linspace(0, -0.2, case.periods))
        scenario = replace(scenario, capacities={unit.name: derated})
    if case.network:
        return replace(scenario, bus_loads=loads)
    return replace(scenario, demand=loads[case.buses[0].name])


def _hump(hours: np.ndarray, centre: float, width: float) -> np.ndarray:
    return np.exp(-(((hours - centre) / width) ** 2))
