"""Batteries and reservoirs. Each can meet its own rules whatever the units do."""

from __future__ import annotations

from dataclasses import replace
from random import Random

import numpy as np

from benchmarks.soak.everyday.weather import bus_names, megawatts, noise
from ucbenders import Case, Storage


def draw_batteries(random: Random, case: Case, peak: float, has_modes: bool) -> list[Storage]:
    count = random.choice([1, 1, 2, 3, 8])
    batteries = []
    for index in range(count):
        rate = round(peak * random.uniform(0.04, 0.15) / count)
        energy = rate * random.choice([2, 4, 8])
        half_full = {"initial_level": energy / 2, "final_min": random.choice([None, 0.4 * energy])}
        battery = Storage(
            f"battery{index}",
            energy,
            rate,
            rate,
            level_min=random.choice([0, energy / 10]),
            charge_efficiency=random.choice([0.8, 0.9, 0.95]),
            discharge_efficiency=random.choice([0.9, 0.95]),
            standing_loss=random.choice([0, 0, 0.001]),
            discharge_cost=random.choice([0, 2]),
            bus=random.choice(bus_names(case)),
            **random.choice([half_full, half_full, {"cyclic": True}]),
        )
        if has_modes:
            least = round(rate * random.choice([0, 0.2, 0.5]))
            battery = replace(battery, simultaneous=False, charge_min=least, discharge_min=least)
        batteries.append(battery)
    return batteries


def draw_reservoirs(random: Random, case: Case, peak: float) -> list[Storage]:
    reservoirs = []
    for index in range(random.randint(1, 3)):
        rate = round(peak * random.uniform(0.03, 0.08))
        energy = rate * random.randint(8, 48)
        inflow = rate * random.uniform(0.2, 0.5) * np.exp(0.3 * noise(random, case.periods))
        reservoir = Storage(
            f"hydro{index}",
            energy,
            random.choice([0, 0, rate // 2]),
            rate,
            level_min=energy / 10,
            charge_efficiency=0.85,
            discharge_efficiency=0.9,
            inflow=megawatts(inflow),
            initial_level=energy / 2,
            final_min=energy / 2,
            bus=random.choice(bus_names(case)),
        )
        reservoirs.append(reservoir)
    return reservoirs
