"""Search the master with most of the commitment fixed. Nothing here ever reports a bound."""

from __future__ import annotations

from functools import cached_property
from itertools import cycle

import numpy as np

from ucbenders.benders.ledger import Ledger
from ucbenders.benders.separation import Separation
from ucbenders.bnb import work
from ucbenders.bnb.branching import PseudoCosts
from ucbenders.bnb.client import Enforcement
from ucbenders.bnb.diving import dive
from ucbenders.bnb.problem import INTEGRALITY, Array, Box
from ucbenders.bnb.propagation import Propagator
from ucbenders.bnb.relaxation import Relaxation
from ucbenders.bnb.solution import Solution
from ucbenders.bnb.tree import Tree, TreeOptions
from ucbenders.dispatch.point import ON
from ucbenders.heuristics.neighbourhoods import near_fractional, spread
from ucbenders.heuristics.repair import repair
from ucbenders.lagrangian.fixing import LagrangianFixing
from ucbenders.lagrangian.paths import Paths
from ucbenders.master.master import Master
from ucbenders.master.splitting import split_counts, spread_counts

LEAST_GAIN = 0.02
"""As a share of the target gap: a schedule that saves less is not worth looking for."""

FIRST_NODES = 3
"""Most better schedules come from the dive. Each later search may take two nodes more."""

MOST_NODES = 20
"""Beyond this, another neighbourhood is a better bet."""

MOST_WORK = 600
"""A search of large LPs stops cutting and branching after this much, even before `MOST_NODES`."""

DIVE_SOLVES = 24
"""A dive gives up after this many LPs, or half as many if it has `MANY_CELLS`."""

DIVE_WORK, DIVE_ROOTS = 1500, 2
"""It also gives up after so much work, or so many times its root's if that is more."""

PERSISTENCE = 4
"""The factor on those limits where anything is better than giving up."""

EXTRA_CELLS = 40
"""Cells of small regret that are set free beside the fractional cells."""

MANY_CELLS = 500
"""With more free cells than this, a dive costs so much that plain rounding is tried first."""

ROUND_UP_ABOVE = 0.1
"""Little, since a repair mends too little capacity only at a high cost."""

BATCH = 0.15
"""The share of the fractional counts that a dive rounds at once."""

POOR_GAP = 0.005
"""The Lagrangian bound is seldom this far from the optimum, so the incumbent is worth a dive."""

HOPELESS_GAP = 0.1
"""An incumbent that is so far from the bound is little better than none."""

RUINOUS, RUINOUS_BY_CUTS = 5e-3, 1e-3
"""Of the cost. One step of a dive that costs so much has run into a penalty. Where the lines come
as cuts, the LP sees only a part of it."""

UPWARD = (0.7, 0.5, 0.9)
"""How far dives lean towards switching on, which seldom leaves no feasible dispatch. They take
these in turn, so that two from much the same point do not end alike."""


