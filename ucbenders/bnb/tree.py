"""Branch-and-cut: one node per call, in the order and by the branching rule of two policies.

The caller drives the search with `Tree.step`, and so owns the limits, the heuristics and
the incumbent. The tree needs only a cutoff: the bound at which a node is of no interest.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Any

import numpy as np

from ucbenders.bnb import work
from ucbenders.bnb.answers import checked_branch, checked_position, read_only
from ucbenders.bnb.branching import PseudoCosts
from ucbenders.bnb.client import Client, Enforcement
from ucbenders.bnb.fixing import Fixings, reduced_cost_fixings
from ucbenders.bnb.frontier import Frontier
from ucbenders.bnb.linear import LpStatus
from ucbenders.bnb.near_integer import branch_on_rounding_error
from ucbenders.bnb.node import Branch, DualProof, Node
from ucbenders.bnb.policies import BranchingRule, Candidates, NodeOrder, OpenNode
from ucbenders.bnb.problem import Array, Box
from ucbenders.bnb.relaxation import Relaxation
from ucbenders.bnb.shipped_policies import Plunging, pseudo_cost
from ucbenders.bnb.solution import Solution

ROOT_ROUNDS = 60
"""The most rounds of cuts at a fractional root."""

STALL_SHARE = 0.05
"""Root rounds stop once a few in a row gain less than this share of the gap left."""

STALL_GAPS = 3
"""That gap counts for at most so many target gaps, since much of it may be the incumbent's."""

LAZY_ROUNDS = 500
"""Rounds of lazy constraints at one node. Only a separator that never converges gets this far."""

PATIENCE = 100
"""Where an integer has no bound, a chosen node order could descend for ever. So after this many
other nodes in a row, the one with the best bound is solved."""


