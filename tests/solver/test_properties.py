"""Properties of a whole solve, over generated systems with every feature."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.effort import examples
from tests.support.oracle import milp_optimum
from tests.support.proving import assert_proves, tunings
from ucbenders import (
    PiecewiseCost,
    QuadraticCost,
    StartupCost,
    Tuning,
    solve,
)
from ucbenders.cuts.registry import SHIPPED
from ucbenders.testing import enumerate_optimum, systems


@examples(25)
@given(systems())
def test_default_method_equals_enumeration(case):
    assert_proves(case, enumerate_optimum(case))


@examples(22)
@given(systems(min_units=2, max_units=4, min_periods=3, max_periods=6), tunings)
def test_any_tuning_equals_the_monolithic_milp(case, tuning):
    assert_proves(case, milp_optimum(case), tuning=tuning)


@examples(15)
@given(systems(min_units=2, max_units=3, min_periods=3, max_periods=5, networks=False))
def test_merged_and_unmerged_agree(case):
    twins = tuple(replace(unit, name=f"{unit.name} twin") for unit in case.units[:2])
    case = replace(case, units=case.units + twins)
    assert_proves(case, solve(case, gap=1e-8, tuning=Tuning(merging=False)).objective)


@examples(18)
@given(systems(min_units=2, max_units=4, max_buses=5, infeasible=False).filter(lambda c: c.network))
def test_networks_equal_the_bus_angle_milp(case):
    assert_proves(case, milp_optimum(case))


@pytest.mark.parametrize("method", ["auto", "classic"])
@pytest.mark.parametrize("cuts", SHIPPED)
@examples(4)
@given(case=systems(min_units=2, min_periods=2), tuning=tunings)
def test_every_strategy_reaches_and_proves_the_optimum(method, cuts, case, tuning):
    assert_proves(case, milp_optimum(case), method=method, cuts=cuts, tuning=tuning)


@examples(18)
@given(systems(min_units=2, infeasible=False), st.randoms(use_true_random=False))
def test_reordering_units_changes_nothing(case, random):
    shuffled = replace(case, units=random.sample(case.units, len(case.units)))
    assert_proves(shuffled, solve(case, gap=1e-8).objective)


def scaled(unit, factor):
    cost = unit.cost
    return replace(
        unit,
        cost=QuadraticCost(cost.a * factor, cost.b * factor, cost.c * factor)
        if isinstance(cost, QuadraticCost)
        else PiecewiseCost([(power, money * factor) for power, money in cost.points]),
        startup_costs=[StartupCost(step.after, step.cost * factor) for step in unit.startup_costs],
        shutdown_cost=unit.shutdown_cost * factor,
    )


UNITS_BEAR_ALL_COSTS = dict.fromkeys(
    ["time_varying", "renewables", "price_sensitive_loads", "priced_slack", "infeasible"], False
)


@examples(18)
@given(systems(**UNITS_BEAR_ALL_COSTS), st.sampled_from([0.01, 7, 1000]))
def test_scaling_costs_scales_the_optimum(case, factor):
    dearer = replace(case, units=[scaled(unit, factor) for unit in case.units])
    assert_proves(dearer, factor * solve(case, gap=1e-9).objective)
