"""Branch-and-cut: best bound first, with plunging, one node per call.

The caller drives the search with `Tree.step`, and so owns the limits, the heuristics and
the incumbent. The tree needs only a cutoff: the bound at which a node is of no interest.
"""

from __future__ import annotations

import heapq
import itertools
import math
from typing import Protocol

import numpy as np

from ucbenders.bnb.branching import PseudoCosts
from ucbenders.bnb.node import Branch, Fixings, Node, Witness
from ucbenders.bnb.problem import Box
from ucbenders.bnb.relaxation import Outcome, Relaxation, Solution

ROOT_ROUNDS = 60
"""The most rounds of cuts at a fractional root."""

STALL_SHARE = 0.02
"""Root rounds stop once a few in a row gain less than this share of the gap left."""

WHOLE_ROUNDS = 500
"""Lazy rounds at one node. Only a separator that never converges gets this far."""

PLUNGE_SHARE = 0.5
"""A plunge goes on while the node is within this share of the gap from the best bound."""


class Client(Protocol):
    """What the tree needs from its caller."""

    def cutoff(self) -> float:
        """Return the bound at which a node can be closed."""

    def separate(self, solution: Solution, depth: int) -> int:
        """Add rows that cut off a fractional point to the pool. Return their number."""

    def enforce(self, solution: Solution) -> int:
        """Take a whole point as a solution, or add rows against it. Return their number."""


