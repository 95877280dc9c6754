"""Reliability branching (Achterberg, Koch and Martin, 2005).

A variable's pseudo-cost is the mean rise of the bound per unit of distance branched.
Until a variable has been seen in both directions, its two LPs are solved to find out.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ucbenders.bnb.problem import Array

LEAST_GAIN = 1e-3
"""As a share of the mean gain: keeps a product informative when one side gains nothing."""


class PseudoCosts:
    """Gains by direction (down, up) and variable."""

    def __init__(self, variables: int, seed: int = 0) -> None:
        self._total = np.zeros((2, variables))
        self._count = np.zeros((2, variables))
        self._mean = np.zeros((2, 2))  # by direction: total, count
        self._tie_break = 1 + 1e-3 * np.random.default_rng(seed).random(variables)

    def record(self, variable: int, up: bool, distance: float, gain: float) -> None:
        if math.isfinite(gain):
            rate = max(gain, 0.0) / distance
            self._total[int(up), variable] += rate
            self._count[int(up), variable] += 1
            self._mean[int(up)] += rate, 1

    def gains(self, candidates: Array, values: Array) -> Array:
        """Return the expected gains, (2, candidates)."""
        mean = np.where(self._mean[:, 0] > 0, self._mean[:, 0] / self._mean[:, 1].clip(1), 1.0)
        count = self._count[:, candidates]
        rate = np.where(count > 0, self._total[:, candidates] / count.clip(1), mean[:, None])
        fraction = values[candidates] % 1
        return rate * [fraction, 1 - fraction]

    def choose(
        self, candidates: Array, values: Array, probe: Callable[[int, bool], float], probes: int
    ) -> tuple[int, bool]:
        """Return the variable to branch on, and whether its up branch looks the better.

        `probe(variable, up)` solves a branch and returns its gain. At most `probes`
        variables are probed.
        """
        gains = self.gains(candidates, values)
        floor = LEAST_GAIN * gains.mean() + 1e-12

        def scores() -> Array:
            return np.maximum(gains, floor).prod(axis=0) * self._tie_break[candidates]

        order = np.argsort(-scores())
        unseen = order[self._count[:, candidates[order]].min(axis=0) == 0]
        for position in unseen[: probes if len(candidates) > 1 else 0]:
            variable = int(candidates[position])
            fraction = values[variable] % 1
            for up in (False, True):
                gain = gains[int(up), position] = probe(variable, up)
                self.record(variable, up, 1 - fraction if up else fraction, gain)
        best = scores().argmax()
        return int(candidates[best]), bool(gains[1, best] <= gains[0, best])
