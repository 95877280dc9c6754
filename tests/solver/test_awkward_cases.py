"""Cases beside the benchmark families: penalties, long horizons, modes, and nothing to commit."""

import math
import time
from dataclasses import replace

import numpy as np
import pytest

from tests.support.cases.pockets import pocket_case
from tests.support.certificates import opened
from tests.support.oracle import milp_optimum
from tests.support.solving import certified, dear, proven, unit
from tests.support.variety import (
    combined_systems,
    different_cases,
    has_lines,
)
from ucbenders import (
    Bus,
    Callbacks,
    Case,
    Line,
    Network,
    Scenario,
    Status,
    Storage,
    Tuning,
    solve,
    verify,
)
from ucbenders.benders.ledger import Ledger
from ucbenders.dispatch import angles
from ucbenders.dispatch.system import System
from ucbenders.heuristics.repair import repair
from ucbenders.heuristics.window_search import WindowSearch


def ledger_for(case):
    return Ledger(System(case), 1e-6, time.monotonic(), math.inf, Tuning(), Callbacks())


def held_on(case):
    return replace(case, units=[replace(each, must_run=True) for each in case.units])


@pytest.mark.parametrize("scenarios", [(), [Scenario("low", demand=[30, 60]), Scenario("high")]])
def test_a_case_with_nothing_to_commit_is_one_dispatch_with_its_certificate(scenarios):
    units = [unit("slow", 10, ramp_up=20, initial_status=1, initial_power=30), dear()]
    case = held_on(Case(units, [40, 120], storage=[Storage("s", 10, 10, 10)], scenarios=scenarios))
    result, certificate = certified(case, gap=1e-9)
    assert verify(case, result, certificate).proven_bound == pytest.approx(milp_optimum(case))
    assert result.objective == pytest.approx(result.lower_bound)
    assert [step[0] for step in opened(certificate)["search"]] == ["bound", "leaf"]
    assert result.statistics["nodes"] == result.statistics["rounds"] == 0


def test_a_case_with_nothing_to_commit_is_proven_infeasible_by_its_dispatch():
    network = Network([Bus("A", [0]), Bus("B", [80])], [Line("L", "A", "B", 1, limit=50)])
    result = proven(held_on(Case([unit("far", 10, bus="A")], network=network)))
    assert result.status is Status.INFEASIBLE
    assert result.statistics["nodes"] == 0


@different_cases(
    25,
    case=combined_systems(
        max_periods=3, storage=True, scenarios=False, quadratic_costs=False, infeasible=True
    ).filter(has_lines),
)
def test_angles_give_the_optimum_that_shift_factors_do(case):
    optimum = milp_optimum(case)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(angles, "MANY_LIMITS", 0)
        patch.setattr(angles, "BUSES_PER_LIMIT", math.inf)
        result = proven(case)
    assert result.objective == (None if optimum is None else pytest.approx(optimum, 1e-5, 1e-3))


@pytest.mark.parametrize("seed", range(3))
def test_angles_prove_the_optimum_of_a_congested_grid(monkeypatch, seed):
    monkeypatch.setattr(angles, "MANY_LIMITS", 0)
    monkeypatch.setattr(angles, "BUSES_PER_LIMIT", math.inf)
    case = pocket_case(seed, units=6, periods=4)
    assert proven(case).objective == pytest.approx(milp_optimum(case), rel=1e-6)


def test_a_repair_turns_on_the_unit_that_ends_the_shedding_and_no_other():
    units = [
        unit("far", 10, p_max=300, bus="A"),
        unit("also far", 12, p_max=300, fixed=100, bus="A"),
        unit("local", 20, fixed=100, bus="B"),
    ]
    network = Network([Bus("A", [0, 0]), Bus("B", [40, 120])], [Line("L", "A", "B", 1, limit=50)])
    ledger = ledger_for(Case(units, network=network, shed_price=5000))
    on = repair(ledger, np.array([[1.0, 1], [0, 0], [0, 0]]))
    assert on.tolist() == [[True, True], [False, False], [False, True]]
    assert ledger.incumbent.check.costs.shed == 0


def test_a_repair_sheds_what_is_cheaper_to_shed():
    units = [unit("base", 10), unit("peaker", 20, fixed=5000)]
    ledger = ledger_for(Case(units, [101], shed_price=1000))
    assert repair(ledger, np.array([[1.0], [0]])).tolist() == [[True], [False]]


def test_a_repair_finds_modes_with_which_a_store_can_keep_its_levels():
    """To lose 1 MWh, it must take in at least 3 and give out at least 4."""
    rates = {"charge_min": 3, "discharge_min": 2, "simultaneous": False}
    store = Storage("s", 10, 5, 5, initial_level=3, final_min=2, final_max=2, **rates)
    ledger = ledger_for(Case([dear()], [50] * 4, storage=[store]))
    assert repair(ledger, np.r_[np.ones((1, 4)), np.zeros((2, 4))]) is not None
    assert ledger.incumbent.schedule.level["s"][-1] == pytest.approx(2)


def test_modes_that_do_not_bind_are_not_branched_on():
    stores = [Storage(f"s{k}", 7 + k, 20, 20, simultaneous=False) for k in range(6)]
    case = Case([unit("cheap", 10, must_run=True), dear()], [20, 150] * 4, storage=stores)
    result = proven(case, tuning=Tuning(heuristics=False))
    assert result.objective == pytest.approx(milp_optimum(case))
    assert result.statistics["nodes"] <= 1


def long_case():
    demand = [round(150 + 90 * math.sin(hour * math.pi / 12)) for hour in range(72)]
    units = [
        unit("base", 10, p_min=30, p_max=120, fixed=200, ramp_up=40, ramp_down=40, min_up=4),
        unit("middle", 20, p_min=20, fixed=300, min_up=3, min_down=2),
        unit("peak", 40, p_max=80, fixed=150),
    ]
    return Case(units, demand, storage=[Storage("s", 30, 10, 10)], shed_price=2000)


def test_windows_take_a_long_schedule_with_every_unit_on_close_to_the_optimum():
    case = long_case()
    ledger, everything = ledger_for(case), np.ones((3, 72))
    optimum = milp_optimum(case)
    assert ledger.offer(everything > 0) > 1.1 * optimum
    windows = WindowSearch(ledger, ledger.system, by_angles=False)
    for _ in range(20):
        windows.search_next(everything / 2)
    assert optimum * (1 - 1e-9) <= ledger.upper_bound <= 1.002 * optimum


def test_the_steps_of_a_solve_do_not_depend_on_what_was_solved_before():
    def steps():
        result = solve(long_case(), tuning=Tuning(node_limit=5), gap=1e-7)
        return [(each.phase, each.lower_bound, each.upper_bound) for each in result.history]

    assert steps() == steps()
