"""A rolling horizon keeps its finished windows on disk, and goes on from them."""

from dataclasses import replace
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.solving import unit
from ucbenders import (
    Callbacks,
    Case,
    InputError,
    Status,
    load_result,
    save_result,
    solve,
    solve_rolling,
    verify,
)
from ucbenders.solver import rolling
from ucbenders.testing import systems

MYOPIC = Case(
    [unit("base", 10, fixed=600, min_down=3, initial_status=5), unit("small", 20, p_max=20)],
    [80, 80, 80, 80, 10, 10, 80, 80],
)


def with_saves(case, path, **options):
    """Return the result of a rolling horizon, and all that its output held before the end."""
    saves = []

    def save(result, path):
        save_result(result, path)
        saves.append(load_result(path))

    with patch.object(rolling, "save_result", save), patch.object(rolling, "SAVING_SECONDS", 1e9):
        result = solve_rolling(case, output=path, **options)
    assert saves.pop().schedule == result.schedule
    return result, saves


@pytest.fixture
def saves(tmp_path):
    return with_saves(MYOPIC, tmp_path / "r.json", window=2)[1]


@settings(max_examples=25)
@given(data=st.data())
def test_a_horizon_that_is_resumed_is_checked_whole_and_priced(tmp_path_factory, data):
    features = {name: data.draw(st.booleans()) for name in ("storage", "constraints")}
    sizes = {"max_units": 2, "min_periods": 4, "max_periods": 5}
    case = data.draw(systems(infeasible=False, **sizes, **features))
    window = data.draw(st.integers(1, 3))
    options = {"window": window, "step": data.draw(st.integers(1, window)), "gap": 0.01}
    whole, saves = with_saves(case, tmp_path_factory.mktemp("roll") / "r.json", **options)
    resumed = solve_rolling(case, start=data.draw(st.sampled_from(saves or [whole])), **options)
    assert verify(case, resumed).holds
    for key in ("prices", "water_values", "constraint_prices"):
        shapes = [{k: len(v) for k, v in getattr(each, key).items()} for each in (resumed, whole)]
        assert shapes[0] == shapes[1]


def test_the_output_grows_by_a_window_at_a_time(saves):
    assert [len(each.commitment["base"]) for each in saves] == [2, 4, 6]
    assert all(each.status is Status.UNKNOWN and each.objective is None for each in saves)


def test_resuming_changes_nothing_and_backs_up_no_further_than_it_must(saves):
    whole, rounds = solve_rolling(MYOPIC, window=2), []
    watching = Callbacks(on_round=rounds.append)
    resumed = solve_rolling(MYOPIC, window=2, start=saves[-1], callbacks=watching)
    assert (resumed.schedule, resumed.prices) == (whole.schedule, whole.prices)
    assert {now.phase for now in rounds} == {"periods 7-8", "periods 5-8"}
    assert "resumed after period 4" in resumed.notes


def test_a_horizon_that_is_finished_or_not_begun_can_be_resumed_too():
    whole, unbegun = solve_rolling(MYOPIC, window=2), solve_rolling(MYOPIC, window=2, time_limit=0)
    assert unbegun.schedule is None
    for start in (whole, unbegun):
        assert solve_rolling(MYOPIC, window=2, start=start).schedule == whole.schedule


def test_a_resumed_horizon_with_no_time_keeps_what_it_was_given(saves):
    assert solve_rolling(MYOPIC, window=2, start=saves[1], time_limit=0).power == saves[1].power


def test_a_start_that_cannot_be_resumed_is_refused_with_its_cause(saves):
    first = saves[0]
    edited = replace(first.schedule, power={"base": (70, 80), "small": (0, 0)})
    for start, cause in [
        (solve(MYOPIC), "not the result of a rolling horizon"),
        (first.schedule, "not the result of a rolling horizon"),
        (replace(first, case_hash="other"), "not of this version"),
        (replace(first, schedule=edited), "cannot be resumed: .*period 1"),
        (replace(first, prices={}), "its prices of 'system' are not those of 2 periods"),
    ]:
        with pytest.raises(InputError, match=cause):
            solve_rolling(MYOPIC, window=2, start=start)


def test_an_output_that_fails_does_not_end_the_horizon(tmp_path, caplog):
    with patch.object(rolling, "save_result", side_effect=InputError("the disk is full")):
        assert solve_rolling(MYOPIC, window=2, output=tmp_path / "r.json").status is Status.FEASIBLE
    assert [record.levelname for record in caplog.records] == ["WARNING", "ERROR"]
