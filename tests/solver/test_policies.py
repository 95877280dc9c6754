"""Whatever the policies do, a solve proves the optimum; and it says what it did not test."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.support.solving import dear, proven, unit
from ucbenders import (
    Case,
    InputError,
    Policies,
    QuadraticCost,
    Scenario,
    Tuning,
    Unit,
    load_case,
    load_result,
    save_result,
    solve,
    solve_rolling,
)
from ucbenders.cli.main import main
from ucbenders.study import compare
from ucbenders.testing import enumerate_optimum

UNITS = [
    Unit("coal", 40, 120, QuadraticCost(400, 10, 0.03), min_up=2, ramp_up=50, ramp_down=50),
    Unit("gas", 30, 90, QuadraticCost(350, 13, 0.05)),
    Unit("oil", 10, 70, QuadraticCost(120, 19, 0.04)),
]
CASE = Case(UNITS, [75, 165, 125])
PLAIN = Tuning(retention="none", root_prices=False, heuristics=False)


@pytest.fixture(scope="module")
def optimum():
    return enumerate_optimum(CASE)


def anywhere(situation):
    return np.random.default_rng(situation.round).uniform(-1, 2, situation.point.shape)


def drop_all(pool):
    return np.zeros_like(pool.in_lp)


def worst(open_nodes):
    return max(open_nodes.nodes, key=lambda node: node.bound)


PERVERSE = Policies(stabilise=anywhere, keep=drop_all, branch=lambda _: 0, next_node=worst)


@pytest.mark.parametrize(
    ("method", "policies"),
    [
        ("auto", Policies("keep-all", "in-out", "strong", "depth-first")),
        ("classic", Policies("drop-idle(solves=2)", "trust-region")),
        ("auto", Policies(None, "level(steps=2)", "most-fractional", "best-bound")),
        ("auto", PERVERSE),
        ("classic", PERVERSE),
        ("auto", Policies(stabilise=lambda situation: 0 * situation.point)),
    ],
)
def test_any_policies_prove_the_optimum(policies, method, optimum):
    result = proven(CASE, gap=1e-5, method=method, policies=policies, tuning=PLAIN)
    assert result.objective == pytest.approx(optimum, rel=1e-5)
    assert result.lower_bound <= optimum + 1e-6


@pytest.mark.parametrize(
    ("method", "policies"),
    [
        ("auto", Policies(stabilise="level")),
        ("auto", Policies(stabilise="trust-region")),
        ("classic", Policies(stabilise="in-out")),
        ("auto", PERVERSE),
    ],
)
def test_policies_go_with_scenarios(method, policies):
    demands = {"low": [70, 150, 110], "high": [80, 175, 130]}
    case = replace(CASE, scenarios=[Scenario(name, 0.5, demand=d) for name, d in demands.items()])
    result = proven(case, gap=1e-5, method=method, policies=policies, tuning=PLAIN)
    assert result.objective == pytest.approx(enumerate_optimum(case), rel=1e-5)


def test_the_strategy_is_asked_where_the_policy_says_and_then_at_the_masters_point():
    asked = []

    def silent(evidence):
        asked[-1].append(evidence.point.on)
        return []

    def all_on(situation):
        asked.append([situation.point[0]])
        return np.ones_like(situation.point)

    solve(
        Case(UNITS, [85, 165, 125]), cuts=silent, policies=Policies(stabilise=all_on), tuning=PLAIN
    )
    own, first, second = asked[0]
    assert (first == 1).all()
    assert (second == own).all()


def test_naming_the_defaults_changes_nothing():
    def counts(policies):
        result = solve(CASE, gap=1e-6, policies=policies, tuning=PLAIN)
        return result.lower_bound, result.statistics["nodes"], result.statistics["rounds"]

    assert counts(Policies("drop-idle", "none", "pseudo-cost", "plunging")) == counts(None)


def test_policies_see_what_the_variables_and_rows_stand_for():
    labels, cuts = [], set()

    def branch(candidates):
        labels.extend(candidates.labels)
        return 0

    def keep(pool):
        cuts.update(filter(None, pool.cuts))
        return pool.in_lp

    tuning = replace(PLAIN, node_limit=2)
    policies = Policies(keep=keep, branch=branch)
    case = load_case("kazarlis-20")
    result = solve(case, gap=1e-6, policies=policies, tuning=tuning)
    assert len(cuts) >= result.statistics["cuts_kept"] > 0
    assert {name for label in labels for name in label.units} <= {each.name for each in case.units}
    assert "on" in {label.kind for label in labels}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--stabilise mine.py:nothing", "policy mine.py:nothing must give finite counts of shape"),
        ("--keep mine.py:nothing", "must give one boolean for each"),
        ("--keep mine.py:fail", "mine.py, line 2: the policy raised KeyError"),
        ("--next-node depth", "unknown next_node policy 'depth'"),
        ("--branch strong(candidates=0)", "candidates must be a number of at least 1"),
        ("--branch mine.py:fail --output mine.py", "mine.py"),
    ],
)
def test_the_command_names_a_bad_policy(flags, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text("def nothing(shown): pass\ndef fail(shown): return {}[0]\n")
    assert main(["solve", "kazarlis-10", "--quiet", *flags.split()]) == 2
    assert message in capsys.readouterr().err


def test_policies_must_be_given_as_such():
    with pytest.raises(InputError, match=r"as Policies\(...\)"):
        solve(CASE, policies="level")


def test_a_study_runs_with_its_policies(tmp_path):
    (tmp_path / "mine.py").write_text("def nothing(shown): pass\n")
    policies = Policies(stabilise=f"{tmp_path}/mine.py:nothing")
    (run,) = compare([CASE], policies=policies, tuning=PLAIN).runs
    assert "must give finite counts" in run.error


def test_a_result_says_when_its_strategy_was_never_asked():
    def broken(evidence):
        raise RuntimeError

    result = solve(CASE, cuts=broken, time_limit=0)
    assert "broken: never asked" in str(result)
    assert "broken was never asked" in result.notes[-1]
    assert "never asked" not in str(solve(CASE, cuts="price", tuning=PLAIN))


def test_a_rolling_horizon_and_a_quiet_command_say_so_too(capsys):
    rolled = solve_rolling(CASE, window=2, cuts="classical", gap=0.5)
    assert "classical was never asked" in rolled.notes[-1]
    main(["solve", "kazarlis-10", "--quiet", "--cuts", "classical", "--time-limit", "1e-9"])
    assert "classical was never asked" in capsys.readouterr().err


def test_a_result_says_when_its_bound_rests_on_unproven_cuts(tmp_path):
    def secretive(evidence):
        cuts = evidence.cuts(evidence.dispatch.multipliers)
        return [replace(cut, multipliers=None) for cut in cuts]

    case = Case([unit("cheap", 10, p_min=10, fixed=1000), dear()], [20, 80, 180])
    result = solve(case, cuts=secretive)
    assert result.unproven_cuts > 0 == solve(case).unproven_cuts
    assert "secretive: the bound rests on" in str(result)
    assert "that no multipliers prove" in result.notes[-1]
    save_result(result, tmp_path / "result.json")
    assert load_result(tmp_path / "result.json").unproven_cuts == result.unproven_cuts
