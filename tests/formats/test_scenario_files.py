"""Cases, results and schedules with scenarios, written and read back."""

import json
from dataclasses import replace

import pytest

from tests.support.samples import (
    full_result,
    refusal,
    stochastic_case,
    stochastic_result,
    tabular_case,
    write_json,
)
from ucbenders import InputError, Scenario, load_case, load_result, save_case, save_result
from ucbenders.formats.case_json import format_case
from ucbenders.formats.difference import differences
from ucbenders.formats.schedule_csv import save_schedule_csv


@pytest.mark.parametrize("name", ["case.json", "case.xlsx", "case"])
def test_a_case_comes_back_equal(tmp_path, name):
    save_case(stochastic_case(), tmp_path / name)
    assert load_case(tmp_path / name) == stochastic_case()


def test_demands_come_back_equal_from_tables(tmp_path):
    ten = load_case("kazarlis-10")
    scenarios = [Scenario("low", 3, [load - 50 for load in ten.demand]), Scenario("none")]
    save_case(replace(ten, scenarios=scenarios), tmp_path / "ten")
    assert load_case(tmp_path / "ten") == replace(ten, scenarios=scenarios)


def test_only_a_case_with_scenarios_is_version_2():
    sure, unsure = (json.loads(format_case(case)) for case in (tabular_case(), stochastic_case()))
    assert (sure["format_version"], unsure["format_version"]) == (1, 2)
    assert unsure.keys() - sure.keys() == {"scenarios"}


def test_a_label_called_scenario_stays_a_label_in_version_1(tmp_path):
    document = json.loads(format_case(tabular_case())) | {"scenario": "winter"}
    assert load_case(write_json(tmp_path, document)) == tabular_case()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"renewables": {"wind": [1, -2, 3]}}, "wind, period 2: must not be negative"),
        ({"renewables": {"sun": 1}}, "no renewable named 'sun'"),
        ({"renewables": [1]}, "renewables: must be an object"),
        ({"wieght": 1}, "the nearest known is 'weight'"),
    ],
)
def test_a_faulty_scenario_is_told_by_its_key(tmp_path, change, message):
    document = json.loads(format_case(stochastic_case()))
    document["scenarios"][0] |= change
    text = refusal(write_json(tmp_path, document))
    assert "sample.json" in text and "calm" in text and message in text


def test_a_difference_is_told_by_scenario_and_name():
    case = stochastic_case()
    calm, *others = case.scenarios
    other = replace(case, scenarios=[replace(calm, renewables={"wind": 4}), *others])
    assert list(differences(case, other)) == [("scenarios", 0, "renewables", "wind")]


def test_a_result_comes_back_equal_and_holds_the_commitment_once(tmp_path):
    save_result(stochastic_result(), tmp_path / "result.json")
    assert load_result(tmp_path / "result.json") == stochastic_result()
    text = (tmp_path / "result.json").read_text()
    assert (json.loads(text)["format_version"], text.count('"commitment"')) == (2, 1)


def test_a_deterministic_result_does_not_mention_scenarios(tmp_path):
    save_result(full_result(), tmp_path / "result.json")
    assert "scenario" not in (tmp_path / "result.json").read_text()


def test_another_tools_result_needs_only_each_scenarios_power(tmp_path):
    document = {"commitment": {"a": [1]}, "scenarios": {"low": {"power": {"a": [5]}}}}
    low = load_result(write_json(tmp_path, document)).schedule.scenarios["low"]
    assert (low.commitment, low.power) == ({"a": (1,)}, {"a": (5,)})
    document["scenarios"]["low"] = {}
    with pytest.raises(InputError, match="scenarios > low > power: is missing"):
        load_result(write_json(tmp_path, document))


def test_the_tidy_schedule_has_each_scenarios_dispatch(tmp_path):
    save_schedule_csv(stochastic_result(), tmp_path / "schedule.csv")
    header, *rows = (tmp_path / "schedule.csv").read_text().splitlines()
    assert (header, len(rows)) == ("scenario,period,kind,name,on,power", 22)
    assert {"usual,2,unit,'=gas,1,12.5", "calm,2,unit,'=gas,1,20"} <= set(rows)
