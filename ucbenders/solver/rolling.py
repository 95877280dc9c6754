"""A rolling horizon: solve a window, keep its first periods, and move on.

Each later window begins with the last period kept, at its commitment. That period's reserve,
shut-down limits and ramps depend on what follows it, so it has to be in both models.
"""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

from ucbenders.audit.schedule import check_schedule
from ucbenders.benders.events import Callbacks, Round
from ucbenders.benders.options import Request
from ucbenders.model.case import Case
from ucbenders.model.errors import InputError
from ucbenders.model.fingerprint import case_hash
from ucbenders.model.result import Bounds, Result, Status, StopReason
from ucbenders.model.schedule import Schedule
from ucbenders.solver.prices import make_whole
from ucbenders.solver.solve import explained, search, solve
from ucbenders.solver.windows import window_case


def solve_rolling(case: Case, *, window: int, step: int | None = None, **options: Any) -> Result:
    """Solve `case` in windows of `window` periods, keeping `step` periods of each.

    `options` are those of `solve`, but for `start` and `certificate`. The gap applies to each
    window and the time limit to all together. The joined schedule passes the checker as one.
    No lower bound is claimed, unless one window covers the whole case. A window that the
    ones before it have made infeasible is solved again together with its predecessor.
    """
    step = window if step is None else step
    if not 1 <= step <= window:
        raise InputError(f"the step must be from 1 to the window of {window} periods, not {step}")
    request, began = Request(**options), time.monotonic()
    if request.start or request.certificate:
        raise InputError("a rolling horizon takes no start, and has no bound to certify")
    if window >= case.periods:
        return solve(case, **options)
    solved: list[tuple[int, Result]] = []  # each with the first period of its model
    kept, end = 0, window
    while True:
        phase, first = f"periods {kept + 1}-{end}", max(kept - 1, 0)
        part = window_case(case, _join(solved, kept) if solved else None, first, end)
        windows_left = 1 + math.ceil((case.periods - end) / step)
        result = _solve_window(part, request, phase, began, windows_left)
        if result.status is Status.INFEASIBLE and solved:
            first, _ = solved.pop()
            kept = first + 1 if solved else 0
            continue
        stopped = result.stop_reason is StopReason.INTERRUPTED and end < case.periods
        if result.schedule is None or stopped:
            # The first window is a relaxation of the case, so its infeasibility is the case's.
            outcome = Result(
                status=Status.INFEASIBLE if result.status is Status.INFEASIBLE else Status.UNKNOWN,
                stop_reason=result.stop_reason,
                explanation=explained(part, result, _time_left(request, began)).explanation,
                notes=(f"the rolling horizon stopped in {phase}",),
            )
            break
        solved.append((first, result))
        if end == case.periods:
            outcome = _joined_result(case, solved, time.monotonic() - began)
            break
        kept, end = end - window + step, min(end + step, case.periods)
    return replace(
        outcome,
        seconds=time.monotonic() - began,
        case_name=case.name,
        case_hash=case_hash(case),
        options={
            **result.options,
            "time_limit": request.time_limit,
            "window": window,
            "step": step,
        },
        versions=result.versions,
    )


def _time_left(request: Request, began: float, shared_by: int = 1) -> float | None:
    limit = request.time_limit
    return limit if limit is None else max(began + limit - time.monotonic(), 0) / shared_by


def _solve_window(
    part: Case, request: Request, phase: str, began: float, windows_left: int
) -> Result:
    """Solve in an even share of the time left; or in all of it, if that finds no schedule."""
    callbacks = _without_bounds(request.callbacks or Callbacks(), phase, began)
    for shared_by in (windows_left, 1):
        limit = _time_left(request, began, shared_by)
        result = search(part, replace(request, time_limit=limit, callbacks=callbacks))
        if result.schedule or result.stop_reason is not StopReason.TIME_LIMIT:
            break
    return result


def _without_bounds(callbacks: Callbacks, phase: str, began: float) -> Callbacks:
    """Pass on a window's progress, but not its bounds, which are not the case's."""

    def on_round(state: Round) -> None:
        if callbacks.on_round:
            seconds = time.monotonic() - began
            callbacks.on_round(
                replace(state, phase=phase, seconds=seconds, lower_bound=None, upper_bound=None)
            )

    return Callbacks(on_round=on_round, on_cut=callbacks.on_cut)


def _splice(
    parts: Sequence[tuple[int, Mapping[str, Sequence[Any]]]], periods: int
) -> dict[str, tuple[Any, ...]]:
    """Lay series over one another from their first periods on. A missing name is zero."""
    joined = {name: [0.0] * periods for _, series in parts for name in series}
    for (first, series), end in zip(
        parts, [*(first for first, _ in parts[1:]), periods], strict=True
    ):
        for name, values in series.items():
            joined[name][first:end] = values[: end - first]
    return {name: tuple(values) for name, values in joined.items()}


def _join(solved: Sequence[tuple[int, Result]], periods: int) -> Schedule:
    return Schedule(
        *(
            _splice(
                [(first, getattr(result.schedule, field.name)) for first, result in solved], periods
            )
            for field in fields(Schedule)
        )
    )


def _joined_result(case: Case, solved: Sequence[tuple[int, Result]], seconds: float) -> Result:
    schedule = _join(solved, case.periods)
    check = check_schedule(case, schedule)
    if not check.feasible:
        note = f"the joined schedule failed the check: {check.violations[0].message}"
        return Result(status=Status.UNKNOWN, stop_reason=StopReason.SEARCH_COMPLETE, notes=(note,))
    prices, reserve_prices, congestion = (
        _splice([(first, getattr(result, name)) for first, result in solved], case.periods)
        for name in ("prices", "reserve_prices", "congestion")
    )
    totals: Counter[str] = Counter()
    for _, result in solved:
        totals.update(result.statistics)
    short = [result.stop_reason for _, result in solved if result.status is not Status.OPTIMAL]
    widest = max(math.inf if result.gap is None else result.gap for _, result in solved)
    note = f"rolling horizon: {len(solved)} windows, each within {widest:.3%} of its own optimum"
    return Result(
        status=Status.FEASIBLE,
        stop_reason=short[-1] if short else StopReason.GAP_REACHED,
        objective=check.cost,
        schedule=schedule,
        costs=check.costs,
        prices=prices,
        reserve_prices=reserve_prices,
        flows={name: tuple(flows) for name, flows in check.flows.items()},
        congestion=congestion,
        make_whole=make_whole(case, schedule, check, prices, reserve_prices),
        history=(Bounds(seconds, None, check.cost, "rolling"),),
        statistics=dict(totals),
        notes=(note, *solved[-1][1].notes),
    )
