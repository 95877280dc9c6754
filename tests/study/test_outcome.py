import math
from dataclasses import replace
from pathlib import Path

import pytest

from tests.support.cases.tiny import tiny_case
from ucbenders import Result, Status, StopReason, Tuning
from ucbenders.model.result import Bounds
from ucbenders.study import Study
from ucbenders.study.measures import shifted_geometric_mean, time_ratios
from ucbenders.study.plan import plan_runs
from ucbenders.study.run import with_result


@pytest.fixture
def asked():
    return plan_runs([tiny_case()], ["price"], "auto", 1e-3, 15, Tuning(), 1).runs[0]


@pytest.fixture
def study(asked):
    def run(case, cuts, seconds, nodes, status="optimal", gap=0.0):
        bounds = {"lower_bound": 100 * (1 - gap), "objective": 100.0, "gap": gap}
        outcome = {"status": status, "seconds": seconds, "nodes": nodes, **bounds}
        return replace(asked, case=case, cuts=cuts, history=((0.1, 50.0, None),), **outcome)

    return Study(
        [
            run("easy", "quick", 1.0, 5),
            run("easy", "slow", 3.0, 40),
            run("hard $^$", "quick", 7.0, 1000),
            run("hard $^$", "slow", 15.2, 70, "feasible", 0.02),
            replace(asked, case="easy", cuts="broken", status="crashed", error="no luck"),
        ]
    )


def test_the_shifted_geometric_mean_matches_its_formula():
    assert shifted_geometric_mean([0, 30, 10], 10) == pytest.approx(10)
    assert shifted_geometric_mean([], 10) is None


def test_the_summary_charges_the_limit_and_counts_nodes_only_where_all_solved(study):
    rows = {line.split()[0]: line.split()[1:] for line in str(study).splitlines() if line}
    assert rows["quick"][:4] == ["2/2", "0", "3.00", "5.0"]
    assert rows["slow"][:4] == ["1/2", "0", "7.00", "40.0"]
    assert rows["slow"][-1] == "2.0000%"
    assert rows["broken"][:4] == ["0/1", "1", "15.00", "-"]
    assert "easy, broken, seed 0: crashed: no luck" in str(study)


def test_the_profile_measures_against_the_fastest_on_each_instance(study):
    assert time_ratios(study.runs) == {"quick": [1, 1], "slow": [3, math.inf], "broken": [math.inf]}


def test_a_long_history_is_thinned_but_keeps_its_ends(asked):
    history = [Bounds(float(step), float(step), None, "tree") for step in range(5000)]
    result = Result(status=Status.UNKNOWN, stop_reason=StopReason.TIME_LIMIT, history=history)
    kept = with_result(asked, result).history
    assert len(kept) <= 100
    assert (kept[0][0], kept[-1][0]) == (0, 4999)


@pytest.mark.parametrize("plot", [Study.plot_convergence, Study.plot_profile])
def test_plots_name_every_strategy_even_if_no_run_gave_a_result(study, plot):
    pytest.importorskip("matplotlib")
    for shown in (study, Study(study.runs[-1:])):
        plot(shown, "plot.svg")
        assert all(run.cuts in Path("plot.svg").read_text() for run in shown.runs)


def test_a_strategy_that_was_never_asked_earns_nothing(study, asked):
    outcome = {"status": "optimal", "seconds": 0.01, "rounds": 0, "bound_source": "prices"}
    free = [replace(asked, case="free", cuts=cuts, **outcome) for cuts in ("slow", "broken")]
    both = Study([*study.runs, *free])
    assert str(both).split("\n\n")[1] == str(study).split("\n\n")[1]
    assert time_ratios(both.runs) == time_ratios(study.runs)
    assert "Not scored: 1 instance" in str(both)
    assert "bound: Lagrangian phase (strategy never asked)" in str(free[0])
    assert "slow 0/0 0 - -" in " ".join(str(Study(free)).split())


def test_the_summary_says_what_gave_each_bound(asked):
    run = replace(asked, status="optimal", rounds=3, bound_source="tree")
    runs = [run, replace(run, seed=1), replace(run, seed=2, bound_source="root", unproven_cuts=4)]
    assert [" ".join(line.split()) for line in str(Study(runs)).splitlines()[-2:]] == [
        "tiny price tree 2",
        "tiny price root (rests on unproven cuts) 1",
    ]


def test_a_profile_of_unasked_strategies_says_why_it_is_empty(asked):
    pytest.importorskip("matplotlib")
    Study([replace(asked, status="optimal", seconds=1.0, rounds=0)]).plot_profile("plot.svg")
    assert "never asked" in Path("plot.svg").read_text()
