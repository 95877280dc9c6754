"""`evaluate`: what a given commitment costs, in scenarios that it need not have been made for."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from ucbenders.audit.schedule import check_schedule
from ucbenders.benders.events import Callbacks
from ucbenders.benders.ledger import Ledger
from ucbenders.benders.options import Request, Tuning
from ucbenders.benders.settlement import by_scenario, to_schedule
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.outcome import Dispatch, DispatchError
from ucbenders.dispatch.point import Point
from ucbenders.dispatch.scenario_bounds import SummedBound
from ucbenders.dispatch.switches import switch_statuses
from ucbenders.dispatch.system import System
from ucbenders.dispatch.workers import Workers, workers_for
from ucbenders.explain.wording import listed, period_list, scenario_list
from ucbenders.model.case import Case
from ucbenders.model.errors import InputError
from ucbenders.model.period_labels import with_labels
from ucbenders.model.realisation import with_sound_fields
from ucbenders.model.result import Result, StopReason
from ucbenders.model.schedule import Schedule
from ucbenders.model.storage import switches
from ucbenders.model.summary import counted, money
from ucbenders.solver.interrupts import despite_interrupts
from ucbenders.solver.outcome import to_result
from ucbenders.solver.solve import search

MOST_REASONS = 5
"""One fault in a commitment often breaks the same rule in every scenario."""

SWITCH_GAP = 1e-6
"""The stores' switches are chosen this close to their best, which is the checker's precision."""

CUT_SHORT = (StopReason.TIME_LIMIT, StopReason.INTERRUPTED)


def evaluate(
    case: Case,
    commitment: Result | Schedule | Mapping[str, Sequence[int]],
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> Result:
    """Dispatch `commitment` at the least cost in every scenario of `case`, and change none of it.

    The result is `FEASIBLE` and has no lower bound. If the commitment breaks a rule, or some
    scenario cannot be dispatched with it, the result is `UNKNOWN` and its `explanation` says why.
    `time_limit`, `workers` and `executor` are as in `solve`.

    Stores with modes take a search. The time limit and `KeyboardInterrupt` end it with the best
    modes so far, which `stop_reason` and a note then say. With none yet, the result is `UNKNOWN`.

    Raises
    ------
    InputError
        Unless the commitment gives each unit of the case a 0 or a 1 in each period.
    """
    if not isinstance(case, Case):
        raise TypeError(f"evaluate needs a Case, not {type(case).__name__}: see load_case")
    request = Request(gap=SWITCH_GAP, time_limit=time_limit, workers=workers, executor=executor)
    began = time.monotonic()
    start = Schedule(commitment, {}) if isinstance(commitment, Mapping) else commitment
    on = commitment_array(case, start.commitment)
    if not switches(case.storage):
        return _dispatched(case, on, request, began)

    modes = _search_modes(case, on, replace(request, start=start))
    is_cut_short = modes.stop_reason in CUT_SHORT
    if modes.schedule is None and is_cut_short:
        return _undecided(_ledger(case, request, began), modes.stop_reason)
    rates = (modes.schedule.charge, modes.schedule.discharge) if modes.schedule else ({}, {})
    on = np.r_[on, switch_statuses(case, *rates) > 0.5]
    unlimited = replace(request, time_limit=None)  # or the search would have been for nothing

    def finish(was_interrupted: bool) -> Result:
        result = _dispatched(case, on, unlimited, began)
        result = _with_doubt(result, modes) if is_cut_short and result.schedule else result
        return replace(result, stop_reason=StopReason.INTERRUPTED) if was_interrupted else result

    return despite_interrupts(finish)


def _ledger(case: Case, request: Request, began: float, workers: Workers | None = None) -> Ledger:
    deadline = began + (math.inf if request.time_limit is None else request.time_limit)
    return Ledger(System(case), request.gap, began, deadline, Tuning(), Callbacks(), workers)


def _dispatched(case: Case, on: Array, request: Request, began: float) -> Result:
    with workers_for(case, request.workers, request.executor) as workers:
        ledger = _ledger(case, request, began, workers)
        try:
            reasons = [] if ledger.offer(on) < math.inf else _why_not(ledger, on)
        except DispatchError:
            if time.monotonic() >= ledger.deadline:
                return _undecided(ledger, StopReason.TIME_LIMIT)
            reasons = ["numerical trouble left the dispatch of this commitment unsolved"]
    result = to_result(ledger, StopReason.EVALUATED, options={})
    return replace(result, explanation=tuple(reasons[:MOST_REASONS]))


def _undecided(ledger: Ledger, reason: StopReason) -> Result:
    sentence = "the evaluation was stopped before it found a dispatch, and there may be one"
    return replace(to_result(ledger, reason, options={}), explanation=(sentence,))


def _with_doubt(result: Result, modes: Result) -> Result:
    """Say that the search which gave `modes` was stopped, and how much that may matter."""
    note = "the search for the stores' modes was stopped, so this commitment may cost less"
    if modes.lower_bound is not None:
        note += f", but no less than {money(modes.lower_bound)}"
    return replace(result, stop_reason=modes.stop_reason, notes=(*result.notes, note))


def commitment_array(case: Case, commitment: Mapping[str, Sequence[int]]) -> Array:
    """Return (units, periods), or raise `InputError` if `commitment` is not one of `case`."""
    names = [unit.name for unit in case.units]
    if missing := [name for name in names if name not in commitment]:
        raise InputError(f"the commitment says nothing of {listed(missing)}")
    if unknown := sorted(commitment.keys() - set(names)):
        raise InputError(f"the commitment has {listed(unknown)}, which the case has not")
    for name in names:
        statuses = commitment[name]
        if len(statuses) != case.periods:
            periods = counted(len(statuses), "period")
            raise InputError(f"the commitment of {name} has {periods}, not {case.periods}")
        for period, status in enumerate(statuses, 1):
            if status not in (0, 1):
                when = with_labels(f"period {period}", case.period_labels)
                raise InputError(f"the commitment of {name} is {status!r} in {when}, not 0 or 1")
    return np.array([commitment[name] for name in names], bool)


def _search_modes(case: Case, on: Array, request: Request) -> Result:
    """Decide when the stores may charge and discharge, which a commitment leaves open."""
    pairs = zip(case.units, on.tolist(), strict=True)
    fixed = with_sound_fields(case, units=tuple(replace(u, fixed_status=own) for u, own in pairs))
    return search(fixed, request)


def _why_not(ledger: Ledger, on: Array) -> list[str]:
    system = ledger.system
    point = Point.from_commitment(1.0 * on, system.fleet.initially_on)
    dispatch = ledger.subproblem.solve(point)
    if not dispatch.feasible:
        return [with_labels(_no_dispatch(system, point, dispatch), system.case.period_labels)]
    check = check_schedule(system.case, to_schedule(system, on, dispatch))
    return [violation.message for violation in check.violations]


def _no_dispatch(system: System, point: Point, dispatch: Dispatch) -> str:
    """Name the scenarios that fail, and the periods whose feasibility cuts `point` breaks."""
    failed = [index for index, own in enumerate(dispatch.scenarios) if not own.feasible]
    bound = SummedBound(system, dispatch.multipliers, failed)
    violation = bound.constant + (bound.coefficients * point.counts).sum(axis=(0, 1))
    periods = [t for block in bound.blocks() if violation[block].sum() > 0 for t in block]
    names = [
        name
        for name, own in by_scenario(system.case, dispatch.scenarios).items()
        if not own.feasible
    ]
    where = [period_list(periods)] if periods else []
    where += [scenario_list(names)] if names else []
    return " in ".join(["this commitment cannot be dispatched", *where])
