"""A rolling horizon: solve a window, keep its first periods, and move on.

Each later window begins with the last period kept, at its commitment. That period's reserve,
shut-down limits and ramps depend on what follows it, so it has to be in both models.

A window alone would spend all the water and all of a budget, so an outlook values what it leaves
behind; see `window_choice`. The outlook is a relaxation, and may leave too little for whole units.
A window that turns out far dearer than it foresaw is solved again, with the periods before it.
"""

from __future__ import annotations

import logging
import math
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from typing import Any

from ucbenders.benders.events import Callbacks, Round
from ucbenders.benders.options import Request
from ucbenders.formats.output import check_writable, surviving_failure
from ucbenders.formats.results import save_result
from ucbenders.model.case import Case
from ucbenders.model.errors import InputError
from ucbenders.model.fingerprint import case_hash
from ucbenders.model.period_labels import with_labels
from ucbenders.model.result import Bounds, Result, Status, StopReason
from ucbenders.model.summary import money
from ucbenders.solver.caveats import with_caveats
from ucbenders.solver.interrupts import despite_interrupts
from ucbenders.solver.joining import (
    RUINOUS_GAP,
    Window,
    inherited_windows,
    is_hurried,
    joined_result,
    joined_schedule,
    up_to,
)
from ucbenders.solver.solve import explained, is_interrupted, search, solve
from ucbenders.solver.window_choice import Choice, Task, WindowChooser, is_settled, penalties
from ucbenders.solver.window_clock import Step, WindowClock
from ucbenders.solver.windows import first_periods, window_case

logger = logging.getLogger("ucbenders")

SAVING_SECONDS, SAVING_SHARE = 5.0, 0.1
"""Each save checks all periods so far. One is skipped while saves have taken more than these."""

REVISED_WINDOWS = (1, 3, 7)
"""How many windows a revision reaches back, in turn. Each doubles the periods that are solved."""

FRUITLESS_HORIZONS = 2
"""Revisions end once those that saved nothing have solved the horizon so many times over."""

OVERRUN_SHARES = 3
"""Of the time left, for a second search of a window whose first ended with heavy penalties."""


def solve_rolling(
    case: Case,
    *,
    window: int,
    step: int | None = None,
    output: str | PathLike[str] | None = None,
    **options: Any,
) -> Result:
    """Solve `case` in windows of `window` periods, keeping `step` periods of each.

    `options` are those of `solve`, but for `certificate` and `convex_hull_prices`. The gap applies
    to each window and the time limit to all together. The joined schedule passes the checker as
    one.

    No lower bound is claimed, unless one window covers the whole case. A window that the
    ones before it have made infeasible is solved again together with its predecessor.
    Stores keep their levels, and a constraint on a sum what is left of it.

    If `KeyboardInterrupt` or a limit ends it early, the status is `UNKNOWN`, there is no
    `objective`, and the schedule and prices cover only the periods kept so far. Given as
    `start`, such a result is resumed after those periods.

    `output` is a result file, which is brought up to date after each window. A failure to write it
    is logged, and does not end the solve.
    """
    step = window if step is None else step
    if not 1 <= step <= window:
        raise InputError(f"the step must be from 1 to the window of {window} periods, not {step}")
    if options.pop("convex_hull_prices", False):
        raise InputError("convex-hull prices are those of the whole horizon, so it cannot roll")
    request = Request(**options)
    if request.certificate:
        raise InputError("a rolling horizon has no bound to certify")
    if output is not None:
        check_writable(output)
    if window >= case.periods:
        whole = solve(case, **options)
        return despite_interrupts(lambda _: _saved(whole, output))
    if case.scenarios:
        raise InputError(
            "a rolling horizon cannot go with scenarios, since each leaves the units in a state of "
            "its own: solve the whole horizon, or roll one scenario"
        )

    horizon = _Horizon(case, request, window, step, output)
    with suppress(KeyboardInterrupt):
        horizon.roll()
    return despite_interrupts(lambda _: _saved(horizon.result(), output))


def _saved(result: Result, output: str | PathLike[str] | None) -> Result:
    if output is not None:
        with surviving_failure():
            save_result(result, output)
    return result


