"""Typed access to a JSON object, recording each fault under the keys that lead to it."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any

from ucbenders.formats.faults import REQUIRED, UNREAD, Entry, Faults
from ucbenders.model import limits
from ucbenders.model.errors import nearest, shown
from ucbenders.model.validation_values import Range

_FINITE = Range(-1e100, 1e100)  # so that no arithmetic on what was read can overflow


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

    def allow(self, known: Collection[str]) -> None:
        """Point out each key that is not `known`, with the nearest one that is."""
        for key in self.data:
            if key not in known:
                self.fault(key, f"unknown key; the nearest known is {nearest(key, known, 0)!r}")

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
            problem = "must be a finite number (for no limit, leave a limit out)"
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
