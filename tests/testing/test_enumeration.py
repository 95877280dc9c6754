import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import oracle
from tests.support.agreement import ALL_ON, CHEAP, DEAR, RAMP_BOUND, close_to
from ucbenders import Case, InputError
from ucbenders.audit.schedule import check_schedule
from ucbenders.testing import commitments, dispatch_cost, enumerate_optimum, systems


@settings(max_examples=60)
@given(systems())
def test_enumeration_and_the_milp_agree_and_the_checker_accepts_the_optimum(case):
    optimum, schedule = oracle.milp_solution(case)
    assert enumerate_optimum(case) == close_to(optimum)
    if schedule is not None:
        check = check_schedule(case, schedule)
        assert (check.violations, check.cost) == ((), close_to(optimum))


@settings(max_examples=30)
@given(systems(), st.data())
def test_both_oracles_price_any_commitment_alike(case, data):
    commitment = data.draw(commitments(case))
    assert dispatch_cost(case, commitment) == close_to(oracle.dispatch_cost(case, commitment))


def test_the_cost_of_some_periods_still_respects_the_others():
    assert dispatch_cost(RAMP_BOUND, ALL_ON, periods=[0]) == close_to(50 * 10 + 30 * 30 + 5)
    assert dispatch_cost(RAMP_BOUND, ALL_ON, periods=[1]) == close_to(30 * 10 + 5)


def test_output_prices_join_what_is_minimised():
    cost = dispatch_cost(RAMP_BOUND, ALL_ON, periods=[], output_prices={"cheap": [-1, 0.5]})
    assert cost == close_to(-50 + 15)


def test_a_commitment_that_breaks_a_minimum_time_has_no_cost():
    assert dispatch_cost(RAMP_BOUND, {"cheap": [1, 0], "dear": [1, 1]}) is None


def test_an_incomplete_commitment_is_refused():
    with pytest.raises(InputError, match="dear"):
        dispatch_cost(RAMP_BOUND, {"cheap": [1, 1]})


def test_a_case_too_large_to_enumerate_is_refused():
    with pytest.raises(InputError, match="too many"):
        enumerate_optimum(Case([CHEAP, DEAR], [50] * 12))
