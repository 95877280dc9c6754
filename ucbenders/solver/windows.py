"""Cut some periods out of a case, in the state that a schedule left it in."""

from __future__ import annotations

from dataclasses import replace

from ucbenders.explain.shortening import select_periods, shortened
from ucbenders.model.case import Case, ReserveRule
from ucbenders.model.cautions import holding_cautions
from ucbenders.model.realisation import with_sound_fields
from ucbenders.model.schedule import Schedule
from ucbenders.model.units import Contract, Unit
from ucbenders.solver.window_constraints import window_constraints
from ucbenders.solver.window_storage import window_store, with_fixed_start


@holding_cautions()
def first_periods(case: Case, periods: int) -> Case:
    """Return the case that a rolling horizon has solved once it has kept `periods`."""
    storage = tuple(with_fixed_start(store, case.periods) for store in case.storage)
    return shortened(with_sound_fields(case, storage=storage), periods)


@holding_cautions()
def window_case(case: Case, past: Schedule | None, periods: range) -> Case:
    """Return `periods`, with the commitment of `past` in the first of them."""
    first, end = periods.start, periods.stop
    if past is None and end == case.periods:
        return case
    carried_over = with_sound_fields(
        case,
        storage=tuple(window_store(case, store, past, periods) for store in case.storage),
        constraints=tuple(window_constraints(case, past, periods)),
    )
    window: Case = select_periods(carried_over, periods)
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


def _inherit(unit: Unit, past: Schedule, first: int, periods: int) -> Unit:
    on, status, power = past.commitment[unit.name], unit.initial_status, unit.initial_power
    for period in range(first):
        status = max(status, 0) + 1 if on[period] else min(status, 0) - 1
    if first:  # a stop in `first` was checked by the window before, and only ramps are left
        ramped = unit.ramp_up is not None or unit.ramp_down is not None
        power = past.power[unit.name][first - 1] if ramped and status > 0 and on[first] else None
    fixed = (bool(on[first]), *(unit.fixed_status or (None,) * periods)[1:])
    return replace(unit, initial_status=status, initial_power=power, fixed_status=fixed)
