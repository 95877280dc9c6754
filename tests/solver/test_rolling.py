"""The rolling horizon: one checked schedule, and no bound that was not proven."""

from dataclasses import replace
from itertools import count

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.interruptions import interrupting
from tests.support.solving import dear, unit
from ucbenders import (
    Callbacks,
    Case,
    InputError,
    ReserveRule,
    StartupCost,
    Status,
    StopReason,
    evaluate,
    load_case,
    solve,
    solve_rolling,
    verify,
)
from ucbenders.solver import rolling
from ucbenders.testing import systems

MYOPIC = Case(
    [unit("base", 10, fixed=600, min_down=3, initial_status=5), unit("small", 20, p_max=20)],
    [10, 10, 80, 80],
)


@pytest.mark.parametrize("rule", ReserveRule)
@settings(max_examples=5)
@given(case=systems(min_units=2, min_periods=4, max_periods=6, infeasible=False), data=st.data())
def test_the_joined_schedule_passes_the_checker_and_claims_no_bound(rule, case, data):
    if case.reserve_rule is not rule:  # a priced shortfall keeps it feasible under any rule
        priced = [replace(reserve, shortfall_price=100) for reserve in case.reserves]
        case = replace(case, reserve_rule=rule, reserves=priced)
    window = data.draw(st.integers(1, 3))
    result = solve_rolling(case, window=window, step=data.draw(st.integers(1, window)))
    whole = solve(case)
    assert result.schedule is not None, result.notes
    assert verify(case, result).holds
    assert result.objective >= whole.lower_bound - 1e-6 * max(abs(whole.objective), 100)
    # Backing up may end in one window over the whole case, whose bound is then the case's.
    assert result.lower_bound in (None, whole.lower_bound)
    assert all(len(prices) == case.periods for prices in result.prices.values())


def test_windows_inherit_the_output_for_their_ramps():
    slow = unit("slow", 10, ramp_up=10, must_run=True, initial_status=1, initial_power=20)
    result = solve_rolling(Case([slow, dear()], [100] * 5), window=2)
    assert result.power["slow"] == pytest.approx([30, 40, 50, 60, 70])
    assert (result.status, result.lower_bound, result.gap) == (Status.FEASIBLE, None, None)


def test_windows_inherit_the_accumulated_time_off():
    steps = [StartupCost(1, 100), StartupCost(6, 900)]
    rested = unit("rested", 10, p_min=50, min_down=6, startup_costs=steps, initial_status=-2)
    result = solve_rolling(Case([rested, dear()], [60] * 6), window=1)
    assert result.commitment["rested"] == (0, 0, 0, 0, 1, 1)
    assert result.costs.startup == pytest.approx(900)


def test_a_window_that_stopped_a_needed_unit_is_solved_again():
    result = solve_rolling(MYOPIC, window=2)
    assert result.commitment["base"] == (1, 1, 1, 1)
    assert result.objective == pytest.approx(4 * 600 + 10 * 180)


def test_a_case_that_fails_in_a_late_window_is_proven_infeasible():
    result = solve_rolling(replace(MYOPIC, demand=[10, 10, 80, 121]), window=2)
    assert result.status is Status.INFEASIBLE
    assert "period 4" in result.explanation[0]


def test_one_window_over_the_whole_case_keeps_its_bound():
    assert solve_rolling(MYOPIC, window=9).lower_bound == pytest.approx(4200, rel=1e-3)


def test_progress_does_not_show_a_windows_bounds_as_the_cases():
    rounds = []
    solve_rolling(Case([dear()], [10] * 4), window=2, callbacks=Callbacks(on_round=rounds.append))
    assert {now.phase for now in rounds} == {"periods 1-2", "periods 3-4"}
    assert all(now.lower_bound is now.upper_bound is None for now in rounds)


@pytest.mark.parametrize(
    ("options", "cause"), [({"step": 3}, "step"), ({"certificate": "proof"}, "no bound to certify")]
)
def test_options_that_do_not_fit_a_rolling_horizon_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        solve_rolling(MYOPIC, window=2, **options)


