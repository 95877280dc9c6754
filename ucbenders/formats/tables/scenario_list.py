"""Which scenarios a case has, and how likely each is."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from ucbenders.formats.tables.cells import percentage
from ucbenders.formats.tables.columns import is_forecast, key_of
from ucbenders.formats.tables.table import Row, Table
from ucbenders.model.errors import shown
from ucbenders.model.validation_names import name_suggestion

_TOTAL_WORDS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "somme", "suma")
_WEIGHT_ROUNDING = 0.02  # relative: three weights of 0.33 may stand over a total of 1


class _Mention(NamedTuple):
    """Where a table first names a scenario."""

    table: Table
    place: str


def read_weights(tables: Mapping[str, Table]) -> dict[str, float]:
    """Return each scenario's weight by its name. A deterministic case has none.

    With no scenarios table, they are those of the table that names the most, equally likely.
    """
    mentions = [_mentions(name, table) for name, table in tables.items()]
    if "scenarios" in tables and tables["scenarios"].rows:
        weights, source = _listed_weights(tables["scenarios"]), tables["scenarios"].label
    elif _is_only_a_label(mentions):
        _skip_scenario_columns(mentions)
        return {}
    elif most := max(mentions, key=len):
        weights, (table, _) = dict.fromkeys(most, 1.0), next(iter(most.values()))
        source = table.label
        if len(weights) == 1:
            text = (
                "names one scenario, which is taken as sure: list any others in a scenarios table"
            )
            table.faults.caution(source, text)
    else:
        return {}

    for named in mentions:
        if unlisted := [name for name in named if name not in weights]:
            name, (table, place) = unlisted[0], named[unlisted[0]]
            problem = f"{source} has no scenario {shown(name)}"
            others = f", nor {len(unlisted) - 1:,} more of this table's" if unlisted[1:] else ""
            table.faults.add(place, problem + others + name_suggestion(name, weights))
            table.faults.stop()
    _refuse_skipped_columns(tables)
    return weights


def has_scenario_columns(name: str, table: Table) -> bool:
    """Tell a table whose own columns are scenarios, and not the things that vary."""
    return not is_forecast(name) or "scenario" not in table.positions


def _mentions(name: str, table: Table) -> dict[str, _Mention]:
    mentions = {}
    if has_scenario_columns(name, table):
        for scenario in table.own_columns:
            mentions[scenario] = _Mention(table, f"{table.label}, column {shown(scenario)}")
    for row in table.rows if "scenario" in table.positions else ():
        if (scenario := row.scenario) and scenario not in mentions:
            mentions[scenario] = _Mention(table, row.place("scenario"))
    return mentions


def _listed_weights(table: Table) -> dict[str, float]:
    is_weighted = any(row.has("weight") for row in table.rows)
    weights: dict[str, float] = {}
    for row in table.rows:
        name = row.text("name")
        if name in weights:
            row.fault("name", f"duplicate name: {shown(name)} is used before")
        elif name:
            row.trace(("scenarios", len(weights)))
            weights[name] = _weight(row) if is_weighted else 1.0
    _refuse_total(table.rows[-1], list(weights.values()))
    return weights


def _refuse_total(last_row: Row, weights: list[float]) -> None:
    """Refuse a sum under the weights, which would be a scenario as likely as all the others."""
    is_named_so = key_of(last_row.text("name", "")) in _TOTAL_WORDS
    if is_named_so and math.isclose(2 * weights[-1], sum(weights), rel_tol=_WEIGHT_ROUNDING):
        last_row.fault("name", "looks like the sum of the rows above: delete it, or rename it")


def _weight(row: Row) -> float:
    percent = percentage(row.cell("weight"))
    if percent is None and "weight" in row.table.in_percent:
        percent = row.number("weight")
    return row.number("weight") if percent is None else percent / 100


def _is_only_a_label(mentions: list[dict[str, _Mention]]) -> bool:
    """Tell ``scenario`` columns that say the same in every row, such as ``base``."""
    names = {name for named in mentions for name in named}
    tables = [mention.table for named in mentions for mention in named.values()]
    is_throughout = all(row.scenario for table in tables for row in table.rows)
    return len(names) == 1 and is_throughout and not any(table.own_columns for table in tables)


def _skip_scenario_columns(mentions: list[dict[str, _Mention]]) -> None:
    for table, _ in (mention for named in mentions for mention in named.values()):
        del table.positions["scenario"]
        text = "its scenario column has one name throughout: it is taken for a label"
        table.faults.caution(table.label, text)


def _refuse_skipped_columns(tables: Mapping[str, Table]) -> None:
    """Refuse a scenario column where nothing can vary: its rows would hold in every scenario."""
    for table in tables.values():
        for heading, place in table.labels.items():
            if key_of(heading) == "scenario":
                problem = (
                    "this table cannot vary by scenario; demand, buses, renewables and outages can"
                )
                table.faults.add(place, problem)
