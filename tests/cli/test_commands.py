import csv
import json
import sys
from pathlib import Path

import pytest

from tests.support.cases.tiny import tiny_case
from tests.support.paths import ROOT
from ucbenders.cli.main import COMMANDS
from ucbenders.cuts import strategy_names
from ucbenders.formats.cases import load_case


@pytest.mark.parametrize("command", COMMANDS)
def test_the_manual_names_every_option_in_the_help(cli, command):
    manual = (ROOT / "docs" / "command-line.md").read_text(encoding="utf-8")
    words = [word.strip("[],") for word in cli(f"{command} --help").out.split()]
    options = {word for word in words if word.startswith("--")} - {"--help"}
    assert f"ucbenders {command}" in manual
    assert {option for option in options if option not in manual} == set()


def test_no_command_is_bad_usage(cli):
    outcome = cli("")
    assert outcome.code == 2
    assert "usage" in outcome.err


def test_strategies_are_listed_for_people_and_for_programs(cli):
    assert json.loads(cli("strategies --json").out) == strategy_names()
    lines = cli("strategies").out.splitlines()
    assert [line.split()[0] for line in lines] == strategy_names()
    assert sum("(default)" in line for line in lines) == 1


def test_policies_are_listed_with_a_default_of_each_kind(cli):
    assert "level" in json.loads(cli("strategies --policies --json").out)["stabilise"]
    assert cli("strategies --policies").out.count("(default)") == 4


def test_every_listed_case_loads(cli):
    names = [line.split()[0] for line in cli("cases").out.splitlines()]
    assert "kazarlis-100" in names
    assert [load_case(name).name for name in names] == names


def test_init_writes_a_case_that_solves_and_never_writes_over_it(cli):
    assert cli("init mine").code == 0
    assert cli("solve mine").code == 0
    assert cli("init mine").code == 2


def test_convert_keeps_the_case_and_refuses_its_own_input(cli):
    assert cli("convert case.json copy.json.gz").code == 0
    assert load_case("copy.json.gz") == tiny_case()
    assert cli("convert case.json case.json").code == 2


def test_export_writes_the_model(cli):
    assert cli("export case.json model.mps").code == 0
    assert "ENDATA" in Path("model.mps").read_text()
    assert cli("export case.json model.docx").code == 2


def test_the_librarys_warnings_are_shown_once(cli):
    cli("init mine")
    Path("mine/remarks.csv").write_text("hello\n")
    assert cli("convert mine mine.json").err.count("ucbenders: warning:") == 1


def test_compare_shows_progress_and_records_the_speed_ups(cli):
    pytest.importorskip("matplotlib")
    line = "compare case.json --cuts price --no-speed-ups --output s.csv"
    outcome = cli(f"{line} --convergence-plot c.svg --profile-plot p.png")
    assert outcome.code == 0
    assert "[1/1] tiny, price, seed 0: optimal" in outcome.err
    assert "speed-ups: none" in outcome.out
    (row,) = csv.DictReader(Path("s.csv").read_text().splitlines())
    speed_ups = [row[name] for name in ("merging", "root_prices", "heuristics", "retention")]
    assert speed_ups == ["false", "false", "false", "none"]
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    assert "<svg" in Path("c.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--cuts price,prise", "unknown cut strategy 'prise'"),
        ("--cuts price,", "empty entry"),
        ("--cuts price --seeds 0", "seeds"),
        ("--cuts price --workers 0", "workers"),
        ("--cuts price --time-limit 0", "time limit"),
        ("--cuts price --profile-plot p.docx", "a plot's name ends in"),
        ("--cuts price --profile-plot p.png", "'plot' extra"),
        ("--cuts price --scheduler tcp://127.0.0.1:1", "'dask' extra"),
    ],
)
def test_compare_refuses_bad_input_before_any_run(cli, monkeypatch, arguments, message):
    for missing in ("matplotlib", "distributed"):
        monkeypatch.setitem(sys.modules, missing, None)
    outcome = cli(f"compare case.json --output s.csv {arguments}")
    assert outcome.code == 2
    assert message in outcome.err
    assert not Path("s.csv").exists()
