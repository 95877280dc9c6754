"""The schedule checker over scenarios."""

from dataclasses import replace

import pytest

from tests.support.violations import SIDE_KINDS
from ucbenders import (
    Bus,
    Case,
    Contract,
    Line,
    Network,
    PriceSensitiveLoad,
    QuadraticCost,
    Renewable,
    Reserve,
    Scenario,
    Schedule,
    StartupCost,
    Unit,
    check_schedule,
)
from ucbenders.audit.violations import ViolationKind
from ucbenders.model.schedule import over_scenarios

LIMITS = {"ramp_up": 30, "ramp_down": 30, "startup_limit": 60, "shutdown_limit": 60}
G = Unit("G", 10, 100, QuadraticCost(0, 10), startup_costs=[StartupCost(1, 7)], **LIMITS)
G = replace(G, initial_status=-1, startup_minimum=20, shutdown_minimum=20)
H = Unit("H", 0, 100, QuadraticCost(0, 20), must_run=True, bus="A")
LINES = [Line(name, "A", "B", 1, limit=40, emergency_limit=70) for name in ("L1", "L2")]
CASE = Case(
    [replace(G, bus="A"), H],
    network=Network([Bus("A", [0] * 4), Bus("B", [50] * 4)], LINES, ["L1"]),
    reserves=[Reserve(20, name="spin")],
    renewables=[Renewable("wind", 10, bus="B")],
    price_sensitive_loads=[PriceSensitiveLoad("pump", 5, 1, bus="B")],
    contracts=[Contract("deal", "H", maximum=90)],
    scenarios=[Scenario("calm", 3), Scenario("storm", 1)],
)
SOUND = Schedule(
    {"G": [1, 1, 1, 0], "H": [1] * 4},
    {"G": [50, 50, 50, 0], "H": [0, 0, 0, 50]},
    {"wind": [0] * 4},
    {"pump": [0] * 4},
)


def with_storm(storm, commitment=SOUND.commitment):
    return Schedule(commitment, {}, scenarios={"calm": SOUND, "storm": storm})


def changed(field, name, series):
    return replace(SOUND, **{field: {**getattr(SOUND, field), name: series}})


def found(schedule, case=CASE):
    return [(each.kind, each.scenario) for each in check_schedule(case, schedule).violations]


FAULTY_DISPATCHES = {
    "missing": replace(SOUND, served_load={}),
    "unknown_name": changed("power", "X", [0] * 4),
    "wrong_length": changed("power", "G", [50, 50, 50]),
    "not_a_number": changed("power", "H", [None, 0, 0, 50]),
    "power_while_off": changed("power", "G", [50] * 4),
    "p_min": changed("power", "G", [5, 30, 50, 0]),
    "p_max": changed("power", "H", [0, 0, 0, 101]),
    "ramp_up": changed("power", "G", [10, 50, 50, 0]),
    "ramp_down": changed("power", "G", [50, 50, 10, 0]),
    "startup_limit": changed("power", "G", [61, 50, 50, 0]),
    "shutdown_limit": changed("power", "G", [50, 50, 61, 0]),
    "startup_minimum": changed("power", "G", [15, 40, 50, 0]),
    "shutdown_minimum": changed("power", "G", [50, 40, 15, 0]),
    "contract": changed("power", "H", [95, 0, 0, 50]),
    "renewable": changed("renewable_power", "wind", [11, 0, 0, 0]),
    "served_load": changed("served_load", "pump", [6, 0, 0, 0]),
    "shed": changed("shed", "B", [1, 0, 0, 0]),
    "surplus": changed("surplus", "A", [1, 0, 0, 0]),
    "balance": changed("power", "H", [1, 0, 0, 50]),
    "reserve": changed("power", "H", [0, 0, 0, 85]),
    "line_limit": replace(changed("power", "H", [40, 0, 0, 50]), surplus={"B": [40, 0, 0, 0]}),
    "emergency_limit": replace(changed("power", "H", [25, 0, 0, 50]), surplus={"B": [25, 0, 0, 0]}),
    "scenario": changed("commitment", "G", [1] * 4),
}
FAULTY_COMMITMENTS = {
    "not_binary": ({}, [0.9, 1, 1, 0]),
    "min_up": ({"min_up": 4}, [1, 1, 1, 0]),
    "min_down": ({"min_down": 2}, [1, 1, 1, 0]),
    "must_run": ({"must_run": True}, [1, 1, 1, 0]),
    "fixed_status": ({"fixed_status": [None, False, None, None]}, [1, 1, 1, 0]),
}


def test_every_kind_of_violation_is_tried_below():
    assert {*FAULTY_DISPATCHES, *FAULTY_COMMITMENTS} == set(ViolationKind) - SIDE_KINDS


@pytest.mark.parametrize("kind", FAULTY_DISPATCHES)
def test_a_fault_in_one_scenario_names_that_scenario(kind):
    violations = check_schedule(CASE, with_storm(FAULTY_DISPATCHES[kind])).violations
    assert kind in [each.kind for each in violations]
    assert {each.scenario for each in violations} == {"storm"}
    assert all(each.message.startswith("scenario 'storm': ") for each in violations)


@pytest.mark.parametrize("kind", FAULTY_COMMITMENTS)
def test_a_fault_of_the_commitment_is_told_once_and_names_no_scenario(kind):
    rules, statuses = FAULTY_COMMITMENTS[kind]
    case = replace(CASE, units=[replace(CASE.units[0], **rules), H])
    own = replace(SOUND, commitment={})
    schedule = Schedule({"G": statuses, "H": [1] * 4}, {}, scenarios={"calm": own, "storm": own})
    assert found(schedule, case) == [(kind, None)]


@pytest.mark.parametrize(
    ("override", "kind"),
    [
        ({"capacities": {"G": 45}}, "p_max"),
        ({"bus_loads": {"B": [50, 50, 50, 51]}}, "balance"),
        ({"reserves": {"spin": 51}}, "reserve"),
    ],
)
def test_one_dispatch_is_judged_by_each_scenarios_own_data(override, kind):
    case = replace(CASE, scenarios=[Scenario("calm"), Scenario("storm", **override)])
    assert set(found(with_storm(SOUND), case)) == {(kind, "storm")}


def test_the_cost_is_the_expected_one_and_a_start_is_paid_once():
    storm = replace(SOUND, power={"G": [40, 40, 40, 0], "H": [10, 10, 10, 50]})
    check = check_schedule(CASE, over_scenarios([0.75, 0.25], {"calm": SOUND, "storm": storm}))
    assert check.feasible
    assert [own.cost for own in check.scenarios.values()] == [2507, 2807]
    assert (check.cost, check.costs.startup) == (2582, 7)


def test_a_missing_scenario_is_one_violation():
    assert found(replace(SOUND, scenarios={"calm": SOUND})) == [("missing", "storm")]


def test_a_scenario_that_the_case_lacks_is_refused():
    schedule = replace(SOUND, scenarios=dict.fromkeys(["calm", "storm", "fog"], SOUND))
    assert found(schedule) == [("unknown_name", "fog")]
    assert len(found(schedule, replace(CASE, scenarios=()))) == 3


def test_expected_series_must_be_the_mean_of_the_scenarios():
    schedule = replace(with_storm(SOUND), power={"G": [50, 49, 50, 0]})
    (wrong,) = check_schedule(CASE, schedule).violations
    assert (wrong.kind, wrong.subject, wrong.period, wrong.amount) == ("scenario", "G", 2, 1)
