import csv
import multiprocessing
import shutil
import sys
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)
from dataclasses import replace
from pathlib import Path
from unittest.mock import DEFAULT, Mock

import pytest

from tests.support.cases.tiny import TINY_OPTIMUM, tiny_case
from tests.support.paths import STORED
from ucbenders import InputError, Scenario, Tuning, __version__
from ucbenders.bnb import Policies
from ucbenders.cuts import load_strategy
from ucbenders.formats.output import write_text
from ucbenders.study import compare, run_table
from ucbenders.study.isolation import run_isolated
from ucbenders.study.plan import plan_runs
from ucbenders.study.run import tuning_of


class Pretender(Executor):
    """Answers at once, for the tests that are about bookkeeping. It breaks after `lasts` runs."""

    def __init__(self, lasts=100):
        self.asked, self.lasts = [], lasts

    def submit(self, function, run, *rest):
        if len(self.asked) == self.lasts:
            raise BrokenExecutor("the pool is gone")
        self.asked.append(run)
        future = Future()
        future.set_result(replace(run, status="optimal", seconds=0.1, history=((0.1, -1.5, None),)))
        return future


def rows():
    return list(csv.DictReader(Path("study.csv").read_text().splitlines()))


def pretend(cuts=("price", "classical"), cases=None, executor=None, **options):
    executor = executor or Pretender()
    study = compare(cases or [tiny_case()], cuts, output="study.csv", executor=executor, **options)
    return study, executor.asked


def test_runs_that_fail_are_recorded_and_the_rest_go_on():
    cuts = ["mine.py:fail", "mine.py:die", "mine.py:Fussy", "price+mine.py:idle"]
    study = compare([tiny_case()], cuts, method="classic", workers=2, output="study.csv")
    assert [(run.status, run.error) for run in study.runs] == [
        ("crashed", "mine.py, line 7: the strategy raised RuntimeError: no luck"),
        ("crashed", "the process ended with exit code 9: last words"),
        ("not_applicable", "too small"),
        ("optimal", ""),
    ]
    (row,) = (row for row in rows() if row["status"] == "optimal")
    assert float(row["objective"]) == pytest.approx(TINY_OPTIMUM)
    assert (row["format_version"], row["method"], row["merging"]) == ("2", "classic", "false")
    assert f"ucbenders={__version__} " in row["versions"]
    assert int(row["rounds"]) > 0
    assert compare([tiny_case()], cuts, method="classic", output="study.csv") == study


def test_a_run_that_hangs_is_killed_on_any_executor():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        cuts = ["mine.py:stall_once"]
        study = compare([tiny_case()], cuts, method="classic", executor=pool, kill_after=1)
        assert pool.submit(abs, -1).result() == 1
    assert [(run.status, run.error) for run in study.runs] == [("hung", "killed after 1 s")]


def test_ctrl_c_ends_the_runs_in_progress_without_recording_them(wait_for):
    def interrupt(run, done, total):
        wait_for(Path("stalled").exists)
        raise KeyboardInterrupt

    cuts = ["mine.py:stall_once", "price"]
    with pytest.raises(KeyboardInterrupt):
        compare(
            [tiny_case()], cuts, method="classic", output="study.csv", workers=2, on_run=interrupt
        )
    assert [row["cuts"] for row in rows()] == ["price"]
    _, asked = pretend(cuts, method="classic")
    assert [run.cuts for run in asked] == ["mine.py:stall_once"]


def test_a_strategy_file_travels_to_a_worker_that_lacks_it():
    plan = plan_runs([tiny_case()], ["mine.py:fail"], "classic", 1e-3, 60, Tuning(), 1)
    Path("mine.py").unlink()
    run = run_isolated(plan.runs[0], tiny_case(), plan.strategies["mine.py:fail"], 120)
    assert run.error == "mine.py, line 7: the strategy raised RuntimeError: no luck"


def test_runs_that_the_executor_lost_are_tried_again():
    study, _ = pretend(executor=Pretender(lasts=1))
    assert [run.status for run in study.runs] == ["optimal", "lost"]
    _, asked = pretend()
    assert [run.cuts for run in asked] == ["classical"]
    assert [row["status"] for row in rows()] == ["optimal", "optimal"]


def test_runs_are_lost_to_an_executor_that_is_shut_down_and_a_warning_says_so(caplog):
    with ThreadPoolExecutor(1) as closed:
        pass
    assert [run.status for run in compare([tiny_case()], executor=closed).runs] == ["lost"]
    assert "1 run lost" in caplog.text


def test_a_worker_of_another_version_is_refused(monkeypatch):
    monkeypatch.setattr("ucbenders.dispatch.cluster.VERSION", "9.9")
    with ThreadPoolExecutor(1) as pool, pytest.raises(InputError, match=r"install version 9\.9"):
        compare([tiny_case()], executor=pool)


def test_a_run_that_is_told_to_end_is_lost_and_not_crashed():
    Path("mine.py").write_text("import signal\ndef end(e):\n    signal.raise_signal(15)\n")
    (run,) = compare([tiny_case()], "mine.py:end", method="classic").runs
    assert (run.status, run.error) == ("lost", "interrupted")


@pytest.mark.parametrize(("failures", "levels"), [(2, ["WARNING"]), (3, ["WARNING", "ERROR"])])
def test_a_file_that_fails_ends_no_study_and_catches_up_if_it_can(
    monkeypatch, caplog, failures, levels
):
    outcomes = [InputError("the disk is full")] * failures + [DEFAULT]
    monkeypatch.setattr(run_table, "write_text", Mock(wraps=write_text, side_effect=outcomes))
    study, _ = pretend()
    assert [run.status for run in study.runs] == ["optimal", "optimal"]
    assert [record.levelname for record in caplog.records] == levels
    assert len(run_table.load_runs(Path("study.csv"))) == (0 if "ERROR" in levels else 2)


