"""A real Dask scheduler and two workers, all on loopback."""

import csv
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest

from tests.support.cases.tiny import TINY_OPTIMUM, tiny_case
from tests.support.cases.uncertain import windy_day
from ucbenders import Callbacks, InputError, load_result, solve
from ucbenders.cli.main import main
from ucbenders.formats.cases import save_case
from ucbenders.study import compare
from ucbenders.study.cluster import dask_executor

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")  # comes with distributed

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path, wait_for):
    """Yield the scheduler's address, the workers by process id, and the scheduler."""
    (home := tmp_path / "elsewhere").mkdir()
    environment = {**os.environ, "DASK_TEMPORARY_DIRECTORY": str(home)}
    with ExitStack() as stack:

        def start(role, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *LOOPBACK, *arguments]
            command += ["--scheduler-file", "scheduler.json"]
            process = stack.enter_context(subprocess.Popen(command, cwd=home, env=environment))
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0")
        workers = [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        announcement = home / "scheduler.json"
        wait_for(lambda: announcement.exists() and announcement.read_text().endswith("}"))
        address = json.loads(announcement.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, {worker.pid: worker for worker in workers}, scheduler


def is_running(process_id):
    try:
        return psutil.Process(process_id).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_study_finishes_though_a_worker_is_killed_in_the_middle_of_a_run(cluster, wait_for):
    address, workers, _ = cluster

    def kill_the_stalled_worker():
        wait_for(Path("stalled").exists)
        run, worker = map(int, Path("stalled").read_text().split())
        workers[worker].kill()
        return run

    save_case(tiny_case(), "case.json")
    line = "compare case.json --cuts mine.py:stall_once,price --method classic --output study.csv"
    with ThreadPoolExecutor(1) as background:
        orphan = background.submit(kill_the_stalled_worker)
        assert main([*line.split(), "--scheduler", address]) == 0
    rows = list(csv.DictReader(Path("study.csv").read_text().splitlines()))
    assert [float(row["objective"]) for row in rows] == pytest.approx([TINY_OPTIMUM] * 2)
    assert sum(worker.poll() is None for worker in workers.values()) == 1
    wait_for(lambda: not is_running(orphan.result()))


def test_scenarios_are_dispatched_on_the_cluster_though_a_worker_is_killed(cluster):
    address, workers, _ = cluster
    save_case(case := windy_day(4), "case.json")
    alone = solve(case, gap=0.05)
    line = f"solve case.json --gap 0.05 --scheduler {address} --output result.json"
    assert main(line.split()) == 0
    assert load_result("result.json").schedule == alone.schedule
    with distributed.Client(address, set_as_default=False) as client:
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 4

    kill = Callbacks(on_incumbent=lambda _: workers[min(workers)].kill())
    with dask_executor(address) as executor:
        result = solve(case, gap=0.05, executor=executor, callbacks=kill)
    assert (result.schedule, result.lower_bound) == (alone.schedule, alone.lower_bound)


def test_a_solve_on_a_client_goes_on_here_when_the_scheduler_dies(cluster, wait_for, caplog):
    address, _, scheduler = cluster
    alone = solve(case := windy_day(4), gap=0.05)
    with distributed.Client(address, set_as_default=False) as client:
        assert solve(case, gap=0.05, executor=client).schedule == alone.schedule
        assert "here" not in caplog.text

        def kill(_):
            scheduler.kill()
            wait_for(lambda: client.status != "running")

        result = solve(case, gap=0.05, executor=client, callbacks=Callbacks(on_incumbent=kill))
    assert (result.schedule, result.lower_bound) == (alone.schedule, alone.lower_bound)
    assert caplog.text.count("goes on here: the Dask scheduler is gone") == 1
    assert solve(case, gap=0.05, executor=client).schedule == alone.schedule  # now closed


def test_a_study_ends_with_lost_runs_when_the_scheduler_dies(cluster, wait_for):
    address, _, scheduler = cluster
    save_case(tiny_case(), "case.json")
    line = "compare case.json --cuts mine.py:stall_once --method classic --output study.csv"
    with ThreadPoolExecutor(1) as background:
        background.submit(lambda: (wait_for(Path("stalled").exists), scheduler.kill()))
        command = [sys.executable, "-m", "ucbenders", *line.split(), "--scheduler", address]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "1 run lost" in done.stderr and "Traceback" not in done.stderr
    assert main(line.split()) == 0
    assert ",optimal," in Path("study.csv").read_text()


def test_one_worker_of_another_version_is_named_before_any_task(cluster):
    def downgrade():
        import ucbenders.model.version

        ucbenders.model.version.VERSION = "0.0.1"

    with distributed.Client(cluster[0], set_as_default=False) as client:
        odd = max(client.nthreads())
        client.run(downgrade, workers=[odd])
        for work in (partial(solve, windy_day(4)), partial(compare, [tiny_case()])):
            with pytest.raises(InputError, match=f"{odd} has ucbenders 0.0.1"):
                work(executor=client)


@pytest.mark.parametrize("address", ["", "nonsense://127.0.0.1:1"])
def test_an_address_that_cannot_be_one_is_bad_input(address):
    with pytest.raises(InputError, match="Dask scheduler"), dask_executor(address):
        pass
