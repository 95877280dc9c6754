"""The paper's loop: solve the master, dispatch its commitment, add a cut, and start again.

The lower bound is the one that the master's search proved, and not the value of the master's
solution as in the paper's (31): a solution found to within a gap bounds nothing.

Early masters know little of the cost, so they are solved roughly. Only a round that adds no cut
is repeated with the master solved in full.
"""

from __future__ import annotations

import math

from ucbenders.benders.ledger import Ledger
from ucbenders.benders.separation import Separation
from ucbenders.bnb.branching import PseudoCosts
from ucbenders.bnb.diving import dive
from ucbenders.bnb.relaxation import Relaxation, Solution
from ucbenders.bnb.tree import Tree
from ucbenders.cuts.registry import Combination
from ucbenders.master.master import Master
from ucbenders.solver.certificate import TreeProof

MASTER_SHARE = 0.5
"""Each master is solved to this share of the gap still open, or of the target if wider."""

WIDEST_MASTER_GAP = 0.01

DIVE_SHARE = 0.2
"""Dives may take this share of a tree's LP work, after the first."""


def solve_classic(ledger: Ledger, strategy: Combination, keep_proof: bool) -> None:
    """Run until the ledger stops it, or until a round adds no cut."""
    ledger.enter("classic")
    master = Master(ledger.system, retained=None)
    separation = Separation(master, strategy, ledger)
    pseudo_costs = PseudoCosts(len(master.problem.box().lower), ledger.tuning.seed)
    exact = False
    while True:
        open_gap = 0.0 if exact else ledger.round().gap or WIDEST_MASTER_GAP
        gap = min(MASTER_SHARE * max(open_gap, ledger.gap), WIDEST_MASTER_GAP)
        nodes = math.inf if exact else 1 + ledger.tally.rounds
        solution = _MasterSearch(separation, gap).solve(pseudo_costs, nodes, keep_proof)
        added = solution is not None and separation.enforce(solution)
        ledger.checkpoint()
        if not added and (exact or solution is None):
            return
        exact = not added


class _MasterSearch:
    """One branch-and-bound over the master as it stands, with no Benders cut added in it."""

    def __init__(self, separation: Separation, gap: float) -> None:
        self.separation, self.gap = separation, gap
        self.ledger, self.master = separation.ledger, separation.master
        self.best: Solution | None = None

    def solve(self, pseudo_costs: PseudoCosts, nodes: float, keep_proof: bool) -> Solution | None:
        """Return the best point below the ledger's cutoff. With one in hand, stop after `nodes`."""
        problem, pool, ledger = self.master.problem, self.master.pool, self.ledger
        relaxation = Relaxation(problem, pool, problem.box(), ledger.deadline)
        diver = Relaxation(problem, pool, problem.box(), ledger.deadline, prove_empty=False)
        tree = Tree(
            relaxation, problem.box(), self, pseudo_costs, precision=self.gap, keep_proof=keep_proof
        )
        proof = TreeProof(self.master, tree)
        while not tree.finished and not (self.best and tree.nodes >= nodes):
            tree.step()
            ledger.tally.nodes += 1
            ledger.prove(tree.lower_bound, proof)
            ledger.checkpoint()
            due = diver.work <= DIVE_SHARE * relaxation.work
            if ledger.tuning.heuristics and due and tree.last_solution:
                dive(diver, tree.root.box(tree.box), tree.last_solution, self, upward=0.8)
        return self.best

    def cutoff(self) -> float:
        own = self.best.bound - self.gap * max(abs(self.best.bound), 1) if self.best else math.inf
        return min(own, self.ledger.cutoff())

    def separate(self, solution: Solution, depth: int) -> int:
        return self.separation.round_capacity(solution)

    def enforce(self, solution: Solution) -> int:
        if self.best is None or solution.bound < self.best.bound:
            self.best = solution
        return 0
