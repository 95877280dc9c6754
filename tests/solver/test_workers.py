"""Wherever scenarios are dispatched, and whatever becomes of the workers, the result is one."""

import math
import os
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import cache, partial

import pytest

import ucbenders
from tests.support.cases.uncertain import windy_day
from ucbenders import Callbacks, InputError
from ucbenders.dispatch import cluster, workers
from ucbenders.dispatch.processes import LocalProcesses

CASE = windy_day(4)
solve = partial(ucbenders.solve, gap=0.05)


def essence(result):
    return result.objective, result.lower_bound, result.schedule, result.statistics["rounds"]


@cache
def alone():
    return essence(solve(CASE))


def test_the_result_does_not_depend_on_the_workers():
    assert essence(solve(CASE, workers=2)) == alone()
    with ThreadPoolExecutor(3) as threads:
        assert essence(solve(CASE, executor=threads)) == alone()
        assert threads.submit(int).result() == 0  # it is still open


class Counting(LocalProcesses):
    cases_sent = tasks = 0

    def submit(self, fn, task):
        self.tasks += 1
        self.cases_sent += task.pickled_case is not None
        return super().submit(fn, task)


def test_a_worker_gets_the_case_once():
    with Counting(1) as executor:
        assert essence(solve(CASE, executor=executor)) == alone()
    assert executor.cases_sent == 1 and executor.tasks > 8


def test_a_worker_that_dies_loses_nothing():
    with LocalProcesses(1) as executor:
        first = executor.submit(os.getpid).result()
        victims = [first]
        kill = Callbacks(on_incumbent=lambda _: victims and os.kill(victims.pop(), 9))
        assert essence(solve(CASE, executor=executor, callbacks=kill)) == alone()
        assert executor.submit(os.getpid).result() != first


class Failing(ThreadPoolExecutor):
    def submit(self, fn, *arguments):
        future = Future()
        future.set_exception(ConnectionError("the worker is gone"))
        return future


def test_an_executor_that_fails_or_is_shut_down_loses_nothing(caplog):
    assert essence(solve(CASE, executor=Failing())) == alone()
    with ThreadPoolExecutor(1) as closed:
        pass
    assert essence(solve(CASE, executor=closed)) == alone()
    assert "a worker lost some scenarios" in caplog.text and "takes no more tasks" in caplog.text


class Unanswering(Executor):
    """Takes tasks, and gives their futures to `fate`."""

    def __init__(self, fate=lambda future: None):
        self.futures, self.fate = [], fate

    def submit(self, fn, *arguments):
        self.futures.append(Future())
        self.fate(self.futures[-1])
        return self.futures[-1]


def test_tasks_that_a_shutdown_cancels_are_not_waited_for(monkeypatch):
    monkeypatch.setattr(workers, "PATIENCE_SECONDS", math.inf)
    assert essence(solve(CASE, executor=Unanswering(Future.cancel))) == alone()


def test_silent_workers_get_no_more_tasks_until_one_answers(monkeypatch, caplog):
    monkeypatch.setattr(workers, "PATIENCE_SECONDS", 0)
    silent = Unanswering()
    assert essence(solve(CASE, executor=silent)) == alone()
    assert [future.cancelled() for future in silent.futures] == [True] * len(CASE.scenarios)
    assert caplog.text.count("no worker answers") == 1

    late = Unanswering()
    answer = Callbacks(on_incumbent=lambda _: late.futures[0].cancel())
    assert essence(solve(CASE, executor=late, callbacks=answer)) == alone()
    assert len(late.futures) > len(CASE.scenarios)


def test_a_worker_of_another_version_is_refused(monkeypatch):
    monkeypatch.setattr(cluster, "VERSION", "9.9")
    with pytest.raises(InputError, match=f"has ucbenders {ucbenders.__version__}: .* 9.9"):
        solve(CASE, workers=2)


def test_a_worker_of_another_version_that_joins_later_loses_nothing(monkeypatch, caplog):
    expected = alone()
    upgrade = Callbacks(on_incumbent=lambda _: monkeypatch.setattr(cluster, "VERSION", "9.9"))
    with ThreadPoolExecutor(1) as threads:
        assert essence(solve(CASE, executor=threads, callbacks=upgrade)) == expected
    assert caplog.text.count("install version 9.9") == 1


def test_workers_must_be_a_count_and_cannot_go_with_an_executor():
    with pytest.raises(InputError, match="at least 1"):
        solve(CASE, workers=0)
    with pytest.raises(InputError, match="not both"):
        solve(CASE, workers=2, executor=Failing())
    with pytest.raises(InputError, match="an Executor or a Dask Client, not int"):
        solve(CASE, executor=2)
