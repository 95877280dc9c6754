"""Cut some periods out of a case, with each unit in the state that a schedule left it in."""

from __future__ import annotations

from dataclasses import fields, is_dataclass, replace
from typing import Any

from ucbenders.model.case import Case, ReserveRule
from ucbenders.model.cautions import holding_cautions
from ucbenders.model.schedule import Schedule
from ucbenders.model.units import Contract, Unit

NOT_BY_PERIOD = {"startup_costs", "points", "contingencies", "reserves"}
"""The fields that hold a sequence of plain values, but not one for each period."""


@holding_cautions()
def first_periods(case: Case, periods: int) -> Case:
    """Return the case that ends after `periods`. Any schedule of `case` begins with one of it."""
    return _cut(case, slice(periods))


@holding_cautions()
def window_case(case: Case, past: Schedule | None, first: int, end: int) -> Case:
    """Return periods `first` up to `end`, with the commitment of `past` in the first of them."""
    window = _cut(case, slice(first, end))
    if past is None:
        return window
    units = [_inherit(unit, past, first, end - first) for unit in window.units]
    contracts = list(window.contracts)
    if case.reserve_rule is ReserveRule.RECOVERABLE:
        # The reserve of the period before counted on these outputs not being lower.
        taken = max((len(contract.name) for contract in contracts), default=0)
        for unit in units:
            if unit.ramp_down is not None and past.power[unit.name][first] > 0:
                minimum = (past.power[unit.name][first],) + (0.0,) * (end - first - 1)
                contracts.append(
                    Contract(f"{unit.name} as scheduled{'.' * taken}", unit.name, minimum=minimum)
                )
    return replace(window, units=units, contracts=contracts)


def _cut(record: Any, periods: slice) -> Any:
    changes: dict[str, Any] = {}
    for field in fields(record):
        value = getattr(record, field.name)
        if is_dataclass(value):
            changes[field.name] = _cut(value, periods)
        elif isinstance(value, tuple) and value and hasattr(value[0], "name"):
            changes[field.name] = [_cut(part, periods) for part in value]
        elif isinstance(value, tuple) and field.name not in NOT_BY_PERIOD:
            changes[field.name] = value[periods]
    return replace(record, **changes)


def _inherit(unit: Unit, past: Schedule, first: int, periods: int) -> Unit:
    on, status, power = past.commitment[unit.name], unit.initial_status, unit.initial_power
    for period in range(first):
        status = max(status, 0) + 1 if on[period] else min(status, 0) - 1
    if first:  # a stop in `first` was checked by the window before, and only ramps are left
        ramped = unit.ramp_up is not None or unit.ramp_down is not None
        power = past.power[unit.name][first - 1] if ramped and status > 0 and on[first] else None
    fixed = (bool(on[first]), *(unit.fixed_status or (None,) * periods)[1:])
    return replace(unit, initial_status=status, initial_power=power, fixed_status=fixed)
