"""A rolling horizon values the water and the budgets that each window leaves behind."""

import math
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings

from tests.support.oracle import milp_optimum, milp_solution
from tests.support.reservoir_cases import reservoir_case
from tests.support.solving import unit
from ucbenders import (
    Bus,
    Case,
    Constraint,
    Line,
    Link,
    Network,
    QuadraticCost,
    Storage,
    Term,
    load_case,
    solve_rolling,
    verify,
)
from ucbenders.solver.outlook.blocks import Blocks
from ucbenders.solver.outlook.relaxation import Outlook
from ucbenders.solver.window_clock import Step, WindowClock
from ucbenders.solver.window_storage import with_fixed_start
from ucbenders.testing import systems

CASES = Path(__file__).parent.parent / "data" / "rolling"

CHEAP, DEAR = unit("cheap", 10), unit("dear", 50)
LAKE = Storage("lake", 100, 0, 50, initial_level=60)
LATE_PEAK = Case([CHEAP], [50, 50, 50, 50, 130, 130], storage=[LAKE], shed_price=1000)


def shed(schedule):
    return sum(map(sum, schedule.shed.values()))


def rolled(case, window=2, **options):
    result = solve_rolling(case, window=window, **options)
    assert verify(case, result).holds, result.notes
    return result


@pytest.mark.parametrize("seed", range(25))
def test_it_is_within_two_percent_of_the_optimum_and_sheds_no_more(seed):
    case, window = reservoir_case(seed)
    optimum, schedule = milp_solution(case)
    result = rolled(case, window)
    assert result.objective <= 1.02 * optimum
    assert shed(result.schedule) <= shed(schedule) + 1e-3


@pytest.mark.parametrize(
    ("name", "window", "optimum"),
    [("backstop-lake", 4, 13_600), ("cap-sheds.json", 3, 27_900), ("needless-spill", 4, 11_900)],
)
def test_water_and_budgets_last_until_the_peak_that_needs_them(name, window, optimum):
    result = rolled(load_case(CASES / name), window)
    assert result.objective == pytest.approx(optimum)
    assert not any(map(any, result.schedule.spill.values()))


def test_water_has_the_value_of_its_later_use():
    result = rolled(Case([CHEAP, DEAR], [50, 50, 50, 50, 140, 140], storage=[LAKE]))
    assert result.water_values["lake"] == pytest.approx([50] * 6, rel=0.02)


@pytest.mark.parametrize(
    "limits",
    [
        {"minimum": 200},
        {"minimum": 200, "maximum": 200},
        {"minimum": 200, "price": 20},
        {"minimum": 200, "maximum": 250, "price": 100, "period": 2, "last_period": 5},
    ],
)
def test_a_minimum_is_met_where_that_costs_least(limits):
    take_or_pay = Constraint("take", [Term("dear", power=1)], **limits)
    case = Case([CHEAP, DEAR], [150, 50, 50, 50, 190, 160], constraints=[take_or_pay])
    assert rolled(case).objective == pytest.approx(milp_optimum(case), rel=1e-3)


def test_a_lake_is_drawn_down_in_time_for_its_final_maximum():
    lake = replace(LAKE, initial_level=100, discharge_max=20, final_max=0)
    case = Case([CHEAP, DEAR], [110, 50, 50, 50, 10, 110], storage=[lake])
    assert rolled(case).objective == pytest.approx(milp_optimum(case), rel=1e-3)


@pytest.mark.parametrize(
    "ties",
    [
        {"lines": [Line("tie", "plant", "town", 10, limit=40)]},
        {
            "links": [
                Link("tie", "plant", "town", 40),
                Link("dump", "plant", "town", 9, efficiency=0),
            ]
        },
    ],
)
def test_water_is_kept_for_a_load_that_the_grid_cannot_reach(ties):
    buses = [Bus("plant", [150] * 4 + [0] * 2), Bus("town", [30] * 4 + [70] * 2)]
    case = Case(
        [replace(CHEAP, bus="plant"), replace(DEAR, bus="plant")],
        network=Network(buses, **ties),
        storage=[replace(LAKE, bus="town", charge_max=5, charge_efficiency=0)],
        shed_price=1000,
    )
    assert shed(rolled(case).schedule) == pytest.approx(0, abs=1e-3)


def test_a_budget_that_is_too_small_for_a_whole_unit_is_revised():
    coal = unit("coal", 10, p_min=40)
    cap = Constraint("cap", [Term("coal", power=1)], maximum=130)
    case = Case([coal, DEAR], [90] * 4 + [105], constraints=[cap], shed_price=1000)
    assert shed(rolled(case).schedule) == pytest.approx(0, abs=1e-3)


def test_a_peak_that_is_months_away_is_seen():
    demand = [50] * 2000
    demand[1900] = 150
    plan = Outlook(Case([CHEAP], demand, storage=[LAKE], shed_price=1000)).plan(
        None, range(24), {}, math.inf
    )
    assert plan.levels["lake"][23] == pytest.approx(60)
    assert plan.water_values["lake"][23] == pytest.approx(10, rel=0.01)


def test_a_year_is_merged_into_few_blocks_that_hold_each_period_once():
    blocks = Blocks(np.sin(np.arange(8760)), range(100, 148))
    assert len(blocks) < 200
    assert sorted(period for own in blocks.periods for period in own) == [*range(100, 8760)]


def out_of_time_after(calls, monkeypatch):
    """Have all outlooks but so many begin after their deadline."""
    plan, counter = Outlook.plan, count()

    def late(self, past, window, commitment, deadline):
        return plan(self, past, window, commitment, deadline if next(counter) < calls else 0)

    monkeypatch.setattr(Outlook, "plan", late)


def test_windows_with_no_time_for_an_outlook_keep_to_the_first(monkeypatch):
    out_of_time_after(1, monkeypatch)
    assert rolled(LATE_PEAK).objective == pytest.approx(milp_optimum(LATE_PEAK))


def test_a_horizon_with_no_outlook_at_all_warns_once_and_goes_on(monkeypatch, caplog):
    out_of_time_after(0, monkeypatch)
    rolled(LATE_PEAK)
    assert [record.levelname for record in caplog.records] == ["WARNING"]


def test_the_scale_of_costs_is_not_added_up_over_the_windows():
    assert rolled(LATE_PEAK).statistics["cost_scale"] <= 1


def test_no_step_of_a_window_eats_into_the_shares_of_the_later_ones(monkeypatch):
    clock = WindowClock(100)
    for seconds, left_of_share in [(0, 25), (20, 5), (30, 0)]:
        monkeypatch.setattr(WindowClock, "seconds", seconds)
        if not seconds:
            clock.begin_window(windows_left=4)
        assert clock.time_for(Step.ONLY_SEARCH) == left_of_share


@settings(max_examples=25)
@given(
    systems(
        storage=True,
        links=True,
        constraints=True,
        infeasible=False,
        max_units=2,
        min_periods=4,
        max_periods=5,
    )
)
def test_the_outlook_of_single_periods_costs_no_more_than_the_optimum(case):
    units = [replace(each, cost=QuadraticCost(5, 20)) for each in case.units]  # chords lie above
    stores = [with_fixed_start(store, case.periods) for store in case.storage]
    case = replace(case, units=units, storage=stores)
    plan = Outlook(case).plan(None, range(case.periods), {}, math.inf)
    optimum = milp_optimum(case)
    assume(optimum is not None)
    assert plan.cost <= optimum + 1e-5 * max(abs(optimum), 1)
