"""A cut is plain data: a linear claim about the counts of a commitment."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.multipliers import Multipliers
from ucbenders.dispatch.point import Point
from ucbenders.model.errors import InputError


class InvalidCutError(InputError):
    """A strategy made a cut that is malformed, or that removes a feasible schedule."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Cut:
    """A claim about every feasible schedule, linear in the counts of a `Point`.

    An optimality cut says that the running cost of `periods` is at least `value(point)`.
    A `feasibility` cut says that `value(point)` is at most zero.

    Attributes
    ----------
    periods
        Consecutive periods, counted from 0.
    on, first, last, single
        (units, len(periods)): coefficients. None stands for zeros.
    multipliers
        The multipliers that prove the cut. The engine checks that they do. Only a cut that
        they prove is certified, and strengthened with the outputs that the master retains.
    """

    periods: range
    constant: float
    on: Array
    first: Array | None = None
    last: Array | None = None
    single: Array | None = None
    feasibility: bool = False
    multipliers: Multipliers | None = None

    @cached_property
    def coefficients(self) -> Array:
        """(4, units, len(periods)): all coefficients, stacked like `Point.counts`."""
        stacked = np.zeros((4, *np.shape(self.on)))
        for index, part in enumerate((self.on, self.first, self.last, self.single)):
            if part is not None:
                stacked[index] = part
        return stacked

    def value(self, point: Point) -> float:
        """Return the constant, plus the coefficients times the counts of `point`."""
        counts = point.counts[..., self.periods.start : self.periods.stop]
        return float(self.constant + (self.coefficients * counts).sum())