class Tree:
    """The search over `box`. With `keep_proof`, every node keeps its multipliers."""

    def __init__(
        self,
        relaxation: Relaxation,
        box: Box,
        client: Client,
        pseudo_costs: PseudoCosts,
        *,
        probes: int = 2,
        precision: float = 1e-4,
        patience: int = 3,
        keep_proof: bool = False,
    ) -> None:
        self.relaxation, self.box, self.client = relaxation, box, client
        self.problem, self.pool = relaxation.problem, relaxation.pool
        self.pseudo_costs, self.probes = pseudo_costs, probes
        self.precision, self.patience, self.keep_proof = precision, patience, keep_proof
        self.root = Node()
        self.root_solution: Solution | None = None
        self.last_solution: Solution | None = None
        self.nodes = 0
        self.unbounded = False
        self._next: Node | None = self.root
        self._queue: list[tuple[float, int, Node]] = []
        self._order = itertools.count()
        self._closed_bound = math.inf
        self._root_cutoff = math.inf
        self._witnessed: tuple[Solution | None, Witness | None] = None, None
        whole = self.problem.whole
        self._open_variables = whole[box.lower[whole] < box.upper[whole]]

    @property
    def finished(self) -> bool:
        return self._next is None and not self._queue

    @property
    def lower_bound(self) -> float:
        """No solution in the box costs less. Closed nodes count with their true bounds."""
        waiting = self._queue[0][0] if self._queue else math.inf
        return min(self._closed_bound, waiting, self._next.bound if self._next else math.inf)

    def step(self) -> None:
        """Close or branch on one node."""
        self._refix_root()
        if self._next is None:
            self._next = heapq.heappop(self._queue)[2]
        node = self._next
        if node.bound >= self.client.cutoff():
            return self._close(node)
        box = node.box(self.box)
        solution = self._solve(node, box)
        if solution.outcome is Outcome.FAILED and self.relaxation.out_of_time:
            return None
        self.nodes += 1
        if node.bound >= self.client.cutoff():
            return self._close(node)
        if solution.outcome is not Outcome.SOLVED:
            self.unbounded |= solution.outcome is Outcome.UNBOUNDED
            return self._branch_blindly(node, box)
        candidates = self.problem.fractional(solution.values)
        if not len(candidates):
            return self._close(node)
        self.last_solution = solution
        if node is self.root:
            self.root_solution = solution
        self._fix(node, box, solution)
        variable, up = self.pseudo_costs.choose(
            candidates,
            solution.values,
            lambda variable, up: self._probe(box, solution, variable, up),
            self.probes if node.depth else 0,  # the caller's heuristics may end it at the root
        )
        return self._branch(node, variable, solution.values[variable], up)

    def _solve(self, node: Node, box: Box) -> Solution:
        """Solve the node's LP, and again for as long as new rows make that worthwhile."""
        self.pool.recall(node.cuts)
        bounds: list[float] = []
        while True:
            solution = self.relaxation.solve(box)
            if not bounds and node.branch and node.parent:
                branch, gain = node.branch, solution.bound - node.parent.bound
                self.pseudo_costs.record(branch.variable, branch.up, branch.distance, gain)
            if solution.bound > node.bound:
                node.witness, node.bound = self._witness(solution), solution.bound
            bounds.append(node.bound)
            if solution.outcome is not Outcome.SOLVED or node.bound >= self.client.cutoff():
                return solution
            node.cuts = solution.cuts
            added = self.pool.recall_violated(solution.values)
            if len(self.problem.fractional(solution.values)):
                # Below the root, new rows serve the children: a second solve costs a node.
                added += self.client.separate(solution, node.depth)
                again = node is self.root and added > 0 and not self._stalled(bounds)
            else:
                again = added > 0 or self.client.enforce(solution) > 0
            if not again or node.bound >= self.client.cutoff():
                return solution
            if len(bounds) > WHOLE_ROUNDS:
                return Solution(Outcome.FAILED)

    def _stalled(self, bounds: list[float]) -> bool:
        if len(bounds) <= self.patience:
            return False
        at_stake = min(self.client.cutoff() - bounds[-1], self.precision * abs(bounds[-1]))
        gain = bounds[-1] - bounds[-1 - self.patience]
        return len(bounds) >= ROOT_ROUNDS or gain <= STALL_SHARE * at_stake

    def _witness(self, solution: Solution) -> Witness | None:
        if self.keep_proof and self._witnessed[0] is not solution:
            self._witnessed = solution, Witness.of(solution, self._open_variables)
        return self._witnessed[1]

    def _fix(self, node: Node, box: Box, solution: Solution) -> None:
        """Rule out the values whose reduced cost alone would reach the cutoff."""
        room = self.client.cutoff() - solution.bound
        variables = self._open_variables
        rate, lower, upper = (a[variables] for a in (solution.reduced_costs, *box))
        with np.errstate(divide="ignore", invalid="ignore"):
            steps = np.ceil(room / np.abs(rate)).clip(1)  # the first distance that is too dear
            fixed = (steps <= upper - lower) & np.isfinite(steps)
        if not fixed.any():
            return
        variables, rate, lower, upper, steps = (
            a[fixed] for a in (variables, rate, lower, upper, steps)
        )
        cheapest = solution.bound + (np.abs(rate) * steps).min()
        self._closed_bound = min(self._closed_bound, cheapest)
        node.fixings = Fixings(
            variables,
            np.where(rate > 0, lower, upper - steps + 1),
            np.where(rate > 0, lower + steps - 1, upper),
            self._witness(solution),
        )
        node.fixings.apply(box)

    def _refix_root(self) -> None:
        """Let a lower cutoff fix more at the root, for the whole tree."""
        if self.root_solution and self.root.bound < self.client.cutoff() < self._root_cutoff:
            self._root_cutoff = self.client.cutoff()
            box = self.box.copy()
            self._fix(self.root, box, self.root_solution)
            self.relaxation.shrink(box)

    def _probe(self, box: Box, solution: Solution, variable: int, up: bool) -> float:
        child = box.copy()
        Branch(variable, solution.values[variable], up).apply(child)
        self.pool.recall(solution.cuts)
        bound = min(self.relaxation.solve(child).bound, self.client.cutoff())
        return max(bound - solution.bound, 0.0)

    def _branch_blindly(self, node: Node, box: Box) -> None:
        """Halve some variable's range. A failed LP proves nothing, so it never prunes."""
        columns = self._open_variables[self._open_variables < self.problem.columns]
        width = box.upper[columns] - box.lower[columns]
        columns = columns[(width > 0) & np.isfinite(width)]
        if self.unbounded or not len(columns):
            return self._close(node)  # its bound stays, and holds the tree's bound down
        middle = (box.lower[columns[0]] + box.upper[columns[0]]) // 2 + 0.5
        return self._branch(node, int(columns[0]), middle, up=True)

    def _branch(self, node: Node, variable: int, value: float, up: bool) -> None:
        children = tuple(
            Node(node, Branch(variable, value, side), node.bound, node.depth + 1, cuts=node.cuts)
            for side in (False, True)
        )
        if self.keep_proof:
            node.children = children
        heapq.heappush(self._queue, (node.bound, -next(self._order), children[not up]))
        best = self._queue[0][0]
        if node.bound <= best + PLUNGE_SHARE * (self.client.cutoff() - best) or best == -math.inf:
            self._next = children[up]
        else:
            heapq.heappush(self._queue, (node.bound, -next(self._order), children[up]))
            self._next = None

    def _close(self, node: Node) -> None:
        self._closed_bound = min(self._closed_bound, node.bound)
        self._next = None
