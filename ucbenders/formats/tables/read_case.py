"""A case from its tables.

Tables state times in hours, costs per hour, prices per MWh and ramps per hour, whatever the
length of a period. The model states all of them per period.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ucbenders.formats.faults import Faults
from ucbenders.formats.tables.columns import key_of
from ucbenders.formats.tables.forecasts import read_forecasts
from ucbenders.formats.tables.horizon import Horizon
from ucbenders.formats.tables.overrides import Overrides, Target
from ucbenders.formats.tables.periods import read_horizon
from ucbenders.formats.tables.profiles import read_profiles
from ucbenders.formats.tables.read_constraints import read_constraints
from ucbenders.formats.tables.read_demand import DemandTable, one_row_a_period
from ucbenders.formats.tables.read_network import read_network
from ucbenders.formats.tables.read_units import read_units
from ucbenders.formats.tables.scenario_list import read_weights
from ucbenders.formats.tables.storage import read_storage
from ucbenders.formats.tables.table import Row, Table
from ucbenders.formats.tables.wide import require_buses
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
    weights = read_weights(tables)
    horizon = read_horizon(one_row_a_period(tables["demand"]), _stated_minutes(settings))
    minutes = _period_minutes(settings, horizon)
    hours = minutes / 60

    overrides = Overrides(weights, horizon)
    new_renewables = read_forecasts(tables, overrides)
    network = read_network(tables, overrides, hours)
    if network and "renewables" in tables:
        require_buses(tables["renewables"])
    units = read_units(tables, overrides, minutes)
    demand_table = DemandTable(tables["demand"], overrides)
    demand = demand_table.demand(network)
    reserves = _reserves(demand_table.reserve(), settings, hours)
    parts = _profiled_parts(tables, overrides, hours)
    for plant in new_renewables:
        parts["renewables"].append(
            Renewable(plant, overrides.settle(Target("renewables", plant), None))
        )
    return faults.build_case(
        units=units,
        demand=demand,
        reserves=reserves,
        reserve_rule=settings.text("reserve_rule", ReserveRule.CAPACITY).casefold(),
        **parts,
        network=network,
        storage=read_storage(tables.get("storage"), horizon, hours),
        constraints=read_constraints(tables, horizon),
        shed_price=settings.number("shed_price", hours),
        surplus_price=settings.number("surplus_price", hours),
        period_minutes=minutes,
        period_labels=horizon.period_labels(),
        name=settings.text("name", name),
        scenarios=list(overrides.scenarios(settings.text("reserve_name", Reserve.name))),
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


def _reserves(amount: tuple[float, ...] | None, settings: _Settings, hours: float) -> list[Reserve]:
    if amount is None:
        return []
    name = settings.text("reserve_name", Reserve.name)
    price = settings.number("reserve_shortfall_price", hours)
    return [Reserve(amount, name=name, shortfall_price=price)]


def _profiled_parts(
    tables: Mapping[str, Table], overrides: Overrides, hours: float
) -> dict[str, Any]:
    """Read the tables that are named after a field of the case."""
    renewables, loads, contracts = (
        read_profiles(tables.get(name), overrides.horizon, (name,))
        for name in ("renewables", "price_sensitive_loads", "contracts")
    )
    return {
        "renewables": [
            Renewable(
                rows.name,
                rows.varying("p_max", "renewables", overrides),
                p_min=rows.series("p_min", 0.0),
                cost=rows.series("cost", 0.0, hours),
                bus=rows.text("bus", None),
                label=rows.label,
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
