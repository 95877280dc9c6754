"""One seed: solve its case, verify the certificate, and compare with the monolithic MILP."""

from __future__ import annotations

import math
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from benchmarks.certified_race import run_and_verify
from benchmarks.highs_search import PeerRun
from benchmarks.peers import run_highs
from benchmarks.soak.cases import Size, Trial, draw_trial
from benchmarks.soak.features import features_of
from benchmarks.standing import Finish, Standing
from benchmarks.stored_peer import PeerTime
from tests.support.faults import certified_solve, faults
from tests.support.oracle import Interval, milp_interval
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
    standing: Standing | None = None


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
    "By the classic method": lambda run: run.trial.options.get("method") == "classic",
}


@dataclass(frozen=True)
class Outcome:
    """`tags` name what the case has and how its solve ended. Only a race has a `standing`."""

    size: Size
    seed: int
    faults: list[str]
    tags: list[str] = field(default_factory=list)
    standing: Standing | None = None
    seconds: float = 0.0

    @property
    def arguments(self) -> str:
        """Those that repeat this case."""
        flags = "--scenarios " * self.size.scenarios + "--side " * self.size.side
        return f"{flags}--size {self.size.name} --seed {self.seed}"


@holding_cautions()
def run_seed(size: Size, seed: int) -> Outcome:
    began = time.perf_counter()
    try:
        outcome = run_trial(draw_trial(size, seed), size, seed)
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        fault = f"exception: {error!r} at {Path(place.filename).name}:{place.lineno}"
        outcome = Outcome(size, seed, [fault])
    return replace(outcome, seconds=time.perf_counter() - began)


def run_trial(trial: Trial, size: Size, seed: int) -> Outcome:
    solved = _race(trial) if size.is_raced else _solve_beside_oracle(trial, size)
    tags = [name for name, holds in ENDINGS.items() if holds(solved)] + features_of(trial.case)
    found = list(faults(trial.case, solved.result, solved.verdict, solved.interval))
    return Outcome(size, seed, found, tags, solved.standing)


def _solve_beside_oracle(trial: Trial, size: Size) -> Solved:
    result, verdict = certified_solve(trial.case, **trial.options)
    gap = min(trial.options["gap"], ORACLE_GAP)
    interval = milp_interval(trial.case, gap, size.node_limit, ORACLE_ROUNDS, size.seconds)
    return Solved(trial, result, verdict, interval)


def _race(trial: Trial) -> Solved:
    """Give each solver one thread in a fresh process, so that their times compare."""
    gap, seconds = trial.options["gap"], trial.options["time_limit"]
    ours, verdict, _ = run_and_verify(trial.case, **trial.options)
    peer = run_highs(trial.case, [gap], seconds)
    highs = Finish.of_peer(PeerTime.of(peer, gap, seconds))
    standing = Standing(Finish.of_result(ours.result, ours.seconds), highs)
    return Solved(trial, ours.result, verdict, _interval_of(peer), standing)


def _interval_of(peer: PeerRun) -> Interval:
    """Tangents only lower the peer's bound. Its cost counts if our checker passed its schedule."""
    if peer.is_infeasible:
        return Interval(math.inf, math.inf)
    bound = -math.inf if peer.bound is None else peer.bound
    return Interval(bound, peer.cost if peer.largest_violation == 0 else math.inf)
