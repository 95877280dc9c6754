"""The periods of a case, and how the rows of its other tables refer to them."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

from ucbenders.formats.tables import labels
from ucbenders.formats.tables.columns import key_of
from ucbenders.formats.tables.labels import Reading, date_of, label_of, time_of
from ucbenders.formats.tables.table import Row
from ucbenders.model.errors import shown

Key = TypeVar("Key")


@dataclass(frozen=True)
class Horizon:
    """The rows of the demand table in order of time.

    `minutes` is the length of a period, if the labels tell it. `positions` gives the period
    for each value of `reading`.
    """

    rows: list[Row]
    minutes: int | None
    reading: Reading
    positions: dict[int, int] = field(repr=False)

    def period_labels(self) -> tuple[str, ...]:
        """Return what the table calls its periods, unless it just counts them from 1."""
        names = tuple(row.text("period_label", "") or _called(row) for row in self.rows)
        is_count = all(name == str(count) for count, name in enumerate(names, start=1))
        return () if is_count or not all(names) else names

    def span(self, row: Row) -> range | None:
        """Return the periods that a row of another table is about, or None if it names none."""
        if not (row.has("period") or row.has("last_period") or date_of(row)):
            return None
        first = self._named(row, "period")
        last = self._last(row, first) if first and row.has("last_period") else first
        if not first or not last:
            return range(0)
        if last[-1] < first[0]:
            row.fault("last_period", "is before the first period")
        return range(first[0], last[-1] + 1)

    def _last(self, row: Row, first: list[int]) -> list[int]:
        """Return the periods that end a span. An end is read as the demand table writes its own."""
        is_an_end = key_of(row.table.headers["last_period"]) != "lastperiod"
        if not (is_an_end and self.rows[0].has("end")):
            return self._named(row, "last_period")
        end = time_of(row, "last_period")
        ending = [] if self._is_local_time(end) else self._by_end.get(self._end_key(end), [])
        if (at := bisect_left(ending, first[0])) < len(ending):
            return [ending[at]]
        following = self._named(row, "last_period")
        return [period - 1 for period in following] if ":" in end else following

    def _end_key(self, end: str) -> tuple[int | None, ...]:
        return *_time_key(end), self.reading(end)

    def _named(self, row: Row, key: str) -> list[int]:
        """Return the periods that a cell names: one, a whole day, or none if it is at fault."""
        is_whole_day = bool(date_of(row)) and not row.has(key)
        label = date_of(row) if is_whole_day else label_of(row, key)
        if label and label in self._by_date:
            return self._by_date[label]
        if not is_whole_day and self._is_local_time(label):
            return self._at_local_time(row, key, label)
        if found := [] if is_whole_day else self._find(label):
            if len(found) == 1:
                self._mention_bare_date(row, key, label)
                self._mention_unmatched_offset(row, key, label)
                return found
            row.fault(key, f"{shown(label)} is a period of several days: add a date column")
        elif label:
            self._report_unknown(row, key, label)
        return []

    def _report_unknown(self, row: Row, key: str, label: str) -> None:
        start = shown(label_of(self.rows[0]))
        problem = f"is not a period of the demand table, which starts at {start}"
        row.fault(key, f"{shown(label)} {problem}")

    def _is_local_time(self, label: str) -> bool:
        """Tell a time with no UTC offset, where the demand table's clock is not on UTC."""
        if not self._is_off_utc or labels.has_offset(label):
            return False
        return self.reading(label) is not None or labels.clock(label) is not None

    def _at_local_time(self, row: Row, key: str, label: str) -> list[int]:
        found = self._by_local_moment.get(self.reading(label), [])
        if self._by_date and not found:
            found = self._by_local_clock.get(labels.clock(label), [])
        if len(found) == 1:
            self._mention_bare_date(row, key, label)
            row.caution(key, "has no UTC offset, so it is read on the demand table's local clock")
            return found
        if found:
            meant = " or ".join(shown(label_of(self.rows[period])) for period in found[:2])
            row.fault(key, f"{shown(label)} may be {meant}: write it as the demand table does")
        else:
            self._report_unknown(row, key, label)
        return []

    def _mention_unmatched_offset(self, row: Row, key: str, label: str) -> None:
        if self._is_shifted(label) and not labels.has_offset(time_of(self.rows[0])):
            row.caution(key, "has a UTC offset, so the demand table, with none, is read as UTC")

    def _is_shifted(self, label: str) -> bool:
        """Tell a label whose UTC offset is not zero."""
        local = labels.without_offset(label)
        return local != label and self.reading(local) != self.reading(label)

    def _read_label(self, row: Row) -> str:
        """Return what `reading` took from a row of the demand table: its date too, if needed."""
        return time_of(row) if self.reading(label_of(row)) is None else label_of(row)

    def _mention_bare_date(self, row: Row, key: str, label: str) -> None:
        is_date = ":" not in label and labels.number(label) is None and labels.hours(label) is None
        if is_date and not self._by_date and (self.minutes or labels.DAY) < labels.DAY:
            row.caution(key, "a date with no time is the one period at 00:00, not the whole day")

    def _find(self, label: str) -> list[int]:
        if self._by_date and label in self._by_label:
            return self._by_label[label]
        if (value := self.reading(label)) is not None and value in self.positions:
            return [self.positions[value]]
        if self._by_date and (found := self._by_time.get(_time_key(label))):
            return found
        # Where the demand table has no numbers of its own, a number counts its rows.
        is_numbered = (
            self.reading is labels.hours or labels.number(time_of(self.rows[0])) is not None
        )
        if not is_numbered and 1 <= (number := labels.number(label) or 0) <= len(self.rows):
            return [number - 1]
        return []

    @cached_property
    def _is_off_utc(self) -> bool:
        return any(self._is_shifted(self._read_label(row)) for row in self.rows)

    @cached_property
    def _by_local_moment(self) -> dict[int | None, list[int]]:
        return self._grouped(lambda row: self.reading(labels.without_offset(self._read_label(row))))

    @cached_property
    def _by_local_clock(self) -> dict[int | None, list[int]]:
        return self._grouped(lambda row: labels.clock(labels.without_offset(time_of(row))))

    @cached_property
    def _by_date(self) -> dict[str, list[int]]:
        return {date: periods for date, periods in self._grouped(date_of).items() if date}

    @cached_property
    def _by_time(self) -> dict[tuple[int | None, int | None], list[int]]:
        return self._grouped(lambda row: _time_key(time_of(row)))

    @cached_property
    def _by_end(self) -> dict[tuple[int | None, ...], list[int]]:
        ends = self._grouped(lambda row: self._end_key(time_of(row, "end")))
        return {key: periods for key, periods in ends.items() if set(key) != {None}}

    @cached_property
    def _by_label(self) -> dict[str, list[int]]:
        return self._grouped(label_of)

    def _grouped(self, key: Callable[[Row], Key]) -> dict[Key, list[int]]:
        groups: dict[Key, list[int]] = {}
        for period, row in enumerate(self.rows):
            groups.setdefault(key(row), []).append(period)
        return groups


def _called(row: Row) -> str:
    """Return a period with its day, unless it is a timestamp, which has that already."""
    time = time_of(row)
    if date_of(row) and labels.number(time) is None and labels.clock(time) is None:
        return time
    return label_of(row)


def _time_key(time: str) -> tuple[int | None, int | None]:
    return labels.number(time), labels.clock(time)
