"""Properties of a whole solve, on generated systems with stores, links and side constraints."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.effort import examples
from tests.support.faults import certified_solve, faults
from tests.support.oracle import milp_interval, milp_optimum
from tests.support.proving import assert_proves, scenario_tunings, tunings
from ucbenders import Tuning
from ucbenders.cuts.registry import SHIPPED
from ucbenders.testing import enumerate_optimum, systems
from ucbenders.testing.random_cases import ADDITIONS

methods = st.sampled_from(["auto", "classic"])


def side_systems(**features):
    """Systems with any mix of the three. They are feasible: an explanation takes many solves."""
    features = {"max_periods": 3, "infeasible": False} | features
    mixes = st.sets(st.sampled_from(list(ADDITIONS)), min_size=1)
    return mixes.flatmap(lambda mix: systems(**dict.fromkeys(mix, True), **features))


@examples(3)
@given(side_systems(max_units=2, infeasible=True))
def test_the_default_method_equals_enumeration(case):
    assert_proves(case, enumerate_optimum(case))


@pytest.mark.parametrize("addition", ADDITIONS)
@examples(3)
@given(data=st.data(), method=methods, tuning=tunings)
def test_any_method_and_tuning_equals_the_monolithic_milp(addition, data, method, tuning):
    case = data.draw(systems(min_periods=2, max_periods=3, infeasible=False, **{addition: True}))
    assert_proves(case, milp_optimum(case), method=method, tuning=tuning)


@pytest.mark.parametrize("cuts", SHIPPED)
@examples(2)
@given(case=side_systems(max_units=2, min_periods=2, max_periods=2), method=methods)
def test_every_strategy_reaches_and_proves_the_optimum(cuts, case, method):
    tuning = Tuning(retention="none", root_prices=False, check_cuts=True)
    assert_proves(case, milp_optimum(case), method=method, cuts=cuts, tuning=tuning)


@examples(3)
@given(side_systems(scenarios=True, max_periods=2), methods, scenario_tunings)
def test_scenarios_equal_the_extensive_milp(case, method, tuning):
    assert_proves(case, milp_optimum(case), method=method, tuning=tuning)


@pytest.mark.parametrize("counted", [False, True])
@examples(3)
@given(case=systems(max_units=2, max_periods=3, constraints=True, networks=False, infeasible=False))
def test_twins_are_merged_only_if_every_constraint_counts_them_alike(counted, case):
    twins = {unit.name: replace(unit, name=f"{unit.name} twin") for unit in case.units}

    def with_twins(constraint):
        own = [term for term in constraint.terms if counted and term.unit in twins]
        more = [replace(term, unit=twins[term.unit].name) for term in own]
        return replace(constraint, terms=[*constraint.terms, *more])

    constraints = list(map(with_twins, case.constraints))
    case = replace(case, units=[*case.units, *twins.values()], constraints=constraints)
    assert_proves(case, milp_optimum(case))


@examples(3)
@given(side_systems(edges=True, max_periods=2), methods)
def test_no_bound_or_verdict_is_wrong_at_a_numerical_edge(case, method):
    result, verdict = certified_solve(case, method=method, gap=1e-7)
    assert list(faults(case, result, verdict, milp_interval(case))) == []
