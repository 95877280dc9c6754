"""Stores and side constraints in a rolling horizon."""

from dataclasses import replace

import pytest

from tests.support.interruptions import interrupting
from tests.support.solving import unit
from ucbenders import Case, Constraint, Status, Storage, Term, solve_rolling, verify
from ucbenders.solver import rolling
from ucbenders.solver.windows import first_periods

CHEAP, DEAR = unit("cheap", 10, p_min=0, p_max=100), unit("dear", 50, p_min=0, p_max=100)
LAKE = Storage("lake", 100, 0, 50, initial_level=60)
BATTERY = Storage("battery", 100, 50, 50, cyclic=True)


def budget(**limits):
    return Constraint("fuel", [Term("cheap", power=1)], **limits)


def rolled(case, window=2):
    result = solve_rolling(case, window=window, gap=1e-6)
    assert verify(case, result).holds, result.notes
    return result


def test_a_reservoir_is_kept_for_the_later_peak():
    result = rolled(Case([CHEAP, DEAR], [50, 50, 130, 130], storage=[LAKE]))
    assert result.levels["lake"] == pytest.approx([60, 60, 30, 0], abs=1e-5)
    assert len(result.water_values["lake"]) == 4


def test_a_budget_is_shared_out_and_used_up():
    result = rolled(Case([CHEAP, DEAR], [50] * 8, constraints=[budget(maximum=100)]))
    assert result.constraint_use["fuel"] == pytest.approx([100])
    assert result.constraint_prices["fuel"] == pytest.approx([40])
    assert sum(result.power["cheap"][:3]) < 60


def test_a_breach_is_paid_once():
    case = Case([CHEAP, DEAR], [50] * 6, constraints=[budget(maximum=30, price=5)])
    assert rolled(case).costs.constraint_breach == pytest.approx(5 * 270)


def test_a_limit_on_starts_allows_an_early_one():
    peaker = unit("peaker", 20, p_min=10, p_max=50, fixed=1)
    once = Constraint("once", [Term("peaker", start=1)], maximum=1)
    case = Case([CHEAP, peaker, DEAR], [130, 0, 50, 50, 0, 120], constraints=[once])
    assert rolled(case).commitment["peaker"] == (1, 0, 0, 0, 0, 0)


def test_a_limit_for_each_period_keeps_its_periods():
    limit = budget(each_period=True, period=2, last_period=4, maximum=[0, 10, 60, 30])
    result = rolled(Case([CHEAP, DEAR], [50] * 4, constraints=[limit]))
    assert result.constraint_use["fuel"] == pytest.approx([10, 50, 30])
    assert result.constraint_prices["fuel"] == pytest.approx([40, 0, 40])


@pytest.mark.parametrize("shed_price", [None, 1000])
def test_pacing_gives_way_before_load_is_shed(shed_price):
    derated = replace(CHEAP, p_max=[40, 40, 200, 200])
    case = Case([derated], [50, 50, 150, 150], storage=[LAKE], shed_price=shed_price)
    assert rolled(case).costs.shed == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("demand", [[130, 50, 50, 120], [150, 150, 50, 50]])
def test_a_cyclic_store_ends_as_it_begins_even_if_that_must_be_full(demand):
    rolled(Case([CHEAP], demand, storage=[BATTERY]))


def test_a_budget_that_cannot_last_is_proven_infeasible():
    result = solve_rolling(Case([CHEAP], [50] * 4, constraints=[budget(maximum=190)]), window=2)
    assert result.status is Status.INFEASIBLE
    assert "constraint fuel must come to at most 190 over periods 1 to 4" in result.explanation


def test_an_unfinished_schedule_is_not_held_to_what_comes_later(monkeypatch):
    stores = [BATTERY, replace(LAKE, inflow=10, final_min=100)]
    case = Case([CHEAP, DEAR], [120, 50, 50, 50], storage=stores, constraints=[budget(minimum=250)])
    monkeypatch.setattr(rolling, "search", interrupting(rolling.search, on_call={2}))
    result = solve_rolling(case, window=2)
    assert (result.status, len(result.levels["lake"])) == (Status.UNKNOWN, 2)
    assert verify(first_periods(case, 2), result).holds


def test_the_note_on_charging_while_discharging_counts_the_cases_periods():
    waster = Storage("waster", 0, 50, 50, charge_efficiency=0.5)
    case = Case([unit("G", 10, p_min=60, must_run=True)], [50, 70, 70, 50], storage=[waster])
    (note,) = [note for note in rolled(case).notes if "at once" in note]
    assert "in periods 1 and 4," in note
