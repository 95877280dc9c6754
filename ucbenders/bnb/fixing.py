"""Reduced-cost fixing.

An LP proves ``cost ≥ bound + |d|·k`` wherever a variable with reduced cost d lies k steps from
its cheaper end. Values for which that reaches the cutoff need no search.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ucbenders.bnb.problem import Array, Box
from ucbenders.bnb.solution import Solution


@dataclass(frozen=True, eq=False)
class Fixings:
    """New limits on `variables`. No solution beyond them costs less than `bound`."""

    variables: Array
    lower: Array
    upper: Array
    bound: float

    def apply(self, box: Box) -> None:
        box.lower[self.variables] = np.maximum(box.lower[self.variables], self.lower)
        box.upper[self.variables] = np.minimum(box.upper[self.variables], self.upper)


def reduced_cost_fixings(
    solution: Solution, box: Box, variables: Array, cutoff: float
) -> Fixings | None:
    """Rule out the values of integer `variables` whose reduced cost alone reaches `cutoff`."""
    reduced_cost = solution.reduced_costs[variables]
    width = box.upper[variables] - box.lower[variables]
    with np.errstate(divide="ignore", invalid="ignore"):
        too_far = np.ceil((cutoff - solution.bound) / np.abs(reduced_cost)).clip(1)
        narrowed = (too_far <= width) & np.isfinite(too_far)
    if not narrowed.any():
        return None
    variables = variables[narrowed]
    reduced_cost = reduced_cost[narrowed]
    too_far = too_far[narrowed]
    lower, upper = box.lower[variables], box.upper[variables]
    return Fixings(
        variables,
        lower=np.where(reduced_cost > 0, lower, upper - too_far + 1),
        upper=np.where(reduced_cost > 0, lower + too_far - 1, upper),
        bound=solution.bound + (np.abs(reduced_cost) * too_far).min(),
    )
