"""Properties of a whole solve over scenarios, on generated systems with every feature."""

import math
from dataclasses import replace
from functools import partial

import pytest
from hypothesis import strategies as st

from tests.support.faults import certified_solve, cost_slack, faults
from tests.support.oracle import milp_interval, milp_optimum
from tests.support.proving import assert_proves, methods, scenario_tunings
from tests.support.variety import NO_SIDE_ROWS, combined_systems, different_cases, has_lines
from ucbenders import Scenario, Tuning, solve
from ucbenders.model.realisation import scenario_cases, scenario_weights
from ucbenders.testing import commitments, dispatch_cost, enumerate_optimum, switching_cost

uncertain = partial(combined_systems, scenarios=True)
certain = partial(combined_systems, scenarios=False)


@different_cases(
    4,
    case=certain(),
    weights=st.lists(st.sampled_from([1, 3]), min_size=1, max_size=3),
    method=methods,
)
def test_one_scenario_or_identical_ones_equal_the_deterministic_case(case, weights, method):
    alone = solve(case, gap=1e-8)
    scenarios = [Scenario(f"S{index}", weight) for index, weight in enumerate(weights)]
    assert_proves(replace(case, scenarios=scenarios), alone.objective, method=method)


@different_cases(3, case=certain(), method=methods)
def test_scenarios_that_only_say_the_same_in_other_words_equal_it_too(case, method):
    restated = Scenario("restated", 3, capacities={unit.name: unit.p_max for unit in case.units})
    stochastic = replace(case, scenarios=[Scenario("plain"), restated])
    assert_proves(stochastic, milp_optimum(case), method=method)


@different_cases(4, case=uncertain(max_periods=3))
def test_the_optimum_equals_enumeration(case):
    assert_proves(case, enumerate_optimum(case))


@pytest.mark.parametrize("method", ["auto", "classic"])
@different_cases(4, case=uncertain(max_units=4, **NO_SIDE_ROWS), tuning=scenario_tunings)
def test_any_method_and_tuning_equals_the_extensive_milp(method, case, tuning):
    assert_proves(case, milp_optimum(case), method=method, tuning=tuning)


@pytest.mark.parametrize("merging", [True, False])
@different_cases(2, case=uncertain(max_units=2, constraints=False))
def test_twins_are_merged_only_if_every_scenario_leaves_them_alike(merging, case):
    twins = tuple(replace(unit, name=f"{unit.name} twin") for unit in case.units)
    case = replace(case, units=case.units + twins)
    assert_proves(case, milp_optimum(case), tuning=Tuning(merging=merging))


@different_cases(3, case=uncertain(islands=False).filter(has_lines), method=methods)
def test_networks_equal_the_extensive_milp(case, method):
    assert_proves(case, milp_optimum(case), method=method)


@different_cases(3, case=uncertain(), fixed=commitments)
def test_the_optimum_lies_between_scenarios_solved_apart_and_any_fixed_commitment(case, fixed):
    result = solve(case, gap=1e-8)
    slack = cost_slack(case, result.objective)
    weights, apart = scenario_weights(case), list(map(milp_optimum, scenario_cases(case)))
    own_costs = [own.cost for own in result.scenarios.values()]
    assert all(least <= cost + slack for least, cost in zip(apart, own_costs, strict=True))
    expected = sum(weight * cost for weight, cost in zip(weights, own_costs, strict=True))
    assert result.objective == pytest.approx(expected, abs=slack)
    assert result.objective <= total_cost(case, fixed) + slack
    assert result.objective == pytest.approx(total_cost(case, result.commitment), abs=slack)


def total_cost(case, commitment):
    running = dispatch_cost(case, commitment)
    return math.inf if running is None else running + switching_cost(case, commitment)


@different_cases(4, case=uncertain(edges=True, max_periods=3, infeasible=True), method=methods)
def test_no_bound_or_verdict_is_wrong_at_a_numerical_edge(case, method):
    result, verdict = certified_solve(case, method=method, gap=1e-7)
    assert list(faults(case, result, verdict, milp_interval(case))) == []
