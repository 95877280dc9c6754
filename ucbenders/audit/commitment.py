"""One unit's on and off periods: the rules they obey, and what the switches cost."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ucbenders.audit.violations import Violation, ViolationKind, violation
from ucbenders.model.series import at
from ucbenders.model.units import Contract, Unit


def status_violations(
    unit: Unit, contracts: Sequence[Contract], statuses: Sequence[int]
) -> Iterator[Violation]:
    """Yield the breaches of minimum times, fixed status, must-run and the unit's `contracts`.

    `statuses` may end before the horizon does.
    """
    for period, duration in _switches(unit, statuses):
        if statuses[period]:
            kind, least, event = ViolationKind.MIN_DOWN, unit.min_down, "starts after a time off"
        else:
            kind, least, event = ViolationKind.MIN_UP, unit.min_up, "stops after a time on"
        if duration < least:
            problem = f"{event} of {duration}, below the minimum of {least} periods"
            yield violation(kind, unit.name, period, least - duration, problem)

    if unit.must_run or unit.fixed_status is not None:
        for period, status in enumerate(statuses):
            fixed = unit.fixed_status[period] if unit.fixed_status else None
            if fixed is None and unit.must_run and not status:
                yield violation(ViolationKind.MUST_RUN, unit.name, period, 1, "is off but must run")
            elif fixed is not None and bool(fixed) != bool(status):
                problem = "is off but is fixed on" if fixed else "is on but is fixed off"
                yield violation(ViolationKind.FIXED_STATUS, unit.name, period, 1, problem)

    for contract in contracts:
        for period, status in enumerate(statuses):
            if not status and (minimum := at(contract.minimum, period)) > 0:
                problem = f"is off but must deliver under contract {contract.name}"
                yield violation(ViolationKind.CONTRACT, unit.name, period, minimum, problem)


def switching_costs(unit: Unit, statuses: Sequence[int]) -> tuple[float, float]:
    """Return the cost of all the unit's starts, and that of all its stops."""
    starts = stops = 0.0
    for period, duration in _switches(unit, statuses):
        if not statuses[period]:
            stops += unit.shutdown_cost
        elif unit.startup_costs:
            reached = [step for step in unit.startup_costs if step.after <= duration]
            starts += (reached[-1] if reached else unit.startup_costs[0]).cost
    return starts, stops


def _switches(unit: Unit, statuses: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Yield each period whose status is new, with the time spent in the old status."""
    current, since = unit.initial_status > 0, -abs(unit.initial_status)
    for period, status in enumerate(statuses):
        if status != current:
            yield period, period - since
            current, since = not current, period
