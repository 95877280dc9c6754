from dataclasses import replace

import pytest

from benchmarks import certified_race
from benchmarks.harness import Timed
from benchmarks.soak import __main__ as command
from benchmarks.soak import cases, run
from benchmarks.soak.cases import EVERYDAY, MID, SMALL, draw_trial
from benchmarks.soak.everyday import everyday_case, everyday_shape
from benchmarks.soak.features import ALL_FEATURES, FEATURES, SCENARIO_FEATURES, features_of
from benchmarks.standing import Finish, Standing
from tests.support.cases.small import small_case
from tests.support.effort import scaled
from tests.support.faults import certified_solve
from ucbenders import load_case, solve

RUNAWAY_LINE_DUALS = (1148, 1686)
"""Their line duals overflow unless the growth of their steps has a limit."""

SAME_BOUND_TWICE = 81
"""Two LPs at its root have one bound but other reduced costs, and each fixing needs its own."""


@pytest.fixture
def tiny_everyday_cases(monkeypatch):
    monkeypatch.setattr(cases, "everyday_case", lambda seed: small_case("small-01"))


@pytest.mark.parametrize("seed", [*range(scaled(12)), SAME_BOUND_TWICE, *RUNAWAY_LINE_DUALS])
def test_a_small_case_has_no_fault(seed):
    assert run.run_seed(SMALL, seed).faults == []


@pytest.mark.parametrize("seed", range(scaled(2)))
def test_a_mid_size_case_has_no_fault(seed):
    assert run.run_seed(MID, seed).faults == []


def test_the_cases_have_every_feature_and_keep_to_their_size():
    cases = [draw_trial(SMALL, seed).case for seed in range(60)]
    assert {name for case in cases for name in features_of(case)} == FEATURES.keys()
    assert {len(case.units) for case in cases} == {6, 7, 8}


def test_cases_with_scenarios_override_everything_that_they_can():
    cases = [draw_trial(replace(SMALL, scenarios=True), seed).case for seed in range(8)]
    assert all(case.scenarios for case in cases)
    assert {name for case in cases for name in features_of(case)} >= SCENARIO_FEATURES.keys()


def test_a_few_cases_with_scenarios_have_no_fault(results):
    assert command.main(["--scenarios", "--small", "3", "--mid", "0"]) == 0


def test_a_few_cases_with_stores_links_or_constraints_have_no_fault(results):
    assert command.main(["--side", "--small", "1", "--mid", "0"]) == 0


def test_one_seed_is_repeated_and_saved(tmp_path, capsys):
    path = tmp_path / "case.json"
    assert command.main(["--seed", "0", "--save", str(path)]) == 0
    assert load_case(path) == draw_trial(SMALL, 0).case
    assert "no fault" in capsys.readouterr().out


def test_a_wrong_bound_fails_the_run_and_names_its_seed(monkeypatch, results, capsys):
    def overclaiming(case, **options):
        result, verdict = certified_solve(case, **options)
        return replace(result, lower_bound=1e30), verdict

    monkeypatch.setattr(run, "certified_solve", overclaiming)
    assert command.main(["--small", "1", "--mid", "0"]) == 1
    assert "--size small --seed 0: bound too high" in capsys.readouterr().out


def test_an_exception_is_a_fault(monkeypatch):
    monkeypatch.setattr(run, "certified_solve", lambda case, **options: 1 / 0)
    (fault,) = run.run_seed(SMALL, 0).faults
    assert fault.startswith("exception: ZeroDivisionError")


def test_only_the_default_run_writes_the_page(monkeypatch, results, tiny_everyday_cases):
    monkeypatch.setattr(command, "FULL_RUN", {"small": 4, "mid": 0, "everyday": 1})
    command.main(["--small", "1"])
    assert list(results.iterdir()) == []
    assert command.main([]) == 0
    page = (results / "soak.md").read_text(encoding="utf-8")
    assert "| Cases | 4 | 0 | 1 |" in page
    assert "| **With a fault** | 0 | 0 | 0 |" in page
    assert "| Done | 1 | 1 |" in page


def test_the_default_run_draws_every_feature_at_the_small_size(monkeypatch, results):
    def only_drawn(trial, size, seed):
        return run.Outcome(size, seed, [], features_of(trial.case))

    monkeypatch.setattr(run, "run_trial", only_drawn)
    monkeypatch.setattr(command, "FULL_RUN", {"small": 120, "mid": 0, "everyday": 0})
    assert command.main([]) == 0
    page = (results / "soak.md").read_text(encoding="utf-8")
    assert [name for name in ALL_FEATURES if f"| {name} | 0 |" in page] == []
    assert all(f"| {name} |" in page for name in ALL_FEATURES)


def test_another_run_is_published_on_request_with_its_command(results):
    command.main(["--small", "1", "--publish"])
    assert "soak --small 1 --publish`" in (results / "soak.md").read_text(encoding="utf-8")


def test_a_fault_names_the_flags_that_repeat_its_case(monkeypatch, results, capsys):
    monkeypatch.setattr(run, "certified_solve", lambda case, **options: 1 / 0)
    command.main(["--small", "1", "--first-seed", "5"])
    assert "--scenarios --side --size small --seed 5: exception" in capsys.readouterr().out


def test_the_published_everyday_cases_have_every_feature_and_keep_to_their_size():
    drawn = [everyday_case(seed) for seed in range(command.FULL_RUN["everyday"])]
    assert {name for case in drawn for name in features_of(case)} == ALL_FEATURES.keys()
    for seed, case in enumerate(drawn):
        shape = everyday_shape(seed)
        assert (len(case.units), case.periods) == (shape.units, shape.periods)
        assert 30 <= shape.units <= 70
        assert 24 <= shape.periods <= 168


def test_an_everyday_seed_is_repeated_and_saved(monkeypatch, tmp_path):
    asked, path = [], tmp_path / "case.json"

    def not_run(trial, size, seed):
        asked.append(trial.options)
        return run.Outcome(size, seed, [])

    monkeypatch.setattr(command, "run_trial", not_run)
    command.main(["--size", "everyday", "--seed", "1", "--time-limit", "7", "--save", str(path)])
    assert load_case(path) == everyday_case(1)
    assert asked == [{"gap": 1e-3, "time_limit": 7}]


def test_an_everyday_bound_is_held_to_the_cost_that_highs_found(monkeypatch, tiny_everyday_cases):
    def overclaiming(case, **options):
        result = solve(case, **options)
        return Timed(replace(result, lower_bound=1.01 * result.objective), 1, 0)

    monkeypatch.setattr(certified_race, "run_ours", overclaiming)
    faults = run.run_seed(EVERYDAY, 0).faults
    assert any("not verified" in fault for fault in faults)
    assert any(fault.startswith("bound too high") for fault in faults)


def test_a_cliff_is_reported_but_is_no_fault(monkeypatch, results, capsys):
    standing = Standing(Finish(20.0, False, 0.02), Finish(4.0, True, 0.001))
    monkeypatch.setattr(
        command, "run_seed", lambda size, seed: run.Outcome(size, seed, [], standing=standing)
    )
    assert command.main(["--everyday", "1"]) == 0
    printed = capsys.readouterr().out
    assert "--size everyday --seed 0: a cliff: ours 2% after 20.0 s, HiGHS 0.1% in 4.0 s" in printed
    assert f"| {everyday_shape(0)} | 0 | over 20.0 | 2% | 4.0 | 0.1% |" in printed
