"""The schedule checker on stores, links and side constraints."""

from dataclasses import replace

import pytest

from tests.support.solving import unit
from tests.support.violations import SIDE_KINDS
from ucbenders import (
    Bus,
    Case,
    Constraint,
    Line,
    Link,
    Network,
    Renewable,
    Scenario,
    Schedule,
    Storage,
    Term,
    check_schedule,
)
from ucbenders.model.schedule import over_scenarios

STORE = Storage("E", 100, 40, 40, initial_level=50)


def found(case, schedule):
    violations = check_schedule(case, schedule).violations
    assert {each.kind for each in violations} <= {*SIDE_KINDS, "missing", "balance", "line_limit"}
    return [(each.kind, each.period) for each in violations]


def with_store(scenarios=(), minutes=60, **rules):
    storage = [replace(STORE, **rules)]
    return Case(
        [unit("G", 0)], [50, 50], storage=storage, scenarios=scenarios, period_minutes=minutes
    )


def running(charge=(20, 0), discharge=(0, 30), level=(70, 40), spill=None):
    return Schedule(
        {"G": [1, 1]},
        {"G": [50 + taken - given for taken, given in zip(charge, discharge, strict=True)]},
        charge={"E": charge},
        discharge={"E": discharge},
        level={"E": level},
        spill={"E": spill} if spill else {},
    )


def test_a_level_follows_from_losses_inflow_and_the_length_of_a_period_and_all_is_priced():
    losses = {"charge_efficiency": 0.8, "discharge_efficiency": 0.5, "standing_loss": 0.1}
    costs = {"charge_cost": 1, "discharge_cost": 2, "spill_cost": [3, 0], "level_cost": 0.5}
    case = with_store(minutes=30, inflow=10, **losses, **costs)
    check = check_schedule(case, running(level=(45 + 8 + 3, 50.4 - 30 + 5), spill=(4, 0)))
    assert check.violations == ()
    assert check.cost == check.costs.storage == pytest.approx(20 + 60 + 12 + 0.5 * 81.4)


@pytest.mark.parametrize(
    ("rules", "schedule", "faults"),
    [
        ({"charge_min": 20, "discharge_min": 30, "simultaneous": False}, running(), []),
        ({"charge_max": 19}, running(), [("storage_rate", 1)]),
        ({"discharge_min": 31}, running(), [("storage_rate", 2)]),
        ({}, running(charge=(20, -1), level=(70, 39)), [("storage_rate", 2)]),
        ({"inflow": [5, 0]}, running(level=(69, 39), spill=(6, 0)), [("storage_rate", 1)]),
        ({"inflow": [5, 0]}, running(), [("storage_balance", 1)]),
        ({"level_max": [69, 100]}, running(), [("storage_level", 1)]),
        ({"level_min": 41}, running(), [("storage_level", 2)]),
        ({"final_min": 41}, running(), [("storage_level", 2)]),
        ({"final_max": 39}, running(), [("storage_level", 2)]),
        ({"cyclic": True, "initial_level": 0}, running(), [("storage_balance", 1)]),
        ({"cyclic": True, "initial_level": 0}, running(charge=(30, 0)), []),
        ({"simultaneous": [False, True]}, running((20, 5), (0, 35)), []),
        ({"simultaneous": [True, False]}, running((20, 5), (0, 35)), [("storage_mode", 2)]),
        ({"charge_min": 20, "simultaneous": False}, running(charge=(20, 9e-6)), []),
        ({}, running(level=(70, 40.0001)), [("storage_balance", 2)]),
    ],
)
def test_each_rule_of_a_store_is_checked(rules, schedule, faults):
    assert found(with_store(**rules), schedule) == faults


def test_a_schedule_without_levels_is_reported():
    assert ("missing", None) in found(with_store(), replace(running(), level={}))


IDLE_FIRST = running(charge=(0, 0), level=(50, 20))
DISCHARGING = running(charge=(0, 0), discharge=(10, 30), level=(40, 10))


