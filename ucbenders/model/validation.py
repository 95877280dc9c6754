"""The rules that a case must meet.

They are about what a case says, not whether it can be solved: demand that no fleet could
serve is sound, and is explained as infeasible later. Nothing is assumed about the types
of the fields, and all faults are reported together.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any, TypeAlias

from ucbenders.model import limits
from ucbenders.model.cautions import hold, log_cautions
from ucbenders.model.errors import CaseError, Fault, FieldPath, list_faults, shown
from ucbenders.model.network import Bus, Line, Network
from ucbenders.model.reserves import Reserve, ReserveRule
from ucbenders.model.units import Contract, PriceSensitiveLoad, Renewable, Unit
from ucbenders.model.validation_units import check_unit
from ucbenders.model.validation_values import (
    CAPACITY,
    LIMIT,
    LOAD,
    MONEY,
    PENALTY,
    POWER,
    Checker,
    Range,
    Record,
)

CaseFields: TypeAlias = Mapping[str, Any]
"""The fields of a case by name. They are not a `Case` until they have met the rules."""

_PERIOD_MINUTES = Range(1e-3, 1e6)
# A negative susceptance is a series capacitor.
_SUSCEPTANCE = Range(
    -limits.MAX_SUSCEPTANCE,
    limits.MAX_SUSCEPTANCE,
    advice="for a bus tie, give a million times that of the lines beside it",
)
_LEAST_SUSCEPTANCE = 1 / limits.MAX_SUSCEPTANCE


def validate(case: CaseFields) -> None:
    """Raise `CaseError`, listing every fault, if `case` breaks a rule. Or else log its cautions."""
    check = Checker()
    _check_horizon(check, case)
    _check_settings(check, case)
    reserves = _check_reserves(check, case)
    network = case["network"]
    buses = _check_network(check, network) if isinstance(network, Network) else None

    units = _named(check, ("units",), case["units"], Unit)
    if case["units"] == ():
        check.fault(("units",), "the case has no units")
    for path, unit in units:
        check_unit(check, path, unit)
        _check_bus(check, path, unit.bus, buses)
        if unit.reserves is not None:
            check.references((*path, "reserves"), unit.reserves, reserves, "reserve")
    _check_renewables_and_loads(check, case, buses)
    _check_contracts(check, case, _names(units))

    if check.faults:
        listed = check.faults[: limits.MAX_FAULTS]
        lines = [f"{describe(case, fault)}: {fault.problem}" for fault in listed]
        complete = len(listed) == len(check.faults)
        raise CaseError(list_faults("the case", lines, complete=complete), check.faults)
    hold(check.cautions)
    log_cautions("the case", ((describe(case, each), each.problem) for each in check.cautions))


def describe(case: Any, fault: Fault) -> str:
    """Name the place of a fault as Python would, such as ``units[2] ('G3').p_max``."""
    place, value = "", case
    for step in fault.path:
        if isinstance(step, str):
            place += f".{step}"
            value = value.get(step) if isinstance(value, dict) else getattr(value, step, None)
        else:
            value = value[step] if isinstance(value, tuple | list) else None
            name = getattr(value, "name", None)
            place += f"[{step}] ({shown(name)})" if isinstance(name, str) else f"[{step}]"
    return place[1:] + ("" if fault.period is None else f", period {fault.period + 1}")


def _check_horizon(check: Checker, case: CaseFields) -> None:
    """Find the number of periods, against which every other series is measured."""
    path: FieldPath = ("demand",)
    load = case["demand"]
    if case["network"] is not None:
        if not isinstance(case["network"], Network):
            check.fault(("network",), f"must be a Network, but is {shown(case['network'])}")
            return
        if case["demand"] != ():
            check.fault(path, "must be left out when there is a network: its buses carry the load")
        buses = case["network"].buses
        if not (isinstance(buses, tuple) and buses and isinstance(buses[0], Bus)):
            return  # reported with the network
        path, load = ("network", "buses", 0, "load"), buses[0].load

    if not isinstance(load, tuple):
        check.fault(path, f"must be a list with a value for each period, but is {shown(load)}")
    elif problem := limits.horizon_problem(len(load)):
        check.fault(path, problem)
    else:
        check.periods = len(load)
        if case["network"] is None:
            check.series(path, load, LOAD)


def _check_settings(check: Checker, case: CaseFields) -> None:
    if not isinstance(case["name"], str) or case["name"]:
        check.text(("name",), case["name"])
    check.number(("period_minutes",), case["period_minutes"], _PERIOD_MINUTES)
    check.penalty(("shed_price",), case["shed_price"], "shedding load")
    check.optional_series(("surplus_price",), case["surplus_price"], PENALTY)


def _check_reserves(check: Checker, case: CaseFields) -> Collection[str]:
    if case["reserve_rule"] not in list(ReserveRule):
        problem = f"must be one of {', '.join(ReserveRule)}, but is {shown(case['reserve_rule'])}"
        check.fault(("reserve_rule",), problem)
    reserves = _named(check, ("reserves",), case["reserves"], Reserve)
    if len(reserves) > limits.MAX_RESERVES:
        problem = f"{len(reserves)} reserves are over the limit of {limits.MAX_RESERVES}"
        check.fault(("reserves",), problem)
    for path, reserve in reserves:
        check.series((*path, "amount"), reserve.amount, POWER)
        if reserve.shortfall_price is not None:
            check.number((*path, "shortfall_price"), reserve.shortfall_price, PENALTY)
    return _names(reserves)


def _check_network(check: Checker, network: Network) -> Collection[str]:
    buses = _named(check, ("network", "buses"), network.buses, Bus)
    if network.buses == ():
        check.fault(("network", "buses"), "the network has no buses")
    for path, bus in buses:
        if check.periods and check.length((*path, "load"), bus.load):
            check.series((*path, "load"), bus.load, LOAD)

    bus_names = _names(buses)
    lines = _named(check, ("network", "lines"), network.lines, Line)
    for path, line in lines:
        _check_line(check, path, line, bus_names)
    check.references(("network", "contingencies"), network.contingencies, _names(lines), "line")
    if network.contingencies:
        _check_emergency_limits(check, lines)
    return bus_names


def _check_line(check: Checker, path: FieldPath, line: Line, buses: Collection[str]) -> None:
    check.reference((*path, "source"), line.source, buses, "bus")
    if check.reference((*path, "target"), line.target, buses, "bus") and line.source == line.target:
        check.fault((*path, "target"), f"the line has both its ends at {shown(line.target)}")
    where = (*path, "susceptance")
    sound = check.number(where, line.susceptance, _SUSCEPTANCE)
    if sound and abs(line.susceptance) < _LEAST_SUSCEPTANCE:
        problem = "the susceptance is zero: leave out a line that carries no flow"
        check.fault(
            where, f"{problem}. A bus tie has no reactance, and so a very large susceptance"
        )
    check.limit((*path, "limit"), line.limit, "the line may carry nothing")
    after_outage = "the line may carry nothing after an outage"
    check.limit((*path, "emergency_limit"), line.emergency_limit, after_outage)
    check.penalty((*path, "overflow_price"), line.overflow_price, "overloading the line")


def _check_emergency_limits(check: Checker, lines: list[tuple[FieldPath, Line]]) -> None:
    """Point out where contingencies have no limit to enforce."""
    remedy = "an emergency limit, which may equal its normal limit"
    if all(line.emergency_limit is None for _, line in lines):
        text = "no line has an emergency_limit, so the contingencies enforce nothing"
        check.caution(("network", "contingencies"), f"{text}. Give each line {remedy}")
        return
    for path, line in lines:
        if line.limit is not None and line.emergency_limit is None:
            text = f"is not given, so any flow is allowed after an outage. Give the line {remedy}"
            check.caution((*path, "emergency_limit"), text)


def _check_bus(check: Checker, path: FieldPath, bus: object, buses: Collection[str] | None) -> None:
    path = (*path, "bus")
    if buses is None:
        if bus is not None:
            check.fault(path, f"is {shown(bus)}, but the case has no buses")
    elif bus is None:
        check.fault(path, "is needed, since the case has a network")
    else:
        check.reference(path, bus, buses, "bus")


def _check_renewables_and_loads(
    check: Checker, case: CaseFields, buses: Collection[str] | None
) -> None:
    for path, source in _named(check, ("renewables",), case["renewables"], Renewable):
        has_minimum = check.series((*path, "p_min"), source.p_min, POWER)
        if check.series((*path, "p_max"), source.p_max, CAPACITY) and has_minimum:
            check.ordered((*path, "p_min"), source.p_min, source.p_max, "the maximum output")
        check.series((*path, "cost"), source.cost, MONEY)
        _check_bus(check, path, source.bus, buses)

    loads = case["price_sensitive_loads"]
    for path, load in _named(check, ("price_sensitive_loads",), loads, PriceSensitiveLoad):
        check.series((*path, "demand"), load.demand, POWER)
        check.series((*path, "revenue"), load.revenue, MONEY)
        _check_bus(check, path, load.bus, buses)


def _check_contracts(check: Checker, case: CaseFields, units: Collection[str]) -> None:
    for path, contract in _named(check, ("contracts",), case["contracts"], Contract):
        check.reference((*path, "unit"), contract.unit, units, "unit")
        has_minimum = check.series((*path, "minimum"), contract.minimum, POWER)
        if contract.maximum is None:
            continue
        if check.series((*path, "maximum"), contract.maximum, LIMIT, gaps=True) and has_minimum:
            check.ordered((*path, "minimum"), contract.minimum, contract.maximum, "the maximum")


def _named(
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


def _names(records: list[tuple[FieldPath, Any]]) -> Collection[str]:
    return dict.fromkeys(record.name for _, record in records if isinstance(record.name, str))
