import json
import re
from pathlib import Path

import pytest

from tests.support.cases.tiny import TINY_OPTIMUM, tiny_case
from ucbenders.formats.cases import save_case
from ucbenders.solver import rolling


def read(path):
    return json.loads(Path(path).read_text())


def test_progress_goes_to_stderr_and_the_answer_to_stdout(cli):
    outcome = cli("solve case.json")
    assert outcome.code == 0
    assert "tiny: 2 units, 3 periods" in outcome.err
    assert re.search(r"^\*.*3,950\.00", outcome.err, re.MULTILINE)
    assert "3,950.00 (checked)" in outcome.out
    assert re.search(r"peak +\.#\.", outcome.out)


def test_quiet_prints_one_line_or_none_with_an_output(cli):
    assert re.fullmatch(r"optimal, cost 3,950\.00, .*\n", cli("solve case.json --quiet").out)
    outcome = cli("solve case.json --quiet --output r.json")
    assert (outcome.out, outcome.err) == ("", "")


def test_every_file_asked_for_is_written(cli):
    files = "--output r.json --report r.html --schedule-csv r.csv --trace r.jsonl"
    assert cli(f"solve case.json {files}").code == 0
    assert read("r.json")["objective"] == pytest.approx(TINY_OPTIMUM)
    assert "3,950.00" in Path("r.html").read_text()
    assert "2,unit,peak,1,40" in Path("r.csv").read_text()
    assert '"event": "incumbent"' in Path("r.jsonl").read_text()


@pytest.mark.parametrize(
    ("switches", "expected"),
    [
        ("--method classic --cuts classical", {"method": "classic", "cuts": "classical"}),
        ("--gap 0.01 --time-limit 50 --seed 3", {"gap": 0.01, "time_limit": 50, "seed": 3}),
        ("--no-merging --retention 0.5", {"merging": False, "heuristics": True, "retention": 0.5}),
        ("--no-root-prices --no-heuristics", {"root_prices": False, "heuristics": False}),
        ("--node-limit 99 --check-cuts", {"node_limit": 99, "check_cuts": True}),
        (
            "--no-speed-ups",
            {"merging": False, "root_prices": False, "heuristics": False, "retention": "none"},
        ),
    ],
)
def test_switches_reach_the_solver(cli, switches, expected):
    assert cli(f"solve case.json --output r.json {switches}").code == 0
    assert expected.items() <= read("r.json")["options"].items()


def test_an_earlier_result_is_a_start(cli):
    cli("solve case.json --output first.json")
    assert cli("solve case.json --start first.json --output second.json").code == 0
    assert read("second.json")["options"]["start"]
    rolled = cli("solve case.json --window 1 --start first.json")
    assert "first.json: the start is not the result of a rolling horizon" in rolled.err


def test_a_rolling_horizon_gives_one_whole_schedule(cli):
    assert cli("solve case.json --window 2 --step 1 --output r.json --report r.html").code == 0
    assert read("r.json")["commitment"]["peak"] == [0, 1, 0]


def test_an_infeasible_case_exits_3_with_its_explanation_even_when_quiet(cli):
    save_case(tiny_case(demand=(80, 500, 90)), "short.json")
    outcome = cli("solve short.json --quiet --output r.json --schedule-csv r.csv --report r.html")
    assert outcome.code == 3
    assert outcome.out.splitlines()[1:] == read("r.json")["explanation"]
    assert "period 2" in outcome.out
    assert "r.csv is not written" in outcome.err
    assert not Path("r.csv").exists()


def test_stopping_with_no_schedule_exits_4(cli):
    Path("stop.py").write_text("def stop(evidence):\n    raise KeyboardInterrupt\n")
    switches = "--cuts stop.py:stop --no-speed-ups --output r.json"
    assert cli(f"solve kazarlis-10 {switches}").code == 4
    assert read("r.json")["stop_reason"] == "interrupted"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("kazarlis-11", "did you mean 'kazarlis-1"),
        ("case.json --gap 5", "gap must be"),
        ("case.json --gap nan", "gap must be"),
        ("case.json --gap much", "invalid float"),
        ("case.json --time-limit -1", "time limit"),
        ("case.json --retention some", "retention"),
        ("case.json --cuts prise", "'price'"),
        ("case.json --step 2", "--step needs --window"),
        ("case.json --window 2 --certificate c", "--certificate cannot go with --window"),
        ("case.json --start missing.json", "missing.json"),
    ],
)
def test_bad_input_exits_2_with_its_cause(cli, arguments, message):
    outcome = cli(f"solve {arguments}")
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize("flag", ["output", "report", "schedule-csv", "certificate", "trace"])
@pytest.mark.parametrize("path", ["missing/file", ".", "./case.json"])
def test_a_bad_output_path_is_refused_before_the_solve(cli, flag, path):
    before = Path("case.json").read_bytes()
    outcome = cli(f"solve case.json --{flag} {path}")
    assert outcome.code == 2
    assert outcome.err.startswith(f"ucbenders: error: cannot write {path}")
    assert Path("case.json").read_bytes() == before


