"""The options of a solve: limits, interruption, warm starts, tuning and callbacks."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest

from tests.support.solving import dear, proven, unit
from ucbenders import (
    Callbacks,
    Case,
    InputError,
    Schedule,
    Status,
    StopReason,
    Tuning,
    check_schedule,
    load_case,
    solve,
)

TEN, TWENTY = load_case("kazarlis-10"), load_case("kazarlis-20")
TEN_OPTIMUM, TWENTY_OPTIMUM, CENT = 563_937.69, 1_123_297.43, 0.01

RAMPED = Case(
    [
        unit("slow", 10, p_min=20, fixed=100, ramp_up=15, ramp_down=25, startup_limit=30),
        unit("quick", 25, p_min=30, fixed=300, ramp_up=40, ramp_down=40, min_up=2),
        dear(),
    ],
    [40, 90, 170, 120, 35, 100],
)


def interrupt_when(condition):
    def callback(event):
        if condition(event):
            raise KeyboardInterrupt

    return callback


def assert_stopped_honestly(result, reason, optimum):
    assert (result.status, result.stop_reason) == (Status.FEASIBLE, reason)
    assert result.lower_bound is None or result.lower_bound <= optimum + CENT
    assert result.objective >= optimum - CENT


@pytest.mark.parametrize(("case", "method"), [(TWENTY, "auto"), (RAMPED, "auto"), (TEN, "classic")])
def test_the_same_input_gives_the_same_result(case, method):
    one, other = (solve(case, method=method, gap=2e-3) for _ in range(2))
    assert one.schedule == other.schedule
    assert one.lower_bound == other.lower_bound
    assert one.statistics["nodes"] == other.statistics["nodes"]


@pytest.mark.parametrize("method", ["auto", "classic"])
def test_an_interrupt_gives_the_best_schedule_with_a_proven_bound(method):
    stop = interrupt_when(lambda now: now.gap is not None)
    result = proven(TEN, method=method, callbacks=Callbacks(on_round=stop))
    assert_stopped_honestly(result, StopReason.INTERRUPTED, TEN_OPTIMUM)
    assert result.lower_bound is not None


@pytest.mark.parametrize("nodes", [1, 2, 5])
def test_a_classic_solve_that_a_limit_stops_in_any_round_has_its_bound_proven(nodes):
    result = proven(TEN, method="classic", tuning=Tuning(node_limit=nodes))
    assert result.stop_reason is StopReason.NODE_LIMIT
    assert result.lower_bound <= TEN_OPTIMUM


def test_an_interrupt_at_an_incumbent_keeps_that_incumbent():
    seen = []
    stop = interrupt_when(lambda found: seen.append(found) or True)
    result = proven(TEN, callbacks=Callbacks(on_incumbent=stop))
    assert_stopped_honestly(result, StopReason.INTERRUPTED, TEN_OPTIMUM)
    assert result.schedule == seen[0].schedule


def test_an_interrupt_between_two_cuts_leaves_a_certificate_that_verifies():
    seen = []
    stop = interrupt_when(lambda _: bool(seen))
    result = proven(TEN, callbacks=Callbacks(on_incumbent=seen.append, on_cut=stop))
    assert_stopped_honestly(result, StopReason.INTERRUPTED, TEN_OPTIMUM)


def test_the_node_limit_gives_the_best_schedule_with_a_proven_bound():
    result = proven(TWENTY, tuning=Tuning(node_limit=5))
    assert_stopped_honestly(result, StopReason.NODE_LIMIT, TWENTY_OPTIMUM)
    assert result.statistics["nodes"] == 5


@pytest.mark.parametrize("method", ["auto", "classic"])
def test_the_time_limit_gives_the_best_schedule_with_a_proven_bound(method, monkeypatch):
    # The clock stands still until there are both bounds, and then jumps past the limit.
    clock = [0.0]
    monkeypatch.setattr("time.monotonic", lambda: clock[0])

    def tick(now):
        clock[0] += 0 if now.gap is None else 1000

    result = proven(TEN, method=method, time_limit=500, callbacks=Callbacks(on_round=tick))
    assert_stopped_honestly(result, StopReason.TIME_LIMIT, TEN_OPTIMUM)
    assert result.lower_bound is not None


def test_no_time_gives_no_schedule_and_no_bound():
    result = proven(TEN, time_limit=0)
    assert (result.status, result.stop_reason) == (Status.UNKNOWN, StopReason.TIME_LIMIT)
    assert (result.schedule, result.lower_bound) == (None, None)


def test_a_start_that_fits_is_the_first_incumbent():
    earlier, found = solve(TEN), []
    result = proven(TEN, gap=1e-3, start=earlier, callbacks=Callbacks(on_incumbent=found.append))
    assert result.notes == ("the warm start fits the case, and was used",)
    assert found[0].schedule.commitment == earlier.commitment


def test_a_start_that_breaks_a_new_outage_is_repaired():
    earlier, found = solve(RAMPED), []
    slow, *others = RAMPED.units
    assert earlier.commitment["slow"][2] == 1
    outage = [None, None, False, None, None, None]
    changed = replace(RAMPED, units=[replace(slow, fixed_status=outage), *others])
    result = proven(changed, start=earlier, callbacks=Callbacks(on_incumbent=found.append))
    assert "was repaired" in result.notes[0]
    assert found[0].phase == "start"
    assert result.objective == pytest.approx(solve(changed, gap=1e-7).objective)


def test_a_start_for_other_units_is_dropped():
    result = proven(RAMPED, start=Schedule({"stranger": [1] * 6}, {"stranger": [9] * 6}))
    assert "was dropped" in result.notes[0]
    assert result.status is Status.OPTIMAL


@pytest.mark.parametrize("root_prices", [True, False])
@pytest.mark.parametrize("retention", ["none", 0.5, "auto", "all"])
def test_every_retention_proves_the_optimum_of_the_papers_master(retention, root_prices):
    result = proven(RAMPED, tuning=Tuning(retention=retention, root_prices=root_prices))
    assert result.status is Status.OPTIMAL
    assert result.objective == pytest.approx(solve(RAMPED, method="classic", gap=1e-7).objective)
    assert result.options["retention"] == retention


@pytest.mark.parametrize(("retention", "kept"), [("none", 0), (0.5, 1), ("auto", 2), ("all", 3)])
def test_retention_sets_how_many_units_the_master_keeps(retention, kept):
    seen = set()

    def watch(evidence):
        seen.add(int(evidence.retained.sum()))
        return []

    solve(RAMPED, cuts=watch, gap=1e-7, tuning=Tuning(retention=retention, root_prices=False))
    assert seen == {kept}


@pytest.mark.parametrize(
    ("options", "phases"),
    [
        ({}, {"prices"}),
        ({"tuning": Tuning(root_prices=False)}, {"root", "tree"}),
        ({"method": "classic"}, {"classic"}),
    ],
)
def test_the_result_names_the_phase_that_gave_its_bound(options, phases):
    assert proven(RAMPED, gap=0.2, **options).bound_source in phases


def test_callbacks_see_what_the_result_reports():
    rounds, cuts, found = [], [], []
    callbacks = Callbacks(on_round=rounds.append, on_cut=cuts.append, on_incumbent=found.append)
    result = solve(TEN, callbacks=callbacks)
    assert len(cuts) == result.statistics["cuts_kept"] > 0
    assert rounds[-1].upper_bound == found[-1].objective == result.objective
    assert all(earlier.objective > later.objective for earlier, later in pairwise(found))
    assert all(check_schedule(TEN, each.schedule).feasible for each in found)
    assert all(now.cuts_kept <= now.cuts_made for now in rounds)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "fast"}, "method"),
        ({"gap": -0.1}, "gap"),
        ({"gap": math.nan}, "gap"),
        ({"time_limit": -1}, "time limit"),
        ({"certificate": "no/such/folder/proof"}, "folder"),
    ],
)
def test_a_bad_option_is_refused_by_name_before_the_search(options, cause):
    rounds = []
    with pytest.raises(InputError, match=cause):
        solve(TEN, callbacks=Callbacks(on_round=rounds.append), **options)
    assert not rounds


@pytest.mark.parametrize("setting", [{"retention": 2}, {"retention": "some"}, {"node_limit": 0}])
def test_a_bad_tuning_is_refused(setting):
    with pytest.raises(InputError, match="must be"):
        Tuning(**setting)
