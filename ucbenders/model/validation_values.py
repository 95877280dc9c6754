"""Checks of single numbers, series and names, from which the rules of a case are built.

Each check records what it finds and returns whether the value is sound, so that a rule
that compares two values runs only when both are.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from ucbenders.model import limits
from ucbenders.model.errors import Fault, FieldPath, shown
from ucbenders.model.series import at
from ucbenders.model.validation_names import name_suggestion

Record = TypeVar("Record")

NOT_A_NUMBER = "is NaN, but must be a number"
ZERO_AS_NO_LIMIT = 'Other tools write 0 for "no limit": if that is meant, leave the value out'
FINITE_CAPACITY = "for ample capacity, give a figure such as twice the peak demand"
_MOST_FAULTS_IN_A_SERIES = 10  # or one bad series would crowd out all other faults


@dataclass(frozen=True)
class Range:
    """The numbers that a field may hold. `advice` is for one who wanted no bound at all."""

    lowest: float
    highest: float
    whole: bool = False
    advice: str = ""

    def problem(self, value: object) -> str | None:
        """Say why `value` is not one of them, if it is not."""
        if isinstance(value, bool) or not isinstance(value, int | float):
            return f"must be a number, but is {shown(value)}"
        advice = f" ({self.advice})" if self.advice else ""
        if value != value:
            return NOT_A_NUMBER + advice
        if value < self.lowest and self.lowest >= 0:
            rule = f"be at least {self.lowest:g}" if self.lowest else "not be negative"
            return f"must {rule}, but is {shown(value)}"
        if not self.lowest <= value <= self.highest:
            return f"is {shown(value)}, beyond the largest size allowed, {self.highest:g}{advice}"
        if self.whole and not isinstance(value, int):
            return f"must be an integer, but is {value!r}"
        return None

    def surely_holds(self, values: tuple[Any, ...]) -> bool:
        """Pass a long sound series quickly, with no Python step per value."""
        return (
            set(map(type, values)) <= {int, float}
            and self.lowest <= min(values, default=self.lowest)
            and max(values, default=self.highest) <= self.highest
            and not math.isnan(sum(values))
        )


POWER = Range(0, limits.MAX_POWER)
CAPACITY = Range(0, limits.MAX_POWER, advice=FINITE_CAPACITY)
LIMIT = Range(0, limits.MAX_POWER, advice="for no limit, leave it out or give None")
LOAD = Range(-limits.MAX_POWER, limits.MAX_POWER)  # negative where a bus feeds in
MONEY = Range(-limits.MAX_MONEY, limits.MAX_MONEY)
PENALTY = Range(0, limits.MAX_MONEY)


def is_zero(series: Any) -> bool:
    """Tell a sound series that is 0 throughout."""
    return not any(series) if isinstance(series, tuple) else series == 0


class Checker:
    """Collects the faults of one case. `periods` is None if its horizon is itself at fault."""

    def __init__(self) -> None:
        self.faults: list[Fault] = []
        self.cautions: list[Fault] = []
        self.periods: int | None = None

    def fault(self, path: FieldPath, problem: str, period: int | None = None) -> bool:
        """Record a fault, and return False: the value is not sound."""
        self.faults.append(Fault(path, problem, period))
        return False

    def caution(self, path: FieldPath, text: str, period: int | None = None) -> None:
        """Record what is sound, but may not be meant."""
        self.cautions.append(Fault(path, text, period))

    def limit(self, path: FieldPath, value: Any, effect_of_zero: str) -> bool:
        """Check a series that caps MW, and return whether it is given and sound."""
        sound = self.optional_series(path, value, LIMIT)
        if sound and is_zero(value):
            self.caution(path, f"is 0, so {effect_of_zero}. {ZERO_AS_NO_LIMIT}")
        return sound

    def penalty(self, path: FieldPath, value: Any, breach: str) -> None:
        """Check a series that prices a breach, and may be None to forbid it."""
        if self.optional_series(path, value, PENALTY) and is_zero(value):
            self.caution(path, f"is 0, so {breach} is free")

    def number(self, path: FieldPath, value: object, allowed: Range) -> bool:
        """Check one number."""
        problem = allowed.problem(value)
        return problem is None or self.fault(path, problem)

    def optional_number(self, path: FieldPath, value: object, allowed: Range) -> bool:
        """Check a number that may be None, and return whether it is given and sound."""
        return value is not None and self.number(path, value, allowed)

    def flag(self, path: FieldPath, value: object, period: int | None = None) -> bool:
        """Check true or false, which may be written as 1 or 0."""
        if isinstance(value, int) and value in (False, True):
            return True
        return self.fault(path, f"must be true or false, but is {shown(value)}", period)

    def flags(self, path: FieldPath, value: object) -> bool:
        """Check one flag, or one for each period."""
        if not isinstance(value, tuple):
            return self.flag(path, value)
        flags = (self.flag(path, item, period) for period, item in enumerate(value))
        return self.length(path, value) and all(flags)

    def series(self, path: FieldPath, value: object, allowed: Range, *, gaps: bool = False) -> bool:
        """Check one number, or one for each period. With `gaps`, a period's may be None."""
        if not isinstance(value, tuple):
            return self.number(path, value, allowed)
        sound = self.length(path, value)
        if allowed.surely_holds(value):
            return sound
        problems = (
            (period, problem)
            for period, item in enumerate(value)
            if not (gaps and item is None) and (problem := allowed.problem(item))
        )
        for period, problem in islice(problems, _MOST_FAULTS_IN_A_SERIES):
            sound = self.fault(path, problem, period)
        return sound

    def optional_series(self, path: FieldPath, value: object, allowed: Range) -> bool:
        """Check a series that may be None, and return whether it is given and sound."""
        return value is not None and self.series(path, value, allowed)

    def length(self, path: FieldPath, value: object) -> bool:
        """Check that a list has one entry for each period."""
        if not isinstance(value, tuple):
            return self.fault(path, f"must be a list by period, but is {shown(value)}")
        if self.periods is None:
            return False
        return len(value) == self.periods or self.fault(
            path, f"has {len(value)} values, but the case has {self.periods} periods"
        )

    def ordered(self, path: FieldPath, lower: Any, upper: Any, upper_name: str) -> bool:
        """Check that one sound series is nowhere above another."""
        for period in self.periods_of(lower, upper):
            low, high = at(lower, period or 0), at(upper, period or 0)
            if high is not None and low > high:
                return self.fault(path, f"{low!r} is above {upper_name}, {high!r}", period)
        return True

    def periods_of(self, *series: object) -> Iterable[int | None]:
        """Return the periods in which to compare these series: just None if all are constant."""
        varying = any(isinstance(value, tuple) for value in series)
        return range(self.periods or 0) if varying else (None,)

    def text(self, path: FieldPath, value: object) -> bool:
        """Check a name."""
        if not isinstance(value, str) or not value:
            return self.fault(path, f"must be a name in text, but is {shown(value)}")
        if not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
            return self.fault(path, f"{shown(value)} is not valid Unicode")
        return True

    def label(self, path: FieldPath, value: object) -> None:
        """Check text that may be empty or None."""
        if value not in (None, ""):
            self.text(path, value)

    def reference(self, path: FieldPath, value: Any, known: Collection[str], kind: str) -> bool:
        """Check that a name is one of the `known` ones."""
        if not self.text(path, value):
            return False
        if value in known:
            return True
        hint = name_suggestion(value, known) if len(self.faults) < limits.MAX_FAULTS else ""
        return self.fault(path, f"there is no {kind} named {shown(value)}{hint}")

    def references(self, path: FieldPath, values: Any, known: Collection[str], kind: str) -> None:
        """Check a list of known names, with no repeats."""
        if not isinstance(values, tuple):
            self.fault(path, f"must be a list of {kind} names, but is {shown(values)}")
            return
        seen = set()
        for index, name in enumerate(values):
            if self.reference((*path, index), name, known, kind):
                if name in seen:
                    self.fault((*path, index), f"{shown(name)} is listed twice")
                seen.add(name)

    def records(
        self, path: FieldPath, values: object, kind: type[Record]
    ) -> Iterator[tuple[FieldPath, Record]]:
        """Check a list of records, and yield those of the right kind with their paths."""
        if not isinstance(values, tuple):
            self.fault(path, f"must be a list of {kind.__name__}, but is {shown(values)}")
        elif problem := limits.size_problem(len(values), self.periods or 1):
            self.fault(path, problem)
        else:
            for index, value in enumerate(values):
                if isinstance(value, kind):
                    yield (*path, index), value
                else:
                    self.fault((*path, index), f"must be a {kind.__name__}, but is {shown(value)}")


def named_records(
    check: Checker, path: FieldPath, values: object, kind: type[Record]
) -> list[tuple[FieldPath, Record]]:
    """Check a list of records whose names must differ, and return them with their paths."""
    records = list(check.records(path, values, kind))
    seen = set()
    for where, record in records:
        name = vars(record)["name"]
        if check.text((*where, "name"), name):
            if name in seen:
                check.fault((*where, "name"), f"duplicate name: {shown(name)} is used before")
            seen.add(name)
    return records


def names_of(records: list[tuple[FieldPath, Any]]) -> Collection[str]:
    """Return the names of records, in order."""
    return dict.fromkeys(record.name for _, record in records if isinstance(record.name, str))
