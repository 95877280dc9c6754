"""The properties of a whole solve get as many different cases as they ask for."""

from itertools import combinations

import pytest
from hypothesis import strategies as st

from tests.support.cases.tiny import tiny_case
from tests.support.oracle import milp_optimum
from tests.support.variety import combined_systems, different_cases, features_of

FEATURES = {"scenarios", "storage", "links", "constraints", "lines", "reserves", "penalties"}


def test_the_cases_differ_in_their_optima_and_have_every_pair_of_features():
    cases = []

    @different_cases(40, case=combined_systems(max_periods=2))
    def collect(case):
        cases.append(case)

    collect()
    assert len({round(milp_optimum(case), 3) for case in cases}) >= 38
    for pair in combinations(FEATURES, 2):
        assert any(features_of(case) >= set(pair) for case in cases), pair


def test_a_property_fails_if_its_cases_share_one_fleet():
    @different_cases(2, case=st.sampled_from([tiny_case([80]), tiny_case([90])]))
    def check(case):
        assert case.periods == 1

    with pytest.raises(AssertionError, match="too few of the examples differ"):
        check()


def test_a_failure_after_other_cases_have_passed_is_reported_as_it_is():
    @different_cases(25, case=combined_systems(max_periods=2))
    def check(case):
        assert len(features_of(case)) < 5, "too many features"

    with pytest.raises(AssertionError, match="too many features"):
        check()
