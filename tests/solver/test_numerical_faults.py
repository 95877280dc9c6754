"""Small cases whose numbers lie where tolerances matter, with their right values."""

from dataclasses import replace

import pytest

from tests.support.paths import FAULTS
from tests.support.solving import proven, unit
from ucbenders import (
    Callbacks,
    Case,
    Status,
    StopReason,
    load_case,
    load_result,
    save_result,
    solve,
)
from ucbenders.benders.options import Request
from ucbenders.dispatch.outcome import DispatchError
from ucbenders.dispatch.subproblem import Subproblem
from ucbenders.solver.solve import search
from ucbenders.testing.scaling import rescaled

both_methods = pytest.mark.parametrize("method", ["auto", "classic"])


@both_methods
@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("demand-just-over-capacity", 13_300.0064),
        ("large-unit-no-schedule", 4_660),
        ("large-unit-1e9", 503_600),
        ("large-unit-costly-schedule", 8_910),
        ("large-costs-stall.json", 18_997_007_880.67),
    ],
)
def test_the_optimum_is_found_and_proven(name, optimum, method):
    result = proven(load_case(FAULTS / name), method=method)
    assert result.status is Status.OPTIMAL
    assert result.objective == pytest.approx(optimum, rel=1e-7)


@both_methods
@pytest.mark.parametrize("power", [1e-3, 1, 1e3])
@pytest.mark.parametrize("excess", [1e-4, 1e-5])
def test_a_hair_more_demand_starts_one_more_unit(excess, power, method):
    units = [unit("cheap", 10, p_max=450), unit("spare", 60, p_min=10, p_max=500, fixed=5000)]
    result = proven(rescaled(Case(units, [450 + excess]), power=power), method=method)
    assert result.objective == pytest.approx(10 * (440 + excess) + 5000 + 600)


@pytest.mark.parametrize("suffix", ["", "-with-certificate"])
def test_the_lagrangian_phase_gives_way_on_a_barely_infeasible_case(suffix, tmp_path):
    case, rounds = load_case(FAULTS / f"barely-infeasible{suffix}.json"), []
    callbacks = Callbacks(on_round=rounds.append)
    result = search(case, Request(certificate=tmp_path / "proof", callbacks=callbacks))
    assert result.status is Status.INFEASIBLE
    assert len(rounds) < 200


def test_a_gap_is_relative_however_small_the_costs():
    result = solve(rescaled(load_case("kazarlis-10"), money=1e-9), gap=0.01)
    assert result.objective < 1e-3
    assert result.gap == pytest.approx(1 - result.lower_bound / result.objective)
    assert result.gap <= 0.01


def test_a_backstop_of_any_size_leaves_the_search_the_same():
    ten = load_case("kazarlis-10")
    results = [
        solve(replace(ten, units=[*ten.units, unit("backstop", 1e4, p_max=size, fixed=1e5)]))
        for size in (1e5, 1e9)
    ]
    assert len({(r.objective, r.lower_bound, r.statistics["nodes"]) for r in results}) == 1


@both_methods
def test_a_gap_that_numerical_trouble_leaves_is_not_called_a_complete_search(
    method, monkeypatch, tmp_path
):
    real = Subproblem._solve

    def fails_on_the_optimum(subproblem, roles):
        if not roles[:, 1].any():
            raise DispatchError
        return real(subproblem, roles)

    monkeypatch.setattr(Subproblem, "_solve", fails_on_the_optimum)
    case = Case([unit("cheap", 10), unit("dear", 50, fixed=100)], [80])
    result = proven(case, method=method)
    assert (result.status, result.stop_reason) == (Status.FEASIBLE, StopReason.NUMERICAL_TROUBLE)
    assert (result.lower_bound, result.objective) == pytest.approx((800, 900))
    save_result(result, tmp_path / "result.json")
    assert load_result(tmp_path / "result.json").stop_reason is StopReason.NUMERICAL_TROUBLE
