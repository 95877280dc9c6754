"""`compare`: plan the runs, skip those already recorded, and gather the rest from an executor."""

from __future__ import annotations

import logging
import math
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from ucbenders.benders.options import METHODS, Tuning
from ucbenders.formats.output import check_writable
from ucbenders.model.case import Case
from ucbenders.model.errors import InputError, VersionError
from ucbenders.model.summary import counted
from ucbenders.study.isolation import run_isolated
from ucbenders.study.outcome import Study
from ucbenders.study.plan import Plan, plan_runs
from ucbenders.study.run import LOST, Run, identity
from ucbenders.study.run_table import RunFile, load_runs

if TYPE_CHECKING:
    from ucbenders.bnb import Policies
    from ucbenders.study.entries import Strategies

logger = logging.getLogger("ucbenders")

# A run is hung when it is well past its time limit, with time allowed for starting Python.
_OVERRUN, _START_UP_SECONDS = 1.25, 30.0


def compare(
    cases: Sequence[Case | str | PathLike[str]],
    cuts: Strategies = "price",
    *,
    policies: Policies | Sequence[Policies] | None = None,
    output: str | PathLike[str] | None = None,
    method: str = "auto",
    gap: float = 1e-3,
    time_limit: float = 300.0,
    tuning: Tuning | None = None,
    seeds: int = 1,
    workers: int | None = None,
    executor: Executor | None = None,
    kill_after: float | None = None,
    on_run: Callable[[Run, int, int], None] | None = None,
) -> Study:
    """Solve every case with every strategy, policy and seed, each run in a process of its own.

    A run that crashes or hangs is recorded, and the rest go on.

    Parameters
    ----------
    cases
        Cases, or anything that `load_case` reads.
    cuts
        The strategies, each as for `solve`; or a mapping from labels to them. Braces sweep over
        a parameter: ``"mine.py:Groups(k={1, 2, 4})"`` is three strategies.
    policies
        One or more `Policies`, each tried with every strategy. Their names may sweep too.
    output
        A CSV file, brought up to date after each run. The runs that it already holds are not
        repeated, and its rows with other options are kept. A failure to write it is logged, and
        does not end the study.
    method, gap, time_limit, tuning
        As for `solve`.
    seeds
        How many seeds to try, counting up from that of `tuning`.
    workers
        How many local runs at once. The default, one, gives the fairest times.
    executor
        Where to run instead, which may also be a Dask ``Client``. Cases and strategy files are sent
        along; the executor stays open.
    kill_after
        Seconds after which a run is hung. By default 1.25 times the time limit, plus 30.
    on_run
        Called with each finished run, the number done so far, and the number in all.
    """
    _check_options(method, gap, time_limit, seeds, workers, kill_after)
    if workers is not None and executor is not None:
        raise InputError("give either workers or an executor, not both")
    if output is not None:
        check_writable(output)
    earlier = [] if output is None else load_runs(Path(output))
    plan = plan_runs(cases, cuts, method, gap, time_limit, tuning or Tuning(), seeds, policies)
    recorded = {identity(run): run for run in earlier}
    finished = {key for key, run in recorded.items() if run.status != LOST}
    waiting = [run for run in plan.runs if identity(run) not in finished]
    done = len(plan.runs) - len(waiting)
    logger.info("%d of %d runs are already recorded", done, len(plan.runs))

    kill_after = kill_after or _OVERRUN * time_limit + _START_UP_SECONDS
    outcomes = _execute(plan, waiting, kill_after, workers, executor)
    with closing(outcomes), closing(RunFile(output)) as file:
        for count, run in enumerate(outcomes, done + 1):
            recorded[identity(run)] = run
            file.update(recorded.values())
            if on_run:
                on_run(run, count, len(plan.runs))
    runs = tuple(recorded[identity(run)] for run in plan.runs)
    if lost := [run for run in runs if run.status == LOST]:
        how_many = counted(len(lost), "run")
        logger.warning("%s lost (%s). Resume the study to try again", how_many, lost[0].error)
    return Study(runs)


def _check_options(
    method: str,
    gap: float,
    time_limit: float,
    seeds: int,
    workers: int | None,
    kill_after: float | None,
) -> None:
    if method not in METHODS:
        raise InputError(f"a study's method is one of {', '.join(METHODS)}, not {method!r}")
    if not (isinstance(gap, Real) and 0 <= gap < 1):
        raise InputError(f"a study's gap is at least 0 and below 1, not {gap!r}")
    waits = {"time limit": time_limit} | ({} if kill_after is None else {"kill time": kill_after})
    for name, seconds in waits.items():
        if not (isinstance(seconds, Real) and 0 < seconds < math.inf):
            raise InputError(f"the {name} must be a positive number of seconds, not {seconds!r}")
    for name, count in (("seeds", seeds), ("workers", 1 if workers is None else workers)):
        if not (isinstance(count, int) and count >= 1):
            raise InputError(f"the number of {name} must be at least 1, not {count!r}")


def _execute(
    plan: Plan, runs: list[Run], kill_after: float, workers: int | None, given: Executor | None
) -> Generator[Run, None, None]:
    """Yield the runs as they finish. Closing the generator abandons the rest."""
    from ucbenders.dispatch.cluster import Cluster
    from ucbenders.dispatch.workers import POLL_SECONDS  # --help must not load NumPy

    # Local threads only watch processes. Unlike another executor's tasks, we can call them off.
    executor = ThreadPoolExecutor(workers or 1) if given is None else given
    abandoned = threading.Event() if given is None else None
    cluster, has_results = Cluster(executor), False
    running: dict[Future[Run], Run] = {}
    try:
        for run in runs:
            task = run, plan.cases[run.case], plan.strategies[run.label], kill_after, abandoned
            try:
                future = cluster.submit(run_isolated, *task)
            except BrokenExecutor as refusal:
                future = Future()
                future.set_exception(refusal)
            running[future] = run
        while running:
            for future in cluster.finished(running, POLL_SECONDS):
                run, error = running.pop(future), cluster.error_of(future)
                if error is None:
                    has_results = True
                    yield future.result()
                elif isinstance(error, VersionError) and not has_results:
                    raise error
                else:
                    yield replace(run, status=LOST, error=f"{type(error).__name__}: {error}")
    finally:
        cluster.cancel(running)
        if abandoned is not None:
            abandoned.set()
            executor.shutdown()
