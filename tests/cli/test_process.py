"""What only a real process shows: start-up, signals, pipes and encodings."""

import json
import os
import signal
import subprocess
import sys

import pytest

from tests.support.cases.tiny import TINY_OPTIMUM, tiny_case
from ucbenders import __version__, load_result
from ucbenders.formats.cases import save_case

COMMAND = [sys.executable, "-m", "ucbenders"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


@pytest.mark.parametrize(
    ("argument", "expected"), [("--help", "verify"), ("--version", __version__)]
)
def test_help_and_version_do_not_import_numpy(argument, expected):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], argument]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert expected in done.stdout
    assert "ucbenders.cli.solve" in done.stderr
    assert "numpy" not in done.stderr


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_to_stop_writes_the_best_schedule_so_far(tmp_path, name):
    number = signal.Signals[name]
    command = [*COMMAND, "solve", "kazarlis-40-ramp", "--gap", "0", "--output", tmp_path / "r.json"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),  # background jobs ignore some
    ) as process:
        try:
            next(line for line in process.stderr if line.startswith("*"))
            process.send_signal(number)
            out, err = process.communicate(timeout=120)
        finally:
            process.kill()
    result = json.loads((tmp_path / "r.json").read_text())
    assert (process.returncode, result["stop_reason"]) == (0, "interrupted")
    assert len(result["commitment"]) == 40
    assert "(checked)" in out
    assert "Traceback" not in err


KILLED_IN_THE_THIRD_WINDOW = """
import os, signal, sys
from ucbenders.cli.main import run
from ucbenders.solver import rolling

def window_case(case, past, periods, *values, cut_out=rolling.window_case):
    if periods.stop == 3:
        os.kill(os.getpid(), signal.SIGKILL)
    return cut_out(case, past, periods, *values)

rolling.window_case = window_case
run()
"""


@posix_only
def test_a_rolling_horizon_that_is_killed_resumes_from_its_output(cli):
    line = "solve case.json --window 1 --output r.json"
    killed = subprocess.run([sys.executable, "-c", KILLED_IN_THE_THIRD_WINDOW, *line.split()])
    assert killed.returncode == -signal.SIGKILL
    assert load_result("r.json").commitment["peak"] == (0, 1)
    resumed = cli(f"{line} --start r.json")
    assert (resumed.code, "periods 1-1" in resumed.err) == (0, False)
    assert load_result("r.json").objective == pytest.approx(TINY_OPTIMUM)


@posix_only
def test_a_pipe_gets_one_result_from_a_rolling_horizon(cli):
    line = "solve case.json --window 1 --quiet --output /dev/stdout"
    done = subprocess.run([*COMMAND, *line.split()], capture_output=True, check=True)
    assert json.loads(done.stdout)["status"] == "feasible"


@posix_only
def test_a_reader_that_leaves_costs_neither_the_output_nor_the_exit_code(tmp_path):
    save_case(tiny_case(), tmp_path / "case.json")
    reading, writing = os.pipe()
    os.close(reading)
    command = [*COMMAND, "solve", "case.json", "--output", "r.json"]
    done = subprocess.run(command, stdout=writing, stderr=writing, cwd=tmp_path)
    os.close(writing)
    assert done.returncode == 0
    assert json.loads((tmp_path / "r.json").read_text())["status"] == "optimal"


def test_an_ascii_console_gets_escapes_for_other_letters(tmp_path):
    save_case(tiny_case(names=("Süd", "北"), name="Köln"), tmp_path / "case.json")
    environment = {**os.environ, "PYTHONIOENCODING": "ascii:strict"}
    command = [*COMMAND, "solve", tmp_path / "case.json"]
    done = subprocess.run(command, capture_output=True, env=environment, check=True)
    assert rb"S\xfcd" in done.stdout
    assert rb"K\xf6ln" in done.stderr


LONG_LP_SCRIPT = """
import os, signal, sys, threading
import numpy as np
from scipy import sparse
from ucbenders.bnb import solve_milp

random = np.random.default_rng(0)
rows = sparse.random_array((700, 1400), density=0.04, rng=random)
threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    while True:
        solve_milp(-random.random(1400), constraints=(rows, -np.inf, 1))
except KeyboardInterrupt:
    sys.exit(7)
"""


@posix_only
def test_a_script_exits_with_its_own_code_after_ctrl_c_in_a_long_lp():
    done = subprocess.run([sys.executable, "-c", LONG_LP_SCRIPT], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (7, "")


ENDLESS_LP_COMMAND = """
import sys, time
from ucbenders.bnb import linear
from ucbenders.cli.main import run

linear.LONG_LP, linear.linprog = 0, lambda *_, **__: time.sleep(1000)
sys.argv[1:] = ["solve", "kazarlis-10", "--time-limit", "1", "--output", "r.json"]
run()
"""


def test_the_command_does_not_wait_for_an_abandoned_lp(tmp_path):
    command = [sys.executable, "-c", ENDLESS_LP_COMMAND]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, timeout=120)
    assert "time limit" in done.stdout
    assert json.loads((tmp_path / "r.json").read_text())["stop_reason"] == "time_limit"
