"""Branch-and-Benders-cut over the whole master, whose bound is the case's."""

from __future__ import annotations

import math

from ucbenders.benders.ledger import Phase
from ucbenders.benders.separation import Separation
from ucbenders.bnb.branching import PseudoCosts
from ucbenders.bnb.client import Enforcement
from ucbenders.bnb.problem import Array
from ucbenders.bnb.relaxation import Relaxation
from ucbenders.bnb.solution import Solution
from ucbenders.bnb.tree import TreeOptions
from ucbenders.lagrangian.fixing import LagrangianFixing
from ucbenders.lagrangian.parking import ParkedRelaxation
from ucbenders.solver.certificate import TreeProof
from ucbenders.solver.master_tree import master_tree

PLUNGE_SHARE = 0.3
"""Of the nodes. A cold LP is no cheaper next to the last, so plunges serve only the incumbent."""


class BranchAndCut:
    """Steps the `tree` and reports its bound. It is the tree's client."""

    def __init__(
        self,
        separation: Separation,
        pseudo_costs: PseudoCosts,
        keep_proof: bool,
        fixing: LagrangianFixing | None = None,
        parked: ParkedRelaxation | None = None,
    ) -> None:
        self._ledger = ledger = separation.ledger
        self._master = master = separation.master
        self._separation = separation
        box = master.problem.box()
        relaxation = parked or Relaxation(master.problem, master.pool, box, ledger.deadline)
        options = TreeOptions(
            plunge_share=PLUNGE_SHARE,
            gap=ledger.gap,
            keep_proof=keep_proof,
            is_far_off=lambda: separation.is_far_off,
            pauses_at_root=True,
        )
        known_bound = fixing.bound.value if fixing else -math.inf
        self.tree = master_tree(
            master, ledger.policies, relaxation, self, pseudo_costs, options, known_bound
        )
        # A reserve that ramps limit is seldom met by the fewest units that the master allows.
        fleet, reserves = master.system.fleet, master.system.reserves
        self.tree.lean_up = bool(fleet.deliverable & fleet.ramped.any() & reserves.amount.any())
        self._proof = TreeProof(master, self.tree, fixing.bound if fixing else None)
        self._fixing = fixing
        self._fixed_below = math.inf
        self.root_rounds = 0

    @property
    def open_cells(self) -> Array:
        """(groups, periods): the numbers on that no bound has fixed."""
        box, on = self.tree.root_box(), self._master.on
        return box.lower[on] < box.upper[on]

    def run(self) -> None:
        while not (self.tree.finished or self.stopped):
            self.step()

    def step(self) -> None:
        """Make one round of cuts at the root, or solve one node."""
        tree, ledger = self.tree, self._ledger
        if ledger.phase is not Phase.CLASSIC:
            ledger.enter(Phase.TREE if tree.nodes else Phase.ROOT)
        nodes_before = tree.nodes
        self.root_rounds += not nodes_before
        self._fix_by_lagrangian()
        tree.step()
        if not ledger.stopped:
            ledger.tally.nodes += tree.nodes - nodes_before
            self._report()

    def _fix_by_lagrangian(self) -> None:
        """Let each lower cutoff take more out of the master."""
        cutoff = self._ledger.cutoff()
        if self._fixing and cutoff < self._fixed_below:
            self._fixed_below = cutoff
            # The proof first, so that Ctrl-C cannot leave the tree with fixings that it lacks.
            self._proof.forbidden = self._fixing.forbidden(cutoff)
            self.tree.restrict(self._fixing.fixings(cutoff))

    def _report(self) -> None:
        self._ledger.prove(self.tree.lower_bound, self._proof)
        self._ledger.checkpoint()

    @property
    def stopped(self) -> bool:
        return self._ledger.stopped

    def cutoff(self) -> float:
        return min(self._ledger.cutoff(), self._separation.master_optimum)

    def separate(self, solution: Solution, depth: int) -> int:
        if depth == 0:
            self._report()
        return self._separation.separate(solution, depth)

    def enforce(self, solution: Solution) -> Enforcement:
        self._ledger.prove(self.tree.lower_bound, self._proof)
        # If a plunge's end is no schedule, more units on will make ramps and reserves easier.
        self.tree.lean_up |= self.tree.depth > 0
        return self._separation.enforce(solution, self.tree.depth)
