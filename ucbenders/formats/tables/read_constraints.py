"""Side constraints from the constraints and constraint_terms tables.

A constraint covers the periods of its rows. With `each_period` it may have several rows, which
give its limits period by period.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ucbenders.formats.faults import UNREAD
from ucbenders.formats.tables.cells import is_unlimited
from ucbenders.formats.tables.horizon import Horizon
from ucbenders.formats.tables.labels import label_of
from ucbenders.formats.tables.profiles import Profile, group_rows, profiles_of, read_profiles
from ucbenders.formats.tables.table import Row, Table
from ucbenders.model.constraints import Constraint, Term
from ucbenders.model.errors import FieldPath, shown
from ucbenders.model.validation_names import name_suggestion


def read_constraints(tables: Mapping[str, Table], horizon: Horizon) -> list[Constraint]:
    """Read the constraints, each with its terms."""
    profiles = list(read_profiles(tables.get("constraints"), horizon, ("constraints",)))
    term_rows = group_rows(tables.get("constraint_terms"), "constraint")
    names = dict.fromkeys(rows.name for rows in profiles)
    for name, rows in term_rows.items():
        if name not in names:
            problem = f"the constraints table has no {shown(name)}{name_suggestion(name, names)}"
            rows[0].fault("constraint", problem)
    constraints = []
    for index, profile in enumerate(profiles):
        path = ("constraints", index, "terms")
        if profile.name not in term_rows:
            first = profile.rows[0]
            first.fault("name", "the constraint has no terms: list them in constraint_terms")
            first.trace(path, {"": "name"})
        terms = _terms(term_rows.get(profile.name, []), horizon, path)
        constraints.append(_constraint(profile, terms, horizon))
    return constraints


def _terms(rows: list[Row], horizon: Horizon, path: FieldPath) -> list[Term]:
    return [
        Term(own.name, **{key: own.series(key, 0.0) for key in ("power", "on", "start")})
        for own in profiles_of(rows, "unit", horizon, path)
    ]


def _constraint(profile: Profile, terms: list[Term], horizon: Horizon) -> Constraint:
    each_period = profile.constant("each_period", lambda row, key: row.flag(key, True), False)
    if len(profile.rows) > 1 and not each_period:
        problem = "duplicate name: only a constraint with each_period may have several rows"
        profile.rows[1].fault("name", problem)
        each_period = True  # so that its rows are not blamed again
    span = profile.hull()
    covered = range(len(horizon.rows)) if span is None else span
    return Constraint(
        profile.name,
        terms,
        period=span[0] + 1 if span else None,
        last_period=span[-1] + 1 if span else None,
        each_period=each_period,
        minimum=_limit(profile, "minimum", covered, horizon),
        maximum=_limit(profile, "maximum", covered, horizon),
        price=profile.constant("price", Row.number, None),
    )


def _limit(profile: Profile, key: str, covered: range, horizon: Horizon) -> Any:
    """Return None, a number, or a series whose ends repeat outside the `covered` periods."""
    if not covered:
        return UNREAD  # the periods are at fault, and have been reported
    if lost := [row for row in profile.rows if row.cell(key) != "" and not row.has(key)]:
        for row in lost:
            problem = f"must be a number, but is {shown(row.cell(key))}"
            row.fault(key, f"{problem}; for no limit, leave the cell empty")
        return UNREAD
    series = profile.series_of(key, _figure, None)
    if not isinstance(series, tuple):
        return series
    inside = series[covered.start : covered.stop]
    if inside.count(inside[0]) == len(inside):
        return inside[0]
    if None in inside:
        label = label_of(horizon.rows[covered[inside.index(None)]])
        problem = f"no row gives a value for period {label}, which lies among those that have one"
        return profile.rows[0].fault(key, f"{problem}: give it one, or split the constraint in two")
    return inside[:1] * covered.start + inside + inside[-1:] * (len(series) - covered.stop)


def _figure(row: Row, key: str) -> Any:
    """Read a limit. It is not in MW, so no finite figure stands for none."""
    cell = row.cell(key)
    if key == "minimum" and isinstance(cell, str):
        return None if cell[0] == "-" and is_unlimited(cell[1:]) else row.number(key)
    return None if is_unlimited(cell) else row.number(key)
