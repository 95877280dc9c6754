"""Branch-and-cut: best bound first, with plunging, one node per call.

The caller drives the search with `Tree.step`, and so owns the limits, the heuristics and
the incumbent. The tree needs only a cutoff: the bound at which a node is of no interest.
"""

from __future__ import annotations

import heapq
import itertools
import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ucbenders.bnb.branching import PseudoCosts
from ucbenders.bnb.client import Client, Enforcement
from ucbenders.bnb.fixing import Fixings, reduced_cost_fixings
from ucbenders.bnb.linear import LpStatus
from ucbenders.bnb.near_integer import branch_on_rounding_error
from ucbenders.bnb.node import Branch, DualProof, Node
from ucbenders.bnb.problem import Array, Box
from ucbenders.bnb.relaxation import Relaxation
from ucbenders.bnb.solution import Solution

ROOT_ROUNDS = 60
"""The most rounds of cuts at a fractional root."""

STALL_SHARE = 0.02
"""Root rounds stop once a few in a row gain less than this share of the gap left."""

LAZY_ROUNDS = 500
"""Rounds of lazy constraints at one node. Only a separator that never converges gets this far."""

PLUNGE_DEPTH = 0.5
"""A plunge goes on while the node is within this share of the gap from the best bound."""


@dataclass(frozen=True, kw_only=True)
class TreeOptions:
    """How much effort a tree spends, and what it remembers.

    Attributes
    ----------
    strong_candidates
        The most variables that strong branching tries at one node.
    plunge_share
        A plunge begins only while plunges have taken at most this share of the nodes.
    gap
        The relative gap that the caller aims for, against which root rounds are judged.
    stall_rounds
        The root's progress is measured over this many rounds of cuts.
    keep_proof
        Keep every node, with its multipliers.
    """

    strong_candidates: int = 0
    plunge_share: float = 1.0
    gap: float = 1e-4
    stall_rounds: int = 3
    keep_proof: bool = False


class _Waiting(NamedTuple):
    """An open node, ordered by its bound, and then the newest first."""

    bound: float
    age: int
    node: Node


