"""A PyPSA network as plain data, whether it came from a folder or from memory."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ucbenders.formats.faults import Entry, Faults
from ucbenders.model.errors import shown

KINDS = {
    "buses": "Bus",
    "carriers": "Carrier",
    "generators": "Generator",
    "loads": "Load",
    "lines": "Line",
    "line_types": "LineType",
    "transformers": "Transformer",
    "transformer_types": "TransformerType",
    "links": "Link",
    "processes": "Process",
    "storage_units": "StorageUnit",
    "stores": "Store",
    "global_constraints": "GlobalConstraint",
}
"""By the name of its table: each kind of component that bears on PyPSA's optimum."""

UNSET = math.nan
"""The default of an attribute that does nothing until it is given."""

_FLAGS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


@dataclass(frozen=True)
class Snapshots:
    """The snapshots' labels, and their three weightings."""

    labels: Sequence[str]
    objective: Sequence[float]
    stores: Sequence[float]
    generators: Sequence[float]

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def hours(self) -> float:
        """The length of the case's period: that of the longest snapshot, as stores count it."""
        return max(self.stores) or 1.0

    def weighted(self, costs: Sequence[float]) -> list[float]:
        """Turn costs per hour into costs per snapshot."""
        return [cost * weight for cost, weight in zip(costs, self.objective, strict=True)]


@dataclass(eq=False)
class Component(Entry):
    """One row of a table, with its columns in the tables by snapshot.

    Values are text from a file, or Python's own types. An attribute that is absent has PyPSA's
    default, which the caller names.

    PyPSA exports empty text as an empty cell, but imports an empty cell as the default. So where
    the default is not empty, a component that is `in_cells` may have had either.
    """

    kind: str
    name: str
    static: Mapping[str, Any]
    snapshots: Snapshots
    faults: Faults
    in_cells: bool = False
    varying: dict[str, Sequence[Any]] = field(default_factory=dict)
    piecewise: list[str] = field(default_factory=list)

    def place(self, key: str | None = None) -> str:
        return f"{KINDS[self.kind]} {shown(self.name)}" + (f", {key}" if key else "")

    def refuse(self, key: str | None, what: str, remedy: str) -> None:
        """Record that `what` has no counterpart in a case."""
        self.fault(key, f"ucbenders cannot model {what}. {remedy}")

    def text(self, key: str, default: str = "") -> str:
        """Return text. An empty cell has the default, and empty text in memory stays empty."""
        value = self.static.get(key)
        if value == "" and not self.in_cells:
            return ""
        return default if is_blank(value) else str(value)

    def is_left_blank(self, key: str) -> bool:
        """Tell an attribute that is there, but empty."""
        return key in self.static and is_blank(self.static[key])

    def sure_text(self, key: str, default: str, remedy: str) -> str:
        """Return text on which the optimum depends. An empty cell is then a fault."""
        if self.in_cells and self.is_left_blank(key):
            doubt = f"is empty, which PyPSA imports as {default!r} but solves otherwise in memory"
            self.fault(key, f"{doubt}. {remedy}")
        return self.text(key, default)

    def flag(self, key: str, default: bool = False) -> bool:
        word = self.text(key) or str(default)
        if word.lower() not in _FLAGS:
            self.fault(key, f"must be True or False, but is {shown(word)}")
        return _FLAGS.get(word.lower(), default)

    def number(self, key: str, default: float = 0.0) -> float:
        """PyPSA fills a file's gaps with the default, but not a NaN that was set in memory."""
        value = self.static.get(key)
        number = as_number(value)
        is_nan = isinstance(value, float) and math.isnan(value)
        if number is None or (is_nan and not math.isnan(default)):
            self.fault(key, f"must be a number, but is {shown(value)}")
        return default if number is None or math.isnan(number) else number

    def count(self, key: str, default: int = 0) -> int:
        """Return a number of snapshots."""
        number = self.number(key, default)
        if number >= 0 and float(number).is_integer():
            return int(number)
        self.fault(key, f"must be a whole number of snapshots, but is {shown(number)}")
        return default

    def series(self, key: str, default: float = 0.0) -> list[float]:
        """Return a value for each snapshot. Only one that is `UNSET` by default may have gaps."""
        if key not in self.varying:
            return [self.number(key, default)] * len(self.snapshots)
        numbers = []
        for label, value in zip(self.snapshots.labels, self.varying[key], strict=True):
            number = as_number(value)
            if number is None or (math.isnan(number) and not math.isnan(default)):
                self.fault(key, f"must be a number at snapshot {label}, but is {shown(value)}")
                return [default] * len(self.snapshots)
            numbers.append(number)
        return numbers

    def is_set(self, key: str) -> bool:
        """Tell whether an attribute that is `UNSET` by default has a value in any snapshot."""
        return not all(map(math.isnan, self.series(key, UNSET)))

    def constant(self, key: str, default: float = 0.0) -> float:
        """Return an attribute that may vary by snapshot in PyPSA, but not in a case."""
        first, *others = self.series(key, default)
        if any(other != first and not (is_blank(other) and is_blank(first)) for other in others):
            self.refuse(key, "a value that varies by snapshot", "Give it one value")
        return first

    def scaled(self, key: str, default: float, nominal: float) -> list[float]:
        """Return a per-unit series times `nominal`. No share of an infinite one is still 0."""
        return [share * nominal if share else 0.0 for share in self.series(key, default)]

    def pinned(
        self, key: str, least: Sequence[float], most: Sequence[float]
    ) -> tuple[list[float], list[float]]:
        """Return the limits by snapshot, both moved to the set point `key` where there is one."""
        lows, highs = list(least), list(most)
        for snapshot, point in enumerate(self.series(key, UNSET)):
            if math.isnan(point):
                continue
            low, high = lows[snapshot], highs[snapshot]
            if exceeds(low, point) or exceeds(point, high):
                where = f"{shown(point)} at snapshot {self.snapshots.labels[snapshot]}"
                self.fault(key, f"is {where}, outside the limits {shown(low)} to {shown(high)}")
                break
            lows[snapshot] = highs[snapshot] = point
        return lows, highs


