"""`evaluate` prices a commitment as it is, and `mean_case` gives the plan to hold it against."""

from dataclasses import replace

import pytest

from tests.support.cases.uncertain import peaky, windy_day
from tests.support.paths import FAULTS
from tests.support.variety import (
    combined_systems,
    different_cases,
)
from ucbenders import (
    InputError,
    Status,
    StopReason,
    Storage,
    evaluate,
    load_case,
    load_commitment,
    load_result,
    mean_case,
    save_result,
    solve,
    verify,
)
from ucbenders.testing import commitments, dispatch_cost, switching_cost


def test_the_value_of_the_stochastic_solution_by_hand():
    case = peaky(shed_price=100)
    assert mean_case(case).demand == (80, 95)
    plan = solve(mean_case(case))
    assert plan.objective == pytest.approx(1750)
    trusting = evaluate(case, plan)
    assert trusting.objective == pytest.approx(800 + 0.75 * 800 + 0.25 * (1000 + 40 * 100))
    assert trusting.scenarios["cold"].shed["system"] == pytest.approx((0, 40))
    assert solve(case).objective == pytest.approx(800 + 200 + 0.75 * 800 + 0.25 * (1000 + 40 * 30))


def test_an_evaluation_is_stored_and_verified_like_any_result(tmp_path):
    case = windy_day(4, seed=1)
    result = evaluate(case, solve(windy_day(3)).schedule)
    assert (result.status, result.lower_bound) == (Status.FEASIBLE, None)
    save_result(result, tmp_path / "result.json")
    stored = load_result(tmp_path / "result.json")
    assert stored.stop_reason is result.stop_reason and verify(case, stored).holds


@different_cases(12, case=combined_systems(scenarios=True), commitment=commitments)
def test_the_cost_equals_the_oracles_and_the_mean_is_a_sound_case(case, commitment):
    result, running = evaluate(case, commitment), dispatch_cost(case, commitment)
    assert not mean_case(case).scenarios
    if running is None:
        assert result.status is Status.UNKNOWN and result.explanation
    else:
        expected = running + switching_cost(case, commitment)
        assert result.objective == pytest.approx(expected, rel=1e-6, abs=1e-4)


def test_a_scenario_that_cannot_be_served_is_named():
    result = evaluate(peaky(), {"base": [1, 1], "peaker": [0, 0]})
    assert result.schedule is None
    assert result.explanation == (
        "this commitment cannot be dispatched in period 2 in scenario 'cold'",
    )


def test_a_broken_minimum_time_is_named():
    case = peaky(shed_price=100)
    case = replace(case, units=[case.units[0], replace(case.units[1], min_up=2, initial_status=-3)])
    (reason,) = evaluate(case, {"base": [1, 1], "peaker": [1, 0]}).explanation
    assert "peaker" in reason


@pytest.mark.parametrize(
    ("commitment", "message"),
    [
        ({"base": [1, 1]}, "says nothing of peaker"),
        ({"base": [1, 1], "peaker": [1, 1], "other": [1, 1]}, "has other, which"),
        ({"base": [1, 1], "peaker": [1]}, "peaker has 1 period, not 2"),
        ({"base": [1, 0.5], "peaker": [1, 1]}, "base is 0.5 in period 2"),
    ],
)
def test_a_commitment_of_another_shape_is_refused(commitment, message):
    with pytest.raises(InputError, match=message):
        evaluate(peaky(), commitment)


@pytest.mark.parametrize("reason", [StopReason.TIME_LIMIT, StopReason.INTERRUPTED])
def test_a_search_for_modes_that_is_stopped_keeps_its_best_and_says_so(monkeypatch, reason):
    def stop(ledger, *_, **__):
        if reason is StopReason.INTERRUPTED:
            raise KeyboardInterrupt
        ledger.deadline = 0
        ledger.checkpoint()

    monkeypatch.setattr("ucbenders.solver.solve.solve_single_tree", stop)
    case = load_case(FAULTS / "evaluate-modes.json")
    result = evaluate(case, load_commitment(FAULTS / "evaluate-modes.csv"), time_limit=3600)
    assert (result.status, result.stop_reason) == (Status.FEASIBLE, reason)
    assert "may cost less" in result.notes[-1]
    assert result.lower_bound is None and verify(case, result).holds


@pytest.mark.parametrize("simultaneous", [False, True])
def test_no_time_at_all_is_not_taken_for_a_commitment_that_fails(simultaneous):
    case = peaky(storage=[Storage("battery", 10, 5, 5, simultaneous=simultaneous)])
    result = evaluate(case, {"base": [1, 1], "peaker": [1, 1]}, time_limit=0)
    assert (result.status, result.stop_reason) == (Status.UNKNOWN, StopReason.TIME_LIMIT)
    assert "there may be one" in result.explanation[0]
