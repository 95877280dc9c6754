"""What a solve returns."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from ucbenders.model.schedule import CostBreakdown, Schedule
from ucbenders.model.summary import headline, summary_html, summary_text


class Status(StrEnum):
    """What is known about the case."""

    OPTIMAL = "optimal"  # a schedule, proven to be within the gap asked for
    FEASIBLE = "feasible"  # a schedule, with a wider gap or with no bound
    INFEASIBLE = "infeasible"  # proven to have no schedule
    UNKNOWN = "unknown"  # stopped with no schedule


class StopReason(StrEnum):
    """Why the solve ended."""

    GAP_REACHED = "gap_reached"
    SEARCH_COMPLETE = "search_complete"
    TIME_LIMIT = "time_limit"
    NODE_LIMIT = "node_limit"
    INTERRUPTED = "interrupted"
    NUMERICAL_TROUBLE = "numerical_trouble"  # nothing is left to search, but a gap is


@dataclass(frozen=True)
class Bounds:
    """Both bounds at one moment, and the phase that moved one. None means no bound yet."""

    seconds: float
    lower_bound: float | None
    upper_bound: float | None
    phase: str


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of a solve. Series are by name and period, and empty without a schedule.

    Attributes
    ----------
    objective
        The schedule's cost, as the independent checker priced it.
    lower_bound
        No schedule of the whole case costs less. None if nothing was proven.
    bound_source
        The phase that proved `lower_bound`.
    prices, reserve_prices
        By bus and by reserve: money per MWh, from the dispatch at the final commitment.
    flows
        By line: MW from source to target, with all lines in service.
    congestion
        By line, for the lines that bind at all: what one more MW of its limits would
        save, in money per MWh.
    make_whole
        By unit: its costs less its energy and reserve revenue over the horizon, if positive.
    history
        Both bounds, each time one moved.
    statistics
        Counts and times: the fields of the last `Round`, without the bounds.
    explanation
        For an infeasible case: why, in sentences.
    notes
        What else the user should know, such as a contingency that was not enforced.
    """

    status: Status
    stop_reason: StopReason
    objective: float | None = None
    lower_bound: float | None = None
    bound_source: str | None = None
    seconds: float = 0.0
    schedule: Schedule | None = None
    costs: CostBreakdown | None = None
    prices: Mapping[str, Sequence[float]] = field(default_factory=dict)
    reserve_prices: Mapping[str, Sequence[float]] = field(default_factory=dict)
    flows: Mapping[str, Sequence[float]] = field(default_factory=dict)
    congestion: Mapping[str, Sequence[float]] = field(default_factory=dict)
    make_whole: Mapping[str, float] = field(default_factory=dict)
    history: Sequence[Bounds] = ()
    statistics: Mapping[str, float] = field(default_factory=dict)
    explanation: Sequence[str] = ()
    notes: Sequence[str] = ()
    case_name: str = ""
    case_hash: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)

    @property
    def gap(self) -> float | None:
        """The distance between the bounds, relative to the objective."""
        return relative_gap(self.lower_bound, self.objective, self.statistics.get("cost_scale", 1))

    @property
    def commitment(self) -> Mapping[str, Sequence[int]]:
        """By unit and period: 1 for on, 0 for off."""
        return self.schedule.commitment if self.schedule else {}

    @property
    def power(self) -> Mapping[str, Sequence[float]]:
        """By unit and period: total output, MW."""
        return self.schedule.power if self.schedule else {}

    def __repr__(self) -> str:
        return f"<Result: {headline(self)}>"

    def __str__(self) -> str:
        return summary_text(self)

    def _repr_html_(self) -> str:
        return summary_html(self)


def relative_gap(lower: float | None, upper: float | None, scale: float = 1.0) -> float | None:
    """Return ``(upper − lower) / max(|upper|, scale)``, or None while a bound is missing."""
    if lower is None or upper is None or not math.isfinite(upper - lower):
        return None
    return max(upper - lower, 0.0) / max(abs(upper), scale)
