"""Properties of a whole solve, on generated systems with stores, links and side constraints."""

from dataclasses import replace

import pytest

from tests.support.faults import certified_solve, faults
from tests.support.oracle import milp_interval, milp_optimum
from tests.support.proving import assert_proves, methods, scenario_tunings, tunings
from tests.support.variety import combined_systems, different_cases, side_systems
from ucbenders import Tuning
from ucbenders.cuts.registry import SHIPPED
from ucbenders.testing import enumerate_optimum
from ucbenders.testing.random_cases import ADDITIONS


@different_cases(3, case=side_systems(max_units=2, max_periods=3, infeasible=True))
def test_the_default_method_equals_enumeration(case):
    assert_proves(case, enumerate_optimum(case))


@pytest.mark.parametrize("addition", ADDITIONS)
def test_any_method_and_tuning_equals_the_monolithic_milp(addition):
    cases = combined_systems(max_periods=3, scenarios=False, **{addition: True})

    @different_cases(3, case=cases, method=methods, tuning=tunings)
    def check(case, method, tuning):
        assert_proves(case, milp_optimum(case), method=method, tuning=tuning)

    check()


@pytest.mark.parametrize("cuts", SHIPPED)
@different_cases(2, case=side_systems(max_units=2, max_periods=2), method=methods)
def test_every_strategy_reaches_and_proves_the_optimum(cuts, case, method):
    tuning = Tuning(retention="none", root_prices=False, check_cuts=True)
    assert_proves(case, milp_optimum(case), method=method, cuts=cuts, tuning=tuning)


@different_cases(
    3, case=side_systems(scenarios=True, max_periods=3), method=methods, tuning=scenario_tunings
)
def test_scenarios_equal_the_extensive_milp(case, method, tuning):
    assert_proves(case, milp_optimum(case), method=method, tuning=tuning)


@pytest.mark.parametrize("counted", [False, True])
@different_cases(3, case=combined_systems(max_units=2, max_periods=3, constraints=True))
def test_twins_are_merged_only_if_every_constraint_counts_them_alike(counted, case):
    twins = {unit.name: replace(unit, name=f"{unit.name} twin") for unit in case.units}

    def with_twins(constraint):
        own = [term for term in constraint.terms if counted and term.unit in twins]
        more = [replace(term, unit=twins[term.unit].name) for term in own]
        return replace(constraint, terms=[*constraint.terms, *more])

    constraints = list(map(with_twins, case.constraints))
    case = replace(case, units=[*case.units, *twins.values()], constraints=constraints)
    assert_proves(case, milp_optimum(case))


@different_cases(3, case=side_systems(edges=True, max_periods=2), method=methods)
def test_no_bound_or_verdict_is_wrong_at_a_numerical_edge(case, method):
    result, verdict = certified_solve(case, method=method, gap=1e-7)
    assert list(faults(case, result, verdict, milp_interval(case))) == []
