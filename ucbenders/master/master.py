"""The master problem: the commitment, any retained outputs, and one cost variable per period.

As in the paper's (11) to (13), a unit that is on pays for its least output in the objective.
The variable θ_t stands for all other running costs of the pool in period t.
"""

from __future__ import annotations

import numpy as np

from ucbenders.bnb.assembly import Columns, Rows
from ucbenders.bnb.pool import Pool
from ucbenders.bnb.problem import Array, Box, Problem
from ucbenders.dispatch.multipliers import Multipliers, system_terms
from ucbenders.dispatch.point import MIDDLE, Point
from ucbenders.dispatch.system import System
from ucbenders.master.commitment import add_commitment, similar_sums
from ucbenders.master.retention import Retention, coupled_units


class Master:
    """A `Problem`, its pool of cuts, and what its columns mean.

    Attributes
    ----------
    counts
        (4, groups, periods): the columns of a `Point`.
    theta
        (periods,): the columns of θ.
    period
        (columns,): the period of a column whose cost is a running cost, else -1.
    separable
        Whether one energy price per period tells the master all that it does not hold.
    """

    def __init__(self, system: System, retained: Array | None) -> None:
        self.system, fleet = system, system.fleet
        columns, rows = Columns(), Rows()
        self.counts = add_commitment(fleet, columns, rows)
        self.retention = kept = Retention(system, retained, self.counts, columns, rows)
        empty = kept.units.all() and kept.holds_sources
        self.theta = columns.add(
            self._least_theta(), 0 if empty else np.inf, 1, np.arange(fleet.periods)
        )
        self.period = columns.tag
        loose = len(system.sources.bus) or system.reserves.most_shortfall.any()
        self.separable = not (coupled_units(system) & ~kept.units).any() and (
            kept.holds_sources or not loose
        )

        # One unit's starts and stops follow from its status. Merged units may swap places.
        integer, implied = np.zeros((2, len(columns)), bool)
        integer[self.counts[0]] = True
        implied[self.counts[1::2, fleet.count > 1]] = True
        self.problem = Problem(
            cost=columns.cost,
            matrix=rows.matrix(len(columns)),
            row_lower=rows.floor,
            row_upper=rows.ceiling,
            lower=columns.lower,
            upper=columns.upper,
            integer=integer | implied,
            sums=similar_sums(fleet, self.counts[0], len(columns)),
            implied=implied,
        )
        self.pool = Pool(len(columns))

    def _least_theta(self) -> Array:
        """Return the least that θ can be: zero, unless some cost is negative."""
        system, fleet, kept = self.system, self.system.fleet, self.retention
        least, _ = fleet.curves.respond(np.zeros_like(fleet.low), fleet.high[MIDDLE])
        theta = (fleet.count * ~kept.units) @ (least - fleet.curves.base)
        return (
            theta if kept.holds_sources else theta + system_terms(system, Multipliers.of(system))[2]
        )

    def point(self, values: Array, whole: bool) -> Point:
        """Read the commitment out of column values."""
        counts = np.rint(values[self.counts]) + 0.0 if whole else values[self.counts]
        on, first, last, single = counts
        counts[3] = np.where(
            self.system.fleet.matters[3, :, None], single, (first + last - on).clip(0)
        )
        return Point(counts)

    def estimates(self, values: Array) -> Array:
        """Return the running cost by period that the column values claim."""
        costs = self.problem.cost * values[: self.problem.columns]
        return np.bincount(self.period + 1, costs, self.system.periods + 1)[1:]

    def box(self, fewest: Array, most: Array) -> Box:
        """Return the part of the box with `fewest` to `most` on, and no needless swap.

        A swap starts one unit of a group as another stops. It seldom pays, and without it
        the cells that are decided leave no column in the LP.
        """
        box, (on, first, last, _) = self.problem.box(), self.counts
        box.lower[on] = fewest = np.maximum(box.lower[on], fewest)
        box.upper[on] = most = np.minimum(box.upper[on], most)
        rise, fall = most[:, 1:] - fewest[:, :-1], most[:, :-1] - fewest[:, 1:]
        box.upper[first[:, 1:]] = np.minimum(box.upper[first[:, 1:]], rise.clip(0))
        box.upper[last[:, :-1]] = np.minimum(box.upper[last[:, :-1]], fall.clip(0))
        return box
