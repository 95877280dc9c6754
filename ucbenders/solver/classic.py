"""The paper's loop: solve the master, dispatch its commitment, add a cut, and start again.

The lower bound is the one that the master's search proved, and not the value of the master's
solution as in the paper's (31): a solution found to within a gap bounds nothing.

Early masters know little of the cost, so they are solved roughly. Only a round that adds no cut
is repeated with the master solved in full.
"""

from __future__ import annotations

import math

from ucbenders.benders.ledger import Ledger, Phase
from ucbenders.benders.separation import Separation
from ucbenders.bnb.branching import PseudoCosts
from ucbenders.bnb.client import Enforcement
from ucbenders.bnb.diving import dive
from ucbenders.bnb.relaxation import Relaxation
from ucbenders.bnb.solution import Solution
from ucbenders.bnb.tree import TreeOptions
from ucbenders.cuts.registry import Combination
from ucbenders.master.master import Master
from ucbenders.solver.branch_and_cut import BranchAndCut
from ucbenders.solver.certificate import TreeProof
from ucbenders.solver.master_tree import master_tree

MASTER_SHARE = 0.5
"""Each master is solved to this share of the gap still open, or of the target if wider."""

WIDEST_MASTER_GAP = 0.01
"""A master solved more roughly proposes commitments that teach little."""

UPWARD = 0.8
"""Dives lean far towards switching on, since early masters know no feasibility cuts."""

DIVE_SHARE = 0.2
"""Dives may take this share of a tree's LP work, after the first."""


def solve_classic(ledger: Ledger, strategy: Combination, keep_proof: bool) -> None:
    """Run until the ledger has stopped, or until a round adds no cut."""
    ledger.enter(Phase.CLASSIC)
    master = Master(ledger.system, retained=None, keep=ledger.policies.fresh("keep"))
    separation = Separation(master, strategy, ledger)
    separation.add_reserve_rows()
    separation.add_side_rows()
    pseudo_costs = PseudoCosts(master.problem.branching, ledger.tuning.seed)
    in_full = False
    while not ledger.stopped:
        gap, nodes = _effort(ledger, in_full)
        search = _MasterSearch(ledger, master, separation, gap)
        solution = search.solve(pseudo_costs, nodes, keep_proof)
        if solution is None or ledger.stopped:
            break
        added = separation.enforce(solution) is Enforcement.ROWS_ADDED
        ledger.checkpoint()
        if in_full and not added:
            break
        in_full = not added

    # Only tolerances can leave a gap here, and it takes branching on the cuts to close it.
    if not (ledger.stopped or ledger.is_closed):
        BranchAndCut(separation, pseudo_costs, keep_proof).run()


def _effort(ledger: Ledger, in_full: bool) -> tuple[float, float]:
    """Return the gap and the nodes for the next master. Each round may take one node more."""
    if in_full:
        return min(MASTER_SHARE * ledger.gap, WIDEST_MASTER_GAP), math.inf
    open_gap = ledger.round().gap if ledger.incumbent else WIDEST_MASTER_GAP
    gap = MASTER_SHARE * max(open_gap or 0.0, ledger.gap)
    return min(gap, WIDEST_MASTER_GAP), 1 + ledger.tally.rounds


class _MasterSearch:
    """One branch-and-bound over the master as it stands, with no Benders cut added in it."""

    def __init__(self, ledger: Ledger, master: Master, separation: Separation, gap: float) -> None:
        self._ledger = ledger
        self._master = master
        self._separation = separation
        self._gap = gap
        self._best: Solution | None = None

    def solve(self, pseudo_costs: PseudoCosts, nodes: float, keep_proof: bool) -> Solution | None:
        """Return the best point below the ledger's cutoff. With one in hand, stop after `nodes`."""
        problem, pool, ledger = self._master.problem, self._master.pool, self._ledger
        relaxation = Relaxation(problem, pool, problem.box(), ledger.deadline)
        diver = Relaxation(problem, pool, problem.box(), ledger.deadline, prove_infeasible=False)
        options = TreeOptions(gap=self._gap, keep_proof=keep_proof)
        tree = master_tree(self._master, ledger.policies, relaxation, self, pseudo_costs, options)
        proof = TreeProof(self._master, tree)
        while not tree.finished and not (self._best and tree.nodes >= nodes):
            tree.step()
            ledger.tally.nodes += 1
            ledger.prove(tree.lower_bound, proof)
            ledger.checkpoint()
            if ledger.stopped:
                break
            dive_is_due = diver.work <= DIVE_SHARE * relaxation.work
            if ledger.tuning.heuristics and dive_is_due and tree.last_solution:
                dive(diver, tree.root_box(), tree.last_solution, self, upward=UPWARD)
        return self._best

    @property
    def stopped(self) -> bool:
        return self._ledger.stopped

    def cutoff(self) -> float:
        if self._best is None:
            return self._ledger.cutoff()
        value = self._best.bound
        return min(value - self._gap * self._ledger.size_of(value), self._ledger.cutoff())

    def separate(self, solution: Solution, depth: int) -> int:
        return self._separation.own_rows.add_roundings(solution)

    def enforce(self, solution: Solution) -> Enforcement:
        if self._best is None or solution.bound < self._best.bound:
            self._best = solution
        return Enforcement.RESOLVED
