"""The one record of a solve: both bounds, the incumbent, the clock and the counts.

A schedule gets in only through the independent checker, and a bound only with its proof.
So whenever the solve is stopped, the ledger is its result.
"""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from enum import Enum

import numpy as np

from ucbenders.audit.schedule import ScheduleCheck, check_schedule
from ucbenders.benders.cut_check import CutCheck
from ucbenders.benders.events import Callbacks, Incumbent, Round
from ucbenders.benders.options import Tuning
from ucbenders.benders.policy_registry import LoadedPolicies, load_policies
from ucbenders.benders.settlement import to_schedule
from ucbenders.bnb import work
from ucbenders.bnb.pool import Pool
from ucbenders.bnb.problem import Array
from ucbenders.cuts.cut import Cut
from ucbenders.dispatch.outcome import Dispatch, DispatchError
from ucbenders.dispatch.point import Point
from ucbenders.dispatch.subproblem import Subproblem
from ucbenders.dispatch.system import System
from ucbenders.dispatch.workers import Workers
from ucbenders.model.result import Bounds, StopReason, relative_gap
from ucbenders.model.schedule import Schedule

logger = logging.getLogger("ucbenders")

LEAST_GAP = 1e-9
"""A smaller gap is taken as this one, which is about what floating-point LPs can prove."""

COMPLETE_GAP = 1e-6
"""A complete search is optimal if the LPs' own tolerances left no more than this gap."""

GAP_MARGIN = 1e-6
"""The cutoff falls short of the gap by this share, so that rounding cannot leave it open."""

CHECKED_CELLS_PER_WORK = 100
"""Units' and buses' periods, in the checker."""


class Phase(Enum):
    """The phases of a solve, with the names that results and traces store."""

    START = "start"
    LAGRANGIAN = "prices"
    RESTRICTED_MASTER = "core"
    ROOT = "root"
    TREE = "tree"
    CLASSIC = "classic"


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
class CheckedSchedule:
    """A schedule that the checker has passed. `on` is its commitment, (units, periods)."""

    on: Array
    dispatch: Dispatch
    schedule: Schedule
    check: ScheduleCheck


@dataclass(frozen=True, eq=False)
class ProvenBound:
    """A bound for the whole case, the phase that found it, and what proves it."""

    bound: float
    phase: str | None = None
    proof: object = None


