"""Improve a long schedule one window of time after another.

Outside the window everything is held where it is, outputs and levels too, so each search is as
small as the window, however long the horizon. The gains of several windows are offered together,
since each offer is a dispatch and a check of the whole horizon. For the same reason the search has
a master of its own, which retains every output and so needs no Benders cut.
"""

from __future__ import annotations

import math
from itertools import cycle

import numpy as np

from ucbenders.benders.ledger import Ledger
from ucbenders.benders.own_rows import OwnRows
from ucbenders.bnb import work
from ucbenders.bnb.branching import PseudoCosts
from ucbenders.bnb.client import Enforcement
from ucbenders.bnb.diving import dive
from ucbenders.bnb.problem import INTEGRALITY, Array, Box
from ucbenders.bnb.propagation import Propagator
from ucbenders.bnb.relaxation import Relaxation
from ucbenders.bnb.solution import Solution
from ucbenders.bnb.tree import Tree, TreeOptions
from ucbenders.dispatch.point import ON, Point
from ucbenders.dispatch.system import System
from ucbenders.heuristics.neighbourhoods import spread
from ucbenders.heuristics.restricted_master import DIVE_SOLVES, LEAST_GAIN, UPWARD
from ucbenders.master.master import Master
from ucbenders.master.splitting import merge_commitment, split_counts

WIDTH = 12
"""Periods whose statuses may change. Most runs of the units that come and go are shorter."""

MARGIN = 3
"""Periods on either side of those, in which only the outputs may."""

OVERLAP = 3
"""Periods that each window shares with the next."""

FREE_UNITS = 8
"""About so many may change in any way, from the second sweep on."""

MOST_NODES = 3
"""Beyond this, the next window is a better bet."""

BATCH = 0.3
"""The share of the fractional counts that a dive rounds at once. A later sweep mends its errors."""

FRUITLESS_SWEEPS = 2
"""After so many whole ones, the search rests until something else finds a better schedule."""

SEARCH_PER_OFFER = 3
"""Gains wait for an offer until their searches have taken so many times the work of a dispatch."""


def has_windows(periods: int) -> bool:
    """Tell whether a window leaves out enough of the horizon to be cheaper than all of it."""
    return periods >= 2 * (WIDTH + 2 * MARGIN)


