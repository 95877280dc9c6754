"""`verify` holds a result to each of its claims, and names the step that fails."""

import math
from dataclasses import replace

import pytest

from tests.support.solving import certified, dear, unit
from ucbenders import Case, Status, verify

CASE, OPTIMUM = Case([unit("cheap", 10, p_min=50), dear()], [20, 150]), 50 * 70 + 10 * 100


@pytest.fixture(scope="module")
def solved():
    return certified(CASE, gap=1e-7)


def test_a_true_result_gives_the_proven_interval(solved):
    verdict = verify(CASE, *solved)
    assert verdict.holds
    assert OPTIMUM - 1e-3 <= verdict.proven_bound <= verdict.cost == OPTIMUM


def test_without_a_certificate_no_bound_is_proven(solved):
    verdict = verify(CASE, solved[0])
    assert (verdict.holds, verdict.proven_bound) == (True, None)


def test_a_schedule_that_breaks_a_rule_fails_first(solved):
    result, certificate = solved
    short = replace(result.schedule, power={"cheap": [0, 90], "dear": [20, 50]})
    verdict = verify(CASE, replace(result, schedule=short), certificate)
    assert verdict.failed_step == "schedule"
    assert [(each.period, each.amount) for each in verdict.check.violations] == [(2, 10)]


@pytest.mark.parametrize(
    ("claim", "step"),
    [
        ({"objective": OPTIMUM - 1}, "cost"),
        ({"objective": math.nan}, "cost"),
        ({"objective": None}, None),
        ({"lower_bound": OPTIMUM * (1 + 1e-6)}, "bound"),
        ({"lower_bound": math.nan}, "bound"),
        ({"lower_bound": OPTIMUM - 1}, None),
        ({"status": Status.INFEASIBLE, "schedule": None}, "bound"),
    ],
)
def test_each_claim_is_checked_at_its_own_step(solved, claim, step):
    result, certificate = solved
    assert verify(CASE, replace(result, **claim), certificate).failed_step == step


def test_infeasibility_holds_only_with_its_certificate():
    case = replace(CASE, demand=[20, 301])
    result, certificate = certified(case)
    assert verify(case, result, certificate).proven_bound == math.inf
    assert verify(case, result).failed_step == "schedule"
    assert verify(CASE, result, certificate).failed_step == "certificate"