RAMPING = Case([unit("slow", 10, ramp_up=10, must_run=True), dear()], [20, 40, 60, 80, 100, 120])


def assert_unfinished(result, periods):
    assert (result.status, result.stop_reason) == (Status.UNKNOWN, StopReason.INTERRUPTED)
    assert result.objective is result.costs is result.lower_bound is None
    assert result.power["slow"] == pytest.approx([20, 30, 40, 50, 60][:periods])
    assert len(result.prices["system"]) == periods
    assert f"after period {periods} of 6" in result.notes[0]
    assert not verify(RAMPING, result).holds


@pytest.mark.parametrize("window", [2, 3])
def test_an_interrupt_in_a_callback_keeps_the_finished_windows(window):
    def stop(now):
        if now.phase.startswith("periods 3-"):
            raise KeyboardInterrupt

    result = solve_rolling(RAMPING, window=window, step=2, callbacks=Callbacks(on_round=stop))
    periods = len(result.power["slow"])
    assert periods in (2, 4)  # the second window counts if it had just reached its gap
    assert_unfinished(result, periods)


@pytest.mark.parametrize("step", ["window_case", "search"])
def test_an_interrupt_between_windows_keeps_the_finished_ones(step, monkeypatch):
    monkeypatch.setattr(rolling, step, interrupting(getattr(rolling, step), on_call={3}))
    monkeypatch.setattr(rolling, "case_hash", interrupting(rolling.case_hash, on_call={1}))
    assert_unfinished(solve_rolling(RAMPING, window=2), periods=4)


def test_an_interrupt_before_the_first_window_leaves_no_schedule(monkeypatch):
    monkeypatch.setattr(rolling, "search", interrupting(rolling.search, on_call={1}))
    result = solve_rolling(RAMPING, window=2)
    assert (result.status, result.schedule) == (Status.UNKNOWN, None)


def test_an_interrupt_while_joining_loses_nothing(monkeypatch):
    joining = interrupting(rolling.joined_result, on_call={1, 2})
    monkeypatch.setattr(rolling, "joined_result", joining)
    assert verify(RAMPING, solve_rolling(RAMPING, window=2)).holds


def test_an_interrupt_while_backing_up_proves_nothing(monkeypatch):
    monkeypatch.setattr(rolling, "search", interrupting(rolling.search, on_call={3}))
    assert solve_rolling(MYOPIC, window=2).status is Status.UNKNOWN


def test_a_rolling_horizon_has_no_convex_hull_prices():
    with pytest.raises(InputError, match="convex-hull prices"):
        solve_rolling(load_case("kazarlis-10"), window=12, convex_hull_prices=True)


def out_of_time_with(commitment, on_calls):
    """Return a search that, on some calls, has only `commitment` to show when the time runs out."""
    calls, search = count(1), rolling.search

    def hurried(case, request):
        result = search(case, request)
        if next(calls) not in on_calls:
            return result
        poor = evaluate(case, {name: [on] * case.periods for name, on in commitment.items()})
        return replace(poor, stop_reason=StopReason.TIME_LIMIT, lower_bound=result.lower_bound)

    return hurried


SHEDDABLE = Case([unit("base", 10)], [50] * 8, shed_price=1000)


def test_a_window_that_runs_out_of_time_while_shedding_gets_a_second_search(monkeypatch):
    monkeypatch.setattr(rolling, "search", out_of_time_with({"base": 0}, on_calls={1}))
    result = solve_rolling(SHEDDABLE, window=2, time_limit=600)
    assert result.objective == pytest.approx(8 * 50 * 10)
    assert not any("too dear" in note for note in result.notes)


def test_a_note_names_the_periods_that_a_limit_left_far_from_their_bound(monkeypatch):
    monkeypatch.setattr(rolling, "search", out_of_time_with({"base": 0}, on_calls={1, 2}))
    result = solve_rolling(SHEDDABLE, window=2, time_limit=600)
    (note,) = (note for note in result.notes if "too dear" in note)
    assert note.startswith("the schedule of periods 1 and 2 may be far too dear")
    assert result.costs.shed == pytest.approx(2 * 50 * 1000)