class WindowSearch:
    """Keeps a point of the master that is no dearer than the incumbent. It is its trees' client."""

    def __init__(self, ledger: Ledger, system: System, by_angles: bool) -> None:
        self._ledger = ledger
        everything = np.ones(len(system.fleet), bool)
        self._master = master = Master(system, everything, by_angles=by_angles)
        self._own_rows = OwnRows(master, ledger)
        self._pseudo_costs = PseudoCosts(master.problem.branching, ledger.tuning.seed)
        self._random = np.random.default_rng(self._ledger.tuning.seed)
        self._point: Solution | None = None
        self._began_at_cost = math.inf
        self._has_gained = False
        self._work_of_dispatch = self._work_since_offer = 0.0
        self._sweeps = self._last_fruitful_sweep = 0
        self._leanings = cycle(UPWARD)
        self._first_period = 0

    @property
    def is_resting(self) -> bool:
        has_new_start = self._ledger.upper_bound < self._began_at_cost
        is_spent = self._sweeps > self._last_fruitful_sweep + FRUITLESS_SWEEPS
        return not has_new_start and (self._point is None or (is_spent and not self._has_gained))

    def search_next(self, relaxed: Array) -> None:
        """Search the next window, guided by the `relaxed` numbers on."""
        if self._ledger.upper_bound < self._began_at_cost:
            self._begin_at_incumbent()
            self._last_fruitful_sweep = self._sweeps
        if self._point is None:
            return
        began = work.now()
        before = self._point
        self._search(self._box(before, self._next_window(), relaxed))
        if self._point is not before:
            self._has_gained, self._last_fruitful_sweep = True, self._sweeps
        self._work_since_offer += work.now() - began
        if self._has_gained and self._work_since_offer >= SEARCH_PER_OFFER * self._work_of_dispatch:
            self._offer()

    def _begin_at_incumbent(self) -> None:
        """Find the incumbent's point of the master, unless the one in hand is cheaper."""
        ledger, master = self._ledger, self._master
        assert ledger.incumbent
        self._began_at_cost = ledger.upper_bound
        if self._has_gained and self._point and self._point.bound < ledger.upper_bound:
            return
        self._point, self._has_gained = None, False
        on = merge_commitment(master.system.fleet, ledger.incumbent.on).on
        master.pool.add(master.retention.limit_rows(list(ledger.subproblem.expected_limits)))
        box = master.box(on, on)
        held = box.copy()
        master.retention.hold_dispatch(held, self._segments_by_role(), ledger.incumbent.dispatch)
        self._search(held)
        if self._point is None:  # the dispatch keeps its rows less finely than the master asks
            self._search(box)
        self._work_of_dispatch = ledger.subproblem.last_work

    def _segments_by_role(self) -> Array:
        """Return the incumbent's MW by (role, segment, group, period)."""
        assert self._ledger.incumbent
        units, fleet = self._ledger.system.fleet, self._master.system.fleet
        on, power = self._ledger.incumbent.on, self._ledger.incumbent.dispatch.power
        roles = units.roles(Point.from_commitment(1.0 * on, units.initially_on))
        by_unit = roles[:, None] * units.curves.widths(power)
        return np.moveaxis(fleet.by_group(np.moveaxis(by_unit, 2, 0)), 0, 2)

    def _offer(self) -> None:
        assert self._point
        point = self._master.point(self._point.values, integer=True)
        cost = self._ledger.offer(split_counts(self._master.system.fleet, point))
        self._has_gained, self._work_since_offer = False, 0.0
        self._began_at_cost = cost if cost <= self._ledger.upper_bound else math.inf

    def _next_window(self) -> Array:
        """Return (periods,): each period's distance from it. Each sweep has other edges."""
        periods = np.arange(self._master.system.periods)
        first, last = self._first_period, self._first_period + WIDTH - 1
        self._first_period += WIDTH - OVERLAP
        if last >= periods[-1]:
            self._sweeps += 1
            self._first_period = -int(self._random.integers(WIDTH // 2))
        return np.maximum(first - periods, periods - last).clip(0)

    def _box(self, point: Solution, distance: Array, relaxed: Array) -> Box:
        """Let each status go towards the relaxation's, and each change come sooner or later."""
        master, fleet = self._master, self._master.system.fleet
        on = np.rint(point.values[master.on])
        fewest = spread(np.minimum(np.floor(relaxed + INTEGRALITY), on), 1, np.minimum)
        most = spread(np.maximum(np.ceil(relaxed - INTEGRALITY), on), 1, np.maximum)
        if self._sweeps:  # a relaxation has no use for small units, so some others may change too
            is_free = self._random.random(len(fleet)) < FREE_UNITS / len(fleet)
            fewest[is_free], most[is_free] = 0, fleet.most[ON, is_free]
        box = master.box(np.where(distance, on, fewest), np.where(distance, on, most))
        master.retention.hold_periods(box, point.values, distance > MARGIN)
        return box

    def _search(self, box: Box) -> None:
        master, ledger = self._master, self._ledger
        master.retention.leave_no_residual(box)
        if (box.lower > box.upper).any() or not Propagator(master.problem, box).tighten(box):
            return
        relaxation = Relaxation(
            master.problem, master.pool, box, ledger.deadline, prove_infeasible=False
        )
        options = TreeOptions(gap=ledger.gap, stall_rounds=1)
        tree = Tree(relaxation, box, self, self._pseudo_costs, options)
        tree.step()
        if tree.root_solution and not (tree.finished or self.stopped):
            start, box = tree.root_solution, tree.root_box()
            dive(
                relaxation,
                box,
                start,
                self,
                upward=next(self._leanings),
                share=BATCH,
                most_solves=DIVE_SOLVES,
            )
        while not (tree.finished or self.stopped) and tree.nodes < MOST_NODES:
            tree.step()
            ledger.checkpoint()

    @property
    def stopped(self) -> bool:
        return self._ledger.stopped

    def cutoff(self) -> float:
        if self._point is None:
            return math.inf
        cost = self._point.bound
        return cost - LEAST_GAIN * self._ledger.gap * self._ledger.size_of(cost)

    def separate(self, solution: Solution, depth: int) -> int:
        self._ledger.checkpoint()
        added = self._own_rows.add_roundings(solution, with_sums=depth == 0)
        return added + self._own_rows.add_broken(solution)

    def enforce(self, solution: Solution) -> Enforcement:
        if self._own_rows.add_broken(solution):
            return Enforcement.ROWS_ADDED
        self._point = solution
        return Enforcement.RESOLVED
