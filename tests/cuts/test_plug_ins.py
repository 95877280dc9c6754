"""A user's strategy: how it is found, and what the engine does with its cuts."""

import math
import sys
from dataclasses import replace

import numpy as np
import pytest

from tests.support.solving import certified, dear, proven, unit
from ucbenders import Callbacks, Case, InputError, Status, Tuning, solve, verify
from ucbenders.cuts import Cut, InvalidCutError, load_strategy, strategy_names

# Period 1 is cheapest from `dear` alone, period 2 from one twin and period 3 from both.
TWINS = [unit(name, 10, p_min=10, fixed=1000) for name in ("one", "other")]
CASE, OPTIMUM = Case([*TWINS, dear()], [20, 80, 180]), 50 * 20 + 1800 + 3800

SOURCE = '''
class Mine:
    """The dispatch's own cuts."""

    def __call__(self, evidence):
        return evidence.cuts(evidence.dispatch.multipliers)
'''


def plain(evidence):
    return evidence.cuts(evidence.dispatch.multipliers)


def assert_does_the_work(cuts, name):
    result = proven(CASE, cuts=cuts)
    assert result.objective == pytest.approx(OPTIMUM)
    assert result.options["cuts"] == name
    assert result.statistics["cuts_kept"] > 0 == result.statistics["fallback_cuts"]


def test_a_function_is_a_strategy():
    assert_does_the_work(plain, "plain")


def test_strategies_combine_by_name_or_in_a_list():
    assert_does_the_work("conflict + per-period", "conflict+per-period")
    assert_does_the_work(["conflict", plain], "conflict+plain")


def test_a_strategy_loads_from_a_file(tmp_path):
    (tmp_path / "mine.py").write_text(SOURCE)
    spec = f"{tmp_path / 'mine.py'}:Mine"
    assert_does_the_work(spec, spec)


def test_a_file_whose_path_holds_a_plus_sign_loads(tmp_path):
    (tmp_path / "c++").mkdir()
    (tmp_path / "c++" / "mine.py").write_text(SOURCE)
    spec = f"{tmp_path / 'c++' / 'mine.py'}:Mine"
    assert_does_the_work(spec, spec)


def test_another_package_registers_strategies_by_entry_point(tmp_path, monkeypatch):
    (tmp_path / "their_cuts.py").write_text(SOURCE)
    info = tmp_path / "their_cuts-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: their-cuts\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        "[ucbenders.strategies]\ntheirs = their_cuts:Mine\nbroken = their_cuts:Missing\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert {"theirs", "price"} <= set(strategy_names())
    assert_does_the_work("theirs", "theirs")
    with pytest.raises(InputError, match=r"'broken'.*fails to load"):
        load_strategy("broken")
    del sys.modules["their_cuts"]


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("prise", "Did you mean 'price'"),
        ("mine.py", "say which strategy"),
        ("mine.py:Other", "defines no 'Other'"),
        ("absent.py:Mine", "no such strategy file"),
        ("broken.py:Mine", "fails to load: SyntaxError"),
        ([], "no cut strategy"),
        (3, "cannot be called"),
    ],
)
def test_a_strategy_that_cannot_be_loaded_is_refused_with_the_cause(
    spec, cause, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(SOURCE)
    (tmp_path / "broken.py").write_text("class Mine(")
    with pytest.raises(InputError, match=cause):
        load_strategy(spec)


def test_a_strategy_that_does_not_apply_says_so_before_the_solve():
    class Choosy:
        __call__ = staticmethod(plain)

        def why_not(self, case):
            return f"it has {case.periods} periods"

    rounds = []
    with pytest.raises(InputError, match=r"Choosy does not apply.*it has 3 periods"):
        solve(CASE, cuts=Choosy, callbacks=Callbacks(on_round=rounds.append))
    assert not rounds


@pytest.mark.parametrize(("merging", "counts"), [(True, (2, 1)), (False, (1, 1, 1))])
def test_a_strategy_can_keep_identical_units_apart(merging, counts):
    seen = set()

    def watch(evidence):
        seen.add(tuple(evidence.count))
        return plain(evidence)

    watch.merging = merging
    solve(CASE, cuts=watch)
    assert seen == {counts}


@pytest.mark.parametrize("method", ["auto", "classic"])
def test_the_engine_makes_up_for_a_strategy_that_makes_no_cuts(method):
    result = proven(CASE, cuts=lambda evidence: [], method=method)
    assert result.objective == pytest.approx(OPTIMUM)
    assert result.statistics["fallback_cuts"] > 0


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        (["a cut"], "must return cuts, not str"),
        ([Cut(periods=range(4), constant=0, on=np.zeros((2, 4)))], "periods must be a range"),
        ([Cut(periods=[1, 0], constant=0, on=np.zeros((2, 1)))], "periods must be a range"),
        ([Cut(periods=range(1), constant=0, on=np.zeros(2))], r"`on` must have shape \(2, 1\)"),
        ([Cut(periods=range(1), constant=math.nan, on=np.zeros((2, 1)))], "not finite"),
        ([Cut(periods=range(1), constant=None, on=np.zeros((2, 1)))], "constant|number"),
        ([Cut(periods=range(1), constant=0, on=np.zeros((2, 1)), multipliers=[9])], "ultipliers"),
        (Cut(periods=range(1), constant=0, on=np.zeros((2, 1))), "cuts"),
    ],
)
def test_a_malformed_cut_is_refused_with_the_cause(returned, cause):
    with pytest.raises(InvalidCutError, match=cause):
        solve(CASE, cuts=lambda evidence: returned)


def overpriced(evidence):
    return [replace(cut, constant=cut.constant + 500) for cut in plain(evidence)]


@pytest.mark.parametrize("method", ["auto", "classic"])
def test_checking_cuts_catches_a_wrong_one_during_a_solve(method):
    with pytest.raises(InvalidCutError, match=r"periods \d to \d"):
        solve(CASE, cuts=overpriced, method=method, tuning=Tuning(check_cuts=True))


def test_a_wrong_cut_never_gets_a_wrong_bound_certified():
    def keeps_the_twins_on(evidence):
        on = np.array([[-1.0], [0.0]])
        return [*plain(evidence), Cut(periods=range(1), constant=2, on=on, feasibility=True)]

    result, certificate = certified(CASE, cuts=keeps_the_twins_on, tuning=Tuning(heuristics=False))
    verdict = verify(CASE, result, certificate)
    assert verdict.proven_bound <= OPTIMUM
    assert verdict.holds == (result.lower_bound <= OPTIMUM)


def test_a_valid_cut_without_multipliers_is_reported_and_not_assumed():
    def secretive(evidence):
        return [replace(cut, multipliers=None) for cut in plain(evidence)]

    result, certificate = certified(CASE, cuts=secretive, gap=1e-7)
    assert (result.status, result.objective) == (Status.OPTIMAL, pytest.approx(OPTIMUM))
    verdict = verify(CASE, result, certificate)
    assert verdict.failed_step == "bound"
    assert "could not be derived again" in verdict.message
    assert verdict.proven_bound < OPTIMUM - 1