class _Horizon:
    """One rolling solve. Wherever `roll` is interrupted, `result` has what was finished."""

    def __init__(
        self,
        case: Case,
        request: Request,
        window: int,
        step: int,
        output: str | PathLike[str] | None,
    ) -> None:
        self._case, self._request = case, replace(request, start=None)
        self._window, self._step = window, step
        self._clock, self._fruitless_periods = WindowClock(request.time_limit), 0
        self._chooser = WindowChooser(case, request.gap, self._search, self._clock)
        self._finished = [] if request.start is None else inherited_windows(case, request.start)
        self._is_resumed = bool(self._finished)
        self._output, self._saving_seconds, self._has_save_failed = output, 0.0, False
        # Why the horizon ended early: an interrupt, unless a window fails first.
        self._failure = Result(status=Status.UNKNOWN, stop_reason=StopReason.INTERRUPTED)
        # Of any window, for its options and versions.
        self._latest = self._finished[-1].result if self._finished else self._failure

    @property
    def _kept(self) -> int:
        """The number of periods that are decided."""
        return self._finished[-1].kept if self._finished else 0

    def roll(self) -> None:
        """Solve windows until all periods are kept, or one window cannot be finished."""
        periods = self._case.periods
        end = min(self._kept + self._window, periods)
        was_surprise = False
        while self._kept < periods:
            self._clock.begin_window(self._windows_left(end))
            choice = self._choose(self._finished, end, is_revision=False)
            result = self._latest = choice.result
            if result.schedule is None and is_interrupted(result):
                return
            if result.status is Status.INFEASIBLE and self._finished:
                self._back_up()  # the next try reaches back further, to the same end
                continue
            is_start_fixed = end < periods and any(store.cyclic for store in self._case.storage)
            if result.status is Status.INFEASIBLE and is_start_fixed:
                end = periods  # only the whole horizon can choose another level to begin with
                continue
            if result.schedule is None:
                self._failure = result  # at once, in case the explanation is interrupted
                self._failure = self._explained(result)
                return
            is_last = end == periods
            if is_last or result.status is Status.OPTIMAL or not is_interrupted(result):
                kept = periods if is_last else end - self._window + self._step
                self._finished.append(Window(choice.first, kept, result))
            if is_interrupted(result):
                return
            was_surprise = self._revise(choice, end, was_surprise)
            if not is_last:
                self._save_progress()
            end = min(end + self._step, periods)

    def _back_up(self) -> None:
        """Give up the last window, or one step of the periods that an earlier run kept."""
        last = self._finished[-1]
        if last.is_inherited and last.kept > self._step:
            self._finished[-1] = replace(last, kept=last.kept - self._step)
        else:
            self._finished.pop()

    def _save_progress(self) -> None:
        began = self._clock.seconds
        if self._output is None or self._saving_seconds > max(SAVING_SECONDS, SAVING_SHARE * began):
            return
        try:
            if (so_far := self.result()).schedule:
                save_result(so_far, self._output)
        except InputError as error:
            if not self._has_save_failed:
                logger.warning(
                    "the finished windows are not saved, but the solve goes on: %s", error
                )
            self._has_save_failed = True
        self._saving_seconds += self._clock.seconds - began

    def _choose(self, finished: list[Window], end: int, *, is_revision: bool) -> Choice:
        """Solve the periods from the last that `finished` keeps, up to `end`."""
        past = joined_schedule(finished) if finished else None
        periods = range(finished[-1].kept - 1 if finished else 0, end)
        window = window_case(self._case, past, periods)
        return self._chooser.choose(Task(finished, past, periods, window, is_revision))

    def _revise(self, choice: Choice, end: int, was_surprise: bool) -> bool:
        """Solve the last window again with earlier periods, and tell whether it stays a surprise.

        If the one before `was_surprise`, the cause may be how that ended, which this one can see.
        """
        is_due = choice.is_surprise or (was_surprise and is_settled(choice.result))
        for windows in REVISED_WINDOWS:
            has_patience = self._fruitless_periods < FRUITLESS_HORIZONS * self._case.periods
            if not (is_due and choice.first and has_patience):
                break
            earlier = up_to(self._finished, end - (1 + windows) * self._window)
            revised = self._choose(earlier, end, is_revision=True)
            if is_interrupted(revised.result):
                raise KeyboardInterrupt
            cost = self._chooser.cost_of(self._finished, range(revised.first, end))
            if revised.cost < cost + choice.later_cost - revised.tolerance:
                self._finished = [*earlier, Window(revised.first, self._kept, revised.result)]
                choice = revised
            else:
                self._fruitless_periods += end - revised.first
            is_due = choice.is_surprise and bool(earlier) and is_settled(revised.result)
        return choice.is_surprise

    def _search(self, part: Case, kept: int, end: int, step: Step) -> Result:
        """Solve in a part of the window's share of the time, or overrun it.

        An overrun takes all the time left for a schedule, or a few shares against its penalties.
        """
        callbacks = self._without_bounds(phase=f"periods {kept + 1}-{end}")
        windows_left = self._windows_left(end)

        def within(limit: float | None) -> Result:
            return search(part, replace(self._request, time_limit=limit, callbacks=callbacks))

        result = within(self._clock.time_for(step))
        if step is Step.OTHER or result.stop_reason is not StopReason.TIME_LIMIT:
            return result
        if result.objective is None:
            return within(self._clock.time_left())
        is_penalised = penalties(result) > RUINOUS_GAP * abs(result.objective)
        if not (is_penalised and is_hurried(result) and windows_left > OVERRUN_SHARES):
            return result
        again = within(self._clock.time_left(windows_left / OVERRUN_SHARES))
        is_better = again.objective is not None and again.objective <= result.objective
        return again if is_better or is_interrupted(again) else result

    def _windows_left(self, end: int) -> int:
        return 1 + math.ceil((self._case.periods - end) / self._step)

    def _without_bounds(self, phase: str) -> Callbacks:
        """Pass on a window's progress, but not its bounds, which are not the case's."""
        given = self._request.callbacks or Callbacks()

        def on_round(state: Round) -> None:
            if given.on_round:
                unbounded = replace(state, lower_bound=None, upper_bound=None)
                given.on_round(replace(unbounded, phase=phase, seconds=self._clock.seconds))

        return Callbacks(on_round=on_round, on_cut=given.on_cut)

    def _explained(self, result: Result) -> Result:
        """A window with none before it is a relaxation, so its infeasibility is the case's."""
        return explained(self._case, replace(result, seconds=0.0), self._clock.time_left())

    def result(self) -> Result:
        """Return what is known of the case."""
        if self._kept == self._case.periods:
            outcome = self._whole()
        elif self._finished:
            outcome = self._unfinished()
        else:
            outcome = self._no_schedule()
        options = {
            "time_limit": self._request.time_limit,
            "start": self._is_resumed,
            "window": self._window,
            "step": self._step,
        }
        outcome = replace(
            outcome,
            seconds=self._clock.seconds,
            case_name=self._case.name,
            period_labels=self._case.period_labels,
            case_hash=case_hash(self._case),
            options={**self._latest.options, **options},
            versions=self._latest.versions,
        )
        return with_caveats(outcome, is_chosen=self._request.cuts is not None)

    def _whole(self) -> Result:
        joined = joined_result(self._case, self._finished)
        if joined.schedule is None:
            return joined
        bounds = Bounds(self._clock.seconds, None, joined.objective, "rolling")
        return replace(joined, history=(bounds,))

    def _unfinished(self) -> Result:
        """The finished periods, with no figure that could be taken for the whole case's."""
        joined = joined_result(first_periods(self._case, self._kept), self._finished)
        if joined.schedule is None:
            return replace(joined, stop_reason=self._failure.stop_reason)
        note = (
            f"the rolling horizon stopped after period {self._kept} of {self._case.periods}. "
            f"The schedule is checked that far and costs {money(joined.objective)}; "
            "it is not known whether it can be continued"
        )
        return replace(
            joined,
            status=Status.UNKNOWN,
            stop_reason=self._failure.stop_reason,
            objective=None,
            costs=None,
            make_whole={},
            notes=(with_labels(note, self._case.period_labels), *joined.notes),
        )

    def _no_schedule(self) -> Result:
        return Result(
            status=self._failure.status,
            stop_reason=self._failure.stop_reason,
            explanation=self._failure.explanation,
            notes=("the rolling horizon stopped before it had kept any period",),
        )