def test_more_seeds_add_only_the_new_runs_and_progress_counts_the_old():
    pretend()
    counts = []
    study, asked = pretend(seeds=2, on_run=lambda run, *count: counts.append(count))
    assert [run.seed for run in asked] == [1, 1]
    assert counts == [(3, 4), (4, 4)]
    assert len(study.runs) == len(rows()) == 4


@pytest.mark.parametrize(
    "change",
    [
        {"gap": 0.01},
        {"time_limit": 5},
        {"tuning": Tuning(retention=0.5)},
        {"cases": [tiny_case(demand=(80, 140, 91))]},
    ],
)
def test_other_options_or_data_are_run_anew_beside_the_old_rows(change):
    pretend()
    study, asked = pretend(**change)
    assert (len(asked), len(study.runs), len(rows())) == (2, 2, 4)


def test_an_edited_strategy_is_run_again():
    pretend(["price", "mine.py:idle"])
    Path("mine.py").write_text("def idle(evidence):\n    return ()\n")
    _, asked = pretend(["price", "mine.py:idle"])
    assert [run.cuts for run in asked] == ["mine.py:idle"]


def test_a_run_is_solved_with_the_tuning_asked_for():
    tuning = Tuning(merging=False, retention=1e-05, seed=4, node_limit=9, check_cuts=True)
    _, asked = pretend(["price"], tuning=tuning, seeds=2)
    assert [tuning_of(run) for run in asked] == [tuning, replace(tuning, seed=5)]


def test_names_stay_text_and_distinct_and_survive_the_file():
    cases = [tiny_case(name="=1+1"), tiny_case(name="=1+1"), tiny_case((80,), name="=1+1")]
    first, _ = pretend(["price"], cases)
    assert [row["case"] for row in rows()] == ["'=1+1", "'=1+1 (2)"]
    assert pretend(["price"], cases) == (first, [])


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: "name,p_min\nG1,5\n", "not a study"),
        (lambda text: text.replace("\n2,", "\n3,"), "newer than this release"),
        (lambda text: text.replace("\n2,", "\n1,"), "the columns are not those of a study"),
        (lambda text: text[:-30], "line 3"),
        (lambda text: text.replace(",300,", ",long,"), "line 2"),
    ],
)
def test_a_file_that_cannot_be_resumed_is_refused_and_kept(damage, message):
    pretend()
    damaged = damage(Path("study.csv").read_text())
    Path("study.csv").write_text(damaged)
    with pytest.raises(InputError, match=message):
        pretend()
    assert Path("study.csv").read_text() == damaged


def test_code_that_cannot_travel_is_refused_with_the_remedies(monkeypatch):
    monkeypatch.setitem(sys.modules, "cloudpickle", None)
    with pytest.raises(InputError, match=r"needs cloudpickle.*save the strategy in a file"):
        pretend([lambda evidence: []])


class Groups:
    def __init__(self, k=1):
        self.k = k

    def __call__(self, evidence):
        return []


def test_objects_are_told_apart_by_their_settings_and_resume():
    cuts = [
        Groups(1),
        Groups(2),
        Groups(2),
        Groups([1]),
        Groups([2]),
        load_strategy("mine.py:idle"),
    ]
    study, _ = pretend(cuts)
    labels = ["Groups(k=1)", "Groups(k=2)", "Groups()", "Groups() (2)", "mine.py:idle"]
    assert [run.cuts for run in study.runs] == labels
    assert pretend(cuts) == (study, [])
    pretend({"mine": Groups(1)})
    assert [run.cuts for run in pretend({"mine": Groups(2)})[1]] == ["mine"]


def test_an_object_of_the_main_program_runs_on_a_case_with_scenarios():
    pytest.importorskip("cloudpickle")
    script = {"__name__": "__main__"}
    exec("def own(e):\n    return e.cuts(e.dispatch.multipliers)", script)
    scenarios = [
        Scenario(name, 0.5, demand=(80, peak, 90)) for name, peak in [("a", 120), ("b", 140)]
    ]
    (run,) = compare([replace(tiny_case(), scenarios=scenarios)], [script["own"]]).runs
    assert (run.cuts, run.status, run.error) == ("own", "optimal", "")
    assert run.cuts_kept > 0
    assert run.bound_source in ("root", "tree")


def test_sweeps_try_each_parameter_with_each_policy():
    policies = [Policies(), Policies(branch="strong(candidates={2, 3})", keep="keep-all")]
    study, _ = pretend([f"{__name__}:Groups(k={{1, 2}})"], policies=policies)
    assert [run.label.removeprefix(f"{__name__}:") for run in study.runs] == [
        f"Groups(k={k}){chosen}"
        for k in (1, 2)
        for chosen in ("", *(f" keep=keep-all branch=strong(candidates={n})" for n in (2, 3)))
    ]
    assert pretend([f"{__name__}:Groups(k=1)"], policies=policies)[1] == []


def test_a_bad_policy_is_refused_before_any_run():
    with pytest.raises(InputError, match="share must be a number from 0 to 1, not 2"):
        pretend(policies=Policies(stabilise="level(share={0.5, 2})"))
    assert not Path("study.csv").exists()


def test_a_file_of_the_first_release_resumes_and_grows_as_version_2():
    shutil.copy(STORED / "study-v1.csv", "study.csv")
    study, asked = pretend(cases=["kazarlis-10"])
    assert [run.cuts for run in asked] == ["classical"]
    assert study.runs[0].objective == pytest.approx(563_937.6875)
    assert [(row["format_version"], row["bound_source"]) for row in rows()] == [("2", "")] * 2
