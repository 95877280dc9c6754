"""UnitCommitment.jl's one file for each scenario."""

import json

import pytest

from tests.support.samples import pglib_document, refusal, ucjl_document, write_json
from ucbenders import Scenario, load_case
from ucbenders.cli.main import main
from ucbenders.model.realisation import scenario_cases

MEGAWATTS, MONEY = "Production cost curve (MW)", "Production cost curve ($)"


def write_day(tmp_path, changes):
    """Write the sample as s2.json, and as s10.json with `changes`, whose keys are paths."""
    other = ucjl_document()
    for (*path, key), value in changes.items():
        record = other
        for step in path:
            record = record[step]
        record[key] = value
    folder = tmp_path / "day"
    folder.mkdir()
    (folder / "s2.json").write_text(json.dumps(ucjl_document()))
    (folder / "s10.json").write_text(json.dumps(other, sort_keys=True))
    return folder


def test_each_file_is_a_scenario_that_overrides_what_differs(tmp_path):
    changes = {
        ("Parameters", "Scenario name"): "peak",
        ("Parameters", "Scenario weight"): 3,
        ("Buses", "east", "Load (MW)"): [50, 60, 70],
        ("Generators", "wind", "Maximum power (MW)"): 2,
        ("Reserves", "fast", "Amount (MW)"): 4,
    }
    folder = write_day(tmp_path, changes)
    case = load_case(folder)
    overrides = {"bus_loads": {"east": [50, 60, 70]}, "reserves": {"fast": 4}}
    peak = Scenario("peak", 0.75, renewables={"wind": 2}, **overrides)
    assert (case.name, case.scenarios) == ("day", (Scenario("s2", 0.25), peak))
    assert load_case([folder / "s2.json", folder / "s10.json"]) == case
    assert load_case(folder / "s*.json") == case


def test_a_cost_curve_that_ends_early_derates_its_unit(tmp_path):
    shorter = {MEGAWATTS: [20, 60, 80], MONEY: [500, 1300, 1800]}
    changes = {("Generators", "steam", key): value for key, value in shorter.items()}
    cases = scenario_cases(load_case(write_day(tmp_path, changes)))
    assert [case.units[0].p_max for case in cases] == [100, 80]


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("Generators", "steam", "Minimum uptime (h)"), 2, "steam > Minimum uptime (h): "),
        (("Generators", "steam", "Startup costs ($)"), [1, 2], "steam > Startup "),
        (("Generators", "steam", MONEY), [600, 1300, 2300], "steam > Production cost curve"),
        (("Generators", "wind", "Minimum power (MW)"), 1, "wind > Minimum power (MW): "),
        (("Transmission lines", "a", "Normal flow limit (MW)"), 60, "a > Normal flow limit (MW): "),
        (("Parameters", "Power balance penalty ($/MW)"), 9, "Power balance penalty ($/MW): "),
        (("Buses", "far"), {"Load (MW)": 0}, "do not both have 'far'"),
        (("Parameters", "Scenario name"), "s2", "are both the scenario 's2'"),
    ],
)
def test_files_that_disagree_are_named_with_the_key(tmp_path, path, value, message):
    text = refusal(write_day(tmp_path, {path: value}))
    assert message in text and "s2.json" in text and "s10.json" in text


def test_a_fault_of_one_file_names_that_file(tmp_path):
    text = refusal(write_day(tmp_path, {("Parameters", "Scenario weight"): 0}))
    assert "s10.json" in text and "Scenario weight: must be positive" in text


def test_files_of_other_formats_do_not_join(tmp_path):
    folder = write_day(tmp_path, {})
    write_json(folder, pglib_document())
    assert "sample.json is not a UnitCommitment.jl file" in refusal(folder)
    (folder / "sample.json").write_text("// a comment")
    assert "sample.json, line 1, column 1: not valid JSON" in refusal(folder)
    assert "s3.json: no such file" in refusal([folder / "s2.json", folder / "s3.json"])


def test_the_commands_take_several_files_and_write_over_none(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(write_day(tmp_path, {("Buses", "west", "Load (MW)"): 9}))
    for line, code, message in [
        ("solve s2.json s10.json --quiet --output ../result.json", 0, ""),
        ("verify s2.json s10.json ../result.json", 0, ""),
        ("export s*.json ../model.lp", 0, ""),
        ("convert . ../day.json", 0, ""),
        ("convert s2.json s10.json", 2, "Name the target last"),
        ("solve s*.json --output s10.json", 2, "it is an input of this command"),
        ("solve . --output result.json", 2, "it would be a scenario of the input"),
    ]:
        assert main(line.split()) == code, line
        assert message in capsys.readouterr().err
