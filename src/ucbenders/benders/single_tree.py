"""The default method: one tree with lazy cuts, after root prices and the core they leave."""

from __future__ import annotations

import numpy as np

from ucbenders.benders.heuristics import Heuristics
from ucbenders.benders.ledger import Ledger
from ucbenders.benders.master import Master
from ucbenders.benders.proof import TreeProof
from ucbenders.benders.retention import choose_retained
from ucbenders.benders.separation import Separation
from ucbenders.bnb.branching import PseudoCosts
from ucbenders.bnb.relaxation import Relaxation, Solution
from ucbenders.bnb.tree import Tree
from ucbenders.cuts.registry import Combination
from ucbenders.dispatch.fleet import identical_units
from ucbenders.dispatch.system import System


def solve_single_tree(ledger: Ledger, strategy: Combination, keep_proof: bool) -> None:
    """Run until the ledger stops it, or until the search is complete."""
    for system in _systems(ledger, strategy):
        master = Master(system, choose_retained(system, ledger.tuning.retention))
        separation = Separation(master, strategy, ledger)
        separation.add_capacity_rows()
        _WholeSearch(separation, keep_proof).run()


def _systems(ledger: Ledger, strategy: Combination):
    """Yield the system with all identical units merged, then with ramped ones apart again."""
    each = ledger.system
    merging = ledger.tuning.merging and strategy.merging
    seen = 0
    for mergeable in (np.full(len(each.fleet), merging), merging & ~each.fleet.ramped):
        members = identical_units(each.case, mergeable)
        if len(members) > seen:
            seen = len(members)
            yield each if seen == len(each.fleet) else System(each.case, members, each.grid)


class _WholeSearch:
    """The tree over the whole master, whose bound is the case's."""

    def __init__(self, separation: Separation, keep_proof: bool) -> None:
        self.separation, self.ledger = separation, separation.ledger
        master, ledger = separation.master, separation.ledger
        box = master.problem.box()
        relaxation = Relaxation(master.problem, master.pool, box, ledger.deadline)
        pseudo_costs = PseudoCosts(len(box.lower), ledger.tuning.seed)
        self.tree = Tree(relaxation, box, self, pseudo_costs, precision=ledger.gap, keep_proof=keep_proof)
        self.proof = TreeProof(master, self.tree)
        self.heuristics = Heuristics(separation, pseudo_costs)

    def run(self) -> None:
        tree, ledger = self.tree, self.ledger
        while not tree.finished:
            ledger.enter("tree" if tree.nodes else "root")
            tree.step()
            ledger.tally.nodes += 1
            self._report()
            if ledger.tuning.heuristics and not tree.finished:
                self.heuristics.help(tree)

    def _report(self) -> None:
        self.ledger.prove(self.tree.lower_bound, self.proof)
        self.ledger.checkpoint()

    def cutoff(self) -> float:
        return min(self.ledger.cutoff(), self.separation.master_optimum)

    def separate(self, solution: Solution, depth: int) -> int:
        if depth == 0:
            self._report()
        return self.separation.separate(solution, depth)

    def enforce(self, solution: Solution) -> int:
        self.ledger.prove(self.tree.lower_bound, self.proof)
        return self.separation.enforce(solution)
