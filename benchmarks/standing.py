"""How we stand beside HiGHS when both are asked for one gap in one time, and what a cliff is."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from benchmarks.harness import percent
from benchmarks.stored_peer import PeerTime
from ucbenders import Result, Status

FAR_BEHIND = 3
"""So many times HiGHS's time, or its gap, is far behind it."""

QUICK_SECONDS = 2.0
"""A solve this short is behind nothing."""

WIDE_GAP = 0.03
"""A gap above this is a cliff, however badly HiGHS does."""


@dataclass(frozen=True)
class Finish:
    """How a solver ended. It `is_done` if it proved the gap asked for, or infeasibility.

    `gap` is 0 if the case is proven infeasible, and infinite while a schedule or bound is missing.
    """

    seconds: float
    is_done: bool
    gap: float

    @classmethod
    def of(cls, seconds: float, is_done: bool, gap: float | None) -> Finish:
        if gap is None:
            gap = 0.0 if is_done else math.inf
        return cls(seconds, is_done, gap)

    @classmethod
    def of_result(cls, result: Result, seconds: float) -> Finish:
        return cls.of(seconds, result.status in (Status.OPTIMAL, Status.INFEASIBLE), result.gap)

    @classmethod
    def of_peer(cls, time: PeerTime) -> Finish:
        return cls.of(time.seconds, time.reached, time.final_gap)

    @property
    def cells(self) -> list[str]:
        """Its seconds and its gap, for a table."""
        return [f"{'' if self.is_done else 'over '}{self.seconds:.1f}", _shown(self.gap)]

    def __str__(self) -> str:
        reached = "no gap" if self.gap == math.inf else percent(self.gap)
        return f"{reached} {'in' if self.is_done else 'after'} {self.seconds:.1f} s"


@dataclass(frozen=True)
class Standing:
    ours: Finish
    highs: Finish

    @property
    def is_far_behind(self) -> bool:
        """Whether we took `FAR_BEHIND` times as long, or were stopped at so many times the gap."""
        ours, highs = self.ours, self.highs
        is_slow = highs.is_done and ours.seconds >= max(FAR_BEHIND * highs.seconds, QUICK_SECONDS)
        is_wide = not ours.is_done and highs.gap < math.inf and ours.gap >= FAR_BEHIND * highs.gap
        return is_slow or is_wide

    @property
    def is_cliff(self) -> bool:
        return self.is_far_behind or self.ours.gap > WIDE_GAP

    def __str__(self) -> str:
        return f"ours {self.ours}, HiGHS {self.highs}"


SUMMARY_COLUMNS = ("", "Ours", "HiGHS")


def summary_rows(standings: Sequence[Standing]) -> list[list[object]]:
    """Return the rows under `SUMMARY_COLUMNS`. A missing gap counts as the widest."""
    mirrored = [Standing(each.highs, each.ours) for each in standings]
    labels = [
        *("Cases", "Done", "Median gap", f"Above {percent(WIDE_GAP)}"),
        f"At {FAR_BEHIND} times the other's time (and {QUICK_SECONDS:g} s) or gap",
    ]
    return [list(row) for row in zip(labels, _summary(standings), _summary(mirrored), strict=True)]


def _summary(standings: Sequence[Standing]) -> list[object]:
    return [
        len(standings),
        sum(each.ours.is_done for each in standings),
        _shown(median(each.ours.gap for each in standings)),
        sum(each.ours.gap > WIDE_GAP for each in standings),
        sum(each.is_far_behind for each in standings),
    ]


def _shown(gap: float) -> str:
    return percent(gap if gap < math.inf else None)
