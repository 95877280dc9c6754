"""The generator's stores, links and side constraints, and both oracles on them."""

import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.soak.features import SIDE_FEATURES, features_of
from tests.support import oracle
from tests.support.agreement import assert_oracles_agree, close_to
from tests.support.solving import unit
from ucbenders import Case, InputError, Scenario, Storage, check_schedule
from ucbenders.model.cautions import holding_cautions
from ucbenders.testing import dispatch_cost, systems
from ucbenders.testing.drawing import SeededDrawer
from ucbenders.testing.random_cases import ADDITIONS, FEATURES, draw_case
from ucbenders.testing.scaling import rescaled

EVERYTHING = dict.fromkeys(ADDITIONS, True)


def seeded(seed, periods=3):
    drawer = SeededDrawer(periods, periods, 2, FEATURES, random.Random(seed))
    return draw_case(drawer, 2, 3, ADDITIONS)


@pytest.mark.parametrize("scenarios", [False, True])
@settings(max_examples=6)
@given(data=st.data())
def test_enumeration_the_milp_and_the_checker_agree(scenarios, data):
    case = data.draw(systems(max_units=2, max_periods=3, scenarios=scenarios, **EVERYTHING))
    assert_oracles_agree(case, data)


@holding_cautions()
def test_drawn_cases_are_feasible_and_have_every_feature():
    drawn = [seeded(seed) for seed in range(40)]
    assert all(check_schedule(case, schedule).feasible for case, schedule in drawn)
    assert {name for case, _ in drawn for name in features_of(case)} >= SIDE_FEATURES.keys()


@pytest.mark.parametrize("seed", range(3))
@holding_cautions()
def test_other_units_of_power_and_money_only_scale_the_optimum(seed):
    case, _ = seeded(seed, periods=2)
    scaled = oracle.milp_optimum(rescaled(case, power=4, money=3))
    assert scaled == close_to(3 * oracle.milp_optimum(case))


@settings(max_examples=5)
@given(systems(others=True))
def test_they_appear_only_when_named(case):
    assert not (case.storage or case.links or case.constraints)


def test_links_without_a_network_are_refused():
    with pytest.raises(InputError, match="links need networks"):
        systems(links=True, networks=False)


@pytest.mark.parametrize("cost_of", [dispatch_cost, oracle.dispatch_cost])
def test_a_store_takes_its_best_mode_for_all_scenarios_unless_one_is_given(cost_of):
    store = Storage("E", 50, 0, 50, discharge_min=20, initial_level=50)
    case, on = Case([unit("G", 10)], [30], storage=[store]), {"G": [1]}
    assert cost_of(case, on) == close_to(0)
    assert cost_of(case, on | {"E (charging)": [0], "E (discharging)": [0]}) == close_to(300)
    uncertain = replace(case, scenarios=[Scenario("high"), Scenario("low", demand=[10])])
    assert cost_of(uncertain, on) == close_to((300 + 100) / 2)