def test_no_input_is_overwritten_under_any_name(cli):
    cli("init tables")
    cli("solve case.json --output r.json")
    Path("link").symlink_to("case.json")
    Path("mine.py").write_text("def none(evidence):\n    return []\n")
    for line in (
        "case.json --output link",
        "case.json --start r.json --output r.json",
        "case.json --cuts price+mine.py:none --output mine.py",
        "tables --schedule-csv tables/units.csv",
        "case.json --output twice --report ./twice",
    ):
        outcome = cli(f"solve {line}")
        assert outcome.code == 2
        assert "cannot write" in outcome.err
    assert cli("solve tables --output tables/result.json").code == 0


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("def mine(evidence):\n    return helper()\ndef helper():\n    1 / 0\n", "4: .*ZeroDiv"),
        ("import numpy\ndef mine(evidence):\n    yield numpy.stack([])\n", "3: .*ValueError"),
        ("\nimport no_such_module\n", "2: .*no_such_module"),
        ("\n\ndef mine(evidence)\n", "3: SyntaxError"),
        ("class mine:\n    def __init__(self):\n        {}['key']\n", "3: .*KeyError"),
    ],
)
def test_a_fault_in_a_strategy_file_is_named_by_file_and_line(cli, source, expected):
    Path("mine.py").write_text(source)
    outcome = cli("solve kazarlis-10 --cuts mine.py:mine --quiet --no-speed-ups")
    assert outcome.code == 2
    assert re.fullmatch(rf"ucbenders: error: .*mine\.py, line {expected}.*\n", outcome.err)


def test_a_fault_of_our_own_is_not_passed_off_as_bad_input(cli, monkeypatch):
    monkeypatch.setattr("ucbenders.formats.cases.load_case", lambda source: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        cli("solve case.json")


def test_an_interrupted_rolling_horizon_writes_its_finished_periods_and_says_so(cli, monkeypatch):
    cut_out = rolling.window_case

    def interrupted_before_period_3(case, past, periods, *values):
        if periods.stop == 3:
            raise KeyboardInterrupt
        return cut_out(case, past, periods, *values)

    monkeypatch.setattr(rolling, "window_case", interrupted_before_period_3)
    files = "--output r.json --report r.html --schedule-csv r.csv --tables r"
    outcome = cli(f"solve case.json --window 1 --quiet {files}")
    assert outcome.code == 4
    assert "unfinished: it ends after period 2" in outcome.out
    assert outcome.err.count("covers only the first 2 of 3 periods") == 4
    assert "only the first 2 of 3 periods" in Path("r/summary.csv").read_text()
    assert (read("r.json")["status"], read("r.json")["objective"]) == ("unknown", None)
    assert read("r.json")["commitment"]["peak"] == [0, 1]
    assert "only the first 2 of 3 periods" in Path("r.html").read_text(encoding="utf-8")
    assert {line[0] for line in Path("r.csv").read_text().splitlines()[1:]} == {"1", "2"}

    verified = cli("verify case.json r.json")
    assert verified.code == 1
    assert "only the first 2 of 3 periods, which are feasible" in verified.out
    assert cli("solve case.json --start r.json").code == 0

    monkeypatch.setattr(rolling, "window_case", cut_out)
    assert "it is an input" in cli("solve case.json --window 1 --start r.json --report r.json").err
    resumed = cli("solve case.json --window 1 --start r.json --output r.json")
    assert (resumed.code, "resumed after period 2" in resumed.out) == (0, True)
    assert cli("verify case.json r.json").code == 0
