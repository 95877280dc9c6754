"""Join the windows of a rolling horizon into one checked schedule, with its prices."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

from ucbenders.audit.lapses import find_lapses
from ucbenders.audit.schedule import check_schedule
from ucbenders.audit.violations import ABSOLUTE_TOLERANCE
from ucbenders.explain.alerts import alerts
from ucbenders.explain.wording import period_list
from ucbenders.model.case import Case
from ucbenders.model.constraints import Constraint, covered_periods, spans
from ucbenders.model.errors import InputError, shown
from ucbenders.model.fingerprint import case_hash
from ucbenders.model.period_labels import with_labels
from ucbenders.model.result import Result, Status, StopReason
from ucbenders.model.schedule import DISPATCH_SERIES, Schedule, length
from ucbenders.model.summary import counted
from ucbenders.solver.outcome import BOTH_AT_ONCE_ADVICE, both_at_once
from ucbenders.solver.prices import make_whole
from ucbenders.solver.windows import first_periods

RUINOUS_GAP = 0.03
"""A window that a limit leaves with a wider gap, or with no bound, is named in a note."""

GAP_NOTE_END = "of its own optimum"
HURRY_ADVICE = "Raise it, or shorten the window"


@dataclass(frozen=True)
class Window:
    """A solved window. Its series begin at the case's period `first`, and count up to `kept`.

    One that `is_inherited` stands for all the windows of an earlier run.
    """

    first: int
    kept: int
    result: Result
    is_inherited: bool = False


def inherited_windows(case: Case, start: Result | Schedule) -> list[Window]:
    """Return what the rolling horizon that gave `start` had finished, which is checked afresh."""
    remedy = "Leave the start out, or solve the whole horizon from it"
    if not isinstance(start, Result) or "window" not in start.options:
        raise InputError(f"the start is not the result of a rolling horizon. {remedy}")
    if start.case_hash != case_hash(case):
        raise InputError(f"the start is not of this version of {case.name}. {remedy}")
    if start.schedule is None:
        return []
    kept = length(start.schedule)
    if fault := _fault_of_start(case, start, start.schedule, kept):
        raise InputError(f"the start cannot be resumed: {fault}. {remedy}")
    return [Window(0, kept, start, is_inherited=True)]


def _fault_of_start(case: Case, start: Result, schedule: Schedule, kept: int) -> str | None:
    if not 1 <= kept <= case.periods:
        return f"it has {kept} periods, and the case {case.periods}"
    covered = case if kept == case.periods else first_periods(case, kept)
    if violations := check_schedule(covered, schedule).violations:
        return violations[0].message
    sizes = {
        "prices": {bus.name: kept for bus in case.buses},
        "reserve_prices": {reserve.name: kept for reserve in case.reserves},
        "congestion": dict.fromkeys(start.congestion, kept),
        "water_values": {store.name: kept for store in case.storage},
        "constraint_prices": {each.name: len(spans(each, kept)) for each in covered.constraints},
    }
    for key, by_name in sizes.items():
        for name, size in by_name.items():
            if len(getattr(start, key).get(name, ())) != size:
                return f"its {key} of {shown(name)} are not those of {counted(kept, 'period')}"
    return None


def up_to(windows: Sequence[Window], kept: int) -> list[Window]:
    """Return `windows` as if they had kept only so many periods."""
    starts = [0, *(window.kept for window in windows)]
    begun = (window for window, start in zip(windows, starts, strict=False) if start < kept)
    return [replace(window, kept=min(window.kept, kept)) for window in begun]


def joined_schedule(windows: Sequence[Window]) -> Schedule:
    """Return the schedule of all the periods that `windows` keep."""
    names = ["commitment", *DISPATCH_SERIES]
    series: dict[str, Any] = {
        name: _splice(windows, attrgetter(f"schedule.{name}")) for name in names
    }
    return Schedule(**series)


def joined_result(case: Case, windows: Sequence[Window]) -> Result:
    """Check and price the schedule of `windows`, which keep every period of `case`."""
    schedule = joined_schedule(windows)
    check = check_schedule(case, schedule)
    if not check.feasible:
        note = f"the joined schedule failed the check: {check.violations[0].message}"
        return Result(status=Status.UNKNOWN, stop_reason=StopReason.SEARCH_COMPLETE, notes=(note,))
    results = [window.result for window in windows]
    solved = [window.result for window in windows if not window.is_inherited]
    prices = _splice(windows, attrgetter("prices"))
    reserve_prices = _splice(windows, attrgetter("reserve_prices"))
    return Result(
        status=Status.FEASIBLE,
        stop_reason=_stop_reason(solved or results),
        objective=check.cost,
        schedule=schedule,
        costs=check.costs,
        prices=prices,
        reserve_prices=reserve_prices,
        flows={name: tuple(flows) for name, flows in check.flows.items()},
        congestion=_splice(windows, attrgetter("congestion")),
        make_whole=make_whole(case, schedule, check, prices, reserve_prices),
        water_values=_splice(windows, attrgetter("water_values")),
        constraint_use=check.constraint_use,
        constraint_prices={each.name: _prices(case, each, windows) for each in case.constraints},
        statistics=_total_statistics(results),
        notes=(
            *_inherited_notes(case, windows[0]),
            *_widest_gap(solved),
            *_hurried(case, windows),
            *_notes(case, solved[-1].notes if solved else (), schedule),
        ),
        alerts=alerts(case, find_lapses(case, schedule, check)),
    )


def _splice(
    windows: Sequence[Window], series_of: Callable[[Result], Mapping[str, Sequence[Any]]]
) -> dict[str, tuple[Any, ...]]:
    """Lay each window's series over those before it. A name that a window lacks is zero there."""
    periods = windows[-1].kept
    ends = [*(window.first for window in windows[1:]), periods]
    joined = {name: [0.0] * periods for window in windows for name in series_of(window.result)}
    for window, end in zip(windows, ends, strict=True):
        for name, values in series_of(window.result).items():
            joined[name][window.first : end] = values[: end - window.first]
    return {name: tuple(values) for name, values in joined.items()}


