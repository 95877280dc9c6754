"""Typed access to a JSON object, recording each fault under the keys that lead to it."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from typing import Any

from ucbenders.formats.conventions import bus_tie, is_no_limit
from ucbenders.formats.durations import Duration, snapped
from ucbenders.formats.faults import REQUIRED, UNREAD, Entry, Faults
from ucbenders.formats.tables.cells import is_label
from ucbenders.model import limits
from ucbenders.model.errors import NEAR, nearest, shown, unknown
from ucbenders.model.validation_values import Range

_FINITE = Range(-1e100, 1e100)  # so that no arithmetic on what was read can overflow
_MISSPELT = 0.9  # likeness. Benchmark keys are long, and many share most of their letters


def _sets_no_limit(value: object) -> bool:
    """Tell infinity, or the NaN that pandas has for an empty cell."""
    return is_no_limit(value) or (isinstance(value, float) and math.isnan(value))


class Record(Entry):
    """One JSON object. A key whose value is null counts as absent."""

    def __init__(self, data: Any, trail: str, faults: Faults) -> None:
        self.faults = faults
        self._trail = trail
        self.is_object = isinstance(data, dict)
        self.data: dict[str, Any] = data if self.is_object else {}
        if not self.is_object and data is not UNREAD:
            self.fault(None, f"must be an object, but is {shown(data)}")
        for key in getattr(data, "repeated_keys", ()):
            self.fault(key, "duplicate name: it is given more than once")

    def place(self, key: str | None = None) -> str:
        """Name a value by the keys that lead to it."""
        if key is None:
            return self._trail
        step = key if key.isprintable() and 0 < len(key) <= 60 else shown(key)
        return f"{self._trail} > {step}" if self._trail else step

    def allow(self, known: Collection[str], *, labels: bool = False) -> None:
        """Refuse each key that is not `known`. With `labels`, text under a new key is skipped."""
        for key, value in self.data.items():
            if key in known:
                continue
            meant = nearest(key, known, NEAR)
            if labels and meant is None and isinstance(value, str) and is_label([value]):
                self.caution(key, "is taken for a label, and is not read")
            else:
                self.fault(key, unknown("key", meant, known))

    def ignore_others(self, known: Collection[str], program: str) -> None:
        """Skip other keys, as the format's own `program` does, but refuse a misspelt one."""
        for key in self.data:
            if key in known:
                continue
            if meant := nearest(key, known, _MISSPELT):
                self.fault(key, unknown("key", meant, known))
            elif self.has(key):
                self.ignore(key, program)

    def ignore(self, key: str, program: str) -> None:
        """Warn that a value is not read."""
        self.caution(key, f"{shown(key)} is not read: {program} ignores it too")

    def has(self, key: str) -> bool:
        """Tell whether a value is given."""
        return self.data.get(key) is not None

    def value(self, key: str, default: Any = REQUIRED) -> Any:
        """Return a value of any type."""
        if self.has(key):
            return self.data[key]
        if default is not REQUIRED:
            return default
        return self.fault(key, "is missing") if self.is_object else UNREAD

    def number(self, key: str, default: Any = REQUIRED) -> Any:
        """Return a finite number."""
        return self.as_number(key, self.data[key]) if self.has(key) else self.value(key, default)

    def whole(self, key: str, default: Any = REQUIRED) -> Any:
        """Return an integer, which may be written as ``3.0``."""
        value = self.number(key, default)
        if not isinstance(value, float) or value is UNREAD:
            return value
        if value.is_integer():
            return int(value)
        return self.fault(key, f"must be a whole number, but is {shown(value)}")

    def series(self, key: str, periods: int | None, default: Any = REQUIRED) -> Any:
        """Return one number, or a tuple of them: one for each period, if `periods` is given."""
        if not self.has(key):
            return self.value(key, default)
        return self.as_series(key, self.data[key], periods)

    def limit(self, key: str, default: Any = None) -> Any:
        """Return a number that caps MW, or None for no limit."""
        return None if _sets_no_limit(self.data.get(key)) else self.number(key, default)

    def limits(self, key: str, periods: int | None, gap: float | None = limits.MAX_POWER) -> Any:
        """Return a series that caps MW, or None. `gap` stands for no limit in just some periods."""
        value = self.data.get(key)
        if not isinstance(value, list):
            return self.limit(key)
        gaps = [item is None or _sets_no_limit(item) for item in value]
        filled = [0 if is_gap else item for item, is_gap in zip(value, gaps, strict=True)]
        series = self.as_series(key, filled, periods)
        if series is UNREAD:
            return UNREAD
        return tuple(gap if is_gap else item for item, is_gap in zip(series, gaps, strict=True))

    def susceptance(self, key: str) -> Any:
        """Return a susceptance, which is infinite for a bus tie."""
        return bus_tie(self, key) if self.data.get(key) == math.inf else self.number(key)

    def duration(self, key: str, default: Any = REQUIRED) -> Duration:
        """Return a time that is given in periods."""
        return Duration(self, key, snapped(self.number(key, default)))

    def flag(self, key: str, default: Any = REQUIRED) -> bool:
        """Return true or false, which may be written as 1 or 0."""
        value = self.value(key, default)
        if value is not UNREAD and value not in (False, True):
            self.fault(key, f"must be true or false (1 or 0), but is {shown(value)}")
        return bool(value == 1)

    def text(self, key: str, default: Any = REQUIRED) -> Any:
        """Return a string."""
        return self._typed(key, default, str, "text", "")

    def items(self, key: str, default: Any = REQUIRED) -> Any:
        """Return a list of anything."""
        return self._typed(key, default, list, "a list", [])

    def record(self, key: str, default: Any = REQUIRED) -> Record:
        """Return an object."""
        return Record(self.value(key, default), self.place(key), self.faults)

    def records(self, key: str, default: Any = REQUIRED) -> Iterator[Record]:
        """Yield the objects of a list."""
        for index, item in enumerate(self.items(key, default)):
            name = item.get("name") if isinstance(item, dict) else None
            label = f" ({shown(name)})" if isinstance(name, str) else ""
            yield Record(item, f"{self.place(key)}[{index}]{label}", self.faults)

    def named(self, key: str, periods: int, default: Any = REQUIRED) -> dict[str, Record]:
        """Return the objects that an object holds by name, if they are not too many."""
        section = self.record(key, default)
        if problem := limits.size_problem(len(section.data), periods):
            self.fault(key, problem)
            self.faults.stop()
        return {name: section.record(name) for name in section.data}

    def as_number(self, key: str, value: object, period: int | None = None) -> Any:
        """Check a number found somewhere under `key`."""
        problem = _FINITE.problem(value)
        if problem is None:
            return value
        if isinstance(value, int | float) and abs(value) > _FINITE.highest:
            problem = f"must be a finite number, but is {shown(value)}"
        where = "" if period is None else f", period {period + 1}"
        self.faults.add(self.place(key) + where, problem)
        return UNREAD

    def as_series(self, key: str, value: object, periods: int | None) -> Any:
        """Check a series found somewhere under `key`."""
        if not isinstance(value, list):
            return self.as_number(key, value)
        if periods is not None and len(value) != periods:
            return self.fault(key, f"has {len(value)} values, but the case has {periods} periods")
        values = tuple(value)
        if _FINITE.surely_holds(values):
            return values
        return tuple(self.as_number(key, item, period) for period, item in enumerate(values))

    def _typed(self, key: str, default: Any, kind: type, kind_name: str, stand_in: Any) -> Any:
        value = self.value(key, default)
        if isinstance(value, kind) or value is default:
            return value
        if value is not UNREAD:
            self.fault(key, f"must be {kind_name}, but is {shown(value)}")
        return stand_in
