"""The generator's scenarios, and both oracles on them."""

import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import oracle
from tests.support.agreement import ALL_ON, RAMP_BOUND, assert_oracles_agree, close_to
from tests.support.faults import cost_slack
from ucbenders import InputError
from ucbenders.model.cautions import holding_cautions
from ucbenders.model.scenarios import BY_NAME, Scenario
from ucbenders.model.series import at
from ucbenders.testing import dispatch_cost, enumerate_optimum, systems
from ucbenders.testing.drawing import SeededDrawer
from ucbenders.testing.random_cases import FEATURES, draw_case
from ucbenders.testing.random_scenarios import with_scenarios
from ucbenders.testing.scaling import rescaled

TWO_FUTURES = replace(RAMP_BOUND, scenarios=[Scenario("as is", 3), Scenario("low", 1, [20, 10])])


@settings(max_examples=15)
@given(systems(max_periods=3, scenarios=True), st.data())
def test_enumeration_the_extensive_form_and_the_checker_agree(case, data):
    assert_oracles_agree(case, data)


@settings(max_examples=10)
@given(systems(max_periods=2, scenarios=True, edges=True, infeasible=False))
def test_the_oracles_agree_on_scenarios_at_an_edge(case):
    optimum, interval = enumerate_optimum(case), oracle.milp_interval(case)
    assert optimum == pytest.approx(interval.cost, abs=cost_slack(case, optimum))


@settings(max_examples=10)
@given(systems(scenarios=True, infeasible=False))
def test_one_commitment_serves_all_scenarios_unless_asked_otherwise(case):
    assert 1 <= len(case.scenarios) <= 3
    assert oracle.milp_optimum(case) is not None


@settings(max_examples=5)
@given(systems(others=True))
def test_scenarios_appear_only_when_named(case):
    assert not case.scenarios


@holding_cautions()
def test_drawn_scenarios_override_every_kind_of_figure():
    seen = set()
    for seed in range(60):
        drawer = SeededDrawer(2, 2, 2, FEATURES, random.Random(seed))
        case = with_scenarios(drawer, *draw_case(drawer, 2, 2), count=2)
        first, second = case.scenarios
        seen |= {field for field in ("demand", *BY_NAME) if getattr(first, field)}
        if first.weight != second.weight:
            seen.add("weight")
        if replace(first, name=second.name, weight=second.weight) == second:
            seen.add("identical")
        for limit in (first.renewables or {}).values():
            if any(at(limit, t) < at(case.renewables[0].p_min, t) for t in range(2)):
                seen.add("below the minimum")
    assert seen == {"demand", *BY_NAME, "weight", "identical", "below the minimum"}


def test_some_scenarios_and_periods_cost_their_weighted_share():
    assert dispatch_cost(TWO_FUTURES, ALL_ON, scenarios=[1]) == close_to(0.25 * (300 + 10))
    assert dispatch_cost(TWO_FUTURES, ALL_ON, scenarios=[0], periods=[1]) == close_to(0.75 * 305)
    assert dispatch_cost(TWO_FUTURES, ALL_ON) == close_to(0.75 * 1710 + 0.25 * 310)


def test_a_scenario_with_no_dispatch_leaves_the_others_without_a_cost():
    case = replace(RAMP_BOUND, scenarios=[Scenario("as is"), Scenario("huge", 1, [900, 900])])
    assert dispatch_cost(case, ALL_ON, scenarios=[0]) is None


def test_a_scenario_that_the_case_lacks_is_refused():
    with pytest.raises(InputError, match="from 0 to 1"):
        dispatch_cost(TWO_FUTURES, ALL_ON, scenarios=[2])


def test_other_units_of_power_reach_the_scenarios():
    assert enumerate_optimum(rescaled(TWO_FUTURES, power=1e3)) == close_to(
        enumerate_optimum(TWO_FUTURES)
    )
