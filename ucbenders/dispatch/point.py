"""A commitment as the master sees it: counts, which may be fractional.

A unit that is on plays one of four *roles* in a period, by whether it was off just before
and whether it is off just after. Each role has its own output limits, and ramps tie only
the roles that run on. With the roles kept apart, no constraint needs a big M.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ucbenders.bnb.problem import Array

MIDDLE, FIRST, LAST, SINGLE = range(4)
"""Roles: inside a run, its first period, its last period, and a run of one period."""

ON = 0
"""The first of the counts. The others are FIRST, LAST and SINGLE, and share the roles' numbers."""

RAN_BEFORE = np.array([True, False, True, False])
RUNS_AFTER = np.array([True, True, False, False])

ROLES_FROM_COUNTS = np.array([[1, -1, -1, 1], [0, 1, 0, -1], [0, 0, 1, -1], [0, 0, 0, 1]], float)
"""Maps (on, first, last, single) to the number of units in each role."""

COUNTS_FROM_ROLES = np.linalg.inv(ROLES_FROM_COUNTS)


@dataclass(frozen=True, eq=False)
class Point:
    """How many of each unit are on, by period. A merged unit counts up to its multiplicity.

    Attributes
    ----------
    counts
        (4, units, periods): `on`, `first`, `last` and `single`, stacked.
    """

    counts: Array

    def __post_init__(self) -> None:
        self.counts.flags.writeable = False

    @classmethod
    def from_commitment(cls, on: Array, initially_on: Array) -> Point:
        """Complete `on`, (units, periods), with the fewest starts and stops that explain it."""
        change = np.diff(on, prepend=initially_on[:, None], append=on[:, -1:])
        first, last = change[:, :-1].clip(0), (-change[:, 1:]).clip(0)
        return cls(np.array([on, first, last, (first + last - on).clip(0)], float))

    @property
    def on(self) -> Array:
        """(units, periods): how many are on."""
        return self.counts[ON]

    @property
    def first(self) -> Array:
        """Of those, how many have just started."""
        return self.counts[FIRST]

    @property
    def last(self) -> Array:
        """Of those, how many stop after this period."""
        return self.counts[LAST]

    @property
    def single(self) -> Array:
        """How many do both."""
        return self.counts[SINGLE]

    def towards(self, other: Point, share: float) -> Point:
        """Return the point `share` of the way from this one to `other`."""
        return Point(self.counts + share * (other.counts - self.counts))
