"""Dispatch scenarios on any `concurrent.futures.Executor`.

A task names its case by a token. A worker that lacks the case says so, and only then is the case
sent. So each worker gets it once, however late it joins. A scenario's dispatch depends on nothing
but its task, so the result is the same whoever does it; and if the executor loses a task, or
falls silent, it is done here instead.
"""

from __future__ import annotations

import logging
import math
import pickle
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    Future,
)
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from typing import Any

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.cluster import Cluster, worker_name
from ucbenders.dispatch.dispatcher import Expected, dispatch_scenarios
from ucbenders.dispatch.outcome import Dispatch, DispatchError
from ucbenders.dispatch.processes import LocalProcesses
from ucbenders.dispatch.system import System
from ucbenders.model.case import Case
from ucbenders.model.errors import VersionError

logger = logging.getLogger("ucbenders")

TASKS_PER_ROUND = 8
"""Enough to keep a few workers evenly busy. Each task builds the shared rows once more."""

MOST_SCENARIOS_PER_TASK = 25
"""So that many scenarios make many tasks, for a cluster."""

CASES_KEPT = 4
"""By a worker, which may serve several solves at once."""

POLL_SECONDS = 0.1
"""Short enough that Ctrl-C and the time limit seem to act at once."""

PATIENCE_SECONDS = 10.0
"""With no answer for this long, tasks are taken back one by one. The workers may only be slow."""


@dataclass(frozen=True, eq=False)
class _Task:
    token: str
    members: list[list[int]]
    roles: Array
    limits: dict[int, Expected]
    seconds: float
    pickled_case: bytes | None = None


class _KnownCase:
    """A case in one process, with a system for each way of merging its units."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.systems: dict[str, System] = {}


_known: dict[str, _KnownCase] = {}
_lock = threading.Lock()


def _remember(token: str, case: Case) -> None:
    _known[token] = _KnownCase(case)
    while len(_known) > CASES_KEPT:
        del _known[next(iter(_known))]


def _run(task: _Task) -> list[Dispatch] | str:
    """Do a task in a worker. Return the worker's name instead, if it lacks the case."""
    deadline = time.monotonic() + task.seconds
    with _lock:
        if task.token not in _known:
            if task.pickled_case is None:
                return worker_name()
            _remember(task.token, pickle.loads(task.pickled_case))
        known, merging = _known[task.token], repr(task.members)
        if merging not in known.systems:
            known.systems[merging] = System(known.case, task.members)
    return dispatch_scenarios(known.systems[merging], task.roles, task.limits, deadline)


@contextmanager
def workers_for(
    case: Case, processes: int | None, executor: Executor | None
) -> Iterator[Workers | None]:
    """Yield workers on `executor`, or on so many local processes. None stands for this process."""
    processes = min(processes or 1, len(case.scenarios))
    with ExitStack() as stack:
        if processes > 1:
            executor = stack.enter_context(LocalProcesses(processes))
        if executor is None or not case.scenarios:
            yield None
        else:
            yield stack.enter_context(closing(Workers(executor, case)))


class Workers:
    """Shares out the scenarios of `case` among the workers of `executor`."""

    def __init__(self, executor: Executor, case: Case) -> None:
        self._cluster = Cluster(executor)
        self._case = case
        self._is_broken = self._has_dispatched = False
        self._patience = PATIENCE_SECONDS
        self._unanswered: list[Future[Any]] = []  # of a round in which no worker was heard
        self._token = uuid.uuid4().hex
        with _lock:
            _remember(self._token, case)  # threads need no copy

    def close(self) -> None:
        self._cluster.cancel(self._unanswered)
        with _lock:
            _known.pop(self._token, None)

    def dispatch(
        self, system: System, roles: Array, limits: dict[int, Expected], deadline: float
    ) -> list[Dispatch]:
        """Do what `dispatch_scenarios` does."""
        size = min(math.ceil(len(limits) / TASKS_PER_ROUND), MOST_SCENARIOS_PER_TASK)
        entries, seconds = list(limits.items()), deadline - time.monotonic()
        tasks = [
            _Task(self._token, system.fleet.members, roles, dict(entries[k : k + size]), seconds)
            for k in range(0, len(entries), size)
        ]

        def here(task: _Task) -> list[Dispatch]:
            return dispatch_scenarios(system, roles, task.limits, deadline)

        if any(future.done() for future in self._unanswered):
            self._unanswered = []
        done = {} if self._unanswered else self._gather(tasks, deadline, here)
        self._has_dispatched = True
        return [dispatch for task in tasks for dispatch in done.get(task) or here(task)]

    def _gather(
        self, tasks: list[_Task], deadline: float, here: Callable[[_Task], list[Dispatch]]
    ) -> dict[_Task, list[Dispatch]]:
        """Return the answers to all tasks that the executor did not lose."""
        done: dict[_Task, list[Dispatch]] = {}
        running: dict[Future[list[Dispatch] | str], _Task] = {}
        asked_by: dict[_Task, str] = {}  # the tasks that now carry the case, and for whom
        waiting = list(tasks)
        deferred: list[_Task] = []  # until the case has reached the worker that asked
        taken_back: list[Future[Any]] = []
        last_heard = time.monotonic()
        try:
            while waiting or running:
                for task in waiting:
                    if future := self._submit(task, with_case=task in asked_by):
                        running[future] = task
                waiting = []
                finished = self._cluster.finished(running, POLL_SECONDS)
                if time.monotonic() > deadline:
                    raise DispatchError("the time ran out")
                answers = [(running.pop(future), self._answer(future)) for future in finished]
                if finished:
                    last_heard = time.monotonic()
                elif running and time.monotonic() - last_heard > self._patience:
                    future, task = running.popitem()
                    taken_back.append(future)
                    answers = [(task, here(task))]
                for task, answer in answers:
                    if asked_by.pop(task, None):
                        waiting, deferred = waiting + deferred, []
                    if isinstance(answer, list):
                        done[task] = answer
                    elif answer in asked_by.values():
                        deferred.append(task)
                    elif answer:
                        asked_by[task] = answer
                        waiting.append(task)
        finally:
            self._cluster.cancel(running)
        self._learn_from(taken_back, len(tasks))
        return done

    def _learn_from(self, taken_back: list[Future[Any]], tasks: int) -> None:
        """Give slow workers more time, and silent ones no more tasks."""
        if any(future.done() for future in taken_back):
            self._patience *= 2
        elif len(taken_back) == tasks:
            logger.warning("no worker answers, so the solve goes on here until one does")
            self._unanswered = taken_back

    def _submit(self, task: _Task, with_case: bool) -> Future[list[Dispatch] | str] | None:
        if self._is_broken:
            return None
        if with_case:
            task = replace(task, pickled_case=pickle.dumps(self._case))
        try:
            return self._cluster.submit(_run, task)
        except BrokenExecutor as error:
            self._give_up(error)
            return None

    def _answer(self, future: Future[list[Dispatch] | str]) -> list[Dispatch] | str | None:
        """Return the result of a task, or None if it was lost."""
        error = self._cluster.error_of(future)
        if error is None:
            return future.result()
        is_mismatch = isinstance(error, VersionError)
        if isinstance(error, DispatchError) or (is_mismatch and not self._has_dispatched):
            raise error
        if is_mismatch or self._cluster.is_gone:
            self._give_up(error)
        else:
            logger.warning("a worker lost some scenarios, which are dispatched here: %r", error)
        return None

    def _give_up(self, cause: BaseException) -> None:
        if not self._is_broken:
            logger.warning("the executor takes no more tasks, so the solve goes on here: %s", cause)
        self._is_broken = True
