"""A case from its tables.

Tables state times in hours, costs per hour, prices per MWh and ramps per hour, whatever the
length of a period. The model states all of them per period.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from ucbenders.formats.faults import Faults
from ucbenders.formats.tables.columns import key_of
from ucbenders.formats.tables.periods import Horizon, read_horizon
from ucbenders.formats.tables.profiles import read_profiles
from ucbenders.formats.tables.read_units import read_units
from ucbenders.formats.tables.table import Row, Table
from ucbenders.model.case import Case, Reserve, ReserveRule
from ucbenders.model.errors import FieldPath, nearest, shown
from ucbenders.model.network import Bus, Line, Network
from ucbenders.model.series import by_period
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
_TOTAL_ROUNDING = 1e-3  # relative: each bus's load may have been rounded


class _Settings:
    """The settings table, which may be absent."""

    def __init__(self, table: Table | None) -> None:
        self.rows: dict[str, Row] = {}
        known = {key_of(name): name for name in _SETTINGS}
        for row in table.rows if table else ():
            text = row.text("setting")
            name = known.get(key_of(text))
            if name is None:
                problem = f"unknown setting {shown(text)}; the nearest known is"
                row.fault("setting", f"{problem} {nearest(text, _SETTINGS, 0)!r}")
            elif name in self.rows:
                row.fault("setting", f"{name} is set twice")
            else:
                self.rows[name] = row
                row.trace(_SETTINGS[name], {"": "value"})

    def text(self, name: str, default: str) -> str:
        return self.rows[name].text("value", default) if name in self.rows else default

    def number(self, name: str, scale: float = 1.0) -> float | None:
        return _scaled(self.rows[name].number("value", None), scale) if name in self.rows else None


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
    horizon = read_horizon(tables["demand"])
    minutes = _period_minutes(settings, horizon)
    hours = minutes / 60
    network = _network(tables, horizon, hours)
    if network and "demand" in tables["demand"].positions:
        _check_total_load(network, horizon)
    return faults.build_case(
        units=read_units(tables, horizon, minutes),
        demand=() if network else _column(horizon, "demand", ("demand",)),
        reserves=_reserves(tables["demand"], horizon, settings, hours),
        reserve_rule=settings.text("reserve_rule", ReserveRule.CAPACITY).casefold(),
        **_profiled_parts(tables, horizon, hours),
        network=network,
        shed_price=settings.number("shed_price", hours),
        surplus_price=settings.number("surplus_price", hours),
        period_minutes=minutes,
        name=settings.text("name", name),
    )


def _scaled(value: float | None, scale: float) -> float | None:
    return None if value is None else value * scale


def _period_minutes(settings: _Settings, horizon: Horizon) -> float:
    minutes = settings.number("period_minutes")
    if minutes is not None:
        row = settings.rows["period_minutes"]
        if horizon.minutes not in (None, minutes):
            row.fault("value", f"the times in the demand table are {horizon.minutes} minutes apart")
        elif minutes >= 1:
            return minutes
        elif not math.isnan(minutes):
            row.fault("value", f"must be at least 1, but is {shown(minutes)}")
    return horizon.minutes or 60


def _column(horizon: Horizon, key: str, path: FieldPath) -> list[float]:
    """Read a column of the demand table as the series at `path`."""
    rows = horizon.rows
    rows[0].faults.trace(path, lambda _, period: rows[period or 0].place(key))
    return [row.number(key) for row in rows]


def _reserves(demand: Table, horizon: Horizon, settings: _Settings, hours: float) -> list[Reserve]:
    if "reserve" not in demand.positions:
        return []
    return [
        Reserve(
            _column(horizon, "reserve", ("reserves", 0, "amount")),
            name=settings.text("reserve_name", Reserve.name),
            shortfall_price=settings.number("reserve_shortfall_price", hours),
        )
    ]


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


def _network(tables: Mapping[str, Table], horizon: Horizon, hours: float) -> Network | None:
    buses = [
        Bus(rows.name, by_period(rows.series("load"), len(horizon.rows)))
        for rows in read_profiles(tables.get("buses"), horizon, ("network", "buses"))
    ]
    rows = tables["lines"].rows if "lines" in tables else []
    if not buses:
        if rows:
            rows[0].faults.add(rows[0].table.label, "lines need a buses table to connect")
        return None
    lines = [_line(row, index, hours) for index, row in enumerate(rows)]
    lost = dict.fromkeys(row.text("name") for row in rows if row.flag("contingency", False))
    return Network(buses, lines, [name for name in lost if name])


def _line(row: Row, index: int, hours: float) -> Line:
    row.trace(("network", "lines", index))
    if row.has("susceptance") == row.has("reactance"):
        susceptance = row.fault("susceptance", "give either a susceptance or a reactance")
    elif row.has("susceptance"):
        susceptance = row.number("susceptance")
    else:
        reactance = row.number("reactance")
        susceptance = 1 / reactance if reactance else row.fault("reactance", "must not be zero")
    return Line(
        row.text("name"),
        row.text("source"),
        row.text("target"),
        susceptance,
        limit=row.limit("limit"),
        emergency_limit=row.limit("emergency_limit"),
        overflow_price=_scaled(row.number("overflow_price", None), hours),
    )


def _check_total_load(network: Network, horizon: Horizon) -> None:
    """Hold a demand that is stated beside the buses' loads to their sum."""
    for period, row in enumerate(horizon.rows):
        total = sum(bus.load[period] for bus in network.buses)
        stated = row.number("demand", total)
        if abs(stated - total) > _TOTAL_ROUNDING * max(abs(total), 1):
            problem = f"is {shown(stated)}, but the loads of the buses add up to {shown(total)}"
            row.fault("demand", f"{problem}; with buses, this column may be left out")
