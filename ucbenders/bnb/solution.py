"""The outcome of one LP of the search."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from ucbenders.bnb.linear import LpStatus
from ucbenders.bnb.problem import Array


@dataclass(frozen=True, eq=False)
class Solution:
    """What one LP showed. For an infeasible box, the multipliers are those of the proof.

    Attributes
    ----------
    values, reduced_costs
        (variables,): the columns, then the sums.
    rows, row_multipliers
        The problem's rows with a multiplier: positive at the lower limit.
    cuts, cut_multipliers
        The same for the pool's rows.
    """

    status: LpStatus
    bound: float = -math.inf
    values: Array = field(default_factory=lambda: np.zeros(0))
    reduced_costs: Array = field(default_factory=lambda: np.zeros(0))
    rows: Array = field(default_factory=lambda: np.zeros(0, int))
    row_multipliers: Array = field(default_factory=lambda: np.zeros(0))
    cuts: Array = field(default_factory=lambda: np.zeros(0, int))
    cut_multipliers: Array = field(default_factory=lambda: np.zeros(0))
