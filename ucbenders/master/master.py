"""The master problem: the commitment, any retained outputs, and the cost variables θ.

As in the paper's (11) to (13), a unit that is on pays for its least output in the objective.
The variable θ_t stands for all other running costs in period t that the master does not retain.
With scenarios it retains nothing, and θ_t is split among them.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ucbenders.bnb import work
from ucbenders.bnb.assembly import Columns, Rows
from ucbenders.bnb.policies import Keep
from ucbenders.bnb.pool import Pool, Row
from ucbenders.bnb.problem import Array, Box, Problem, Units
from ucbenders.dispatch.point import FIRST, ON, SINGLE, Point
from ucbenders.dispatch.system import System
from ucbenders.master.branching_sums import sums_and_weights
from ucbenders.master.commitment import add_commitment
from ucbenders.master.cost_variables import CostVariables
from ucbenders.master.modes import Modes
from ucbenders.master.recourse import Recourse
from ucbenders.master.retention import Retention, coupled_units
from ucbenders.model.storage import has_switches

SIZE_OF_STATUS, SIZE_OF_OUTPUT, SIZE_OF_SEGMENT = 8, 4, 4
"""About the rows and columns that each adds, for one group in one period."""

DEAR_LP = 2000
"""In work: about two seconds."""


def estimated_size(system: System, retained: Array | None) -> float:
    """Return about how many rows and columns a master has, without building it."""
    fleet = system.fleet
    size = SIZE_OF_STATUS * fleet.undecided.sum()
    if retained is not None:
        segments = (fleet.curves.width[:, retained] > 0).sum()
        size += SIZE_OF_OUTPUT * retained.sum() * fleet.periods + SIZE_OF_SEGMENT * segments
        size += system.sources.low.size + system.side.low.size + len(system.side.cells)
    return float(size)


class Master:
    """A `Problem`, its pool of cuts, and what its columns mean.

    Attributes
    ----------
    counts
        (4, groups, periods): the columns of a `Point`.
    recourse
        Each scenario's side and slack, if the master `holds_recourse`.
    theta
        The cost variables.
    period
        (columns,): the period of a column whose cost is a running cost, else -1.
    pool
        The cuts, and all other rows found during the search.
    separable
        Whether one energy price per period tells the master all that it does not hold.
    """

    def __init__(
        self,
        system: System,
        retained: Array | None,
        keep: Keep | None = None,
        by_angles: bool = False,
        holds_recourse: bool = False,
    ) -> None:
        self.system = system
        fleet = system.fleet
        columns, rows = Columns(), Rows()
        self.counts = add_commitment(fleet, columns, rows)
        self.retention = kept = Retention(system, retained, self.counts, columns, rows, by_angles)
        self.recourse = Recourse(system, self.counts, columns, rows) if holds_recourse else None
        money = system.scale.money
        self.theta = CostVariables(system, kept, columns)
        self.period = columns.tag
        shared = np.flatnonzero(self.period[: self.theta.of_groups.min()] >= 0)
        shared = shared[np.argsort(self.period[shared], kind="stable")]
        ends = np.searchsorted(self.period[shared], range(1, fleet.periods))
        self._shared_by_period = np.split(shared, ends)
        has_sources = len(system.sources.bus) or system.reserves.most_shortfall.any() or system.side
        projects_sources = has_sources and not kept.holds_sources
        projects_coupled_units = (coupled_units(system) & ~kept.units).any()
        self.separable = not (projects_sources or projects_coupled_units or system.is_stochastic)

        # One unit's starts and stops follow from its status. Merged units may swap places.
        integer, implied = np.zeros((2, len(columns)), bool)
        integer[self.on] = True
        merged = fleet.count > 1
        implied[self.counts[FIRST, merged]] = True
        implied[self.counts[SINGLE, merged]] = True
        sums, branching = sums_and_weights(fleet, self.counts, len(columns), money)
        side_columns = self.recourse.side if self.recourse else kept.side_columns[None]
        has_modes = side_columns.size and any(map(has_switches, system.case.storage))
        self.problem = Problem(
            cost=columns.cost,
            matrix=rows.matrix(len(columns)),
            row_lower=rows.row_lower,
            row_upper=rows.row_upper,
            lower=columns.lower,
            upper=columns.upper,
            integer=integer | implied,
            sums=sums,
            branching=branching,
            implied=implied,
            units=Units(money, columns.unit, rows.unit),
            settle=Modes(system, self.counts, side_columns).settled if has_modes else None,
        )
        self.pool = Pool(len(columns), keep)

    @property
    def on(self) -> Array:
        """(groups, periods): the columns of the numbers on."""
        return self.counts[ON]

    @cached_property
    def step_columns(self) -> Array:
        """(steps, periods): the column of the start or stop that each of the `Steps` follows."""
        return self.counts[self.system.steps.places]

    def point(self, values: Array, integer: bool) -> Point:
        """Read the commitment out of column values."""
        counts = np.rint(values[self.counts]) + 0.0 if integer else values[self.counts]
        on, first, last, single = counts
        has_column = self.system.fleet.is_relevant[SINGLE, :, None]
        counts[SINGLE] = np.where(has_column, single, (first + last - on).clip(0))
        return Point(counts)

    @property
    def is_relaxation(self) -> bool:
        """Whether some merged units share their ramps, which real ones cannot."""
        fleet = self.system.fleet
        return bool((fleet.ramped & (fleet.count > 1)).any())

    @property
    def projects_lines(self) -> bool:
        """Whether line limits reach this master of one scenario through cuts on its counts."""
        holds_outputs, system = self.retention.holds_sources, self.system
        return len(system.grid.monitored) > 0 and not (holds_outputs or system.is_stochastic)

    @property
    def is_dear(self) -> bool:
        """Whether one LP of the whole master takes long."""
        return work.of_typical_lp(sum(self.problem.matrix.shape)) >= DEAR_LP

    def objective(self, values: Array) -> float:
        return float(self.problem.cost @ values[: self.problem.columns])

    def estimates(self, values: Array) -> Array:
        """Return the running cost by period that the column values claim."""
        costs = self.problem.cost * values[: self.problem.columns]
        return np.bincount(self.period + 1, costs, self.system.periods + 1)[1:]

    def on_counts(self, row: Row, period: int) -> Array:
        """Return (4, groups): the values of `row` on the counts of `period`."""
        values = np.zeros(self.problem.columns)
        values[row.columns] = row.values
        return values[self.counts[..., period]]

    def shared_running_costs(self, periods: Sequence[int]) -> Array:
        """Return the columns whose cost is a running cost of `periods` in every scenario."""
        return np.concatenate([self._shared_by_period[period] for period in periods])

    def scenario_estimates(self, values: Array) -> Array:
        """Return the same by scenario, (scenarios, periods)."""
        shared = self.estimates(values) - values[self.theta.of_groups].sum(axis=0)
        return shared + self.theta.by_scenario(values)

    def box(self, fewest: Array, most: Array) -> Box:
        """Return the part of the box with `fewest` to `most` on, and no needless swap.

        A swap starts one unit of a group as another stops. It seldom pays, and without it
        the cells that are decided leave no column in the LP.
        """
        box = self.problem.box()
        on, first, last, _ = self.counts
        box.lower[on] = fewest = np.maximum(box.lower[on], fewest)
        box.upper[on] = most = np.minimum(box.upper[on], most)
        rise = most[:, 1:] - fewest[:, :-1]
        fall = most[:, :-1] - fewest[:, 1:]
        box.upper[first[:, 1:]] = np.minimum(box.upper[first[:, 1:]], rise.clip(0))
        box.upper[last[:, :-1]] = np.minimum(box.upper[last[:, :-1]], fall.clip(0))
        return box
