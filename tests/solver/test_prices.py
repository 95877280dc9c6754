"""Prices, flows and payments, on cases of a few numbers. `dear` serves the rest at 50."""

import pytest
from pytest import approx

from tests.support.solving import dear, proven, unit
from ucbenders import (
    Bus,
    Case,
    Contract,
    Line,
    Network,
    PriceSensitiveLoad,
    QuadraticCost,
    Renewable,
    Reserve,
    StartupCost,
    Unit,
)

CHEAP = unit("cheap", 10)


def grid(loads, lines, contingencies=()):
    """Return one period with a cheap unit at bus A, and the dear one at bus B."""
    network = Network([Bus(name, [load]) for name, load in loads.items()], lines, contingencies)
    return Case([unit("cheap", 10, bus="A"), dear(bus="B")], network=network)


def first(series):
    return {name: values[0] for name, values in series.items()}


def test_the_marginal_unit_sets_the_price():
    assert proven(Case([CHEAP, dear()], [60, 150])).prices == {"system": approx([10, 50])}


def test_quadratic_units_run_at_equal_marginal_cost():
    units = [
        Unit("one", 0, 100, QuadraticCost(0, 10, 0.05)),
        Unit("other", 0, 100, QuadraticCost(0, 12, 0.1)),
    ]
    result = proven(Case(units, [80]))
    assert first(result.power) == approx({"one": 60, "other": 20})
    assert result.prices["system"] == approx([16])


def test_a_binding_ramp_makes_the_earlier_price_negative():
    slow = unit("slow", 10, ramp_up=10, must_run=True)
    # One more MW in period 1 costs 10, and lets one at 10 replace one at 50 in period 2.
    assert proven(Case([slow, dear()], [50, 100])).prices["system"] == approx([10 - 40, 50])


def test_the_reserve_price_is_the_profit_that_holding_back_gives_up():
    result = proven(Case([CHEAP, dear(reserves=[])], [90], reserves=[Reserve(30)]))
    assert result.power["cheap"] == approx([70])
    assert result.prices["system"] == approx([50])
    assert result.reserve_prices == {"spinning": approx([50 - 10])}


def test_a_shortfall_price_caps_the_reserve_price():
    reserve = Reserve(30, shortfall_price=15)
    result = proven(Case([CHEAP, dear(reserves=[])], [90], reserves=[reserve]))
    assert result.costs.reserve_shortfall == approx(15 * 20)
    assert result.reserve_prices["spinning"] == approx([15])
    assert result.prices["system"] == approx([10 + 15])


@pytest.mark.parametrize("minutes", [60, 15])
def test_prices_are_per_hour_and_make_whole_pays_what_they_leave(minutes):
    peaker = unit("peaker", 50, p_min=30, fixed=100, startup_costs=[StartupCost(1, 200)])
    result = proven(Case([CHEAP, peaker], [110], period_minutes=minutes))
    assert result.prices["system"] == approx([10 * 60 / minutes])
    assert result.make_whole == approx({"cheap": 0, "peaker": 200 + 100 + (50 - 10) * 30})


def test_reserve_revenue_lessens_the_make_whole_payment():
    units = [unit("cheap", 10, fixed=5000), dear(reserves=[])]
    result = proven(Case(units, [90], reserves=[Reserve(30)]))
    assert result.make_whole["cheap"] == approx(5000 + 10 * 70 - 50 * 70 - 40 * 30)


def test_shed_load_and_surplus_set_the_price():
    stiff = unit("stiff", 10, p_min=50, must_run=True)
    result = proven(Case([stiff], [130, 20], shed_price=1000, surplus_price=5))
    assert result.schedule.shed["system"] == approx([30, 0])
    assert result.schedule.surplus["system"] == approx([0, 30])
    assert result.prices["system"] == approx([1000, -5])
    assert result.objective == approx(10 * 150 + 1000 * 30 + 5 * 30)


def test_a_price_sensitive_load_takes_only_what_is_worth_its_price():
    load = PriceSensitiveLoad("smelter", 60, 30)
    result = proven(Case([CHEAP, dear()], [20, 70, 120], price_sensitive_loads=[load]))
    assert result.schedule.served_load["smelter"] == approx([60, 30, 0])
    assert result.prices["system"] == approx([10, 30, 50])


def test_a_curtailed_renewable_sets_the_price():
    result = proven(Case([CHEAP], [50, 50], renewables=[Renewable("wind", [80, 20], cost=1)]))
    assert result.schedule.renewable_power["wind"] == approx([50, 20])
    assert result.prices["system"] == approx([1, 10])


def test_contracts_bound_a_units_output_period_by_period():
    contracts = [
        Contract("floor", "dear", minimum=[30, 0, 0]),
        Contract("cap", "cheap", maximum=[None, 20, None]),
    ]
    result = proven(Case([CHEAP, dear()], [80, 80, 80], contracts=contracts))
    assert result.power["cheap"] == approx([50, 20, 80])
    assert result.prices["system"] == approx([10, 50, 10])


def test_outages_and_deratings_hand_the_load_to_the_dear_unit():
    serviced = unit("cheap", 10, p_max=[100, 100, 40], fixed_status=[None, False, None])
    result = proven(Case([serviced, dear()], [80, 80, 80]))
    assert result.commitment["cheap"] == (1, 0, 1)
    assert result.power["dear"] == approx([0, 80, 40])


def test_a_congested_loop_prices_a_bus_above_every_unit():
    lines = [Line("AB", "A", "B", 1), Line("BC", "B", "C", 1), Line("AC", "A", "C", 1, limit=50)]
    result = proven(grid({"A": 0, "B": 0, "C": 90}, lines))
    # AC carries 2/3 of A's output and 1/3 of B's. One more MW at C is 2 from B, less 1 from A.
    assert first(result.flows) == approx({"AB": 10, "BC": 40, "AC": 50})
    assert first(result.prices) == approx({"A": 10, "B": 50, "C": 2 * 50 - 10})
    assert first(result.congestion) == approx({"AC": 3 * (50 - 10)})


def test_an_overflow_price_caps_the_price_difference():
    line = Line("BA", "B", "A", 1, limit=40, overflow_price=15)
    result = proven(grid({"A": 0, "B": 90}, [line]))
    assert first(result.flows) == approx({"BA": -90})
    assert result.costs.line_overflow == approx(15 * 50)
    assert first(result.prices) == approx({"A": 10, "B": 10 + 15})


def test_a_contingency_limits_two_lines_to_what_one_can_carry():
    lines = [Line(name, "A", "B", 1, limit=50, emergency_limit=60) for name in ("one", "two")]
    result = proven(grid({"A": 0, "B": 90}, lines, contingencies=["one"]))
    assert first(result.flows) == approx({"one": 30, "two": 30})
    assert first(result.congestion) == approx({"two": 50 - 10})
    assert not result.notes


def test_the_loss_of_a_bridge_is_reported_and_not_enforced():
    line = Line("AB", "A", "B", 1, emergency_limit=1)
    result = proven(grid({"A": 0, "B": 90}, [line], contingencies=["AB"]))
    assert result.objective == approx(10 * 90)
    (note,) = result.notes
    assert "line AB would split the grid" in note


def test_islands_balance_on_their_own_and_are_reported():
    result = proven(grid({"A": 20, "B": 70}, []))
    assert first(result.prices) == approx({"A": 10, "B": 50})
    (note,) = result.notes
    assert "2 islands" in note
