"""Start-up and shut-down minima, from the file to the proof. `dear` serves the rest at 50."""

import json

import pytest
from hypothesis import given, settings

from tests.support.effort import examples
from tests.support.oracle import milp_optimum
from tests.support.proving import assert_proves, tunings, tunings_for
from tests.support.solving import dear, proven, unit
from tests.support.variety import (
    combined_systems,
    different_cases,
)
from ucbenders import (
    Case,
    CaseError,
    Schedule,
    Status,
    check_schedule,
    load_case,
    save_case,
    solve,
    solve_rolling,
)
from ucbenders.testing import enumerate_optimum, systems


def cheap(**rules):
    """Return a unit of 30 to 100 MW at 10 per MW, which a demand of 20 MW forces off."""
    return unit("cheap", 10, p_min=30, **rules)


RUNNING = {"initial_status": 1, "initial_power": 40}

BY_HAND = {
    "a start waits for the demand": (cheap(startup_minimum=70), [60, 80, 40], [0, 80, 40]),
    "a stop comes early": (cheap(shutdown_minimum=70), [80, 60, 20], [80, 0, 0]),
    "the horizon's end is no stop": (cheap(shutdown_minimum=70), [60, 60], [60, 60]),
    "a series holds by period": (cheap(shutdown_minimum=[70, 50, 0]), [60, 60, 20], [60, 60, 0]),
    "the ramp goes on from the minimum": (
        cheap(startup_minimum=90, ramp_down=20, min_up=2),
        [100, 60, 90],
        [0, 0, 90],
    ),
    "a minimum above the capacity forbids a start": (cheap(startup_minimum=101), [150], [0]),
    "a run of one period keeps the rules of both ends": (
        cheap(startup_minimum=70, shutdown_limit=60),
        [80, 20, 80, 80, 20],
        [0, 0, 80, 60, 0],
    ),
    "a low initial power forbids a stop": (
        unit("costly", 90, p_min=30, shutdown_minimum=50, **RUNNING),
        [60, 60, 60],
        [50, 0, 0],
    ),
    "an unknown initial power does not": (
        unit("costly", 90, p_min=30, shutdown_minimum=50, initial_status=1),
        [60],
        [0],
    ),
}


@pytest.mark.parametrize("method", ["auto", "classic"])
@pytest.mark.parametrize(("first", "demand", "power"), BY_HAND.values(), ids=BY_HAND)
def test_a_minimum_shapes_the_schedule(first, demand, power, method):
    result = proven(Case([first, dear()], demand), method=method)
    assert result.status is Status.OPTIMAL
    assert result.power[first.name] == pytest.approx(power, abs=1e-6)


@examples(15)
@given(systems(min_units=2, min_periods=3, minima=True), tunings)
def test_a_solve_proves_the_optimum_of_the_milp(case, tuning):
    assert_proves(case, milp_optimum(case), tuning=tuning)


@different_cases(4, case=combined_systems(min_periods=3, minima=True), tuning=tunings_for)
def test_it_does_so_beside_scenarios_and_side_rows(case, tuning):
    assert_proves(case, milp_optimum(case), tuning=tuning)


@settings(max_examples=10)
@given(systems(max_units=2, min_periods=2, minima=True))
def test_the_two_oracles_agree(case):
    optimum = milp_optimum(case)
    assert enumerate_optimum(case) == (optimum and pytest.approx(optimum))


def test_the_checker_names_each_minimum_that_is_missed():
    case = Case([cheap(startup_minimum=70, shutdown_minimum=50, **RUNNING)], [0, 45, 0])
    verdict = check_schedule(case, Schedule({"cheap": [0, 1, 0]}, {"cheap": [0, 45, 0]}))
    assert [(each.kind, each.period, each.amount) for each in verdict.violations] == [
        ("shutdown_minimum", 1, 10),
        ("startup_minimum", 2, 25),
        ("shutdown_minimum", 2, 5),
    ]


def test_a_rolling_horizon_keeps_a_minimum_across_its_windows():
    case = Case([cheap(shutdown_minimum=[0, 70, 70, 70]), dear()], [80, 80, 60, 20])
    result = solve_rolling(case, window=2, step=1)
    assert result.power["cheap"] == pytest.approx([80, 80, 0, 0])


@pytest.mark.parametrize(
    ("only", "demand", "reason"),
    [
        (cheap(startup_minimum=70), [60], "gives at least 70 MW when it starts"),
        (cheap(shutdown_minimum=70), [60, 0], "can stop only from 70 MW or more"),
        (cheap(shutdown_minimum=70, **RUNNING), [0], "is below its shut-down minimum of 70 MW"),
    ],
)
def test_an_explanation_names_the_minimum(only, demand, reason):
    assert f"cheap {reason}" in " ".join(solve(Case([only], demand)).explanation)


def test_a_minimum_out_of_reach_is_warned_of(caplog):
    Case([cheap(startup_minimum=70, startup_limit=60, shutdown_minimum=[50, 101])], [60, 60])
    assert "above the most output at a start, 60 MW, so the unit can never start" in caplog.text
    assert "above the most output at a stop, 100 MW, so the unit cannot stop then" in caplog.text


@pytest.mark.parametrize("minimum", [-1, float("inf"), [50], "50"])
def test_a_minimum_must_be_a_power_for_each_period(minimum):
    with pytest.raises(CaseError, match="startup_minimum"):
        Case([cheap(startup_minimum=minimum)], [60, 60])


@pytest.mark.parametrize(("target", "minimum"), [("copy.json", [50, 60]), ("copy", 50)])
def test_minima_are_saved_and_read_back(tmp_path, target, minimum):
    case = Case([cheap(startup_minimum=70, shutdown_minimum=minimum), dear()], [60, 60], name="c")
    save_case(case, tmp_path / target)
    assert load_case(tmp_path / target) == case


@pytest.mark.parametrize(("minimum", "version"), [(None, 1), (70, 2)])
def test_only_a_case_with_a_minimum_needs_the_second_version(tmp_path, minimum, version):
    save_case(Case([cheap(startup_minimum=minimum)], [60]), path := tmp_path / "case.json")
    assert json.loads(path.read_text())["format_version"] == version
