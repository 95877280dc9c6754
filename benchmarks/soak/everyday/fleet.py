"""The thermal units: their kinds, their outages, and the state in which the day finds them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle
from random import Random
from typing import NamedTuple

import numpy as np

from benchmarks.instances import merit_order_outputs, scaled_curve
from benchmarks.soak.everyday.shape import Feature, Shape
from ucbenders import Case, PiecewiseCost, QuadraticCost, StartupCost, Unit
from ucbenders.audit.output import curve_value
from ucbenders.model.series import at, by_period


class Kind(NamedTuple):
    """The range of each figure. `p_min` and `ramp` are shares of `p_max`, and prices per MW."""

    label: str
    p_max: tuple[int, int]
    p_min: tuple[float, float]
    price: tuple[float, float]
    start_price: tuple[float, float]
    minimum_time: tuple[int, int]
    ramp: tuple[float, float]


COAL = Kind("coal", (250, 480), (0.35, 0.55), (14, 22), (25, 50), (5, 10), (0.2, 0.4))
GAS = Kind("gas", (100, 280), (0.25, 0.45), (24, 38), (8, 20), (2, 5), (0.4, 0.8))
PEAKER = Kind("peaker", (20, 90), (0.2, 0.5), (42, 85), (2, 6), (1, 2), (0.7, 1.0))

MIX = (COAL, GAS, PEAKER, GAS, PEAKER)
"""The plants take these kinds in turn, so that a small fleet is a balanced one too."""

NOTICE = 8
"""Periods before the first outage: time for any unit to ramp down and stop."""

FIRST_MARGIN = 1.3
"""The capacity that is on before the horizon, as a multiple of the first load."""

FUEL_PERIODS = 12
"""A price of gas holds for so many periods."""


def draw_fleet(random: Random, shape: Shape, buses: Sequence[str | None]) -> list[Unit]:
    """Return all units but the backstop, long off. The twins of a plant share a bus."""
    units: list[Unit] = []
    count = shape.units - shape.has(Feature.BACKSTOP)
    gas_prices = [random.uniform(0.8, 1.3) for _ in range(0, shape.periods, FUEL_PERIODS)]
    kinds, places = cycle(MIX), cycle(random.sample(buses, len(buses)))
    while len(units) < count:
        plant = _unit(random, shape, next(kinds), next(places))
        if shape.has(Feature.FUEL_PRICES) and plant.label != COAL.label:
            plant = _with_fuel_prices(plant, gas_prices, shape.periods)
        copies = random.randint(1, 2 + shape.units // 25) if shape.has(Feature.TWINS) else 1
        units += [plant] * copies
    units = [replace(unit, name=f"g{index}") for index, unit in enumerate(units[:count])]
    if shape.has(Feature.OUTAGES):
        for index in random.sample(range(count), count // 8):
            units[index] = _with_outage(random, units[index], shape.periods)
    return units


def draw_backstop(random: Random, bus: str | None) -> Unit:
    """Return the huge, dear unit that stands for shedding in a model that has none."""
    cost = QuadraticCost(0, random.choice([1000, 10_000]))
    return Unit("backstop", 0, random.choice([1e5, 1e9]), cost, bus=bus, reserves=[])


def rating(units: Sequence[Unit]) -> float:
    """Return the MW of `units` before any outage."""
    return sum(at(unit.p_max, 0) for unit in units)


def capacity(units: Sequence[Unit], periods: int) -> np.ndarray:
    """Return the MW of `units` that are in service in each period."""
    total = np.zeros(periods)
    for unit in units:
        is_in_service = [status is not False for status in by_period(unit.fixed_status, periods)]
        total += np.multiply(by_period(unit.p_max, periods), is_in_service)
    return total


def with_initial_state(random: Random, case: Case) -> Case:
    """Let the cheapest units be on, and share the first load."""
    outputs = merit_order_outputs(case)
    load = sum(outputs[unit.name][0] for unit in case.units)
    gross_load = sum(bus.load[0] for bus in case.buses)
    running, least, most = set(), 0.0, 0.0
    for unit in (unit for name in outputs for unit in case.units if unit.name == name):
        if most < load + (FIRST_MARGIN - 1) * gross_load:
            running.add(unit.name)
            least, most = least + unit.p_min, most + at(unit.p_max, 0)
    loading, past = np.clip((load - least) / (most - least), 0, 1), random.randint(5, 12)

    def started(unit: Unit) -> Unit:
        if unit.name not in running:
            return replace(unit, initial_status=-max(past, unit.min_down))
        power = unit.p_min + loading * (at(unit.p_max, 0) - unit.p_min)
        return replace(unit, initial_status=past, initial_power=round(float(power), 1))

    return replace(case, units=list(map(started, case.units)))


def _unit(random: Random, shape: Shape, kind: Kind, bus: str | None) -> Unit:
    p_max = random.randint(*kind.p_max)
    p_min = round(p_max * random.uniform(*kind.p_min))
    min_up, min_down = random.randint(*kind.minimum_time), random.randint(*kind.minimum_time)
    steps = [StartupCost(min_down, round(p_max * random.uniform(*kind.start_price)))]
    for _ in range(random.randint(1, 3) if shape.has(Feature.STEPS) else 0):
        after, cost = steps[-1].after + random.randint(1, 4), steps[-1].cost
        steps.append(StartupCost(after, round(cost * random.uniform(1.1, 1.5))))
    unit = Unit(
        kind.label,
        p_min,
        p_max,
        _cost(random, shape, kind, p_min, p_max),
        min_up=min_up,
        min_down=min_down,
        startup_costs=steps,
        shutdown_cost=random.choice([0, 0, 0, round(steps[0].cost / 10)]),
        bus=bus,
        label=kind.label,
    )
    if shape.has(Feature.RAMPS):
        up, down = (round(p_max * random.uniform(*kind.ramp)) for _ in range(2))
        unit = replace(unit, ramp_up=up, ramp_down=down)
    if shape.has(Feature.LIMITS):
        start, stop = (random.choice([p_min, random.randint(p_min, p_max)]) for _ in range(2))
        stop_field = random.choice(["shutdown_limit", "shutdown_limit", "shutdown_output_limit"])
        unit = replace(unit, startup_limit=start, **{stop_field: stop})
    if shape.has(Feature.MINIMA) and kind is GAS:
        unit = _with_minima(unit, round(p_min * random.uniform(1.05, 1.4)))
    return unit


def _with_minima(unit: Unit, least: int) -> Unit:
    """Ask for `least` MW on a start and before a stop, or for as much as the limits allow."""
    stop_limit = unit.shutdown_limit or unit.shutdown_output_limit
    return replace(
        unit,
        startup_minimum=min(least, unit.startup_limit or least),
        shutdown_minimum=min(least, stop_limit or least),
    )


def _with_fuel_prices(unit: Unit, factors: Sequence[float], periods: int) -> Unit:
    curves = [scaled_curve(unit.cost, size=1, price=factor) for factor in factors]
    return replace(unit, cost=[curves[t // FUEL_PERIODS] for t in range(periods)])


def _cost(
    random: Random, shape: Shape, kind: Kind, p_min: int, p_max: int
) -> QuadraticCost | PiecewiseCost:
    price = random.uniform(*kind.price)
    curve = QuadraticCost(
        round(price * p_max * random.uniform(0.05, 0.15)),
        round(price * 0.85, 2),
        round(price / p_max * random.uniform(0.02, 0.12), 6),
    )
    if shape.has(Feature.QUADRATIC) and random.random() < 0.8:
        return curve
    outputs = np.linspace(p_min, p_max, random.randint(2, 5)).round(1).tolist()
    return PiecewiseCost([(mw, round(curve_value(curve, mw), 2)) for mw in outputs])


def _with_outage(random: Random, unit: Unit, periods: int) -> Unit:
    """Take the unit out for a while, or derate it by no more than it can ramp in one period."""
    first = random.randrange(NOTICE, periods)
    window = range(first, first + random.randint(3, periods // 2))
    if random.random() < 0.5:
        return replace(unit, fixed_status=[False if t in window else None for t in range(periods)])
    derated = round(0.8 * unit.p_max)
    return replace(unit, p_max=[derated if t in window else unit.p_max for t in range(periods)])
