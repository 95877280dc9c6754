"""The rules that a store must meet.

A level that it cannot reach in time is not a fault, and nor is an initial level outside its limits.
"""

from __future__ import annotations

from collections.abc import Collection

from ucbenders.model import limits
from ucbenders.model.errors import FieldPath, shown
from ucbenders.model.series import at
from ucbenders.model.storage import LOSSLESS, Storage, switches
from ucbenders.model.validation_values import CAPACITY, MONEY, POWER, Checker, Range, is_zero

_A_SHARE = "it is a share: for 90%, give 0.9"
_EFFICIENCY = Range(limits.MIN_EFFICIENCY, 1, advice=_A_SHARE)  # the level's row divides by it
_SCALED_EFFICIENCY = Range(limits.MIN_EFFICIENCY, 1 / limits.MIN_EFFICIENCY)
_SHARE = Range(0, 1, advice=_A_SHARE)
_LEVEL = Range(0, limits.MAX_POWER)  # MWh

_SERIES = {
    "standing_loss": _SHARE,
    "inflow": POWER,
    **dict.fromkeys(("charge_cost", "discharge_cost", "spill_cost", "level_cost"), MONEY),
}


def check_store(check: Checker, path: FieldPath, store: Storage, units: Collection[str]) -> None:
    """Check one store, in a case with these `units`. Its name and bus are left to the caller."""
    for quantity, allowed in (("level", _LEVEL), ("charge", CAPACITY), ("discharge", CAPACITY)):
        least, most = getattr(store, f"{quantity}_min"), getattr(store, f"{quantity}_max")
        has_minimum = check.series((*path, f"{quantity}_min"), least, POWER)
        if check.series((*path, f"{quantity}_max"), most, allowed) and has_minimum:
            check.ordered((*path, f"{quantity}_min"), least, most, f"the maximum {quantity}")
    _check_efficiencies(check, path, store)
    for field, allowed in _SERIES.items():
        check.series((*path, field), getattr(store, field), allowed)
    check.flags((*path, "simultaneous"), store.simultaneous)
    _check_ends(check, path, store)
    for switch in switches([store]):
        if switch.name in units:
            problem = f"the store's mode would share its name with the unit {shown(switch.name)}"
            check.fault((*path, "name"), f"{problem}: rename one of them")


def _check_efficiencies(check: Checker, path: FieldPath, store: Storage) -> None:
    """A shorter period draws less for each MW. So a series may pass 1, if no round trip gains."""
    has_charge = check.series((*path, "charge_efficiency"), store.charge_efficiency, _SHARE)
    if has_charge and is_zero(store.charge_efficiency) and not is_zero(store.charge_max):
        text = "is 0, so the store may take power but keeps none. For no losses, give 1"
        check.caution((*path, "charge_efficiency"), text)
    path, discharge = (*path, "discharge_efficiency"), store.discharge_efficiency
    allowed = _SCALED_EFFICIENCY if isinstance(discharge, tuple) else _EFFICIENCY
    if not (check.series(path, discharge, allowed) and has_charge):
        return
    for period in check.periods_of(discharge):
        own = at(discharge, period or 0)
        if own * at(store.charge_efficiency, period or 0) > 1 + LOSSLESS:
            problem = f"is {shown(own)}, so a round trip would gain energy ({_A_SHARE})"
            check.fault(path, problem, period)
            return


def _check_ends(check: Checker, path: FieldPath, store: Storage) -> None:
    has_initial = check.number((*path, "initial_level"), store.initial_level, _LEVEL)
    is_cyclic = check.flag((*path, "cyclic"), store.cyclic) and store.cyclic
    if is_cyclic and has_initial and store.initial_level:
        problem = "must be left out when the store is cyclic: the solve chooses that level"
        check.fault((*path, "initial_level"), problem)
    has_minimum = check.optional_number((*path, "final_min"), store.final_min, _LEVEL)
    if check.optional_number((*path, "final_max"), store.final_max, _LEVEL) and has_minimum:
        check.ordered((*path, "final_min"), store.final_min, store.final_max, "final_max")
