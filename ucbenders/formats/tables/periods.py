"""The period column: numbers, times of day or timestamps.

Each way of reading the labels is tried on all of them. One is right if it sets them evenly
apart, which also tells day-first dates from month-first ones, and finds a missing row.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, pairwise

from ucbenders.formats.tables.columns import key_of
from ucbenders.formats.tables.horizon import Horizon
from ucbenders.formats.tables.labels import (
    DATE_FORMATS,
    DAY,
    Reading,
    are_spans,
    clock,
    date_of,
    day_and_number,
    hours,
    label_of,
    moment,
    number,
    time_of,
)
from ucbenders.formats.tables.steps import check_ends, report_gap, usual_step
from ucbenders.formats.tables.table import Row, Table
from ucbenders.model.errors import shown
from ucbenders.model.limits import horizon_problem

_HOUR_HEADER = re.compile(r"hour.*|hr|he|(time|t)(h|hours)")
_FEWEST_ROWS_FOR_A_STEP = 3  # hours 1 and 3 alone more likely lack a row than last two hours
# The length of a period, by the most that a day has of them when its clocks go back.
_MINUTES_BY_PERIODS_IN_A_DAY = {25: 60, 50: 30, 100: 15, 300: 5}


@dataclass(frozen=True)
class _Attempt:
    """The horizon under one reading. `gap` is the first of its `values` to break their step."""

    horizon: Horizon
    values: list[int]
    gap: int | None


def read_horizon(table: Table, stated_minutes: float | None) -> Horizon:
    """Order the rows of the demand table, and record a fault for a gap or a repeat."""
    rows = table.rows
    if problem := horizon_problem(len(rows)):
        table.faults.add(table.label, problem)
        table.faults.stop()
    is_dated = any(map(date_of, rows)) and not _counts_on(rows)
    labels = [label_of(row) if is_dated else time_of(row) for row in rows]
    readings = _readings(table, labels, is_dated, stated_minutes)
    usable = [reading for reading in readings if all(reading(text) is not None for text in labels)]
    attempts = [_attempt(reading, labels, rows) for reading in usable]
    is_read = any(attempt.gap is None for attempt in attempts)
    if not is_read and (in_hours := _in_hours(table, labels, stated_minutes)):
        attempts = [in_hours]
    sound = [attempt.horizon for attempt in attempts if attempt.gap is None]

    if not attempts:
        _report_unreadable(rows, labels, readings)
    elif any((other.minutes, other.rows) != (sound[0].minutes, sound[0].rows) for other in sound):
        problem = "the dates are ambiguous, day first or month first: write them as 2030-01-31"
        rows[0].fault("period", problem)
    elif sound:
        check_ends(sound[0], sound[0].minutes or stated_minutes or 60)
        return sound[0]
    else:
        # Under the wrong order of day and month, the first break is just the first midnight.
        best = max(attempts, key=lambda attempt: attempt.gap or 0)
        report_gap(best.horizon, best.values, best.gap or 1)
        return best.horizon
    return Horizon(rows, None, number, {row + 1: row for row in range(len(labels))})


def _counts_on(rows: list[Row]) -> bool:
    """Tell periods that need no date beside them: timestamps, or numbers that never restart."""
    times = [time_of(row) for row in rows]
    numbers = [number(time) for time in times]
    if None in numbers:
        return any(moment(form, times[0]) is not None for form in DATE_FORMATS)
    is_one_day = len(set(map(date_of, rows))) == 1
    return not is_one_day and all(after == (before or 0) + 1 for before, after in pairwise(numbers))


def _is_headed_hour(table: Table) -> bool:
    return _HOUR_HEADER.fullmatch(key_of(table.headers["period"])) is not None


def _readings(
    table: Table, labels: list[str], is_dated: bool, stated_minutes: float | None
) -> list[Reading]:
    if is_dated and number(time_of(table.rows[0])) is not None:
        minutes = 60 if _is_headed_hour(table) else stated_minutes or _minutes_to_fill_a_day(table)
        return [partial(day_and_number, form, minutes) for form in DATE_FORMATS]
    date_formats = () if are_spans(labels) else DATE_FORMATS
    return [number, clock, *(partial(moment, form) for form in date_formats)]


def _minutes_to_fill_a_day(table: Table) -> int:
    highest = max(number(time_of(row)) or 0 for row in table.rows)
    lengths = _MINUTES_BY_PERIODS_IN_A_DAY.items()
    minutes = next((minutes for most, minutes in lengths if highest <= most), 60)
    if minutes != 60:
        text = f"a day has periods up to {highest}, so each is taken to last {minutes} minutes"
        table.faults.caution(table.label, f"{text}; if not, set period_minutes")
    return minutes


def _in_hours(table: Table, labels: list[str], stated_minutes: float | None) -> _Attempt | None:
    """Read hours such as 0, 2, 4 or 0, 0.5, 1, if the header or the settings bear that out."""
    if any(hours(label) is None for label in labels):
        return None
    attempt = _attempt(hours, labels, table.rows)
    minutes = attempt.horizon.minutes
    if minutes is None or (minutes == 60 and attempt.gap):  # whole hours are numbered periods
        return None
    if minutes == stated_minutes:
        return attempt
    if _is_headed_hour(table) and len(labels) >= _FEWEST_ROWS_FOR_A_STEP and DAY % minutes == 0:
        text = f"the hours are {minutes} minutes apart, which is taken for the length of a period"
        table.faults.caution(table.label, text)
        return attempt
    return None


def _attempt(reading: Reading, labels: list[str], rows: list[Row]) -> _Attempt:
    values = [reading(label) or 0 for label in labels]
    if reading is clock:  # times of day wrap round, and so cannot be sorted
        values = list(accumulate(values, lambda before, time: before + (time - before) % DAY))
    elif reading is not number and date_of(rows[0]):
        values = _with_closing_midnights(values)
    order = sorted(range(len(values)), key=values.__getitem__)
    values = [values[index] for index in order]
    steps = [after - before for before, after in pairwise(values)]
    step = 1 if reading is number else usual_step(values)
    gap = next((at for at, size in enumerate(steps, start=1) if size != step), None)

    positions = {value: position for position, value in enumerate(values)}
    if reading is clock:
        is_one_day = values[-1] - values[0] < DAY  # or else a time names no single period
        positions = {value % DAY: at for value, at in positions.items() if is_one_day}
    minutes = None if reading is number else step
    horizon = Horizon([rows[index] for index in order], minutes, reading, positions)
    return _Attempt(horizon, values, gap)


def _with_closing_midnights(values: list[int]) -> list[int]:
    """Read a 00:00 that follows the evening of its own date as 24:00."""
    closed = values[:1]
    for before, value in pairwise(values):
        is_closing = value % DAY == 0 and value + DAY // 2 < before < value + DAY
        closed.append(value + DAY if is_closing else value)
    return closed


def _report_unreadable(rows: list[Row], labels: list[str], readings: list[Reading]) -> None:
    best = max(readings, key=lambda reading: sum(reading(text) is not None for text in labels))
    for row, label in zip(rows, labels, strict=True):
        if label and best(label) is None:
            problem = "must be a whole number, a time or a timestamp, alike in all rows"
            if date_of(row):
                problem = "must be a number or a time beside a date such as 2030-01-31, in all rows"
            row.fault("period", f"{problem}, but is {shown(label)}")