def _prices(case: Case, constraint: Constraint, windows: Sequence[Window]) -> tuple[float, ...]:
    """Price a period in the window that keeps it, and a sum where more room would save most."""
    covered = covered_periods(constraint, case.periods)
    if not constraint.each_period:
        reaching = (each for each in windows if each.first < covered.stop)
        by_window = (each.result.constraint_prices.get(constraint.name, ()) for each in reaching)
        highest = max((price for own in by_window for price in own), default=0.0)
        return (highest if constraint.price is None else min(highest, constraint.price),)
    prices = []
    for period in covered:
        window = next(each for each in reversed(windows) if each.first <= period)
        place = period - max(covered.start, window.first)
        prices.append(window.result.constraint_prices[constraint.name][place])
    return tuple(prices)


def is_hurried(result: Result) -> bool:
    """Tell whether a limit ended a window's search while its schedule may still be ruinous."""
    is_limited = result.stop_reason in (StopReason.TIME_LIMIT, StopReason.NODE_LIMIT)
    return is_limited and (result.gap is None or result.gap > RUINOUS_GAP)


def _hurried(case: Case, windows: Sequence[Window]) -> list[str]:
    """Name the periods that such windows decided."""
    starts = [0, *(window.kept for window in windows[:-1])]
    periods = [
        period
        for start, window in zip(starts, windows, strict=True)
        if is_hurried(window.result) and not window.is_inherited
        for period in range(start, window.kept)
    ]
    if not periods:
        return []
    note = (
        f"the schedule of {period_list(periods)} may be far too dear: the search reached its limit "
        f"before it came within {RUINOUS_GAP:.0%} of a bound. {HURRY_ADVICE}"
    )
    return [with_labels(note, case.period_labels)]


def _notes(case: Case, last: Sequence[str], joined: Schedule) -> list[str]:
    """Keep the last window's notes, but for those that name its periods, which are made anew."""
    general = [note for note in last if not note.endswith(BOTH_AT_ONCE_ADVICE)]
    anew = both_at_once(joined, ABSOLUTE_TOLERANCE)
    return [*general, *(with_labels(note, case.period_labels) for note in anew)]


def _stop_reason(results: Sequence[Result]) -> StopReason:
    """Return what stopped the last window that fell short of its gap."""
    reasons = (each.stop_reason for each in reversed(results) if each.status is not Status.OPTIMAL)
    return next(reasons, StopReason.GAP_REACHED)


def _total_statistics(results: Sequence[Result]) -> dict[str, float]:
    totals: Counter[str] = Counter()
    for result in results:
        totals.update(result.statistics)
    scales = [each.statistics["cost_scale"] for each in results if "cost_scale" in each.statistics]
    return dict(totals) | ({"cost_scale": max(scales)} if scales else {})  # which is no count


def _widest_gap(results: Sequence[Result]) -> list[str]:
    if not results:
        return []
    widest = max(math.inf if result.gap is None else result.gap for result in results)
    windows = counted(len(results), "window")
    return [f"rolling horizon: {windows}, each within {widest:.3%} {GAP_NOTE_END}"]


def _inherited_notes(case: Case, first: Window) -> list[str]:
    """Keep what an earlier run said of how well its windows were solved, and say where it ends."""
    if not first.is_inherited:
        return []
    earlier = [note for note in first.result.notes if note.endswith((GAP_NOTE_END, HURRY_ADVICE))]
    return [*earlier, with_labels(f"resumed after period {first.kept}", case.period_labels)]
