"""A node of the search tree, with the multipliers that justify what was done at it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from ucbenders.bnb.problem import Array, Box
from ucbenders.bnb.relaxation import Solution


@dataclass(frozen=True, eq=False)
class Witness:
    """The multipliers of one LP, kept sparsely. See `Solution` for the fields."""

    empty: bool
    variables: Array
    reduced_costs: Array
    rows: Array
    row_multipliers: Array
    cuts: Array
    cut_multipliers: Array

    @classmethod
    def of(cls, solution: Solution, variables: Array) -> Witness:
        """Keep the reduced costs of `variables`, and all row multipliers."""
        known = variables if len(solution.reduced_costs) else variables[:0]
        kept = known[solution.reduced_costs[known] != 0]
        return cls(
            solution.bound == math.inf,
            kept,
            solution.reduced_costs[kept],
            solution.rows,
            solution.row_multipliers,
            solution.cuts,
            solution.cut_multipliers,
        )


@dataclass(frozen=True)
class Branch:
    """``x ≥ ceil(value)`` if `up`, else ``x ≤ floor(value)``, for one variable."""

    variable: int
    value: float
    up: bool

    @property
    def distance(self) -> float:
        return 1 - self.value % 1 if self.up else self.value % 1

    def apply(self, box: Box) -> None:
        if self.up:
            box.lower[self.variable] = max(box.lower[self.variable], math.floor(self.value) + 1)
        else:
            box.upper[self.variable] = min(box.upper[self.variable], math.floor(self.value))


@dataclass(frozen=True, eq=False)
class Fixings:
    """New bounds from reduced costs, which `witness` justifies."""

    variables: Array
    lower: Array
    upper: Array
    witness: Witness | None

    def apply(self, box: Box) -> None:
        box.lower[self.variables] = np.maximum(box.lower[self.variables], self.lower)
        box.upper[self.variables] = np.minimum(box.upper[self.variables], self.upper)


@dataclass(eq=False)
class Node:
    """The part of the parent's box that `branch` leaves.

    Attributes
    ----------
    bound
        No solution in the node costs less.
    witness
        Proves `bound`, if this node's own LP raised it and the tree keeps proofs.
    cuts
        The pool rows that bound the last LP here or above.
    """

    parent: Node | None = None
    branch: Branch | None = None
    bound: float = -math.inf
    depth: int = 0
    witness: Witness | None = None
    fixings: Fixings | None = None
    children: tuple[Node, ...] = ()
    cuts: Array = field(default_factory=lambda: np.zeros(0, int))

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
