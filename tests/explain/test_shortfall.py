"""An amount in an explanation is enough for the whole case, or is called a least amount."""

import re
import time
from dataclasses import replace

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tests.support.effort import examples
from tests.support.oracle import milp_optimum
from tests.support.paths import FAULTS
from tests.support.solving import unit
from ucbenders import Case, Reserve, Status, load_case, solve, solve_rolling
from ucbenders.explain import explain_infeasibility, obvious_conflicts
from ucbenders.model.series import by_period
from ucbenders.testing import systems

RAMP_SHORTFALL = load_case(FAULTS / "ramp-shortfall")
AMOUNT = re.compile(
    r"period (?P<period>\d+) .*?(?:falls|has|that is) (?P<least>at least )?(?P<mw>[\d.e-]+) MW "
    r"(?P<way>short|too much)(?: of reserve (?P<reserve>[^;]+))?"
)


def is_infeasible(case):
    return milp_optimum(case) is None


def explain(case):
    return explain_infeasibility(case, is_infeasible, seconds=600)


def test_a_demand_smaller_than_the_finest_step_is_explained():
    idle = unit("idle", 10, 0, 100, min_down=4, initial_status=-1)
    case = Case([idle], [1e-8])
    sentences = explain_infeasibility(case, lambda copy: not copy.renewables, seconds=600)
    assert sentences[0].startswith("no schedule gets through period 1")


def mended(case, claim, amount):
    """Do as a reader of the sentence would, in a case with one bus."""
    period = int(claim["period"]) - 1

    def moved(series, change):
        values = list(by_period(series, case.periods))
        values[period] = max(values[period] + change, 0)
        return values

    if claim["reserve"] is None:
        change = -amount if claim["way"] == "short" else amount
        return replace(case, demand=moved(case.demand, change))
    reserves = [
        replace(each, amount=moved(each.amount, -amount)) if each.name == claim["reserve"] else each
        for each in case.reserves
    ]
    return replace(case, reserves=reserves)


@st.composite
def strained_systems(draw):
    """A feasible case, with one period's demand moved until it is not."""
    case = draw(
        systems(
            min_periods=2,
            networks=False,
            priced_slack=False,
            quadratic_costs=False,
            infeasible=False,
        )
    )
    period = draw(st.integers(0, case.periods - 1))
    for factor in draw(st.sampled_from([(1.2, 1.5, 2, 4), (0.8, 0.5, 0.1)])):
        demand = [load * factor if t == period else load for t, load in enumerate(case.demand)]
        if is_infeasible(strained := replace(case, demand=demand)):
            return strained
    return assume(False)


@examples(10)
@given(strained_systems())
def test_an_amount_is_enough_or_is_called_least_and_less_never_does(case):
    for sentence in [*obvious_conflicts(case), *explain(case)]:
        if claim := AMOUNT.match(sentence):
            amount = float(claim["mw"])
            assert claim["least"] or not is_infeasible(mended(case, claim, amount)), sentence
            assert is_infeasible(mended(case, claim, max(amount - 0.02, 0))), sentence


def test_the_rules_that_bind_are_named_with_an_amount_that_is_enough():
    explanation = solve(RAMP_SHORTFALL).explanation
    assert explanation[-1] == "period 2 falls 110 MW short; mending that is enough"
    assert any(sentence.startswith("coal can ramp up by at most 80") for sentence in explanation)
    demand = [130, 520 - 110, *RAMP_SHORTFALL.demand[2:]]
    assert solve(replace(RAMP_SHORTFALL, demand=demand)).status is Status.OPTIMAL


def test_an_amount_that_leaves_a_later_period_infeasible_is_called_least():
    slow = unit("slow", 10, ramp_up=20, must_run=True)
    case = Case([slow], [10, 50, 10, 10, 90])
    assert explain(case)[-1] == "period 2 falls at least 20 MW short"
    assert solve_rolling(case, window=2).explanation[-1] == "period 2 falls at least 20 MW short"


@pytest.mark.parametrize(("demand", "amount"), [(30.001, "0.001"), (50.3333, "20.334")])
def test_an_amount_that_is_enough_is_rounded_up(demand, amount):
    case = Case([unit("slow", 10, ramp_up=20, must_run=True)], [10, demand])
    assert explain(case)[-1] == f"period 2 falls {amount} MW short; mending that is enough"


def test_a_reserve_gives_way_by_name():
    case = Case(
        [unit("G", 10, p_min=50, min_up=2)], [60, 50], reserves=[Reserve([0, 120], name="R")]
    )
    assert explain(case)[-1] == "period 2 falls 70 MW short of reserve R; mending that is enough"


def test_a_solve_that_runs_out_of_time_is_not_taken_for_a_schedule(monkeypatch):
    case, now = Case([unit("G", 10)], [130]), [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])

    def times_out_on_the_mended_case(trial):
        if trial.demand != case.demand:
            now[0] += 600
            return False
        return is_infeasible(trial)

    sentences = explain_infeasibility(case, times_out_on_the_mended_case, seconds=600)
    assert sentences[-1] == "period 1 falls at least 29.99 MW short"
