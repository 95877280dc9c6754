"""The period column: numbers, times of day or timestamps.

Each way of reading the labels is tried on all of them. One is right if it sets them evenly
apart, which also tells day-first dates from month-first ones, and finds a missing row.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache, partial
from itertools import accumulate, pairwise
from typing import TypeAlias

from ucbenders.formats.tables.table import Row, Table
from ucbenders.model.errors import shown
from ucbenders.model.limits import horizon_problem

Reading: TypeAlias = Callable[[str], int | None]
"""From a label to a number or a count of minutes, or to None if it is not of that kind."""

_DAY = 24 * 60
_LONGEST_LABEL = 60
_NUMBER = re.compile(r"(?:h|he|hr|hour|t|p|period)?[ _]?(\d{1,9})(?:[.,]0*)?", re.IGNORECASE)
# A negative zone must follow seconds, or the span 01:00-02:00 would pass for one.
_CLOCK = re.compile(
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)?\s*(?P<half>[ap]m)?\s*"
    r"(?:z|utc|(?P<zone>(?:\+|(?<=:\d\d:\d\d)-)\d\d):?(?P<zone_minute>\d\d)?)?$",
    re.IGNORECASE,
)
_DATE_FORMATS = (
    *("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y"),
    *("%d %b %Y", "%d %b %y", "%b %d %Y", "%d %B %Y", "%B %d %Y"),
)


@dataclass(frozen=True)
class Horizon:
    """The rows of the demand table in order of time.

    `minutes` is the length of a period, if the labels tell it.
    """

    rows: list[Row]
    minutes: int | None
    _reading: Reading
    _positions: dict[int, int]

    def span(self, row: Row) -> range | None:
        """Return the periods that a row of another table is about, or None if it names none."""
        if not row.has("period") and not row.has("last_period"):
            return None
        first = self._position(row, "period")
        last = self._position(row, "last_period") if row.has("last_period") else first
        if first is None or last is None:
            return range(0)
        if last < first:
            row.fault("last_period", "is before the first period")
        return range(first, last + 1)

    def _position(self, row: Row, key: str) -> int | None:
        label = row.text(key)
        if (value := self._reading(label)) is not None and value in self._positions:
            return self._positions[value]
        if self._reading is not _number and 1 <= (number := _number(label) or 0) <= len(self.rows):
            return number - 1
        if label:
            row.fault(key, f"{shown(label)} is not a period of the demand table")
        return None


def read_horizon(table: Table) -> Horizon:
    """Order the rows of the demand table, and record a fault for a gap or a repeat."""
    if problem := horizon_problem(len(table.rows)):
        table.faults.add(table.label, problem)
        table.faults.stop()
    labels = [row.text("period")[:_LONGEST_LABEL] for row in table.rows]
    readings: list[Reading] = [_number, _clock, *(partial(_moment, form) for form in _DATE_FORMATS)]
    usable = [reading for reading in readings if all(reading(text) is not None for text in labels)]
    attempts = [_attempt(reading, labels, table.rows) for reading in usable]
    sound = [horizon for horizon, gap in attempts if gap is None]

    if not attempts:
        best = max(readings, key=lambda reading: sum(reading(text) is not None for text in labels))
        for row, label in zip(table.rows, labels, strict=True):
            if label and best(label) is None:
                problem = "must be a whole number, a time or a timestamp, alike in all rows"
                row.fault("period", f"{problem}, but is {shown(label)}")
    elif not sound:
        # Under the wrong order of day and month, the first break is just the first midnight.
        horizon, gap = max(attempts, key=lambda attempt: attempt[1] or 0)
        before, row = horizon.rows[(gap or 1) - 1], horizon.rows[gap or 1]
        problem = (
            f"{shown(row.text('period'))} follows {shown(before.text('period'))}: periods must "
            "be evenly apart, with none missing or repeated"
        )
        row.fault("period", problem)
    elif any((other.minutes, other.rows) != (sound[0].minutes, sound[0].rows) for other in sound):
        problem = "the dates are ambiguous, day first or month first: write them as 2030-01-31"
        table.rows[0].fault("period", problem)
    else:
        return sound[0]
    return Horizon(table.rows, None, _number, {row + 1: row for row in range(len(labels))})


def _attempt(reading: Reading, labels: list[str], rows: list[Row]) -> tuple[Horizon, int | None]:
    """Return the horizon under one reading, and the first position that breaks its step."""
    values = [reading(label) or 0 for label in labels]
    if reading is _clock:  # times of day wrap round, and so cannot be sorted
        values = list(accumulate(values, lambda time, clock: time + (clock - time) % _DAY))
    order = sorted(range(len(values)), key=values.__getitem__)
    values = [values[index] for index in order]
    steps = [after - before for before, after in pairwise(values)]
    step = 1 if reading is _number else min(filter(None, steps), default=None)
    gap = next((at for at, size in enumerate(steps, start=1) if size != step), None)

    positions = {value: position for position, value in enumerate(values)}
    if reading is _clock:
        is_one_day = values[-1] - values[0] < _DAY  # or else a time names no single period
        positions = {value % _DAY: at for value, at in positions.items() if is_one_day}
    minutes = None if reading is _number else step
    return Horizon([rows[index] for index in order], minutes, reading, positions), gap


def _number(label: str) -> int | None:
    match = _NUMBER.fullmatch(label)
    return int(match[1]) if match else None


def _clock(label: str) -> int | None:
    match = _CLOCK.fullmatch(label)
    return _minutes(match) % _DAY if match else None


def _moment(date_format: str, label: str) -> int | None:
    match = _CLOCK.search(label)
    date = label[: match.start()].removesuffix("T") if match else label
    day = _day(" ".join(re.findall(r"[^\s,./-]+", date)), date_format)
    return None if day is None else day * _DAY + (_minutes(match) if match else 0)


@lru_cache(maxsize=1024)
def _day(date: str, date_format: str) -> int | None:
    try:
        return datetime.strptime(date, date_format).toordinal()
    except ValueError:
        return None


def _minutes(clock: re.Match[str]) -> int:
    """Return the minutes since midnight UTC, to the nearest: spreadsheets drift by a second."""
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"].lower() == "pm" else 0)
    zone = clock["zone"] or "+00"
    offset = 60 * int(zone) + int(zone[0] + (clock["zone_minute"] or "0"))
    return 60 * hour + int(clock["minute"]) + round(int(clock["second"] or 0) / 60) - offset
