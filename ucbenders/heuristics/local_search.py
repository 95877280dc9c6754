"""Search a small part of the master for schedules. Nothing here ever reports a bound."""

from __future__ import annotations

import numpy as np

from ucbenders.benders.separation import Separation
from ucbenders.bnb.branching import PseudoCosts
from ucbenders.bnb.diving import dive
from ucbenders.bnb.problem import INTEGRALITY, Array
from ucbenders.bnb.propagation import Propagator
from ucbenders.bnb.relaxation import Relaxation, Solution
from ucbenders.bnb.tree import Tree
from ucbenders.heuristics.neighbourhoods import spread, stopgaps
from ucbenders.heuristics.repair import repair
from ucbenders.master.splitting import split_counts

LEAST_GAIN = 0.02
"""As a share of the target gap: a schedule that saves less is not worth looking for."""

NODES, WORK = 20, 300
"""A search stops branching after this many nodes, or this much LP work."""

DIVE_SOLVES = 30
"""A dive gives up after this many LPs, unless there is no schedule yet."""

STOPGAPS = 150
"""Cells of small units that are added to a core."""

BATCH = 0.15
"""The share of the fractional counts that a dive rounds at once."""

UPWARD = 0.7
"""Dives lean towards switching on, which seldom leaves no feasible dispatch."""


class LocalSearch:
    """Fixes most of the commitment, dives on the rest, and then branches for a while.

    It is the client of its own trees. `work` is the LP effort so far.
    """

    def __init__(self, separation: Separation, pseudo_costs: PseudoCosts) -> None:
        self.separation, self.pseudo_costs = separation, pseudo_costs
        self.master, self.ledger = separation.master, separation.ledger
        self.work, self._repaired = 0.0, False
        self._tried: set[int] = set()

    def search_core(self, relaxed: Array) -> None:
        """Search the roundings of `relaxed`, the numbers on; and wider, until one is feasible."""
        fewest, most = np.floor(relaxed + INTEGRALITY), np.ceil(relaxed - INTEGRALITY)
        fleet = self.master.system.fleet
        call_cost = fleet.coldest_start_cost[:, None] + fleet.min_up[:, None] * fleet.curves.base
        most += stopgaps(call_cost, most < fleet.most[0], fewest < most, STOPGAPS)
        for reach in (0, 1, 3):  # each change of status may come this much sooner or later
            self.search(spread(fewest, reach, np.minimum), spread(most, reach, np.maximum))
            if self.ledger.best:
                return

    def search(self, fewest: Array, most: Array) -> bool:
        """Search the numbers on from `fewest` to `most`. Tell whether that search finished."""
        master, ledger = self.master, self.ledger
        box, on = master.box(fewest, most), master.counts[0]
        key = hash((box.lower[on].tobytes(), box.upper[on].tobytes()))
        self.work += 1
        if key in self._tried or not Propagator(master.problem, box).tighten(box):
            return True
        self._tried.add(key)
        relaxation = Relaxation(
            master.problem, master.pool, box, ledger.deadline, prove_empty=False
        )
        tree = Tree(
            relaxation,
            box,
            self,
            self.pseudo_costs,
            probes=0,
            precision=ledger.gap,
            patience=1,
        )
        tree.step()
        if tree.root_solution and not tree.finished:
            master.retention.freeze(box, tree.root_solution, box.lower[on] < box.upper[on])
            relaxation.shrink(box)
            solves = DIVE_SOLVES * (1 if ledger.best else 4)
            start = tree.root.box(box), tree.root_solution
            dive(relaxation, *start, self, upward=UPWARD, share=BATCH, most_solves=solves)
        while not tree.finished and tree.nodes < NODES and relaxation.work < WORK:
            ledger.checkpoint()
            tree.step()
        self.work += relaxation.work
        ledger.checkpoint()
        return tree.finished

    def cutoff(self) -> float:
        return self.ledger.cutoff(LEAST_GAIN)

    def separate(self, solution: Solution, depth: int) -> int:
        self.ledger.checkpoint()
        return self.separation.separate(solution, depth, local=True)

    def enforce(self, solution: Solution) -> int:
        added = self.separation.enforce(solution)
        if self.ledger.best is None and not self._repaired:  # cuts alone can take long to get there
            self._repaired = True
            point = self.master.point(solution.values, whole=True)
            repair(self.ledger, 1.0 * split_counts(self.master.system.fleet, point))
        return added
