"""What a solve tells its callbacks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ucbenders.model.result import relative_gap
from ucbenders.model.schedule import Schedule

if TYPE_CHECKING:
    from ucbenders.cuts.cut import Cut


@dataclass(frozen=True, kw_only=True)
class Round:
    """The state of the solve after one step of it. Counts and times are running totals.

    Attributes
    ----------
    phase
        ``start``, ``prices``, ``core``, ``root``, ``tree`` or ``classic``.
    lower_bound, upper_bound
        Valid for the whole case, or None while there is none.
    rounds
        Calls of the cut strategy.
    cuts_made, cuts_kept, cuts_active
        Cuts that the strategy returned; those that entered the pool; those now in the LP.
    fallback_cuts
        Cuts that the engine made itself, where the strategy left a wrong point standing.
    cost_scale
        A gap is relative to no less than this. It is 1 unless the case's costs are small.
    """

    phase: str
    seconds: float
    lower_bound: float | None
    upper_bound: float | None
    nodes: int
    rounds: int
    cuts_made: int
    cuts_kept: int
    cuts_active: int
    fallback_cuts: int
    master_seconds: float
    subproblem_seconds: float
    strategy_seconds: float
    cost_scale: float = 1.0

    @property
    def gap(self) -> float | None:
        """The distance between the bounds, relative to the upper."""
        return relative_gap(self.lower_bound, self.upper_bound, self.cost_scale)


@dataclass(frozen=True, kw_only=True)
class Incumbent:
    """A checked schedule that is cheaper than all before it."""

    phase: str
    seconds: float
    objective: float
    schedule: Schedule


@dataclass(frozen=True, kw_only=True)
class Callbacks:
    """Functions that the solve calls. Raising `KeyboardInterrupt` in one stops it cleanly."""

    on_round: Callable[[Round], None] | None = None
    on_cut: Callable[[Cut], None] | None = None
    on_incumbent: Callable[[Incumbent], None] | None = None
