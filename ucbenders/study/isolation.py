"""Do one run in a process of its own, which can die or be killed without harm to the executor.

An executor cannot stop a task that hangs, and a process pool does not survive one that dies.
So the task that it gets is only a supervisor, and works alike in a thread, a pool or a cluster.
"""

from __future__ import annotations

import pickle
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ucbenders.dispatch.processes import STOP_SIGNALS, environment_for_child
from ucbenders.model.case import Case
from ucbenders.study.entries import Entry
from ucbenders.study.run import CRASHED, HUNG, LOST, NO_ROOM_FOR_ANSWER, Run

_POLL_SECONDS = 0.1
_LONGEST_ERROR = 500


def run_isolated(
    run: Run,
    case: Case,
    entry: Entry,
    kill_after: float,
    abandoned: threading.Event | None = None,
) -> Run:
    """Return `run` with its outcome. Setting `abandoned` ends it early, as lost."""
    with tempfile.TemporaryDirectory(prefix="ucbenders-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        plug_ins, paths = entry.unpack(folder)
        task, answer, log = folder / "task", folder / "answer", folder / "log"
        task.write_bytes(pickle.dumps((run, case, plug_ins)))
        exit_code = _supervise([str(task), str(answer)], log, kill_after, abandoned)
        if answer.exists():
            run = pickle.loads(answer.read_bytes())
        elif -(exit_code or 0) in STOP_SIGNALS or (abandoned and abandoned.is_set()):
            run = replace(run, status=LOST, error="interrupted")
        elif exit_code == NO_ROOM_FOR_ANSWER:
            run = replace(run, status=LOST, error=f"its answer could not be written in {folder}")
        elif exit_code is None:
            run = replace(run, status=HUNG, error=f"killed after {kill_after:g} s")
        else:
            run = replace(run, status=CRASHED, error=_describe_death(exit_code, log))
    error = run.error
    for as_given, here in paths.items():
        error = error.replace(here, as_given)
    return replace(run, error=" ".join(error.split())[:_LONGEST_ERROR])


def _supervise(
    arguments: list[str], log: Path, kill_after: float, abandoned: threading.Event | None
) -> int | None:
    """Return the exit code of the process, or None if it had to be killed."""
    command = [sys.executable, "-P", "-m", "ucbenders.study.process", *arguments]
    deadline = time.monotonic() + kill_after
    with (
        log.open("wb") as errors,
        subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=errors,
            env=environment_for_child(),
        ) as process,
    ):
        try:
            while time.monotonic() < deadline and not (abandoned and abandoned.is_set()):
                with suppress(subprocess.TimeoutExpired):
                    return process.wait(_POLL_SECONDS)
            return None
        finally:
            process.kill()


def _describe_death(exit_code: int, log: Path) -> str:
    cause = f"signal {-exit_code}" if exit_code < 0 else f"exit code {exit_code}"
    with log.open("rb") as file:
        file.seek(max(log.stat().st_size - _LONGEST_ERROR, 0))
        last_words = file.read().decode(errors="replace").strip().splitlines()[-1:]
    return ": ".join([f"the process ended with {cause}", *last_words])
