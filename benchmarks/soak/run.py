"""One seed: solve its case, verify the certificate, and compare with the monolithic MILP."""

from __future__ import annotations

import math
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from benchmarks.soak.cases import Size, Trial, draw_trial
from benchmarks.soak.features import features_of
from tests.faults import certified_solve, faults
from tests.oracle import Interval, milp_interval
from ucbenders import Result, Status, StopReason, Verdict
from ucbenders.model.cautions import holding_cautions

ORACLE_ROUNDS = 3
"""The MILP is solved this often at most, with more tangents each time. Its bound always holds."""

STALL = 0.95
"""The share of its time limit at which a solve, its explanation included, counts as cut off."""

ORACLE_GAP = 1e-3
"""The widest gap asked of the MILP, so that its cost is a sharp test of our bound."""


@dataclass(frozen=True)
class Solved:
    trial: Trial
    result: Result
    verdict: Verdict
    interval: Interval


TIMED_OUT = "Took the whole time limit"

ENDINGS: dict[str, Callable[[Solved], bool]] = {
    "Certificate verified": lambda run: run.verdict.holds,
    "Optimal": lambda run: run.result.status is Status.OPTIMAL,
    "Proven infeasible": lambda run: run.result.status is Status.INFEASIBLE,
    "Stopped at the node limit": lambda run: run.result.stop_reason is StopReason.NODE_LIMIT,
    TIMED_OUT: lambda run: run.result.seconds >= STALL * run.trial.options["time_limit"],
    "Stopped with no schedule": lambda run: run.result.status is Status.UNKNOWN,
    "The MILP found a schedule": lambda run: run.interval.cost < math.inf,
    "The MILP is infeasible": lambda run: run.interval.bound == math.inf,
    "At a numerical edge": lambda run: run.trial.is_at_an_edge,
    "By the classic method": lambda run: run.trial.options["method"] == "classic",
}


@dataclass(frozen=True)
class Outcome:
    """`tags` name what the case has and how its solve ended. `seconds` are of the processor."""

    size: str
    seed: int
    faults: list[str]
    tags: list[str]
    seconds: float


@holding_cautions()
def run_seed(size: Size, seed: int) -> Outcome:
    began = time.process_time()
    try:
        found, tags = run_trial(draw_trial(size, seed), size)
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        found, tags = [f"exception: {error!r} at {Path(place.filename).name}:{place.lineno}"], []
    return Outcome(size.name, seed, found, tags, time.process_time() - began)


def run_trial(trial: Trial, size: Size) -> tuple[list[str], list[str]]:
    """Return the faults and the tags of `trial`."""
    case, options = trial.case, trial.options
    result, verdict = certified_solve(case, **options)
    gap = min(options["gap"], ORACLE_GAP)
    interval = milp_interval(case, gap, size.node_limit, ORACLE_ROUNDS, size.seconds)
    solved = Solved(trial, result, verdict, interval)
    tags = [name for name, holds in ENDINGS.items() if holds(solved)] + features_of(case)
    return list(faults(case, result, verdict, interval)), tags