@pytest.mark.parametrize(
    ("rules", "other", "problem"),
    [
        ({"charge_min": 5}, IDLE_FIRST, "charges in scenario 'a' and not in 'b'"),
        ({"discharge_min": 5}, DISCHARGING, "discharges in scenario 'b' and not in 'a'"),
        ({"simultaneous": False}, DISCHARGING, "charges in scenario 'a' and discharges in 'b'"),
        ({"simultaneous": False}, IDLE_FIRST, None),
        ({}, DISCHARGING, None),
    ],
)
def test_one_mode_must_fit_all_scenarios(rules, other, problem):
    case = with_store([Scenario("a"), Scenario("b")], **rules)
    check = check_schedule(case, over_scenarios([0.5, 0.5], {"a": running(), "b": other}))
    assert all(own.feasible for own in check.scenarios.values())
    assert [(each.kind, each.period, each.scenario) for each in check.violations] == (
        [("storage_mode", 1, None)] if problem else []
    )
    assert all(problem in each.message for each in check.violations)


def linked(lines=()):
    link = Link("H", "A", "B", 50, efficiency=0.8, cost=2)
    network = Network([Bus("A", [0]), Bus("B", [40])], lines, links=[link])
    return Case([unit("G", 0, bus="A")], network=network)


def sending(power, flow):
    return Schedule({"G": [1]}, {"G": [power]}, link_flow={"H": [flow]})


def test_a_link_joins_islands_and_loses_power_on_the_way():
    check = check_schedule(linked(), sending(50, 50))
    assert (check.violations, check.costs.links) == ((), 100)
    assert found(linked(), sending(40, 40)) == [("balance", 1)]


def test_a_link_keeps_its_limits_and_relieves_a_line():
    case = linked([Line("L", "A", "B", 1, limit=20)])
    assert check_schedule(case, sending(45, 25)).flows == {"L": pytest.approx([20])}
    assert found(case, sending(44, 20)) == [("line_limit", 1)]
    assert found(case, sending(52, 60)) == [("link", 1)]


CYCLING = Schedule({"G": [1, 0, 1]}, {"G": [40, 0, 20]}, {"W": [0, 10, 10]})
TERMS = [Term("G", power=2, on=[1, 1, 3], start=100), Term("W", power=-1)]


def constrained(terms=TERMS, scenarios=(), **rules):
    return Case(
        [unit("G", 0, initial_status=1)],
        [40, 10, 30],
        renewables=[Renewable("W", 10)],
        constraints=[Constraint("K", terms, **rules)],
        period_minutes=30,
        scenarios=scenarios,
    )


@pytest.mark.parametrize(
    ("rules", "use", "faults"),
    [
        ({"maximum": 154}, [154], []),
        ({"maximum": 153}, [154], [("constraint", None)]),
        ({"period": 2, "last_period": 3, "minimum": 114}, [113], [("constraint", None)]),
        ({"period": 2, "maximum": 0}, [-5], []),
        ({"each_period": True, "minimum": 0}, [41, -5, 118], [("constraint", 2)]),
        ({"each_period": True, "period": 3, "maximum": [0, -5, 0]}, [118], [("constraint", 3)]),
        ({"each_period": True, "last_period": 2, "maximum": 41}, [41, -5], []),
    ],
)
def test_a_constraint_counts_energy_statuses_and_starts_over_its_span(rules, use, faults):
    assert check_schedule(constrained(**rules), CYCLING).constraint_use == {"K": tuple(use)}
    assert found(constrained(**rules), CYCLING) == faults


def test_a_priced_constraint_pays_for_each_unit_of_breach_on_either_side():
    check = check_schedule(constrained(each_period=True, minimum=0, maximum=100, price=2), CYCLING)
    assert (check.violations, check.costs.constraint_breach) == ((), 2 * (5 + 18))


@pytest.mark.parametrize("size", [1e-6, 1, 1e6])
def test_the_tolerance_of_a_constraint_follows_its_measure(size):
    terms = [Term("G", power=2 * size)]
    assert not found(constrained(terms, maximum=(60 - 9e-6) * size), CYCLING)
    assert found(constrained(terms, maximum=(60 - 2e-5) * size), CYCLING)


@pytest.mark.parametrize(("field", "blamed"), [("start", [None]), ("power", ["a", "b"])])
def test_a_breach_by_statuses_alone_is_told_once_for_all_scenarios(field, blamed):
    case = constrained([Term("G", **{field: 1})], [Scenario("a"), Scenario("b")], maximum=0)
    check = check_schedule(case, over_scenarios([0.5, 0.5], {"a": CYCLING, "b": CYCLING}))
    assert [each.scenario for each in check.violations] == blamed
    assert check.constraint_use == check.scenarios["a"].constraint_use
