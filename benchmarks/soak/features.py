"""Which of the model's features a case has, read off the case itself."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from ucbenders import Case, Line, PiecewiseCost, ReserveRule, Scenario, Unit
from ucbenders.audit.balance import island_buses
from ucbenders.model.series import at, by_period


def _some_unit(has: Callable[[Unit], object]) -> Callable[[Case], bool]:
    return lambda case: any(map(has, case.units))


def _some_line(has: Callable[[Line], object]) -> Callable[[Case], bool]:
    return lambda case: case.network is not None and any(map(has, case.network.lines))


def _some_scenario(has: Callable[[Scenario], object]) -> Callable[[Case], bool]:
    return lambda case: any(map(has, case.scenarios))


def _some_store_has(*fields: str) -> Callable[[Case], bool]:
    return lambda case: _any_not_zero(case.storage, fields)


def _some_term_has(field: str) -> Callable[[Case], bool]:
    return lambda case: any(_any_not_zero(each.terms, [field]) for each in case.constraints)


def _any_not_zero(records: Sequence[object], fields: Sequence[str]) -> bool:
    return any(any(by_period(getattr(each, field), 1)) for each in records for field in fields)


def _links_join_islands(case: Case) -> bool:
    islands = island_buses(case)
    return any(
        (link.source in buses) != (link.target in buses) for link in case.links for buses in islands
    )


def _counts_a_renewable(case: Case) -> bool:
    counted = {term.unit for constraint in case.constraints for term in constraint.terms}
    return any(plant.name in counted for plant in case.renewables)


def _reserve_under(rule: ReserveRule) -> Callable[[Case], bool]:
    return lambda case: bool(case.reserves) and case.reserve_rule is rule


def _has_twins(case: Case) -> bool:
    return len({replace(unit, name="") for unit in case.units}) < len(case.units)


FEATURES: dict[str, Callable[[Case], object]] = {
    "Quadratic costs": _some_unit(lambda unit: getattr(at(unit.cost, 0), "c", 0)),
    "Piecewise costs": _some_unit(lambda unit: isinstance(at(unit.cost, 0), PiecewiseCost)),
    "Costs by period": _some_unit(lambda unit: isinstance(unit.cost, tuple)),
    "Start-up steps": _some_unit(lambda unit: len(unit.startup_costs) > 1),
    "Shut-down costs": _some_unit(lambda unit: unit.shutdown_cost),
    "Minimum times": _some_unit(lambda unit: max(unit.min_up, unit.min_down) > 1),
    "Ramps": _some_unit(lambda unit: (unit.ramp_up, unit.ramp_down) != (None, None)),
    "Start-up limits": _some_unit(lambda unit: unit.startup_limit is not None),
    "Shut-down limits": _some_unit(lambda unit: unit.shutdown_limit is not None),
    "Shut-down output limits": _some_unit(lambda unit: unit.shutdown_output_limit is not None),
    "Start-up minima": _some_unit(lambda unit: unit.startup_minimum is not None),
    "Shut-down minima": _some_unit(lambda unit: unit.shutdown_minimum is not None),
    "Identical units": _has_twins,
    "Deratings": _some_unit(lambda unit: isinstance(unit.p_max, tuple)),
    "Fixed status": _some_unit(lambda unit: unit.fixed_status),
    "Must-run": _some_unit(lambda unit: unit.must_run),
    **{f"Reserve, {rule}": _reserve_under(rule) for rule in ReserveRule},
    "Several reserves": lambda case: len(case.reserves) > 1,
    "Soft reserves": lambda case: any(each.shortfall_price for each in case.reserves),
    "Renewables": lambda case: case.renewables,
    "Price-sensitive loads": lambda case: case.price_sensitive_loads,
    "Contracts": lambda case: case.contracts,
    "Shedding": lambda case: case.shed_price,
    "Surplus": lambda case: case.surplus_price,
    "Line limits": _some_line(lambda line: line.limit is not None),
    "N-1 limits": _some_line(lambda line: line.emergency_limit is not None),
    "Priced overflow": _some_line(lambda line: line.overflow_price),
    "Sub-hourly periods": lambda case: case.period_minutes < 60,
    "A backstop unit": _some_unit(lambda unit: unit.name == "backstop"),
}

SCENARIO_FEATURES: dict[str, Callable[[Case], object]] = {
    "Scenarios": lambda case: case.scenarios,
    "Loads by scenario": _some_scenario(lambda each: each.demand or each.bus_loads),
    "Renewables by scenario": _some_scenario(lambda each: each.renewables),
    "Reserves by scenario": _some_scenario(lambda each: each.reserves),
    "Capacities by scenario": _some_scenario(lambda each: each.capacities),
}

SIDE_FEATURES: dict[str, Callable[[Case], object]] = {
    "Stores": lambda case: case.storage,
    "Cyclic stores": _some_store_has("cyclic"),
    "Final levels": _some_store_has("final_min", "final_max"),
    "Inflow": _some_store_has("inflow"),
    "Standing loss": _some_store_has("standing_loss"),
    "Minimum rates": _some_store_has("charge_min", "discharge_min"),
    "A ban on charging while discharging": lambda case: (
        not all(all(by_period(store.simultaneous, 1)) for store in case.storage)
    ),
    "Links": lambda case: case.links,
    "Links between islands": _links_join_islands,
    "Hard constraints": lambda case: any(each.price is None for each in case.constraints),
    "Priced constraints": lambda case: any(each.price for each in case.constraints),
    "Constraints in each period": lambda case: any(each.each_period for each in case.constraints),
    "Constraints on output": _some_term_has("power"),
    "Constraints on statuses": _some_term_has("on"),
    "Constraints on starts": _some_term_has("start"),
    "Constraints on renewables": _counts_a_renewable,
}


ALL_FEATURES = FEATURES | SCENARIO_FEATURES | SIDE_FEATURES


def features_of(case: Case) -> list[str]:
    return [name for name, has in ALL_FEATURES.items() if has(case)]
