"""The rules that a network must meet."""

from __future__ import annotations

from collections.abc import Collection

from ucbenders.model import limits
from ucbenders.model.errors import FieldPath, shown
from ucbenders.model.network import Bus, Line, Link, Network
from ucbenders.model.series import at
from ucbenders.model.validation_values import (
    LOAD,
    MONEY,
    Checker,
    Range,
    is_zero,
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
_LINK_EFFICIENCY = Range(0, 1 / limits.MIN_EFFICIENCY)


def check_network(check: Checker, network: Network) -> Collection[str]:
    """Check the buses, lines, contingencies and links, and return the names of the buses."""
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
    for path, link in named_records(check, ("network", "links"), network.links, Link):
        _check_link(check, path, link, bus_names)
    return bus_names


def _check_ends(
    check: Checker, path: FieldPath, branch: Line | Link, buses: Collection[str]
) -> None:
    check.reference((*path, "source"), branch.source, buses, "bus")
    is_known = check.reference((*path, "target"), branch.target, buses, "bus")
    if is_known and branch.source == branch.target:
        kind = "line" if isinstance(branch, Line) else "link"
        check.fault((*path, "target"), f"the {kind} has both its ends at {shown(branch.target)}")


def _check_link(check: Checker, path: FieldPath, link: Link, buses: Collection[str]) -> None:
    _check_ends(check, path, link, buses)
    has_minimum = check.series((*path, "flow_min"), link.flow_min, LOAD)
    if check.series((*path, "flow_max"), link.flow_max, LOAD) and has_minimum:
        check.ordered((*path, "flow_min"), link.flow_min, link.flow_max, "the maximum flow")
    check.series((*path, "cost"), link.cost, MONEY)
    if check.series((*path, "efficiency"), link.efficiency, _LINK_EFFICIENCY) and has_minimum:
        _mention_gains(check, path, link)
        if is_zero(link.efficiency):
            text = "is 0, so the link delivers nothing. For no losses, give 1"
            check.caution((*path, "efficiency"), text)


def _mention_gains(check: Checker, path: FieldPath, link: Link) -> None:
    """Point out the first period in which a link can give more power than it takes."""
    for period in check.periods_of(link.efficiency, link.flow_min):
        efficiency = at(link.efficiency, period or 0)
        if efficiency > 1:
            text = f"is {shown(efficiency)}, so the link gives more than it takes"
            check.caution((*path, "efficiency"), f"{text}. For 90%, give 0.9", period)
            return
        if efficiency < 1 and at(link.flow_min, period or 0) < 0:
            text = "is negative, and a lossy link that runs backwards gives more than it takes"
            check.caution((*path, "flow_min"), f"{text}. Give each way a link of its own", period)
            return


def _check_line(check: Checker, path: FieldPath, line: Line, buses: Collection[str]) -> None:
    _check_ends(check, path, line, buses)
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
