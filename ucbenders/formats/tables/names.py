"""Which table each file or sheet is, going by its name."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterable
from typing import TypeVar

from ucbenders.formats.faults import Faults
from ucbenders.formats.tables.columns import TABLES, key_of
from ucbenders.model.errors import nearest

logger = logging.getLogger("ucbenders")

Source = TypeVar("Source")

_MISSPELT_TABLE_LIKENESS = 0.8  # a slip of one letter in five

_TABLE_NAMES = {
    **{key_of(name): table for table in TABLES for name in (table, table.removesuffix("s"))},
    "generators": "units",
    "bus": "buses",
    "branches": "lines",
}
# A name with such a word stands in for a table that every case needs, where that is absent.
_STAND_IN_WORDS = {
    "demand": re.compile(r"\b(loads?|demands?|consumption)\b"),
    "units": re.compile(r"\b(units?|generators?|gens?|plants?|fleet|thermals?)\b"),
}
_FORECAST_NAME = re.compile(r"(.+?)[\s_.-]+scenarios|scenarios[\s_.-]+(.+)", re.IGNORECASE)
_FORECAST_WORD = re.compile(r"scen|forecast|ensemble|demand|wind|solar", re.IGNORECASE)

IF_SERIES = (
    "A column for each farm or bus goes in renewables or buses, beside the period alone. If the "
    "table has a column for each scenario, name it like demand_scenarios or wind_scenarios"
)


def forecast_subject(name: str) -> str | None:
    """Return ``wind`` for a forecast, which is named like ``wind_scenarios``."""
    match = _FORECAST_NAME.fullmatch(name.strip())
    return (match[1] or match[2]) if match else None


def match_table(name: str) -> str | None:
    """Return the table that a file or sheet is named for, if any."""
    return _TABLE_NAMES.get(key_of(name))


def sort_out(named: Iterable[tuple[str, str, Source]], faults: Faults) -> dict[str, Source]:
    """Tell which table each file or sheet is, from its name. Its label is for messages.

    A forecast goes by its own name, unless it has to stand in for a table.
    """
    entries = sorted(named, key=lambda entry: forecast_subject(entry[0]) is not None)
    present = {match_table(name) for name, _, _ in entries}
    absent = [table for table in _STAND_IN_WORDS if table not in present]
    found: dict[str, Source] = {}
    for name, label, source in entries:
        table = match_table(name) or _stand_in(name, absent)
        if forecast_subject(name) and (table is None or table in found):
            table = name
        if table in found:
            faults.add(label, f"this is a second {table} table: keep only one")
        elif table:
            found[table] = source
            if table != name and not match_table(name) and not name.strip().isalpha():
                faults.caution(label, f"is read as the {table} table")
        elif meant := nearest(key_of(name), TABLES, _MISSPELT_TABLE_LIKENESS):
            faults.add(label, f"unknown table; did you mean {meant!r}?")
        else:
            hint = f". {IF_SERIES}" if _FORECAST_WORD.search(name) else ""
            message = "%s: %s is not one of the tables, and is not read%s"
            logger.warning(message, faults.source, label, hint)
    return found


def _stand_in(name: str, absent: list[str]) -> str | None:
    words = " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name)).casefold()
    return next((table for table in absent if _STAND_IN_WORDS[table].search(words)), None)
