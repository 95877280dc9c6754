"""Search the master with most of the commitment fixed. Nothing here ever reports a bound."""

from __future__ import annotations

import numpy as np

from ucbenders.benders.ledger import Ledger
from ucbenders.benders.separation import Separation
from ucbenders.bnb.branching import PseudoCosts
from ucbenders.bnb.diving import dive
from ucbenders.bnb.problem import INTEGRALITY, Array
from ucbenders.bnb.propagation import Propagator
from ucbenders.bnb.relaxation import Relaxation, Solution
from ucbenders.bnb.tree import Enforcement, Tree, TreeOptions
from ucbenders.dispatch.point import ON
from ucbenders.heuristics.neighbourhoods import peakers, spread
from ucbenders.heuristics.repair import repair
from ucbenders.master.master import Master
from ucbenders.master.splitting import split_counts

LEAST_GAIN = 0.02
"""As a share of the target gap: a schedule that saves less is not worth looking for."""

MOST_NODES = 20
"""Most better schedules come from the dive or the first few nodes."""

MOST_WORK = 300
"""A search of large LPs stops branching after this much `lp_work`, even before `MOST_NODES`."""

DIVE_SOLVES = 30
"""A dive gives up after this many LPs, or four times as many if there is no incumbent."""

PEAKERS = 150
"""Cells of small units that are set free beside the fractional ones."""

BATCH = 0.15
"""The share of the fractional counts that a dive rounds at once."""

UPWARD = 0.7
"""Dives lean towards switching on, which seldom leaves no feasible dispatch."""


class RestrictedMaster:
    """Fixes most of the commitment, dives on the rest, and then branches for a while.

    It is the client of its own trees. `work` is the LP effort so far.
    """

    def __init__(
        self, ledger: Ledger, master: Master, separation: Separation, pseudo_costs: PseudoCosts
    ) -> None:
        self._ledger = ledger
        self._master = master
        self._separation = separation
        self._pseudo_costs = pseudo_costs
        self._has_repaired = False
        self._tried: set[int] = set()
        self.work = 0.0

    def search_roundings(self, relaxed: Array) -> None:
        """Search the roundings of the `relaxed` numbers on (RENS); wider, until one is feasible."""
        fleet = self._master.system.fleet
        fewest = np.floor(relaxed + INTEGRALITY)
        most = np.ceil(relaxed - INTEGRALITY)
        call_cost = fleet.coldest_start_cost[:, None] + fleet.min_up[:, None] * fleet.curves.base
        most += peakers(call_cost, most < fleet.most[ON], fewest < most, PEAKERS)
        for shift in (0, 1, 3):  # each change of status may come this much sooner or later
            self.search(spread(fewest, shift, np.minimum), spread(most, shift, np.maximum))
            if self._ledger.incumbent:
                return

    def search(self, fewest: Array, most: Array) -> bool:
        """Search the numbers on from `fewest` to `most`. Tell whether that search finished."""
        master, ledger = self._master, self._ledger
        box = master.box(fewest, most)
        key = hash((box.lower[master.on].tobytes(), box.upper[master.on].tobytes()))
        self.work += 1
        if self.stopped or key in self._tried or not Propagator(master.problem, box).tighten(box):
            return True
        self._tried.add(key)
        relaxation = Relaxation(
            master.problem, master.pool, box, ledger.deadline, prove_infeasible=False
        )
        options = TreeOptions(strong_candidates=0, gap=ledger.gap, stall_rounds=1)
        tree = Tree(relaxation, box, self, self._pseudo_costs, options)
        tree.step()
        if tree.root_solution and not tree.finished:
            undecided = box.lower[master.on] < box.upper[master.on]
            master.retention.freeze(box, tree.root_solution, undecided)
            relaxation.shrink(box)
            dive(
                relaxation,
                tree.root_box(),
                tree.root_solution,
                self,
                upward=UPWARD,
                share=BATCH,
                most_solves=DIVE_SOLVES * (1 if ledger.incumbent else 4),
            )
        ledger.checkpoint()
        while not (tree.finished or self.stopped):
            if tree.nodes >= MOST_NODES or relaxation.work >= MOST_WORK:
                break
            tree.step()
            ledger.checkpoint()
        self.work += relaxation.work
        return tree.finished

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
