import json
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from benchmarks import certified_race, harness, stored_peer
from benchmarks.cliffs import __main__ as command
from benchmarks.cliffs import tasks
from benchmarks.cliffs.tasks import Target, Task
from benchmarks.standing import Finish, Standing, summary_rows
from ucbenders import Case, QuadraticCost, Unit, save_case, solve

UNITS = [Unit("a", 10, 100, QuadraticCost(0, 10))]

REFERENCE = """\
case,best_cost,highs_bound,highs_cpu,highs_gap_percent
easy,500,499.9,20.5,0.36
short,infeasible,,0.03,0.00
"""


@pytest.fixture
def shapes(monkeypatch, tmp_path):
    """Two tiny shapes, with nothing stored. Our solves stay in this process."""
    folder = tmp_path / "shapes"
    folder.mkdir()
    (folder / "reference.csv").write_text(REFERENCE)
    save_case(Case(UNITS, [50]), folder / "easy.json.gz")
    save_case(Case(UNITS, [150]), folder / "short.json.gz")
    (tmp_path / "highs.json").write_text("{}")
    monkeypatch.setenv("UCBENDERS_CASES", str(tmp_path))
    monkeypatch.setattr(stored_peer, "PATH", tmp_path / "highs.json")
    monkeypatch.setattr(
        certified_race, "run_ours", lambda case, **asked: harness.Timed(solve(case, **asked), 1, 0)
    )
    return folder


def test_with_nothing_stored_the_page_says_that_it_quotes_the_reference(shapes, results):
    command.main(["shapes", "--stored"])
    page = (results / "shapes.md").read_text(encoding="utf-8")
    assert "`python -m benchmarks.cliffs shapes --stored`" in page
    assert "| over 20.5 | 0.36% | `shapes/reference.csv` |" in page
    assert "| Done | 2 | 1 |" in page
    assert "| None far behind | yes |" in page


def test_chosen_cases_write_no_page_but_store_the_run_of_highs(shapes, results, capsys):
    command.main(["--only", "easy"])
    assert list(results.iterdir()) == []
    capsys.readouterr()
    command.main(["--only", "easy", "--stored"])
    (row,) = [line for line in capsys.readouterr().out.splitlines() if line.startswith("| easy")]
    assert stored_peer.stored_time("easy tight 0.001 in 20 s").date in row


def test_a_cliff_is_held_to_its_target(shapes, results, monkeypatch):
    listed = [Task("shapes/easy.json.gz", 0.03, 60, peer=None)]
    monkeypatch.setitem(
        command.FAMILIES, "cliffs", replace(command.FAMILIES["cliffs"], tasks=lambda: listed)
    )
    command.main(["cliffs"])
    assert "| not run |  |  | the gap | yes |" in (results / "cliffs.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("known", "changed", "complaint"),
    [
        ("500,499.9", "600,501", "below the reference bound"),
        ("500,499.9", "499,400", "above the reference cost"),
        ("500,499.9", "infeasible,", "below the reference bound"),
        ("infeasible,", "900,800", "called infeasible"),
    ],
)
def test_a_contradicted_reference_stops_the_run(shapes, results, known, changed, complaint):
    (shapes / "reference.csv").write_text(REFERENCE.replace(known, changed))
    with pytest.raises(SystemExit, match=complaint):
        command.main(["shapes", "--stored"])
    assert list(results.iterdir()) == []


def test_an_unknown_case_is_refused(shapes, capsys):
    with pytest.raises(SystemExit):
        command.main(["shapes", "--only", "grid-lp"])
    assert "no case grid-lp: choose from easy, short" in capsys.readouterr().err


def test_times_that_are_stored_at_once_are_all_kept(shapes):
    time, keys = stored_peer.PeerTime(1.0, True, 1, 0.0, "2030-01-01"), list(map(str, range(40)))
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda key: stored_peer.store_time(key, time), keys))
    assert json.loads(stored_peer.PATH.read_text()).keys() == set(keys)


def test_every_listed_case_is_among_the_files(outside_cases):
    listed = tasks.shapes() + tasks.cliffs()
    assert [task.file for task in listed if not (outside_cases / task.file).exists()] == []
    assert all(task.bound <= task.cost for task in listed)


def done(seconds):
    return Finish(seconds, True, 0.001)


def stopped(gap):
    return Finish(20, False, gap)


@pytest.mark.parametrize(
    ("ours", "highs", "is_far_behind", "is_cliff"),
    [
        (done(1.9), done(0.1), False, False),
        (done(2.1), done(0.1), True, True),
        (done(14), done(5), False, False),
        (done(16), done(5), True, True),
        (stopped(0.002), done(19), False, False),
        (stopped(0.004), done(19), True, True),
        (stopped(0.05), stopped(0.04), False, True),
        (stopped(math.inf), stopped(0.9), True, True),
        (stopped(math.inf), stopped(math.inf), False, True),
    ],
)
def test_a_cliff_is_far_behind_highs_or_wide_open(ours, highs, is_far_behind, is_cliff):
    standing = Standing(ours, highs)
    assert (standing.is_far_behind, standing.is_cliff) == (is_far_behind, is_cliff)


def test_the_summary_counts_a_missing_gap_as_the_widest():
    ours = [done(1), stopped(0.02), stopped(math.inf)]
    rows = summary_rows([Standing(each, stopped(0.01)) for each in ours])
    assert [row[1:] for row in rows] == [[3, 3], [1, 0], ["2%", "1%"], [1, 0], [1, 1]]


@pytest.mark.parametrize(
    ("target", "ours", "highs", "is_met"),
    [
        (Target.PACE, done(1.9), done(0.3), True),
        (Target.PACE, done(7), done(3), False),
        (Target.PACE, done(50), stopped(0.01), True),
        (Target.LEVEL, stopped(0.05), stopped(0.07), True),
        (Target.LEVEL, stopped(math.inf), stopped(math.inf), False),
        (Target.GAP, stopped(0.05), stopped(0.07), False),
        (Target.GAP, done(59), None, True),
        (Target.GAP, done(70), None, False),
    ],
)
def test_a_target_is_met_beside_highs(target, ours, highs, is_met):
    assert Task("case.json", 0.03, 60, target).is_met(ours, highs) == is_met


@pytest.mark.parametrize(
    ("ours", "missed"),
    [
        ([done(1), done(1), stopped(0.02)], []),
        ([done(1), stopped(0.0012), stopped(0.02)], ["Half of them done"]),
        ([done(1), stopped(0.02)], ["A median gap of 0.15%"]),
        ([done(1), done(1), stopped(0.04)], ["None above 3%"]),
        ([done(1), done(1), stopped(math.inf)], ["None above 3%", "None far behind"]),
    ],
)
def test_the_shapes_are_held_to_their_targets_as_a_whole(ours, missed):
    targets = tasks.shape_targets([Standing(each, stopped(0.02)) for each in ours])
    assert [name for name, is_met in targets.items() if not is_met] == missed
