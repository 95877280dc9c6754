from dataclasses import replace

import pytest
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st

from tests.support.oracle import milp_optimum
from ucbenders import Case, InputError, QuadraticCost, Unit
from ucbenders.testing import commitments, systems
from ucbenders.testing.patterns import is_allowed


@settings(max_examples=40)
@given(systems(infeasible=False))
def test_every_case_is_feasible_unless_asked_otherwise(case):
    assert milp_optimum(case) is not None


@settings(max_examples=25)
@given(systems(others=False, min_units=2, max_units=2, min_periods=3, max_periods=3))
def test_features_that_are_switched_off_never_appear(case):
    plain = [
        Unit(
            unit.name,
            unit.p_min,
            unit.p_max,
            QuadraticCost(unit.cost.a, unit.cost.b),
            initial_status=unit.initial_status,
            initial_power=unit.initial_power,
        )
        for unit in case.units
    ]
    assert case == Case(plain, case.demand)
    assert (len(case.units), case.periods) == (2, 3)


def test_a_counterexample_shrinks_to_the_feature_that_matters():
    def has_unequal_ramps(case):
        return any(unit.ramp_up != unit.ramp_down for unit in case.units)

    case = find(
        systems(), has_unequal_ramps, settings=settings(phases=[Phase.generate, Phase.shrink])
    )
    assert (len(case.units), case.periods) == (1, 1)
    assert case == Case(case.units, case.demand)


def test_an_unknown_feature_is_refused_with_the_known_ones():
    with pytest.raises(InputError, match=r"unknown feature ramp:.* ramps"):
        systems(ramp=True)


@settings(max_examples=20)
@given(systems(max_periods=8), st.data())
def test_commitments_obey_each_units_rules(case, data):
    commitment = data.draw(commitments(case))
    assert all(is_allowed(unit, case.contracts, commitment[unit.name]) for unit in case.units)


@settings(max_examples=5)
@given(st.data())
def test_commitments_look_ahead_over_a_long_horizon(data):
    unit = Unit("G", 0, 10, QuadraticCost(0, 1), min_down=3)
    unit = replace(unit, fixed_status=[None] * 38 + [False, True])
    assert data.draw(commitments(Case([unit], [0] * 40)))["G"][-4:] == (0, 0, 0, 1)
