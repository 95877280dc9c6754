"""A case from its tables.

Tables state times in hours, costs per hour, prices per MWh and ramps per hour, whatever the
length of a period. The model states all of them per period.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ucbenders.formats.faults import Faults
from ucbenders.formats.tables.cells import percentage
from ucbenders.formats.tables.columns import key_of
from ucbenders.formats.tables.horizon import Horizon
from ucbenders.formats.tables.periods import read_horizon
from ucbenders.formats.tables.profiles import read_profiles
from ucbenders.formats.tables.read_network import read_network
from ucbenders.formats.tables.read_units import read_units
from ucbenders.formats.tables.table import Row, Table
from ucbenders.model.case import Case, Reserve, ReserveRule
from ucbenders.model.errors import NEAR, FieldPath, nearest, shown, unknown
from ucbenders.model.units import Contract, PriceSensitiveLoad, Renewable

# Each setting, and the part of the case that it sets.
_SETTINGS: dict[str, FieldPath] = {
    "name": ("name",),
    "period_minutes": ("period_minutes",),
    "reserve_rule": ("reserve_rule",),
    "reserve_name": ("reserves", 0, "name"),
    "reserve_shortfall_price": ("reserves", 0, "shortfall_price"),
    "shed_price": ("shed_price",),
    "surplus_price": ("surplus_price",),
}


class _Settings:
    """The settings table, which may be absent."""

    def __init__(self, table: Table | None) -> None:
        self.rows: dict[str, Row] = {}
        known = {key_of(name): name for name in _SETTINGS}
        for row in table.rows if table else ():
            text = row.text("setting")
            name = known.get(key_of(text))
            if name is None:
                meant = nearest(text, _SETTINGS, NEAR)
                row.fault("setting", unknown(f"setting {shown(text)}", meant, _SETTINGS))
            elif name in self.rows:
                row.fault("setting", f"{name} is set twice")
            else:
                self.rows[name] = row
                row.trace(_SETTINGS[name], {"": "value"})

    def text(self, name: str, default: str) -> str:
        return self.rows[name].text("value", default) if name in self.rows else default

    def number(self, name: str, scale: float = 1.0) -> float | None:
        value = self.rows[name].number("value", None) if name in self.rows else None
        return None if value is None else value * scale


def read_tables(tables: Mapping[str, Table], faults: Faults, name: str) -> Case:
    """Translate the tables of a folder or workbook."""
    for required in ("units", "demand"):
        if required not in tables:
            problem = f"the {required} table is missing ({required}.csv, or a sheet so named)"
            faults.add("", problem)
    if not {"units", "demand"} <= tables.keys():
        faults.stop()
    faults.trace(("units",), lambda *_: tables["units"].label)

    settings = _Settings(tables.get("settings"))
    horizon = read_horizon(tables["demand"], _stated_minutes(settings))
    minutes = _period_minutes(settings, horizon)
    hours = minutes / 60
    network = read_network(tables, horizon, hours)
    units = read_units(tables, horizon, minutes)
    if network:
        demand = [sum(loads) for loads in zip(*(bus.load for bus in network.buses), strict=True)]
    else:
        _trace_column(horizon, "demand", ("demand",))
        demand = [row.number("demand") for row in horizon.rows]
    return faults.build_case(
        units=units,
        demand=() if network else demand,
        reserves=_reserves(horizon, demand, settings, hours),
        reserve_rule=settings.text("reserve_rule", ReserveRule.CAPACITY).casefold(),
        **_profiled_parts(tables, horizon, hours),
        network=network,
        shed_price=settings.number("shed_price", hours),
        surplus_price=settings.number("surplus_price", hours),
        period_minutes=minutes,
        name=settings.text("name", name),
    )


def _stated_minutes(settings: _Settings) -> float | None:
    minutes = settings.number("period_minutes")
    if minutes is not None and minutes < 1:
        settings.rows["period_minutes"].fault(
            "value", f"must be at least 1, but is {shown(minutes)}"
        )
    return minutes if minutes is not None and minutes >= 1 else None


def _period_minutes(settings: _Settings, horizon: Horizon) -> float:
    stated = _stated_minutes(settings)
    if stated and horizon.minutes not in (None, stated):
        problem = f"the times in the demand table are {horizon.minutes} minutes apart"
        settings.rows["period_minutes"].fault("value", problem)
        stated = None
    return stated or horizon.minutes or 60


def _trace_column(horizon: Horizon, key: str, path: FieldPath) -> None:
    """Say that the series at `path` is a column of the demand table."""
    rows = horizon.rows
    rows[0].faults.trace(path, lambda _, period: rows[period or 0].place(key))


def _reserves(
    horizon: Horizon, demand: list[float], settings: _Settings, hours: float
) -> list[Reserve]:
    if not any(row.has("reserve") for row in horizon.rows):
        table = horizon.rows[0].table
        if "reserve" in table.positions:
            table.faults.caution(table.label, "the reserve column is empty, so no reserve is held")
        return []
    _trace_column(horizon, "reserve", ("reserves", 0, "amount"))
    return [
        Reserve(
            [_reserve_amount(row, load) for row, load in zip(horizon.rows, demand, strict=True)],
            name=settings.text("reserve_name", Reserve.name),
            shortfall_price=settings.number("reserve_shortfall_price", hours),
        )
    ]


def _reserve_amount(row: Row, demand: float) -> float:
    """Return MW, from MW or from a percentage of the period's demand."""
    percent = percentage(row.cell("reserve"))
    if percent is None:
        if "reserve" not in row.table.in_percent:
            return row.number("reserve")
        percent = row.number("reserve")
        if 0 < percent < 1:
            readings = f"{shown(percent)}% or {shown(100 * percent)}%"
            return row.fault("reserve", f"may be {readings}: write the one meant, with its % sign")
    row.faults.caution(row.table.label, "a reserve in % is taken as a share of its period's demand")
    return max(demand, 0) * percent / 100


def _profiled_parts(tables: Mapping[str, Table], horizon: Horizon, hours: float) -> dict[str, Any]:
    """Read the tables that are named after a field of the case."""
    renewables, loads, contracts = (
        read_profiles(tables.get(name), horizon, (name,))
        for name in ("renewables", "price_sensitive_loads", "contracts")
    )
    return {
        "renewables": [
            Renewable(
                rows.name,
                rows.series("p_max"),
                p_min=rows.series("p_min", 0.0),
                cost=rows.series("cost", 0.0, hours),
                bus=rows.text("bus", None),
            )
            for rows in renewables
        ],
        "price_sensitive_loads": [
            PriceSensitiveLoad(
                rows.name,
                rows.series("demand"),
                rows.series("revenue", scale=hours),
                bus=rows.text("bus", None),
            )
            for rows in loads
        ],
        "contracts": [
            Contract(
                rows.name,
                rows.text("unit"),
                minimum=rows.series("minimum", 0.0),
                maximum=rows.series("maximum", None),
            )
            for rows in contracts
        ],
    }
