"""The cases, what is asked of each, and what others found on them."""

from __future__ import annotations

import csv
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from statistics import median

from benchmarks.harness import percent
from benchmarks.instances import cases_folder
from benchmarks.peers import Model
from benchmarks.standing import QUICK_SECONDS, WIDE_GAP, Finish, Standing

PACE = 2
"""Where HiGHS finishes, we aim to take at most so many times as long."""

SHAPES_GAP, SHAPES_SECONDS = 1e-3, 20

SHAPES_MEDIAN_GAP = 1.5e-3
"""We aim for this median of the final gaps over the shapes."""


class Target(Enum):
    GAP = "the gap"
    PACE = f"the gap, in {PACE} times HiGHS's time or {QUICK_SECONDS:g} s"
    LEVEL = "the gap, or HiGHS's"

    def is_met(self, ours: Finish, highs: Finish | None) -> bool:
        if self is Target.PACE and highs and highs.is_done:
            return ours.is_done and ours.seconds <= max(PACE * highs.seconds, QUICK_SECONDS)
        if self is Target.LEVEL and highs:
            return ours.is_done or (ours.gap < math.inf and ours.gap <= highs.gap)
        return ours.is_done


@dataclass(frozen=True)
class Task:
    """A case to solve to `gap` within `seconds`.

    Attributes
    ----------
    file
        Within the folder of the cases.
    noted
        How HiGHS ended, as noted with the case. That run had a model of its own.
    bound, cost
        The optimum lies between them. An infinite `bound` says that there is no schedule.
    peer
        The model that HiGHS is given. None where its dense shift factors are too large to build.
    """

    file: str
    gap: float
    seconds: float
    target: Target = Target.GAP
    noted: Finish | None = None
    bound: float = -math.inf
    cost: float = math.inf
    peer: Model | None = "tight"

    @property
    def name(self) -> str:
        return self.file.rpartition("/")[2].partition(".")[0]

    def is_met(self, ours: Finish, highs: Finish | None) -> bool:
        """A gap that is proven only after the time has run out does not count as done."""
        in_time = replace(ours, is_done=ours.is_done and ours.seconds <= self.seconds)
        return self.target.is_met(in_time, highs)


def shape_targets(standings: Sequence[Standing]) -> dict[str, bool]:
    """Return each target for the shapes as a whole, and whether it is met."""
    gaps = [each.ours.gap for each in standings]
    return {
        "Half of them done": 2 * sum(each.ours.is_done for each in standings) >= len(standings),
        f"A median gap of {percent(SHAPES_MEDIAN_GAP)}": median(gaps) <= SHAPES_MEDIAN_GAP,
        f"None above {percent(WIDE_GAP)}": max(gaps) <= WIDE_GAP,
        "None far behind": not any(each.is_far_behind for each in standings),
    }


def shapes() -> list[Task]:
    with open(cases_folder() / "shapes/reference.csv", encoding="utf-8") as table:
        return list(map(_shape, csv.DictReader(table)))


def _shape(row: dict[str, str]) -> Task:
    gap = float(row["highs_gap_percent"] or "inf") / 100
    is_infeasible = row["best_cost"] == "infeasible"
    return Task(
        f"shapes/{row['case']}.json.gz",
        SHAPES_GAP,
        SHAPES_SECONDS,
        noted=Finish(float(row["highs_cpu"]), gap <= SHAPES_GAP, gap),
        bound=math.inf if is_infeasible else float(row["highs_bound"] or "-inf"),
        cost=math.inf if is_infeasible else float(row["best_cost"] or "inf"),
    )


def cliffs() -> list[Task]:
    """Return the cases of `cliffs/README.md` with its figures, which are rounded outwards.

    Where it gives HiGHS's cost and no bound, that cost is taken to be within the gap asked for.
    """
    return [
        _paced("reserves-zonal.json", Finish(9.4, False, 0.0016), 3_724_174, 3_724_647),
        Task("cliffs/rts-five-reserves.json.gz", 5e-3, 15, noted=_unfinished(52), cost=4_223_597),
        _paced("unit-outages.json", _done(0.6), 444_557, 445_003),
        _paced("zones-week-stalls", _done(2.5), 13_892_628, 13_906_535),
        _paced("zones-week-infeasible", _done(1.7), math.inf, math.inf),
        _paced("grid-lp", _done(3.4), 5_367_785, 5_367_786, "angles"),
        _paced("scigrid-lp.json.gz", _done(6.9), 9_199_287, 9_199_289, "angles"),
        Task(
            "cliffs/scigrid-committable.json.gz",
            0.03,
            300,
            noted=_unfinished(147),
            bound=10.255e6,
            peer="angles",
        ),
        Task(
            "cliffs/constraints-200.json.gz",
            0.03,
            60,
            noted=_unfinished(20, 0.0362),
            bound=2_706_219,
            cost=2_807_875,
        ),
        _paced("modes-scenarios.json", _done(0.34), 89_540, 89_630.2),
        Task("cliffs/modes-200-stores.json.gz", 0.03, 60),
        Task("cliffs/month-4-units.json.gz", 0.03, 60, Target.LEVEL, _unfinished(8, 0.07)),
        Task("ucjl/matpower/case9241pegase-2017-02-01.json.gz", 0.03, 300, peer=None),
    ]


def _paced(file: str, noted: Finish, bound: float, cost: float, peer: Model = "tight") -> Task:
    return Task(f"cliffs/{file}", 1e-3, 60, Target.PACE, noted, bound, cost, peer)


def _done(seconds: float) -> Finish:
    return Finish(seconds, True, 0.0)


def _unfinished(seconds: float, gap: float = math.inf) -> Finish:
    return Finish(seconds, False, gap)
