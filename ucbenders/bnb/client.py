"""What a search asks of its caller."""

from __future__ import annotations

from enum import Enum, auto
from typing import Protocol

from ucbenders.bnb.solution import Solution


class Enforcement(Enum):
    """What became of an integer point."""

    ROWS_ADDED = auto()  # they cut it off, so solve again
    RESOLVED = auto()  # it costs what the LP said, so nothing in the node is cheaper
    UNRESOLVED = auto()  # neither, for numerical reasons, so the node must be split


class Client(Protocol):
    """What the tree needs from its caller."""

    @property
    def stopped(self) -> bool:
        """Whether to give up the node in hand, and leave it open."""

    def cutoff(self) -> float:
        """Return the bound at which a node can be closed."""

    def separate(self, solution: Solution, depth: int) -> int:
        """Add rows that cut off a fractional point to the pool. Return their number."""

    def enforce(self, solution: Solution) -> Enforcement:
        """Take an integer point as a solution, or add rows against it to the pool."""
