"""An output that fails costs no other, leaves no half of itself, and is told in one line."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from ucbenders import Status, load_case, solve

FULL = Path("/dev/full")
pytestmark = pytest.mark.skipif(not FULL.exists(), reason="needs a device that is always full")

RESULT_FILES = {
    "--output": "r.json",
    "--report": "r.html",
    "--schedule-csv": "r.csv",
    "--tables": "r.xlsx",
}
COMMANDS = {
    "solve case.json": RESULT_FILES | {"--certificate": "r.cert", "--trace": "r.jsonl"},
    "solve case.json --window 1": RESULT_FILES,
    "evaluate case.json plan.json": RESULT_FILES,
    "compare case.json --method classic": {
        "--output": "r.csv",
        "--convergence-plot": "r.svg",
        "--profile-plot": "r.pdf",
    },
}

WITH_SMALL_FILES = """
import resource, sys
from ucbenders.cli.main import run

resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv.pop(1)),) * 2)
run()
"""


def run_with_room(size, line):
    """Run a command that can write no file of more than `size` bytes."""
    command = [sys.executable, "-B", "-c", WITH_SMALL_FILES, str(size), *line.split()]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("command", "failing"),
    [(command, file) for command, files in COMMANDS.items() for file in files.values()],
)
def test_every_other_output_is_written(cli, command, failing):
    cli("solve case.json --output plan.json")
    Path(failing).symlink_to(FULL)
    files = COMMANDS[command]
    outcome = cli(" ".join([command, *(f"{flag} {file}" for flag, file in files.items())]))
    (error,) = (line for line in outcome.err.splitlines() if "error" in line)
    assert failing in error and error.endswith("No space left on device")
    assert (outcome.code, "tiny" in outcome.out or "price" in outcome.out) == (2, True)
    assert [file for file in files.values() if not Path(file).is_file()] == [failing]


def test_a_quiet_solve_prints_the_outcome_that_it_could_not_save(cli):
    assert cli(f"solve case.json --quiet --output {FULL}").out.startswith("optimal, cost 3,950")


def test_a_report_names_only_what_it_wrote(cli):
    cli("solve case.json --output r.json")
    outcome = cli(f"report case.json r.json {FULL} --tables r")
    assert (outcome.code, outcome.out) == (2, "Wrote r.\n")


def test_the_library_returns_the_result_whose_certificate_failed(caplog):
    result = solve(load_case("kazarlis-10"), gap=0.05, certificate=FULL)
    assert result.status is Status.OPTIMAL
    assert result.notes[-1].startswith(f"there is no certificate: cannot write {FULL}")
    assert [record.levelname for record in caplog.records] == ["ERROR"]


@pytest.mark.parametrize(
    ("size", "line"),
    [
        (100, "solve case.json --quiet --tables r.xlsx"),  # in a sheet
        (4000, "solve case.json --quiet --tables r.xlsx"),  # in the archive
        (100, "solve case.json --quiet --tables r"),
        (100, "convert case.json r.xlsx"),
        (100, "init r.xlsx"),
        (100, "export case.json r.mps"),
    ],
)
def test_a_disk_that_fills_up_leaves_one_line_and_no_file(cli, size, line):
    done = run_with_room(size, line)
    assert done.stderr == f"ucbenders: error: cannot write {line.split()[-1]}: File too large\n"
    assert (done.returncode, [file.name for file in Path().iterdir()]) == (2, ["case.json"])


def test_a_trace_that_fills_the_disk_ends_with_a_whole_line(cli):
    assert run_with_room(500, "solve case.json --trace r.jsonl").returncode == 2
    events = [json.loads(line)["event"] for line in Path("r.jsonl").read_text().splitlines()]
    assert events[:2] == ["header", "round"]


@pytest.mark.parametrize(("stream", "code"), [("stdout", 2), ("stderr", 0)])
def test_a_console_on_a_full_disk_costs_no_file(cli, stream, code):
    command = [sys.executable, "-m", "ucbenders", "solve", "case.json", "--output", "r.json"]
    with FULL.open("w") as full:
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, stream: full}
        done = subprocess.run(command, text=True, **streams)
    assert (done.returncode, Path("r.json").exists()) == (code, True)
    assert stream == "stderr" or done.stderr.endswith("output: No space left on device\n")