class Ledger:
    """Keeps the record for `system`, in which every unit stands alone.

    Attributes
    ----------
    stop_reason
        None until a `checkpoint` finds that the solve is over. Every loop then ends.
    """

    def __init__(
        self,
        system: System,
        gap: float,
        began: float,
        deadline: float,
        tuning: Tuning,
        callbacks: Callbacks,
        workers: Workers | None = None,
        policies: LoadedPolicies | None = None,
    ) -> None:
        self.system = system
        self.gap = max(gap, LEAST_GAP)
        self.began = began
        self.deadline = deadline
        self.tuning = tuning
        self.callbacks = callbacks
        self.policies = policies or load_policies()
        self.phase = Phase.START
        self.stop_reason: StopReason | None = None
        self.incumbent: CheckedSchedule | None = None
        self.proven = ProvenBound(-math.inf)
        self.history: list[Bounds] = []
        self.tally = Tally()
        self.pool: Pool | None = None
        self.notes: list[str] = []
        self.subproblem = Subproblem(system, deadline, workers)
        self._subproblems = [self.subproblem]
        self._workers = workers
        self._costs: dict[bytes, float] = {}
        self._cut_check = CutCheck() if tuning.check_cuts else None

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    @property
    def stopped(self) -> bool:
        return self.stop_reason is not None

    @property
    def upper_bound(self) -> float:
        return self.incumbent.check.cost if self.incumbent else math.inf

    @property
    def lower_bound(self) -> float:
        return min(self.proven.bound, self.upper_bound)

    @property
    def open_gap(self) -> float:
        """The relative distance between the bounds. It is infinite while one is missing."""
        gap = relative_gap(self.lower_bound, self.upper_bound, self.system.scale.least_cost)
        return math.inf if gap is None else gap

    @property
    def is_closed(self) -> bool:
        """Whether the bounds are as close as was asked for, or as tolerances allow."""
        return self.lower_bound == math.inf or self.open_gap <= max(self.gap, COMPLETE_GAP)

    def cutoff(self, share: float = 1.0) -> float:
        """Return the cost that lies `share` of the target gap below the incumbent."""
        if self.incumbent is None:
            return math.inf
        gap = share * self.gap * (1 - GAP_MARGIN)
        return self.upper_bound - gap * self.size_of(self.upper_bound)

    def size_of(self, cost: float) -> float:
        """Return what a gap at `cost` is relative to."""
        return max(abs(cost), self.system.scale.least_cost)

    def subproblem_for(self, system: System) -> Subproblem:
        """Return a subproblem of the same case, whose time the ledger counts."""
        if system is self.system:
            return self.subproblem
        self._subproblems.append(Subproblem(system, self.deadline, self._workers))
        self._subproblems[-1].expect(self.subproblem.expected_limits)
        return self._subproblems[-1]

    def enter(self, phase: Phase) -> None:
        if phase is not self.phase:
            logger.info("phase: %s", phase.value)
        self.phase = phase

    def offer(self, on: Array) -> float:
        """Dispatch a commitment. Check and keep it if it is the best. Return its cost."""
        key = np.packbits(on).tobytes()
        if key not in self._costs:
            self._costs[key] = self._try(on)
        return self._costs[key]

    def _try(self, on: Array) -> float:
        fleet = self.system.fleet
        try:
            dispatch = self.subproblem.solve(Point.from_commitment(1.0 * on, fleet.initially_on))
        except DispatchError:
            return math.inf
        cost = dispatch.cost + fleet.switching_cost(on)
        is_no_better = cost > self.upper_bound + COMPLETE_GAP * self.size_of(cost)
        if not dispatch.feasible or (is_no_better and not self._cut_check):
            return cost  # on a large grid the check takes far longer than the dispatch

        schedule = to_schedule(self.system, on, dispatch)
        check = check_schedule(self.system.case, schedule)
        cells = (on.size + self.system.grid.load.size) * len(self.system.weights)
        work.charge(cells / CHECKED_CELLS_PER_WORK)
        if not check.feasible:
            logger.debug("the checker refused a schedule: %s", check.violations[0].message)
            return math.inf
        if self._cut_check:
            self._cut_check.add_schedule(on, dispatch)
        if check.cost < self.upper_bound:
            self._accept(CheckedSchedule(on, dispatch, schedule, check))
        return check.cost

    def _accept(self, found: CheckedSchedule) -> None:
        self.incumbent = found
        self._note_bounds()
        if self.callbacks.on_incumbent:
            event = Incumbent(
                phase=self.phase.value,
                seconds=self.seconds,
                objective=found.check.cost,
                schedule=found.schedule,
            )
            self.callbacks.on_incumbent(event)
        self.checkpoint()

    def prove(self, bound: float, proof: object) -> None:
        """Record a lower bound that holds for the whole case."""
        if bound > self.proven.bound:
            self.proven = ProvenBound(bound, self.phase.value, proof)
            self._note_bounds()

    def _note_bounds(self) -> None:
        lower, upper = _finite(self.lower_bound), _finite(self.upper_bound)
        self.history.append(Bounds(self.seconds, lower, upper, self.phase.value))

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
            phase=self.phase.value,
            seconds=seconds,
            lower_bound=_finite(self.lower_bound),
            upper_bound=_finite(self.upper_bound),
            cuts_active=len(self.pool.active) if self.pool else 0,
            master_seconds=seconds - dispatching - self.tally.strategy_seconds,
            subproblem_seconds=dispatching,
            cost_scale=self.system.scale.least_cost,
            **asdict(self.tally),
        )

    def checkpoint(self) -> None:
        """Report a round, and set `stop_reason` if the solve is over."""
        if self.stopped:
            return
        if self.callbacks.on_round:
            self.callbacks.on_round(self.round())
        if self.proven.bound == math.inf:
            self.stop_reason = StopReason.SEARCH_COMPLETE
        elif self.lower_bound >= self.cutoff():
            self.stop_reason = StopReason.GAP_REACHED
        elif time.monotonic() >= self.deadline:
            self.stop_reason = StopReason.TIME_LIMIT
        elif self.tally.nodes >= (self.tuning.node_limit or math.inf):
            self.stop_reason = StopReason.NODE_LIMIT


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
