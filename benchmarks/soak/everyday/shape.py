"""The size and the features that a seed stands for."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum, auto
from random import Random
from typing import NamedTuple

import numpy as np


class Horizon(NamedTuple):
    periods: int
    fewest_units: int
    most_units: int
    weight: int


HORIZONS = (
    Horizon(24, 30, 70, weight=4),
    Horizon(48, 30, 50, weight=3),
    Horizon(96, 30, 40, weight=1),
    Horizon(168, 30, 35, weight=2),
)

BUSES = 10, 45
"""The fewest and the most buses that lines join."""


class Feature(StrEnum):
    RAMPS = auto()
    LIMITS = auto()
    STEPS = auto()
    QUADRATIC = auto()
    TWINS = auto()
    OUTAGES = auto()
    CONTRACTS = auto()
    RESERVES = auto()
    ZONES = auto()
    RENEWABLES = auto()
    FLEXIBLE_LOAD = auto()
    PENALTIES = auto()
    NETWORK = auto()
    CONTINGENCIES = auto()
    LINKS = auto()
    BATTERIES = auto()
    MODES = auto()
    HYDRO = auto()
    BUDGETS = auto()
    COUNTS = auto()
    GROUPS = auto()
    SCENARIOS = auto()
    FUEL_PRICES = auto()
    MINIMA = auto()
    HALF_HOURS = auto()
    BACKSTOP = auto()


USUAL_CHANCE = 0.25

CHANCES = {
    Feature.RAMPS: 0.85,
    Feature.LIMITS: 0.55,
    Feature.STEPS: 0.7,
    Feature.OUTAGES: 0.35,
    Feature.RENEWABLES: 0.7,
    Feature.PENALTIES: 0.7,
    Feature.NETWORK: 0.4,
    Feature.CONTINGENCIES: 0.4,
    Feature.BATTERIES: 0.5,
    Feature.MODES: 0.4,
    Feature.FUEL_PRICES: 0.15,
    Feature.MINIMA: 0.15,
    Feature.HALF_HOURS: 0.15,
    Feature.BACKSTOP: 0.15,
}

NEEDS = {Feature.CONTINGENCIES: Feature.NETWORK, Feature.MODES: Feature.BATTERIES}


@dataclass(frozen=True)
class Shape:
    """`units` includes any backstop."""

    units: int
    periods: int
    features: tuple[Feature, ...]

    def has(self, feature: Feature) -> bool:
        return feature in self.features

    @property
    def period_minutes(self) -> int:
        return 30 if self.has(Feature.HALF_HOURS) else 60

    @property
    def hours(self) -> np.ndarray:
        """When each period begins, in hours since the first midnight."""
        return np.arange(self.periods) * self.period_minutes / 60

    def __str__(self) -> str:
        return " ".join([f"{self.units}x{self.periods}", *self.features])


def everyday_shape(seed: int) -> Shape:
    """Return the shape of the case of `seed`, which is far quicker than drawing the case."""
    random = Random(f"everyday shape {seed}")
    (horizon,) = random.choices(HORIZONS, [each.weight for each in HORIZONS])
    drawn = [each for each in Feature if random.random() < CHANCES.get(each, USUAL_CHANCE)]
    features = tuple(each for each in drawn if NEEDS.get(each, each) in drawn)
    units = random.randint(horizon.fewest_units, horizon.most_units)
    return Shape(units, horizon.periods, features)
