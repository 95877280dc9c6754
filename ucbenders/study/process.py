"""The program that `isolation` starts: read one task, solve it, write the answer."""

from __future__ import annotations

import os
import pickle
import signal
import sys
import threading
from dataclasses import replace
from pathlib import Path

from ucbenders.model.case import Case
from ucbenders.study.failures import blame_strategy
from ucbenders.study.run import CRASHED, NOT_APPLICABLE, Run, tuning_of, with_result


def main(task: Path, answer: Path) -> None:
    # `solve` would answer Ctrl-C with its best so far, and that must not be taken for a run.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_end_with_supervisor, daemon=True).start()
    run, case, cuts = pickle.loads(task.read_bytes())
    try:
        run = _solve(run, case, cuts)
    except Exception as error:
        cause = blame_strategy(error) or f"{type(error).__name__}: {error}"
        run = replace(run, status=CRASHED, error=cause)
    unfinished = answer.with_suffix(".part")
    unfinished.write_bytes(pickle.dumps(run))
    unfinished.replace(answer)


def _solve(run: Run, case: Case, cuts: str) -> Run:
    from ucbenders.cuts import load_strategy
    from ucbenders.solver.solve import solve

    strategy = load_strategy(cuts)
    if reason := strategy.why_not(case):
        return replace(run, status=NOT_APPLICABLE, error=reason)
    result = solve(
        case,
        method=run.method,
        cuts=strategy,
        gap=run.target_gap,
        time_limit=run.time_limit,
        tuning=tuning_of(run),
    )
    return with_result(run, result)


def _end_with_supervisor() -> None:
    """The supervisor never writes to our input, which closes when it dies, however it does."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
