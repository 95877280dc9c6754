"""Columns that the user names: one for each scenario, or for each thing that varies.

An unknown column of figures is otherwise a fault, and must stay one. Loads by zone, or a misspelt
heading, may not pass for scenarios.
"""

from __future__ import annotations

import re
from collections.abc import Collection

from ucbenders.formats.tables.columns import MW, Column, is_forecast, is_remark, key_of

VARYING_COLUMN = {"demand": "demand", "renewables": "p_max", "buses": "load"}
"""The tables that may have a column for each scenario, and the column that those stand for."""

_STATED_UNIT = re.compile(
    r"(?P<name>.+?)(\s*[(\[]|[\s_]+)(?P<unit>[kmg]w[eh]?|%|p\.u\.|pu(?=[)\]]))[)\]]?",
    re.IGNORECASE,
)
_NUMBERED_SCENARIO = re.compile(r"(s|sc|scen|scenario|member|ens)\d+")
# Figures that come with series, but are not one of them.
_NOT_A_SERIES = re.compile(
    r"unnamed\d+|index|id|weight|prob(ability)?|mean|average|avg|std|total|sum|actuals?"
    r"|demand|load|reserve"
)


def name_and_unit(heading: str) -> tuple[str, str]:
    """Split a heading such as ``s1 (MW)``. Other brackets belong to the name."""
    match = _STATED_UNIT.fullmatch(heading)
    return (match["name"], match["unit"]) if match else (heading, "")


def listed_scenario(name: str, listed: Collection[str]) -> str | None:
    """Return the `listed` scenario that a heading names, in whatever case and spacing."""
    if name in listed:
        return name
    alike = [each for each in listed if _without_case(each) == _without_case(name)]
    return alike[0] if len(alike) == 1 else None


def _without_case(name: str) -> str:
    """Keep signs and points, which tell ``+5%`` from ``-5%``."""
    return "".join(name.casefold().replace("_", " ").split())


def is_scenario_heading(table: str, heading: str, listed: Collection[str]) -> bool:
    """Tell a heading that is a `listed` scenario, or that could be nothing but a scenario."""
    if not (is_forecast(table) or table in VARYING_COLUMN):
        return False
    name, _ = name_and_unit(heading)
    if heading in listed or _NUMBERED_SCENARIO.fullmatch(key_of(name)):
        return True
    return listed_scenario(name, listed) is not None


def is_series_heading(heading: str) -> bool:
    """Tell a heading over figures that, in a forecast or a wide table, names a series."""
    name, _ = name_and_unit(heading)
    return not (is_remark(name) or _NOT_A_SERIES.fullmatch(key_of(name)))


def own_column(name: str) -> Column:
    """Return the column of MW for the scenario or thing `name`, apart from any known column."""
    return Column(f"column {name!r}", MW)
