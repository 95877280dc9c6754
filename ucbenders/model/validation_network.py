"""The rules that a network must meet."""

from __future__ import annotations

from collections.abc import Collection

from ucbenders.model import limits
from ucbenders.model.errors import FieldPath, shown
from ucbenders.model.network import Bus, Line, Network
from ucbenders.model.validation_values import (
    LOAD,
    Checker,
    Range,
    named_records,
    names_of,
)

# A negative susceptance is a series capacitor.
_SUSCEPTANCE = Range(
    -limits.MAX_SUSCEPTANCE,
    limits.MAX_SUSCEPTANCE,
    advice="for a bus tie, give a million times that of the lines beside it",
)
_LEAST_SUSCEPTANCE = 1 / limits.MAX_SUSCEPTANCE


def check_network(check: Checker, network: Network) -> Collection[str]:
    """Check the buses, lines and contingencies, and return the names of the buses."""
    buses = named_records(check, ("network", "buses"), network.buses, Bus)
    if network.buses == ():
        check.fault(("network", "buses"), "the network has no buses")
    for path, bus in buses:
        if check.periods and check.length((*path, "load"), bus.load):
            check.series((*path, "load"), bus.load, LOAD)

    bus_names = names_of(buses)
    lines = named_records(check, ("network", "lines"), network.lines, Line)
    for path, line in lines:
        _check_line(check, path, line, bus_names)
    check.references(("network", "contingencies"), network.contingencies, names_of(lines), "line")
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


def check_bus(check: Checker, path: FieldPath, bus: object, buses: Collection[str] | None) -> None:
    """Check the bus of the record at `path`. `buses` is None if there is no network."""
    path = (*path, "bus")
    if buses is None:
        if bus is not None:
            check.fault(path, f"is {shown(bus)}, but the case has no buses")
    elif bus is None:
        check.fault(path, "is needed, since the case has a network")
    else:
        check.reference(path, bus, buses, "bus")
