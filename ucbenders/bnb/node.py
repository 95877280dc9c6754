"""A node of the search tree, with the multipliers that justify what was done at it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ucbenders.bnb.fixing import Fixings
from ucbenders.bnb.problem import Array, Box
from ucbenders.bnb.solution import Solution


class DualProof:
    """The multipliers of one LP, and the non-zero reduced costs of some `variables`.

    It is what a `Solution` must leave behind for its bound to be proven again.
    """

    def __init__(self, solution: Solution, variables: Array) -> None:
        self.infeasible = solution.bound == math.inf
        if not len(solution.reduced_costs):  # the box was empty, and no LP was solved
            variables = variables[:0]
        self.variables = variables[solution.reduced_costs[variables] != 0]
        self.reduced_costs = solution.reduced_costs[self.variables]
        self.rows = solution.rows
        self.row_multipliers = solution.row_multipliers
        self.cuts = solution.cuts
        self.cut_multipliers = solution.cut_multipliers

    def weighted_cuts(self) -> Iterator[tuple[int, float]]:
        return zip(self.cuts.tolist(), self.cut_multipliers.tolist(), strict=True)

    def is_of(self, solution: Solution) -> bool:
        """Tell whether this came from `solution`, and not just from one with the same bound."""
        return self.row_multipliers is solution.row_multipliers


@dataclass(frozen=True)
class Branch:
    """``x ≥ floor(value) + 1`` if `up`, else ``x ≤ floor(value)``, for one variable."""

    variable: int
    value: float
    up: bool

    @property
    def distance(self) -> float:
        """How far the branch moves the variable."""
        return 1 - self.value % 1 if self.up else self.value % 1

    @property
    def opposite(self) -> Branch:
        return Branch(self.variable, self.value, not self.up)

    def apply(self, box: Box) -> None:
        if self.up:
            box.lower[self.variable] = max(box.lower[self.variable], math.floor(self.value) + 1)
        else:
            box.upper[self.variable] = min(box.upper[self.variable], math.floor(self.value))


@dataclass(eq=False)
class Node:
    """The part of the parent's box that `branch` leaves.

    Attributes
    ----------
    bound
        No solution in the node costs less.
    dual_proof, fixing_proof
        Where the tree keeps proofs: of `bound`, if this node's own LP raised it, and of `fixings`.
    children
        Where the tree keeps proofs: the down branch, then the up branch.
    cuts
        The pool rows that bound the last LP here or above.
    """

    parent: Node | None = None
    branch: Branch | None = None
    bound: float = -math.inf
    depth: int = 0
    dual_proof: DualProof | None = None
    fixings: Fixings | None = None
    fixing_proof: DualProof | None = None
    children: tuple[Node, ...] = ()
    cuts: Array = field(default_factory=lambda: np.zeros(0, int))

    def child(self, branch: Branch) -> Node:
        return Node(self, branch, self.bound, self.depth + 1, cuts=self.cuts)

    def box(self, start: Box) -> Box:
        """Return `start`, narrowed by every branch and fixing on the way here."""
        box = start.copy()
        node: Node | None = self
        while node is not None:
            for change in (node.branch, node.fixings):
                if change is not None:
                    change.apply(box)
            node = node.parent
        return box
