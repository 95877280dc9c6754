"""Reliability branching (Achterberg, Koch and Martin, 2005).

A variable's pseudo-cost is the mean rise of the bound per unit of distance branched. Our trees
are too small to see most variables even once. So one that has not been seen is taken to be like
its *family*, and a family that has not been seen to gain in proportion to its weight. Strong
branching may then solve the two LPs of the likeliest few.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ucbenders.bnb.node import Branch
from ucbenders.bnb.problem import Array, Branching

DOWN, UP = 0, 1

LEAST_GAIN = 1e-3
"""As a share of the mean gain: keeps a product informative when one side gains nothing."""

TIE_BREAK = 1e-3
"""The seed moves each score by up to this share: enough to decide a tie, and nothing else."""

FAMILY_PRIOR = 1.0
"""A family's weight counts as this many observations of it."""

VARIABLE_PRIOR = 0.1
"""A variable's family counts as this many observations of it: one of its own says far more."""


class _Means:
    """Observed rates, by direction (down, up) and key."""

    def __init__(self, keys: int) -> None:
        self.total = np.zeros((2, keys))
        self.count = np.zeros((2, keys))

    def add(self, direction: int, key: int, rate: float) -> None:
        self.total[direction, key] += rate
        self.count[direction, key] += 1

    def mean(self, keys: Array, prior: Array, prior_count: float) -> Array:
        return (self.total[:, keys] + prior_count * prior) / (self.count[:, keys] + prior_count)


class PseudoCosts:
    """What branching on each variable has gained so far."""

    def __init__(self, branching: Branching, seed: int = 0) -> None:
        self._family, self._weight = branching
        self._by_variable = _Means(len(self._family))
        self._by_family = _Means(self._family.max() + 1)
        self._total_rate = np.zeros(2)
        self._total_weight = np.zeros(2)
        self._tie_break = 1 + TIE_BREAK * np.random.default_rng(seed).random(len(self._family))

    def record(self, branch: Branch, gain: float) -> None:
        if math.isfinite(gain):
            direction = UP if branch.up else DOWN
            rate = max(gain, 0.0) / branch.distance
            self._by_variable.add(direction, branch.variable, rate)
            self._by_family.add(direction, self._family[branch.variable], rate)
            self._total_rate[direction] += rate
            self._total_weight[direction] += self._weight[branch.variable]

    def expected_gains(self, candidates: Array, values: Array) -> Array:
        """Return (2, candidates)."""
        has_gained = self._total_rate > 0
        per_weight = np.divide(self._total_rate, self._total_weight, np.ones(2), where=has_gained)
        rate = per_weight[:, None] * self._weight[candidates]
        rate = self._by_family.mean(self._family[candidates], rate, FAMILY_PRIOR)
        rate = self._by_variable.mean(candidates, rate, VARIABLE_PRIOR)
        fraction = values[candidates] % 1
        # Variables of one family at one value tend to move together, like the periods of a run.
        keys = self._family[candidates] + fraction.round(4) / 2
        _, stretch, length = np.unique(keys, return_inverse=True, return_counts=True)
        return rate * [fraction, 1 - fraction] * np.sqrt(length[stretch])

    def choose(
        self,
        candidates: Array,
        values: Array,
        strong_branch: Callable[[Branch], float],
        trials: int,
    ) -> Branch:
        """Return the more promising branch of the best variable.

        `strong_branch` solves a branch and returns its gain, for at most `trials` variables.
        """
        gains = self.expected_gains(candidates, values)
        least_gain = LEAST_GAIN * gains.mean() or 1.0
        is_reliable = self._by_variable.count[:, candidates].min(axis=0) > 0
        for trial in range(trials + 1):
            scores = np.maximum(gains / least_gain, 1).prod(axis=0) * self._tie_break[candidates]
            if trials and trial == trials:
                scores *= is_reliable
            best = scores.argmax()
            variable = int(candidates[best])
            if trial == trials or is_reliable[best] or len(candidates) == 1:
                break
            for direction in (DOWN, UP):
                branch = Branch(variable, values[variable], up=direction == UP)
                gains[direction, best] = strong_branch(branch)
                self.record(branch, gains[direction, best])
            is_reliable[best] = True
        return Branch(variable, values[variable], up=bool(gains[UP, best] <= gains[DOWN, best]))