class _Outcome(Enum):
    """Of a node's LPs."""

    SOLVED = auto()  # as far as cuts go
    RESOLVED = auto()  # the client has taken its integer point
    PAUSED = auto()  # more rounds of cuts are to come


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
    root_work
        Its rounds end once this much work has been done since the tree was made.
    is_far_off
        Tells whether the last round of cuts found the root's point far from what it claims. The
        root has then not stalled, however little its bound has risen.
    pauses_at_root
        A step ends after each round of cuts at the root, which is then no node yet.
    keep_proof
        Keep every node, with its multipliers.
    """

    strong_candidates: int = 0
    plunge_share: float = 1.0
    gap: float = 1e-4
    stall_rounds: int = 3
    root_work: float = math.inf
    is_far_off: Callable[[], bool] = bool
    pauses_at_root: bool = False
    keep_proof: bool = False


class Tree:
    """The search over `box`, in which nothing costs less than `known_bound`.

    `branch` and `next_node` replace the default policies. `labels` tells the first what each
    variable stands for: the columns, and then the sums.

    Attributes
    ----------
    root_solution, last_solution
        The LP solutions of the root and of the last node branched on, to guide heuristics. Until
        the root is finished, the second is that of its last round.
    lean_up
        The caller may set this, so that plunges go upwards until the cutoff is near the bound.
    cuts_used
        The pool rows that had a multiplier in some LP that raised a bound or fixed a variable.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        box: Box,
        client: Client,
        pseudo_costs: PseudoCosts,
        options: TreeOptions,
        known_bound: float = -math.inf,
        *,
        branch: BranchingRule | None = None,
        next_node: NodeOrder | None = None,
        labels: Sequence[Any] | None = None,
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
        self.cuts_used: set[int] = set()
        self.nodes = 0
        self.unbounded = False
        self.lean_up = False
        self._current: Node | None = self.root
        self._rule: BranchingRule = pseudo_cost if branch is None else branch
        self._labels = labels
        self._closed_bound = math.inf
        self._known_bound = known_bound
        self._began = work.now()
        self._root_cutoff = math.inf
        self._root_bounds: list[float] = []
        self._box_of_root_solution = box
        integers = self.problem.integer_variables
        self._unfixed = integers[box.lower[integers] < box.upper[integers]]
        has_no_bound = np.isinf(box.lower) | np.isinf(box.upper)
        is_endless = has_no_bound[: self.problem.columns] & self.problem.integer
        self._open = Frontier(
            Plunging() if next_node is None else next_node,
            options.plunge_share,
            patience=PATIENCE if next_node is not None and is_endless.any() else math.inf,
        )

    @property
    def finished(self) -> bool:
        return self._current is None

    @property
    def depth(self) -> int:
        """Of the node that is being solved."""
        return self._current.depth if self._current else 0

    @property
    def lower_bound(self) -> float:
        """No solution in the box costs less. Closed nodes count with their true bounds."""
        current = self._current.bound if self._current else math.inf
        return max(min(self._closed_bound, self._open.bound, current), self._known_bound)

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
        node = self._current
        if node is None:
            return None
        if node.bound >= self.client.cutoff():
            return self._close(node)

        box = node.box(self.box)
        solution, outcome = self._solve(node, box)
        timed_out = solution.status is LpStatus.FAILED and self.relaxation.out_of_time
        if timed_out or self.client.stopped:
            return None
        if outcome is _Outcome.PAUSED:
            self.last_solution, node.cuts = solution, self.pool.active
            return None
        self.nodes += 1
        if outcome is _Outcome.RESOLVED or node.bound >= self.client.cutoff():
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
        return self._branch(node, self._choose_branch(node, box, solution, candidates))

    def _solve(self, node: Node, box: Box) -> tuple[Solution, _Outcome]:
        """Solve the node's LP, and again while new rows pay."""
        self.pool.activate(node.cuts)
        bounds = self._root_bounds if node is self.root else []
        while len(bounds) <= LAZY_ROUNDS:
            solution = self.relaxation.solve(box)
            if not bounds and node.branch and node.parent:
                self.pseudo_costs.record(node.branch, solution.bound - node.parent.bound)
            if solution.bound > node.bound:
                node.dual_proof, node.bound = self._dual_proof(solution), solution.bound
                self.cuts_used.update(solution.cuts.tolist())
            bounds.append(node.bound)
            if solution.status is not LpStatus.OPTIMAL or node.bound >= self.client.cutoff():
                return solution, _Outcome.SOLVED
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
                    return solution, _Outcome.RESOLVED
                again = enforcement is Enforcement.ROWS_ADDED
                again &= not (node is self.root and self._root_is_out_of_work)
            if not again or self.client.stopped or node.bound >= self.client.cutoff():
                return solution, _Outcome.SOLVED
            if node is self.root and self.options.pauses_at_root:
                return solution, _Outcome.PAUSED
        return Solution(LpStatus.FAILED), _Outcome.SOLVED

    @property
    def _root_is_out_of_work(self) -> bool:
        return work.now() - self._began >= self.options.root_work

    def _stalled(self, bounds: list[float]) -> bool:
        """Tell whether the root's `bounds`, one for each round, have stopped rising."""
        rounds, latest = self.options.stall_rounds, bounds[-1]
        if self._root_is_out_of_work:
            return True
        if len(bounds) <= rounds:
            return False
        gap_left = min(self.client.cutoff() - latest, STALL_GAPS * self.options.gap * abs(latest))
        gain = latest - bounds[-1 - rounds]
        is_flat = gain <= STALL_SHARE * gap_left and not self.options.is_far_off()
        return len(bounds) >= ROOT_ROUNDS or is_flat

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
        self.cuts_used.update(solution.cuts.tolist())
        fixings.apply(box)

    def _fix_more_at_root(self) -> None:
        """Let a lower cutoff fix more at the root, for the whole tree.

        Not one below the tree's bound: what that cuts off would be proven only to the cutoff.
        """
        cutoff = self.client.cutoff()
        if (
            self.root_solution
            and max(self.root.bound, self.lower_bound) < cutoff < self._root_cutoff
        ):
            self._root_cutoff = cutoff
            self._fix(self.root, self._box_of_root_solution.copy(), self.root_solution)
            self.relaxation.shrink(self.root_box())

    def _choose_branch(self, node: Node, box: Box, solution: Solution, variables: Array) -> Branch:
        """Ask the rule which of `variables` to branch on, and which way first."""
        rule, costs, values = self._rule, self.pseudo_costs, solution.values[variables]

        def branch_at(position: int, up: bool) -> Branch:
            return Branch(int(variables[position]), values[position], up)

        def strong_branch(position: int) -> tuple[float, float]:
            down = branch_at(checked_position(rule, position, len(variables)), up=False)
            down_gain = self._strong_branch(box, solution, down)
            return down_gain, self._strong_branch(box, solution, down.opposite)

        labels = self._labels
        candidates = Candidates(
            variables=read_only(variables),
            values=read_only(values),
            fractions=read_only(values % 1),
            lower=read_only(box.lower[variables]),
            upper=read_only(box.upper[variables]),
            gains=read_only(costs.expected_gains(variables, solution.values)),
            reliable=read_only(costs.is_reliable(variables)),
            tie_break=read_only(costs.tie_break[variables]),
            labels=None if labels is None else tuple(labels[each] for each in variables.tolist()),
            depth=node.depth,
            bound=node.bound,
            cutoff=self.client.cutoff(),
            strong_branch=strong_branch,
            trials=self.options.strong_candidates,
            lean_up=self.lean_up and self.client.cutoff() - node.bound > abs(node.bound),
        )
        return branch_at(*checked_branch(rule, rule(candidates), candidates))

    def _strong_branch(self, box: Box, solution: Solution, branch: Branch) -> float:
        """Return by how much `branch` raises the bound of `solution`, and learn from it."""
        child = box.copy()
        branch.apply(child)
        self.pool.activate(solution.cuts)
        bound = min(self.relaxation.solve(child).bound, self.client.cutoff())
        gain = max(bound - solution.bound, 0.0)
        self.pseudo_costs.record(branch, gain)
        return gain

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
        """Open both children, that of `first` as the newer and the preferred one."""
        preferred, other = node.child(first), node.child(first.opposite)
        if self.options.keep_proof:
            node.children = (other, preferred) if first.up else (preferred, other)
        older = self._open.add(other)
        newer = self._open.add(preferred)
        self._move_on(children=(newer, older))

    def _close(self, node: Node) -> None:
        self._closed_bound = min(self._closed_bound, node.bound)
        self._move_on(children=())

    def _move_on(self, children: tuple[OpenNode, ...]) -> None:
        if self._open:
            self._current = self._open.take(children, self.client.cutoff(), self.nodes)
        else:
            self._current = None
