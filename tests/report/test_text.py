import json
import logging
from dataclasses import replace
from pathlib import Path

import pytest

from tests.support.cases.tiny import TINY_OPTIMUM, tiny_case
from ucbenders import Callbacks, InputError, Result, Round, Schedule, Status, StopReason, solve
from ucbenders.model.schedule import CostBreakdown
from ucbenders.model.summary import cost_parts
from ucbenders.report.progress import progress_table
from ucbenders.report.tracing import trace


def moment(seconds, phase="tree", upper_bound=None):
    counts = ("nodes", "rounds", "cuts_made", "cuts_kept", "cuts_active", "fallback_cuts")
    times = ("master_seconds", "subproblem_seconds", "strategy_seconds")
    rest = dict.fromkeys(counts + times, 0)
    return Round(phase=phase, seconds=seconds, lower_bound=90, upper_bound=upper_bound, **rest)


def rows_shown(*moments):
    lines = []
    with progress_table(lines.append) as callbacks:
        for now in moments:
            callbacks.on_round(now)
    return [" ".join(line[:20].split()) for line in lines[1:-1]]


def with_commitment(commitment):
    schedule = Schedule(commitment, commitment)
    return Result(status=Status.FEASIBLE, stop_reason=StopReason.TIME_LIMIT, schedule=schedule)


def test_progress_is_throttled_but_ends_on_the_last_round():
    shown = rows_shown(*(moment(tenths / 10) for tenths in range(26)))
    assert shown == ["0.0 tree", "1.0 tree", "2.0 tree", "2.5 tree"]


def test_progress_shows_each_phase_and_marks_better_schedules():
    shown = rows_shown(
        moment(0, "root"),
        moment(0.1),
        moment(0.2, upper_bound=120),
        moment(0.5, upper_bound=120),
        moment(0.6, upper_bound=120),
    )
    assert shown == ["0.0 root", "0.1 tree", "* 0.5 tree", "0.6 tree"]


def test_a_trace_has_a_header_then_the_events_that_the_callbacks_also_get(tmp_path):
    rounds, incumbents = [], []
    own = Callbacks(on_round=rounds.append, on_incumbent=incumbents.append)
    with trace(tmp_path / "t.jsonl", own) as callbacks:
        solve(tiny_case(), callbacks=callbacks)
    header, *events = map(json.loads, (tmp_path / "t.jsonl").read_text().splitlines())
    assert header == {"event": "header", "format_version": 1}
    assert len(events) == len(rounds) + len(incumbents)
    assert events[-1] == {"event": "round", **vars(rounds[-1]), "gap": rounds[-1].gap}
    assert events[-1]["upper_bound"] == pytest.approx(TINY_OPTIMUM)


def test_a_solve_that_is_refused_leaves_an_older_trace_alone(tmp_path):
    (path := tmp_path / "t.jsonl").write_text("older")
    with pytest.raises(InputError), trace(path) as callbacks:
        solve(tiny_case(), gap=7, callbacks=callbacks)
    assert path.read_text() == "older"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_ends_the_trace_but_not_the_solve(caplog):
    with caplog.at_level(logging.WARNING), trace("/dev/full") as callbacks:
        assert solve(tiny_case(), callbacks=callbacks).status is Status.OPTIMAL
    assert caplog.text.count("ends early") == 1


def test_a_result_prints_its_figures_costs_notes_and_commitment():
    result = replace(solve(tiny_case()), notes=("mind the gap",))
    words = " ".join(str(result).split())
    for expected in ("3,950.00 (checked)", "start-up 50.00", "note: mind the gap", "peak .#."):
        assert expected in words
    assert f"(phase: {result.bound_source})" in words
    assert repr(result).startswith("<Result: optimal, cost 3,950.00")


def test_a_cost_that_is_only_rounding_is_not_listed():
    costs = CostBreakdown(production=1e9, startup=0.5, line_overflow=1e-7)
    assert cost_parts(costs) == [("production", 1e9), ("start-up", 0.5)]


def test_units_with_one_pattern_share_a_row_in_a_large_fleet():
    text = str(with_commitment({f"G{index}": [1, index % 2] for index in range(1000)}))
    assert text.count("and 499 alike") == 2


def test_a_huge_commitment_prints_within_a_screen_and_says_what_is_left_out():
    commitment = {f"G{n}": [n >> period & 1 for period in range(200)] for n in range(1000)}
    lines = str(with_commitment(commitment)).splitlines()
    assert len(lines) < 40
    assert max(map(len, lines)) <= 100
    assert lines[-1] == "(970 more units and 128 more periods not shown)"


def test_names_stay_text_in_a_notebook():
    result = replace(with_commitment({"<i>": [1]}), case_name="<b>", notes=("<u>",))
    html = result._repr_html_()
    for name in "ibu":
        assert f"&lt;{name}&gt;" in html
        assert f"<{name}>" not in html
