"""The LP of a large master, with the units that the Lagrangian has decided *parked*.

A parked unit is held at one schedule, and so leaves the LP. The LP's multipliers on the cuts then
price that unit's counts, and a shortest path finds its cheapest schedule at those prices. What the
parked one costs more is the unit's *loss*. Nothing but the cuts ties the units together, so

    the LP's bound − Σ losses

holds for the whole box, as if no unit were parked. A unit whose loss matters rejoins the LP for
good. This is column generation, with all of a unit's columns entering at once.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ucbenders.bnb.linear import LpStatus
from ucbenders.bnb.problem import Array, Box
from ucbenders.bnb.relaxation import Relaxation
from ucbenders.bnb.solution import Solution
from ucbenders.dispatch.point import ON, Point
from ucbenders.lagrangian.paths import Paths
from ucbenders.master.master import Master

LEAST_PARKED = 0.5
"""Of the groups. With fewer parked, the LP is not enough smaller to pay for solving it again."""

MOST_RETURNING = 0.05
"""Of the groups, at once. Prices overshoot while units are parked, so many losses are illusory."""


def parked_groups(master: Master, relaxed: Array) -> Array | None:
    """Return the groups to park, given the `relaxed` numbers on. None if parking would not pay."""
    fleet = master.system.fleet
    is_decided = ((relaxed == 0) | (relaxed == fleet.count[:, None])).all(axis=1)
    parked = is_decided & ~master.retention.units
    is_tied_by_cuts_alone = not master.system.side.on_counts.nnz
    pays = master.is_dear and parked.mean() >= LEAST_PARKED
    return parked if pays and is_tied_by_cuts_alone else None


class ParkedRelaxation(Relaxation):
    """Solves the LP of `master` with the groups `parked` at the numbers `on`, (groups, periods).

    `tolerance` gives the loss that does not matter in one period, at a value of the LP.
    """

    def __init__(
        self,
        master: Master,
        deadline: float,
        parked: Array,
        on: Array,
        tolerance: Callable[[float], float],
    ) -> None:
        self._master, self._fleet = master, master.system.fleet
        self._tolerance = tolerance
        self.parked = parked.copy()
        self._status = np.where(parked[:, None], on > 0, np.nan)
        self._counts = Point.from_commitment(on, self._fleet.initially_on).counts
        self._counts = np.minimum(self._counts, self._fleet.most)  # a count with no column is 0
        self._paths = Paths(self._fleet, levels={})
        super().__init__(master.problem, master.pool, master.problem.box(), deadline)

    def shrink(self, box: Box) -> None:
        self._root_box = box
        self.parked &= ~self._ruled_out(box)
        super().shrink(self._with_parked(box))

    def solve(self, box: Box) -> Solution:
        self._release(self._ruled_out(box))
        while True:
            solution = super().solve(self._with_parked(box))
            if solution.status is not LpStatus.OPTIMAL:
                return self._solve_unparked(box)
            losses = self._losses(solution)
            tolerance = self._tolerance(solution.bound) * self._master.system.periods
            if losses.sum() <= tolerance:
                return self._for_whole_box(solution, float(losses.sum()))
            self._release(_largest(losses, tolerance / 2))

    def _ruled_out(self, box: Box) -> Array:
        """Return the parked groups whose schedules are not in `box`."""
        columns = self._master.counts
        is_outside = (self._counts < box.lower[columns]) | (self._counts > box.upper[columns])
        return self.parked & is_outside.any(axis=(0, 2))

    def _with_parked(self, box: Box) -> Box:
        box, columns = box.copy(), self._master.counts[:, self.parked]
        box.lower[columns] = box.upper[columns] = self._counts[:, self.parked]
        return box

    def _release(self, groups: Array) -> None:
        if groups.any():
            self.parked &= ~groups
            self.shrink(self._root_box)

    def _solve_unparked(self, box: Box) -> Solution:
        """Solve the whole LP. That it has no solution with some units parked proves nothing."""
        super().shrink(self._root_box)
        solution = super().solve(box)
        self.shrink(self._root_box)
        return solution

    def _losses(self, solution: Solution) -> Array:
        """Return (groups,): what each parked one would save by its cheapest schedule."""
        fleet, problem = self._fleet, self.problem
        paid = solution.cut_multipliers @ self.pool.matrix(solution.cuts)
        paid += solution.reduced_costs[problem.columns :] @ problem.sums
        by_count = -paid[self._master.counts]
        by_count[ON] += fleet.curves.base
        cheapest = self._paths.cheapest_by_counts(by_count).value
        as_parked = self._paths.cheapest_by_counts(by_count, self._status).value
        return np.where(self.parked, fleet.count * (as_parked - cheapest).clip(0), 0.0)

    def _for_whole_box(self, solution: Solution, loss: float) -> Solution:
        """The reduced costs of parked counts say nothing of the schedules that were left out."""
        reduced_costs = solution.reduced_costs.copy()
        reduced_costs[self._master.counts[:, self.parked]] = 0.0
        return replace(solution, bound=solution.bound - loss, reduced_costs=reduced_costs)


def _largest(losses: Array, negligible: float) -> Array:
    """Return a mask of the largest losses: enough to leave a `negligible` sum, or the most."""
    rising = np.argsort(losses, kind="stable")
    that_matter = rising[losses[rising].cumsum() > negligible]
    most = int(np.ceil(MOST_RETURNING * len(losses)))
    return np.isin(np.arange(len(losses)), that_matter[-most:])