@dataclass(frozen=True)
class Components:
    """A whole network. `tables` is by kind, and `version` is that of the PyPSA that made it."""

    name: str
    version: str
    snapshots: Snapshots
    tables: Mapping[str, Sequence[Component]]
    faults: Faults

    def active(self, kind: str) -> list[Component]:
        """Return the components of one kind that take part in a solve."""
        return [each for each in self.tables.get(kind, ()) if each.flag("active", True)]

    def named(self, kind: str) -> dict[str, Component]:
        return {each.name: each for each in self.tables.get(kind, ())}

    def case_names(self, kind: str, beside: str) -> dict[str, str]:
        """Return by name what a case calls each of `kind`, which shares a list with `beside`."""
        taken = self.named(beside)
        return {
            name: f"{name} ({KINDS[kind]})" if name in taken else name for name in self.named(kind)
        }


def bus_carrier(bus: Component) -> str:
    """Return the carrier of a bus, where the optimum depends on it."""
    return bus.sure_text("carrier", "AC", "Write AC, or DC for flows that divide by resistance")


def exceeds(value: float, limit: float) -> bool:
    """Tell whether `value` is above `limit` by more than the rounding of a per-unit product."""
    return value > limit and not math.isclose(value, limit, rel_tol=1e-12, abs_tol=1e-12)


def is_blank(value: object) -> bool:
    return value is None or value == "" or (isinstance(value, float) and math.isnan(value))


def as_number(value: Any) -> float | None:
    """Return NaN for a blank, and None for what is no number."""
    try:
        return math.nan if is_blank(value) else float(value)
    except (TypeError, ValueError):
        return None
