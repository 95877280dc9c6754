"""The one record of a solve: both bounds, the best schedule, the clock and the counts.

A schedule gets in only through the independent checker, and a bound only with its proof.
So whenever the solve is stopped, the ledger is its result.
"""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np

from ucbenders.audit.schedule import ScheduleCheck, check_schedule
from ucbenders.benders.cut_check import CutCheck
from ucbenders.benders.events import Callbacks, Incumbent, Round
from ucbenders.benders.options import Tuning
from ucbenders.benders.settlement import to_schedule
from ucbenders.bnb.pool import Pool
from ucbenders.bnb.problem import Array
from ucbenders.cuts.interface import Cut
from ucbenders.dispatch.point import Point
from ucbenders.dispatch.subproblem import Dispatch, DispatchError, Subproblem
from ucbenders.dispatch.system import System
from ucbenders.model.result import Bounds, StopReason
from ucbenders.model.schedule import Schedule

logger = logging.getLogger("ucbenders")

LEAST_GAP = 1e-9
"""A smaller gap is taken as this one, which is about what floating-point LPs can prove."""


class Stop(Exception):
    """Ends the solve from any depth."""

    def __init__(self, reason: StopReason) -> None:
        self.reason = reason


@dataclass
class Tally:
    """Running totals, as `Round` describes them."""

    nodes: int = 0
    rounds: int = 0
    cuts_made: int = 0
    cuts_kept: int = 0
    fallback_cuts: int = 0
    strategy_seconds: float = 0.0


@dataclass(frozen=True, eq=False)
class Best:
    """The cheapest checked schedule. `on` is its commitment, (units, periods)."""

    on: Array
    dispatch: Dispatch
    schedule: Schedule
    check: ScheduleCheck


@dataclass(frozen=True, eq=False)
class Proven:
    """A bound for the whole case, the phase that found it, and what proves it."""

    bound: float
    phase: str | None = None
    proof: object = None


class Ledger:
    """Keeps the record for `system`, in which every unit stands alone."""

    def __init__(
        self,
        system: System,
        gap: float,
        began: float,
        deadline: float,
        tuning: Tuning,
        callbacks: Callbacks,
    ) -> None:
        self.system, self.tuning, self.callbacks = system, tuning, callbacks
        self.gap, self.began, self.deadline = max(gap, LEAST_GAP), began, deadline
        self.phase, self.tally = "start", Tally()
        self.best: Best | None = None
        self.proven = Proven(-math.inf)
        self.history: list[Bounds] = []
        self.pool: Pool | None = None
        self.notes: list[str] = []
        self._subproblems = [Subproblem(system, deadline)]
        self._costs: dict[bytes, float] = {}
        self._cut_check = CutCheck() if tuning.check_cuts else None

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    @property
    def upper_bound(self) -> float:
        return self.best.check.cost if self.best else math.inf

    @property
    def lower_bound(self) -> float:
        return min(self.proven.bound, self.upper_bound)

    def cutoff(self, share: float = 1.0) -> float:
        """Return the cost that lies `share` of the target gap below the best schedule."""
        if self.best is None:
            return math.inf
        # Stop a hair short, so that rounding cannot leave the final gap above the target.
        return self.upper_bound - share * self.gap * (1 - 1e-6) * max(abs(self.upper_bound), 1.0)

    def subproblem_for(self, system: System) -> Subproblem:
        if system is not self._subproblems[0].system:
            self._subproblems.append(Subproblem(system, self.deadline))
            return self._subproblems[-1]
        return self._subproblems[0]

    def enter(self, phase: str) -> None:
        if phase != self.phase:
            logger.info("phase: %s", phase)
        self.phase = phase

    def offer(self, on: Array) -> float:
        """Dispatch and check a commitment, and keep it if it is the best. Return its cost."""
        key = np.packbits(on).tobytes()
        if key not in self._costs:
            self._costs[key] = self._evaluate(on)
        return self._costs[key]

    def _evaluate(self, on: Array) -> float:
        point = Point.from_commitment(on.astype(float), self.system.fleet.initially_on)
        try:
            dispatch = self._subproblems[0].solve(point)
        except DispatchError:
            return math.inf
        if not dispatch.feasible:
            return math.inf
        schedule = to_schedule(self.system, on, dispatch)
        check = check_schedule(self.system.case, schedule)
        if not check.feasible:
            logger.debug("the checker refused a schedule: %s", check.violations[0].message)
            return math.inf
        if self._cut_check:
            self._cut_check.add_schedule(on, dispatch)
        if check.cost < self.upper_bound:
            self.best = Best(on, dispatch, schedule, check)
            self._note_bounds()
            if self.callbacks.on_incumbent:
                found = Incumbent(
                    phase=self.phase, seconds=self.seconds, objective=check.cost, schedule=schedule
                )
                self.callbacks.on_incumbent(found)
            self.checkpoint()
        return check.cost

    def prove(self, bound: float, proof: object) -> None:
        """Record a lower bound that holds for the whole case."""
        if bound > self.proven.bound:
            self.proven = Proven(bound, self.phase, proof)
            self._note_bounds()

    def _note_bounds(self) -> None:
        lower, upper = _finite(self.lower_bound), _finite(self.upper_bound)
        self.history.append(Bounds(self.seconds, lower, upper, self.phase))

    def inspect(self, cuts: Sequence[Cut], system: System) -> None:
        if self._cut_check:
            self._cut_check.add_cuts(cuts, system)

    def record_cut(self, cut: Cut) -> None:
        self.tally.cuts_kept += 1
        if self.callbacks.on_cut:
            self.callbacks.on_cut(cut)

    def round(self) -> Round:
        seconds = self.seconds
        dispatching = sum(subproblem.seconds for subproblem in self._subproblems)
        return Round(
            phase=self.phase,
            seconds=seconds,
            lower_bound=_finite(self.lower_bound),
            upper_bound=_finite(self.upper_bound),
            cuts_active=len(self.pool.active) if self.pool else 0,
            master_seconds=seconds - dispatching - self.tally.strategy_seconds,
            subproblem_seconds=dispatching,
            **asdict(self.tally),
        )

    def checkpoint(self) -> None:
        """Report a round, and raise `Stop` if the solve is over."""
        if self.callbacks.on_round:
            self.callbacks.on_round(self.round())
        if self.proven.bound == math.inf:
            raise Stop(StopReason.SEARCH_COMPLETE)
        if self.lower_bound >= self.cutoff():
            raise Stop(StopReason.GAP_REACHED)
        if time.monotonic() >= self.deadline:
            raise Stop(StopReason.TIME_LIMIT)
        if self.tally.nodes >= (self.tuning.node_limit or math.inf):
            raise Stop(StopReason.NODE_LIMIT)


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
