"""Reliability branching (Achterberg, Koch and Martin, 2005).

A variable's pseudo-cost is the mean rise of the bound per unit of distance branched.
Until a variable has been seen in both directions, strong branching solves its two LPs.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ucbenders.bnb.node import Branch
from ucbenders.bnb.problem import Array

DOWN, UP = 0, 1

LEAST_GAIN = 1e-3
"""As a share of the mean gain: keeps a product informative when one side gains nothing."""

TIE_BREAK = 1e-3
"""The seed moves each score by up to this share: enough to decide a tie, and nothing else."""


class PseudoCosts:
    """Gains by direction (down, up) and variable."""

    def __init__(self, variables: int, seed: int = 0) -> None:
        self._total = np.zeros((2, variables))
        self._count = np.zeros((2, variables))
        self._overall_total = np.zeros(2)
        self._overall_count = np.zeros(2)
        self._tie_break = 1 + TIE_BREAK * np.random.default_rng(seed).random(variables)

    def record(self, branch: Branch, gain: float) -> None:
        if math.isfinite(gain):
            direction = UP if branch.up else DOWN
            rate = max(gain, 0.0) / branch.distance
            self._total[direction, branch.variable] += rate
            self._count[direction, branch.variable] += 1
            self._overall_total[direction] += rate
            self._overall_count[direction] += 1

    def expected_gains(self, candidates: Array, values: Array) -> Array:
        """Return (2, candidates). A variable not yet seen is taken to be like the others."""
        mean = self._overall_total / self._overall_count.clip(1)
        unseen_rate = np.where(mean > 0, mean, 1.0)[:, None]
        count = self._count[:, candidates]
        rate = np.where(count > 0, self._total[:, candidates] / count.clip(1), unseen_rate)
        fraction = values[candidates] % 1
        return rate * [fraction, 1 - fraction]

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
        least_gain = LEAST_GAIN * gains.mean() + 1e-12

        def scores() -> Array:
            return np.maximum(gains, least_gain).prod(axis=0) * self._tie_break[candidates]

        order = np.argsort(-scores())
        unreliable = order[self._count[:, candidates[order]].min(axis=0) == 0]
        for position in unreliable[: trials if len(candidates) > 1 else 0]:
            variable = int(candidates[position])
            for direction in (DOWN, UP):
                branch = Branch(variable, values[variable], up=direction == UP)
                gains[direction, position] = strong_branch(branch)
                self.record(branch, gains[direction, position])
        best = scores().argmax()
        variable = int(candidates[best])
        return Branch(variable, values[variable], up=bool(gains[UP, best] <= gains[DOWN, best]))
