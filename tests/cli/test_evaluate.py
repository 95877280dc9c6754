import re
import shutil
from unittest.mock import Mock

import pytest

from tests.support.cases.uncertain import peaky
from tests.support.paths import FAULTS
from ucbenders import Storage, load_result, mean_case, save_case
from ucbenders.solver import evaluation


def test_a_plan_is_priced_on_other_scenarios_and_against_the_mean(cli):
    save_case(peaky(shed_price=100), "peaky.json")
    assert cli("solve peaky.json --workers 1 --schedule-csv plan.csv").code == 0
    outcome = cli("evaluate peaky.json plan.csv --against-mean --output priced.json")
    assert outcome.code == 0
    assert re.search(r"value of the stochastic solution +500.00$", outcome.out)
    assert load_result("priced.json").scenarios["cold"].cost == 3200


def test_a_plan_that_fails_a_scenario_exits_with_3(cli):
    save_case(peaky(), "peaky.json")
    save_case(mean_case(peaky()), "mean.json")
    assert cli("solve mean.json --output plan.json").code == 0
    outcome = cli("evaluate peaky.json plan.json")
    assert outcome.code == 3 and "period 2 in scenario 'cold'" in outcome.out


def test_bad_input_names_its_cause(cli):
    save_case(peaky(), "peaky.json")
    assert cli("solve case.json --output other.json").code == 0
    for line, message in [
        ("evaluate peaky.json other.json", "other.json: the commitment"),
        ("evaluate case.json other.json --against-mean", "needs scenarios"),
        ("evaluate case.json other.json --output other.json", "it is an input"),
        ("evaluate case.json other.json --time-limit -1", "error: the time limit"),
        ("solve peaky.json --workers 0", "at least 1"),
    ]:
        outcome = cli(line)
        assert outcome.code == 2 and message in outcome.err


def test_a_limit_that_leaves_no_dispatch_exits_with_4_and_not_as_infeasible(cli):
    for name in ("evaluate-modes.json", "evaluate-modes.csv"):
        shutil.copy(FAULTS / name, name)
    outcome = cli("evaluate evaluate-modes.json evaluate-modes.csv --time-limit 0")
    assert (outcome.code, "stopped by the time limit" in outcome.out) == (4, True)


@pytest.mark.parametrize(
    ("modes", "flag", "limit"), [(True, "", 60), (False, "", None), (False, "--time-limit 60", 60)]
)
def test_the_default_limit_is_for_a_search_alone(cli, monkeypatch, modes, flag, limit):
    save_case(peaky(storage=[Storage("battery", 10, 5, 5, simultaneous=not modes)]), "peaky.json")
    cli("solve peaky.json --output plan.json")
    monkeypatch.setattr(evaluation, "evaluate", spy := Mock(wraps=evaluation.evaluate))
    assert cli(f"evaluate peaky.json plan.json {flag}").code == 0
    assert spy.call_args.kwargs["time_limit"] == limit