class Tree:
    """The search over `box`, in which nothing costs less than `known_bound`.

    Attributes
    ----------
    root_solution, last_solution
        The LP solutions of the root and of the last node branched on, to guide heuristics.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        box: Box,
        client: Client,
        pseudo_costs: PseudoCosts,
        options: TreeOptions,
        known_bound: float = -math.inf,
    ) -> None:
        self.relaxation = relaxation
        self.problem = relaxation.problem
        self.pool = relaxation.pool
        self.box = box
        self.client = client
        self.pseudo_costs = pseudo_costs
        self.options = options
        self.root = Node()
        self.root_solution: Solution | None = None
        self.last_solution: Solution | None = None
        self.nodes = 0
        self.unbounded = False
        self._current: Node | None = self.root
        self._queue: list[_Waiting] = []
        self._clock = itertools.count()
        self._closed_bound = math.inf
        self._known_bound = known_bound
        self._is_plunging = False
        self._plunged_nodes = 0
        self._root_cutoff = math.inf
        self._box_of_root_solution = box
        integers = self.problem.integer_variables
        self._unfixed = integers[box.lower[integers] < box.upper[integers]]

    @property
    def finished(self) -> bool:
        return self._current is None and not self._queue

    @property
    def lower_bound(self) -> float:
        """No solution in the box costs less. Closed nodes count with their true bounds."""
        waiting = self._queue[0].bound if self._queue else math.inf
        current = self._current.bound if self._current else math.inf
        return max(min(self._closed_bound, waiting, current), self._known_bound)

    def root_box(self) -> Box:
        """Return the box, less what has been fixed for the whole tree."""
        return self.root.box(self.box)

    def restrict(self, fixings: Fixings) -> None:
        """Narrow the whole search, for a reason that the caller can prove."""
        self._closed_bound = min(self._closed_bound, fixings.bound)
        self.box = self.box.copy()
        fixings.apply(self.box)
        self.relaxation.shrink(self.root_box())

    def step(self) -> None:
        """Close or branch on one node."""
        self._fix_more_at_root()
        if self._current is None:
            self._current, self._is_plunging = heapq.heappop(self._queue).node, False
        node = self._current
        if node.bound >= self.client.cutoff():
            return self._close(node)

        box = node.box(self.box)
        solution, is_resolved = self._solve(node, box)
        timed_out = solution.status is LpStatus.FAILED and self.relaxation.out_of_time
        if timed_out or self.client.stopped:
            return None
        self.nodes += 1
        if is_resolved or node.bound >= self.client.cutoff():
            return self._close(node)
        if solution.status is not LpStatus.OPTIMAL:
            self.unbounded |= solution.status is LpStatus.UNBOUNDED
            return self._bisect(node, box)
        candidates = self.problem.fractional(solution.values)
        if not len(candidates):
            branch = branch_on_rounding_error(self.problem, self.pool, box, solution.values)
            return self._branch(node, branch) if branch else self._bisect(node, box)

        self.last_solution = solution
        if node is self.root:
            self.root_solution = solution
            self._box_of_root_solution = self.box
        self._fix(node, box, solution)
        trials = self.options.strong_candidates
        gain = partial(self._strong_branch, box, solution)
        return self._branch(
            node, self.pseudo_costs.choose(candidates, solution.values, gain, trials)
        )

    def _solve(self, node: Node, box: Box) -> tuple[Solution, bool]:
        """Solve the node's LP, and again while new rows pay. Tell whether that resolved it."""
        self.pool.activate(node.cuts)
        bounds: list[float] = []
        while len(bounds) <= LAZY_ROUNDS:
            solution = self.relaxation.solve(box)
            if not bounds and node.branch and node.parent:
                self.pseudo_costs.record(node.branch, solution.bound - node.parent.bound)
            if solution.bound > node.bound:
                node.dual_proof, node.bound = self._dual_proof(solution), solution.bound
            bounds.append(node.bound)
            if solution.status is not LpStatus.OPTIMAL or node.bound >= self.client.cutoff():
                return solution, False
            node.cuts = solution.cuts
            added = self.pool.activate_violated(solution.values)
            if len(self.problem.fractional(solution.values)):
                # Below the root, new rows serve the children: a second solve costs a node.
                added += self.client.separate(solution, node.depth)
                again = node is self.root and added > 0 and not self._stalled(bounds)
            elif added:
                again = True
            elif branch_on_rounding_error(self.problem, self.pool, box, solution.values):
                again = False
            else:
                enforcement = self.client.enforce(solution)
                if enforcement is Enforcement.RESOLVED:
                    return solution, True
                again = enforcement is Enforcement.ROWS_ADDED
            if not again or self.client.stopped or node.bound >= self.client.cutoff():
                return solution, False
        return Solution(LpStatus.FAILED), False

    def _stalled(self, bounds: list[float]) -> bool:
        """Tell whether the root's `bounds`, one for each round, have stopped rising."""
        rounds, latest = self.options.stall_rounds, bounds[-1]
        if len(bounds) <= rounds:
            return False
        gap_left = min(self.client.cutoff() - latest, self.options.gap * abs(latest))
        gain = latest - bounds[-1 - rounds]
        return len(bounds) >= ROOT_ROUNDS or gain <= STALL_SHARE * gap_left

    def _dual_proof(self, solution: Solution) -> DualProof | None:
        return DualProof(solution, self._unfixed) if self.options.keep_proof else None

    def _fix(self, node: Node, box: Box, solution: Solution) -> None:
        """Narrow `node` and its `box` by reduced costs."""
        fixings = reduced_cost_fixings(solution, box, self._unfixed, self.client.cutoff())
        if fixings is None:
            return
        self._closed_bound = min(self._closed_bound, fixings.bound)
        is_known = node.dual_proof is not None and node.dual_proof.is_of(solution)
        node.fixing_proof = node.dual_proof if is_known else self._dual_proof(solution)
        node.fixings = fixings
        fixings.apply(box)

    def _fix_more_at_root(self) -> None:
        """Let a lower cutoff fix more at the root, for the whole tree."""
        cutoff = self.client.cutoff()
        if self.root_solution and self.root.bound < cutoff < self._root_cutoff:
            self._root_cutoff = cutoff
            self._fix(self.root, self._box_of_root_solution.copy(), self.root_solution)
            self.relaxation.shrink(self.root_box())

    def _strong_branch(self, box: Box, solution: Solution, branch: Branch) -> float:
        """Return by how much `branch` raises the bound of `solution`."""
        child = box.copy()
        branch.apply(child)
        self.pool.activate(solution.cuts)
        bound = min(self.relaxation.solve(child).bound, self.client.cutoff())
        return max(bound - solution.bound, 0.0)

    @cached_property
    def _column_weights(self) -> Array:
        """The size of each column. Trouble comes from the largest, and ends once it is fixed."""
        cuts = self.pool.matrix(self.pool.active)
        return abs(self.problem.matrix).sum(axis=0) + abs(cuts).sum(axis=0)

    def _bisect(self, node: Node, box: Box) -> None:
        """Halve some column's range. Numerical trouble proves nothing, so it never prunes."""
        columns = self._unfixed[self._unfixed < self.problem.columns]
        width = box.upper[columns] - box.lower[columns]
        columns = columns[(width > 0) & np.isfinite(width)]
        if self.unbounded or not len(columns):
            return self._close(node)  # its bound stays, and holds the tree's bound down
        column = int(columns[self._column_weights[columns].argmax()])
        middle = (box.lower[column] + box.upper[column]) // 2 + 0.5
        return self._branch(node, Branch(column, middle, up=True))

    def _branch(self, node: Node, first: Branch) -> None:
        """Open both children, and plunge into `first` if the node is near the best bound."""
        preferred, other = node.child(first), node.child(first.opposite)
        if self.options.keep_proof:
            node.children = (other, preferred) if first.up else (preferred, other)
        self._enqueue(other)
        best = self._queue[0].bound
        is_near_best = not node.bound - best > PLUNGE_DEPTH * (self.client.cutoff() - best)
        may_begin = self._plunged_nodes <= self.options.plunge_share * self.nodes
        if is_near_best and (self._is_plunging or may_begin):
            self._current, self._is_plunging = preferred, True
            self._plunged_nodes += 1
        else:
            self._enqueue(preferred)
            self._current = None

    def _enqueue(self, node: Node) -> None:
        heapq.heappush(self._queue, _Waiting(node.bound, -next(self._clock), node))

    def _close(self, node: Node) -> None:
        self._closed_bound = min(self._closed_bound, node.bound)
        self._current = None
