"""Tables, the report command and workbooks to start from."""

import sys
from dataclasses import replace
from pathlib import Path

import pytest

from tests.support.cases.tiny import tiny_case
from ucbenders import load_case, save_case


def test_a_saved_result_makes_the_page_and_the_tables(cli):
    cli("solve case.json --output r.json")
    outcome = cli("report case.json r.json r.html --tables r")
    assert (outcome.code, outcome.out) == (0, "Wrote r.html and r.\n")
    assert "Dispatch" in Path("r.html").read_text(encoding="utf-8")
    assert Path("r/power.csv").exists()
    assert "it is an input" in cli("report case.json r.json r.json").err
    assert "not of this version" in cli("report kazarlis-10 r.json other.html").err


def test_init_writes_the_same_case_as_a_workbook_but_never_over_one(cli):
    assert cli("init mine.xlsx").code == cli("init mine").code == 0
    assert load_case("mine.xlsx") == load_case("mine")
    assert "mine.xlsx exists" in cli("init mine.xlsx").err
    assert "it is an input" in cli("solve mine.xlsx --tables mine.xlsx").err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--tables .", "not an empty folder"),
        ("--tables case.json", "not an empty folder"),
        ("--tables no/out", "the folder no does not exist"),
        ("--tables out --output out", "is for the tables alone"),
        ("--tables r.xlsx --output r.xlsx", "named for two outputs"),
    ],
)
def test_tables_that_cannot_be_written_are_refused_before_the_solve(cli, options, message):
    outcome = cli(f"solve case.json {options}")
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
    assert [file.name for file in Path().iterdir()] == ["case.json"]


def test_a_missing_extra_is_named_before_the_solve(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    outcome = cli("solve case.json --tables r.xlsx")
    assert (outcome.out, "ucbenders[xlsx]" in outcome.err) == ("", True)


def test_an_ending_that_does_not_fit_gets_a_warning(cli):
    outcome = cli("solve case.json --quiet --output a.xlsx --report b.pdf --tables c.csv")
    assert (outcome.code, outcome.err.count("although it ends in")) == (0, 3)
    assert (
        cli("solve case.json --quiet --output a.json.gz --report b --certificate c.cert").err == ""
    )


def test_one_failed_file_costs_no_other(cli):
    save_case(tiny_case(names=("bell\a", "peak")), "case.json")
    outcome = cli("solve case.json --tables r.xlsx --schedule-csv r.csv")
    assert (outcome.code, "optimal" in outcome.out) == (2, True)
    assert (Path("r.xlsx").exists(), Path("r.csv").exists()) == (False, True)


def test_a_quiet_solve_still_tells_of_a_blackout(cli):
    save_case(replace(tiny_case((80, 170, 90)), reserves=(), shed_price=500), "case.json")
    outcome = cli("solve case.json --quiet --output r.json")
    assert (outcome.code, outcome.out) == (0, "")
    assert "ALERT: load is shed: 10 MW in period 2" in outcome.err
