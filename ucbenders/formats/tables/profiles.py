"""Tables in which several rows under one name give its values period by period."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

from ucbenders.formats.faults import REQUIRED, UNREAD
from ucbenders.formats.tables.horizon import Horizon
from ucbenders.formats.tables.labels import label_of
from ucbenders.formats.tables.overrides import Overrides, Target
from ucbenders.formats.tables.table import Row, Table
from ucbenders.model.errors import FieldPath, shown
from ucbenders.model.limits import size_problem

Reader: TypeAlias = Callable[[Row, str], Any]
"""From a row, and a column in which it has a value, to that value."""

_LAST_IS_INCLUDED = "; a row holds up to and including its last period"

_LEFT_TO_SCENARIOS: Any = object()
"""As a default: a gap is None, and the scenarios' own values must fill it."""


class Profile:
    """The rows of one name. A row with no period holds wherever no other gives a value."""

    def __init__(self, name: str, rows: list[Row], horizon: Horizon, path: FieldPath) -> None:
        self.name = name
        self.rows, self._horizon = rows, horizon
        self._spans = [(row, horizon.span(row)) for row in rows if not row.scenario]
        rows[0].faults.trace(path, self._locate)

    def text(self, key: str, default: Any = REQUIRED) -> Any:
        """Return a name that the rows agree on, such as that of the bus."""
        first, *others = [row for row in self.rows if row.text(key, "")] or self.rows[:1]
        for row in others:
            if row.text(key) != first.text(key):
                row.fault(key, f"differs from {shown(first.text(key))} in row {first.row_number}")
        return first.text(key, default)

    @property
    def label(self) -> str | None:
        """The first label that the rows give."""
        return next(filter(None, (row.label for row in self.rows)), None)

    def constant(self, key: str, read: Reader, default: Any) -> Any:
        """Return a value that cannot vary by period. The rows that give it must agree."""
        given = [(row, read(row, key)) for row in self.rows if row.has(key)]
        if not given:
            return default
        (first, value), *others = given
        for row, other in others:
            if other != value and UNREAD not in (value, other):
                row.fault(key, f"cannot vary by period, but differs from row {first.row_number}")
        return value

    def hull(self) -> range | None:
        """Return the periods from the rows' first to their last, or None if a row names none."""
        spans = [span for _, span in self._spans if span is not None]
        if not all(spans):
            return range(0)  # a row's period is at fault
        if len(spans) < len(self._spans):
            return None
        return range(min(span.start for span in spans), max(span.stop for span in spans))

    def series(self, key: str, default: Any = REQUIRED, scale: float = 1.0) -> Any:
        """Return one number if no row with a period gives one, or else one for each period.

        A `default` of None makes it a limit, which may be spelt as infinite.
        """
        if default is None:
            return self.series_of(key, Row.limit, None)
        return self.series_of(key, lambda row, _: row.number(key) * scale, default)

    def series_of(self, key: str, read: Reader, default: Any) -> Any:
        """Return one value, or one for each period, from cells that need a reader of their own."""
        for row in self.rows if len(self._spans) < len(self.rows) else ():
            if row.has(key) and row.scenario:
                row.fault(key, "cannot vary by scenario: give it in a row with no scenario")
                break
        return self._shared(key, default, read)

    def varying(self, key: str, field: str, overrides: Overrides) -> Any:
        """Return the series of a column that scenarios may vary, as their `field`."""
        target = Target(field, self.name)
        for row in self.rows:
            keys = {**row.table.own_columns, row.scenario: key}
            keys.pop("", None)  # the value for all is the case's own
            span = self._horizon.span(row) if keys else None
            for scenario, own_key in keys.items():
                overrides.add_cell(target, scenario, span, row, own_key)
        if target not in overrides:
            return overrides.settle(target, self._shared(key, REQUIRED))
        return overrides.settle(target, self._shared(key, _LEFT_TO_SCENARIOS))

    def _shared(self, key: str, default: Any, read: Reader = Row.number) -> Any:
        values: dict[int | None, Any] = {}
        for row, span in self._spans:
            if not row.has(key):
                continue
            periods = [None] if span is None else span
            if any(period in values for period in periods):
                problem = f"an earlier row already gives {shown(self.name)} this value"
                row.fault(key, problem + _LAST_IS_INCLUDED * row.has("last_period"))
            else:
                values.update(dict.fromkeys(periods, read(row, key)))
        usual = values.pop(None, None if default is _LEFT_TO_SCENARIOS else default)
        horizon = range(len(self._horizon.rows))
        if usual is REQUIRED and len(values) < len(horizon):
            usual = self._report_gap(key, next(at for at in horizon if at not in values))
        return tuple(values.get(period, usual) for period in horizon) if values else usual

    def _report_gap(self, key: str, period: int) -> Any:
        if any(span is not None and not span for _, span in self._spans):
            return UNREAD  # a row's period is at fault, and has been reported
        if key not in self.rows[0].table.positions:
            self.rows[0].table.report_missing(key)
            return UNREAD
        for row, span in self._spans:
            if span and period in span:
                return row.number(key)  # which records that the cell needs a value
        label = label_of(self._horizon.rows[period])
        problem = f"no row gives a value for period {label}; a row with no period would fill gaps"
        return self.rows[0].fault(key, problem)

    def _locate(self, rest: FieldPath, period: int | None) -> str:
        key = str(rest[0]) if rest else None
        given = [(row, span) for row, span in self._spans if key and row.has(key)]
        exact = [row for row, span in given if span and period in span]
        usual = [row for row, span in given if span is None or period is None]
        return (exact + usual + self.rows)[0].place(key)


def read_profiles(table: Table | None, horizon: Horizon, path: FieldPath) -> Iterator[Profile]:
    """Yield a profile for each name in a table, and trace it to its place under `path`."""
    return profiles_of(table.rows if table else [], "name", horizon, path)


def profiles_of(rows: list[Row], key: str, horizon: Horizon, path: FieldPath) -> Iterator[Profile]:
    """Yield a profile for each name that some `rows` of one table have in the column `key`."""
    groups = _grouped(rows, key)
    if problem := size_problem(len(groups), len(horizon.rows)):
        rows[0].faults.add(rows[0].table.label, problem)
        rows[0].faults.stop()
    for index, (name, own) in enumerate(groups.items()):
        yield Profile(name, own, horizon, (*path, index))


def group_rows(table: Table | None, key: str) -> Mapping[str, list[Row]]:
    """Return the rows of an optional table by the name in one column."""
    return _grouped(table.rows if table else (), key)


def _grouped(rows: Iterable[Row], key: str) -> Mapping[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        if name := row.text(key):
            groups.setdefault(name, []).append(row)
    return groups
