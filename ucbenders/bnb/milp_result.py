"""What `solve_milp` returns, under our names and under SciPy's."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import StrEnum
from numbers import Integral
from typing import Any

from ucbenders.bnb.problem import Array

# By status: SciPy's code, and the message.
_MEANINGS = {
    "optimal": (0, "An optimal solution was found, to within the gap asked for."),
    "limit": (1, "The time limit or the node limit was reached."),
    "infeasible": (2, "The problem is infeasible."),
    "unbounded": (3, "The problem is unbounded."),
    "failed": (4, "Numerical trouble left the gap open."),
}


class MilpStatus(StrEnum):
    """How `solve_milp` ended. Each status also equals SciPy's code for it, from 0 to 4."""

    OPTIMAL = "optimal"  # within the gap asked for
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    LIMIT = "limit"  # of time or nodes
    FAILED = "failed"  # some LP could not be solved, so the gap stayed open

    def __int__(self) -> int:
        code, _ = _MEANINGS[self.value]
        return code

    def __eq__(self, other: object) -> bool:
        return bool(other == (int(self) if isinstance(other, Integral) else self.value))

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.value)


@dataclass(frozen=True, eq=False)
class MilpResult:
    """The best point `x` found, its `objective` (both None if none was), and a valid bound."""

    status: MilpStatus
    x: Array | None
    objective: float | None
    lower_bound: float
    nodes: int

    @property
    def fun(self) -> float | None:
        """The objective, under SciPy's name."""
        return self.objective

    @property
    def success(self) -> bool:
        """Whether the status is optimal."""
        return self.status is MilpStatus.OPTIMAL

    @property
    def message(self) -> str:
        """The status, as a sentence."""
        _, message = _MEANINGS[self.status.value]
        return message

    @property
    def mip_node_count(self) -> int:
        """The number of nodes, under SciPy's name."""
        return self.nodes

    @property
    def mip_dual_bound(self) -> float:
        """The lower bound, under SciPy's name."""
        return self.lower_bound

    @property
    def mip_gap(self) -> float | None:
        """The distance between the bounds, relative to the objective. None with no point."""
        if self.objective is None:
            return None
        distance = self.objective - self.lower_bound
        if self.objective == 0:
            return 0.0 if self.success else math.inf
        return distance / abs(self.objective)

    def __getitem__(self, name: str) -> Any:
        """Give ``result["x"]``, as SciPy's results do."""
        if not (isinstance(name, str) and hasattr(self, name)):
            raise KeyError(name)
        return getattr(self, name)