class RestrictedMaster:
    """Fixes most of the commitment, dives on the rest, and then branches for a while.

    It is the client of its own trees.
    """

    def __init__(
        self,
        ledger: Ledger,
        master: Master,
        separation: Separation,
        pseudo_costs: PseudoCosts,
        fixing: LagrangianFixing | None,
    ) -> None:
        self._ledger = ledger
        self._master = master
        self._separation = separation
        self._pseudo_costs = pseudo_costs
        self._fixing = fixing
        self._has_repaired = False
        self._leanings = cycle(UPWARD)
        self._tried: set[int] = set()

    def search_near(self, relaxed: Array) -> None:
        """Search the integers next to the `relaxed` numbers on (RENS); wider, if need be."""
        fleet = self._master.system.fleet
        fewest = np.floor(relaxed + INTEGRALITY)
        most = np.ceil(relaxed - INTEGRALITY)
        is_fractional = fewest < most
        if self._fixing:
            free = near_fractional(self._fixing.regret, ~is_fractional, is_fractional, EXTRA_CELLS)
            fewest, most = fewest - free, most + free
        else:  # a relaxation has no use for small units, since it can run a part of a large one
            has_room = most < fleet.most[ON]
            most += near_fractional(fleet.call_cost, has_room, is_fractional, 4 * EXTRA_CELLS)
        for shift in (0, 1, 3):  # each change of status may come this much sooner or later
            self.search(spread(fewest, shift, np.minimum), spread(most, shift, np.maximum))
            if self._ledger.incumbent:
                return

    def search(self, fewest: Array, most: Array) -> bool:
        """Search the numbers on from `fewest` to `most`. Tell whether that search finished."""
        master, ledger = self._master, self._ledger
        box = self._new_box(fewest, most)
        if box is None or self.stopped:
            return True
        relaxation = Relaxation(
            master.problem, master.pool, box, ledger.deadline, prove_infeasible=False
        )
        began = work.now()
        options = TreeOptions(gap=ledger.gap, stall_rounds=1, root_work=MOST_WORK)
        tree = Tree(relaxation, box, self, self._pseudo_costs, options)
        tree.step()
        root_work = work.now() - began
        if tree.root_solution and not tree.finished:
            undecided = box.lower[master.on] < box.upper[master.on]
            is_large = bool(undecided.sum() > MANY_CELLS)
            if is_large:
                self._round_and_repair(tree.root_solution)
            master.retention.freeze(box, tree.root_solution, undecided)
            relaxation.shrink(box)
            self._dive(relaxation, tree.root_box(), tree.root_solution, is_large, root_work)
        ledger.checkpoint()
        most_nodes = min(FIRST_NODES + 2 * (len(self._tried) - 1), MOST_NODES)
        while not (tree.finished or self.stopped):
            if tree.nodes >= most_nodes or work.now() - began >= MOST_WORK:
                break
            tree.step()
            ledger.checkpoint()
        return tree.finished

    def _new_box(self, fewest: Array, most: Array) -> Box | None:
        """Return the box to search, unless it has been searched or holds no better schedule."""
        master = self._master
        box = master.box(fewest, most)
        if self._fixing and self._ledger.incumbent:
            self._fixing.fixings(self._ledger.upper_bound).apply(box)
        key = hash((box.lower[master.on].tobytes(), box.upper[master.on].tobytes()))
        if key in self._tried or (box.lower > box.upper).any():
            return None
        self._tried.add(key)
        return box if Propagator(master.problem, box).tighten(box) else None

    def _dive(
        self, relaxation: Relaxation, box: Box, start: Solution, is_large: bool, root_work: float
    ) -> None:
        """Dive, and repair where it got to if that gave no better schedule."""
        if self.stopped:
            return
        solves = DIVE_SOLVES // 2 if is_large else DIVE_SOLVES
        ledger, has_steep_cuts = self._ledger, self._master.projects_lines
        most_work = max(DIVE_WORK, DIVE_ROOTS * root_work)
        is_desperate = ledger.open_gap > HOPELESS_GAP
        if is_desperate or (has_steep_cuts and ledger.open_gap > POOR_GAP):
            solves = PERSISTENCE * DIVE_SOLVES
        if is_desperate:
            most_work *= PERSISTENCE
        cost_before = ledger.upper_bound
        deepest = dive(
            relaxation,
            box,
            start,
            self,
            upward=next(self._leanings),
            share=BATCH,
            most_solves=solves,
            most_work=most_work,
            ruinous=(RUINOUS_BY_CUTS if has_steep_cuts else RUINOUS) * ledger.size_of(start.bound),
        )
        if deepest.bound < self.cutoff() and ledger.upper_bound == cost_before:
            self._round_and_repair(deepest)

    def _round_and_repair(self, solution: Solution) -> None:
        if not self.stopped:
            counts = solution.values[self._master.on]
            rough = spread_counts(self._master.system.fleet, np.ceil(counts - ROUND_UP_ABOVE))
            repair(self._ledger, rough, self._paths)

    @cached_property
    def _paths(self) -> Paths:
        return Paths(self._ledger.system.fleet, levels={})

    @property
    def stopped(self) -> bool:
        return self._ledger.stopped

    def cutoff(self) -> float:
        return self._ledger.cutoff(LEAST_GAIN)

    def separate(self, solution: Solution, depth: int) -> int:
        self._ledger.checkpoint()
        return self._separation.separate(solution, depth, restricted=True)

    def enforce(self, solution: Solution) -> Enforcement:
        enforcement = self._separation.enforce(solution)
        # Feasibility cuts alone can take long to reach a first schedule.
        if not (self._ledger.incumbent or self._has_repaired):
            self._has_repaired = True
            point = self._master.point(solution.values, integer=True)
            repair(self._ledger, 1.0 * split_counts(self._master.system.fleet, point))
        return enforcement
