"""The bound that multipliers give for a set of scenarios.

Each scenario's `DualBound` lies below its own running cost. So their sum, with the scenarios'
weights, lies below what those scenarios add to the expected cost. Any positive sum of
feasibility cuts is one too; theirs is a mean, which keeps it in MW.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.grid import AnyLimit
from ucbenders.dispatch.multipliers import (
    DualBound,
    Multipliers,
    blocks_between,
    on_limits,
    with_limits,
)
from ucbenders.dispatch.system import System


class Ramps(NamedTuple):
    """The ramp multipliers that are not zero. `direction` is 0 for up, and 1 for down."""

    scenario: Array
    direction: Array
    group: Array
    period: Array
    value: Array


@dataclass(frozen=True, eq=False)
class PackedMultipliers:
    """Valid multipliers of some `scenarios`, each times its factor in a sum of bounds.

    They are kept for as long as the cut is, so the ramps' are kept sparse.

    Attributes
    ----------
    energy, reserve, side
        As in `Multipliers`, with an axis for `scenarios` in front.
    lines
        By scenario and limit, of either kind.
    """

    scenarios: Array
    energy: Array
    reserve: Array
    side: Array
    ramps: Ramps
    lines: dict[tuple[int, AnyLimit], float]

    @classmethod
    def of(cls, scenario: int, multipliers: Multipliers, factor: float = 1.0) -> PackedMultipliers:
        both = np.array([multipliers.ramp_up, multipliers.ramp_down])
        direction, group, period = cells = np.nonzero(both)
        return cls(
            np.array([scenario]),
            factor * multipliers.energy[None],
            factor * multipliers.reserve[None],
            factor * multipliers.side[None],
            Ramps(np.full(len(group), scenario), direction, group, period, factor * both[cells]),
            {(scenario, limit): factor * value for limit, value in on_limits(multipliers).items()},
        )

    def without_ramps(self, system: System, place: int = 0) -> Multipliers:
        """Return those of the scenario at `place` among `scenarios`, with none on the ramps."""
        energy, reserve, side = self.energy[place], self.reserve[place], self.side[place]
        lines = {k: value for (own, k), value in self.lines.items() if own == self.scenarios[place]}
        return with_limits(Multipliers.of(system, energy, reserve=reserve, side=side), lines)

    @classmethod
    def joined(cls, parts: Sequence[PackedMultipliers]) -> PackedMultipliers:
        return cls(
            np.concatenate([part.scenarios for part in parts]),
            np.concatenate([part.energy for part in parts]),
            np.concatenate([part.reserve for part in parts]),
            np.concatenate([part.side for part in parts]),
            Ramps(*map(np.concatenate, zip(*(part.ramps for part in parts), strict=True))),
            {key: value for part in parts for key, value in part.lines.items()},
        )


class SummedBound:
    """The sum over `scenarios` of the bounds that `multipliers` give.

    Attributes
    ----------
    constant, source_terms, coefficients, step_losses
        As in a `DualBound`.
    tied
        (periods + 1,): whether a multiplier ties the period to the one before, in any of them.
    """

    def __init__(self, system: System, multipliers: Multipliers, scenarios: Sequence[int]) -> None:
        self.scenarios, self.feasibility = scenarios, multipliers.feasibility
        factors = system.weights[list(scenarios)]
        if self.feasibility:
            factors = factors / factors.sum()
        self.constant, self.source_terms = np.zeros((2, system.periods))
        self.coefficients = np.zeros(system.fleet.most.shape)
        self.tied = np.zeros(system.periods + 1, bool)
        self.step_losses = np.zeros(system.steps.then.shape)
        packed = []
        for index, factor in zip(scenarios, factors.tolist(), strict=True):
            own = DualBound(system.scenarios[index], multipliers.in_scenario(index))
            self.constant += factor * own.constant
            self.source_terms += factor * own.source_terms
            self.coefficients += factor * own.coefficients
            self.step_losses += factor * own.step_losses
            self.tied |= own.tied
            packed.append(PackedMultipliers.of(index, own.multipliers, factor))
        self.coefficients.flags.writeable = False
        self.packed = PackedMultipliers.joined(packed)

    def blocks(self) -> list[range]:
        """Split the horizon wherever no multiplier ties a period to the one before."""
        return blocks_between(self.tied)

    def splits_off(self, periods: Sequence[int]) -> bool:
        """Tell whether no multiplier ties one of `periods` to a period outside them."""
        inside = np.zeros(len(self.tied) + 1, bool)
        inside[1:][list(periods)] = True
        return not (self.tied & (inside[1:] != inside[:-1])).any()


def similar_scenarios(system: System, count: int) -> tuple[tuple[int, ...], ...]:
    """Split the scenarios into `count` groups of equal size, by the load left to the units."""

    def net_load(scenario: System) -> float:
        renewable = scenario.sources.high[scenario.sources.slack == 0]
        return float(scenario.demand.sum() - renewable.sum())

    order = np.argsort(list(map(net_load, system.scenarios)), kind="stable")
    groups = np.array_split(order, min(count, len(order)))
    return tuple(tuple(sorted(group.tolist())) for group in groups)
