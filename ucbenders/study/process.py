"""The program that `isolation` starts: read one task, solve it, write the answer."""

from __future__ import annotations

import os
import pickle
import signal
import sys
import threading
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from ucbenders.model.case import Case
from ucbenders.study.failures import blame_strategy
from ucbenders.study.run import (
    CRASHED,
    NO_ROOM_FOR_ANSWER,
    NOT_APPLICABLE,
    Run,
    tuning_of,
    with_result,
)

NATIVE_MODULES = (
    "numpy.fft",
    "numpy.random",
    "scipy.optimize",
    "scipy.sparse.csgraph",
    "scipy.sparse.linalg",
    "networkx",
    "ucbenders.audit.flows",
    "ucbenders.solver.solve",
)
"""All that brings compiled code to a solve, even if the solver imports it only when needed.

On Windows, loading such code hangs while another thread waits on standard input (numpy#24290).
"""


def main(task: Path, answer: Path) -> None:
    # `solve` would answer Ctrl-C with its best so far, and that must not be taken for a run.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    for module in NATIVE_MODULES:
        import_module(module)
    threading.Thread(target=_end_with_supervisor, args=[_take_input()], daemon=True).start()
    run, case, plug_ins = pickle.loads(task.read_bytes())
    try:
        run = _solve(run, case, plug_ins)
    except Exception as error:
        cause = blame_strategy(error) or f"{type(error).__name__}: {error}"
        run = replace(run, status=CRASHED, error=cause)
    unfinished = answer.with_suffix(".part")
    try:
        unfinished.write_bytes(pickle.dumps(run))
        unfinished.replace(answer)
    except OSError:
        sys.exit(NO_ROOM_FOR_ANSWER)


def _solve(run: Run, case: Case, plug_ins: dict[str, str | bytes]) -> Run:
    from ucbenders.bnb import Policies
    from ucbenders.cuts import load_strategy
    from ucbenders.solver.solve import solve

    chosen: dict[str, Any] = {
        role: pickle.loads(given) if isinstance(given, bytes) else given
        for role, given in plug_ins.items()
    }
    strategy = load_strategy(chosen.pop("cuts"))
    if reason := strategy.why_not(case):
        return replace(run, status=NOT_APPLICABLE, error=reason)
    result = solve(
        case,
        method=run.method,
        cuts=strategy,
        gap=run.target_gap,
        time_limit=run.time_limit,
        tuning=tuning_of(run),
        policies=Policies(**chosen),
    )
    return with_result(run, result)


def _take_input() -> int:
    """Move the supervisor's pipe off standard input, which a strategy's own imports may touch."""
    pipe = os.dup(sys.stdin.fileno())
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), sys.stdin.fileno())
    return pipe


def _end_with_supervisor(pipe: int) -> None:
    """The supervisor never writes to the pipe, which closes when it dies, however it does."""
    os.read(pipe, 1)
    os._exit(1)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
