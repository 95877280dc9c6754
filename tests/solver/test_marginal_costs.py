"""Every price lies between the one-sided differences of the oracle's dispatch cost."""

import math
import os
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.solving import proven, unit
from ucbenders import Bus, Case, Line, Network, load_case, solve
from ucbenders.model.series import by_period
from ucbenders.testing import dispatch_cost, systems

FAULTS = Path(__file__).parent.parent / "data" / "faults"
EFFORT = float(os.environ.get("UCBENDERS_EFFORT", 1))
STEP = 0.01  # MW


def moved(series, case, period, change):
    if series is None:
        return None
    values = list(by_period(series, case.periods))
    values[period] += change
    return values


def swap(things, name, change):
    return [replace(each, **change(each)) if each.name == name else each for each in things]


def with_load(case, name, period, change):
    if case.network is None:
        return replace(case, demand=moved(case.demand, case, period, change))
    buses = swap(case.buses, name, lambda bus: {"load": moved(bus.load, case, period, change)})
    return replace(case, demand=(), network=replace(case.network, buses=buses))


def with_requirement(case, name, period, change):
    def raised(reserve):
        return {"amount": moved(reserve.amount, case, period, change)}

    return replace(case, reserves=swap(case.reserves, name, raised))


def with_tighter_line(case, name, period, change):
    def tightened(line):
        limits = "limit", "emergency_limit"
        return {key: moved(getattr(line, key), case, period, -change) for key in limits}

    lines = swap(case.network.lines, name, tightened)
    return replace(case, network=replace(case.network, lines=lines))


def assert_marginal(case, result, period):
    cost = dispatch_cost(case, result.commitment)
    lines = case.network.lines if case.network else ()
    congestion = {line.name: [0] * case.periods for line in lines} | result.congestion

    def slope(vary, name, change):
        try:
            varied = dispatch_cost(vary(case, name, period, change), result.commitment)
        except ValueError:  # a limit or a requirement below zero
            varied = None
        return ((math.inf if varied is None else varied) - cost) / change

    for vary, prices in [
        (with_load, result.prices),
        (with_requirement, result.reserve_prices),
        (with_tighter_line, congestion),
    ]:
        for name, series in prices.items():
            price = series[period] * case.period_minutes / 60
            low, high = sorted(slope(vary, name, change) for change in (-STEP, STEP))
            error = 1e-3 + 1e-8 * abs(cost) / STEP
            assert low - error <= price <= high + error, (vary.__name__, name)


@st.composite
def scarce_systems(draw):
    """Cases whose penalties are so low that loads are shed whole, and reserves given up."""
    case = draw(systems(max_periods=2, infeasible=False))
    penalty = st.sampled_from([0, 3, 15, 40])
    reserves = [
        replace(reserve, shortfall_price=draw(penalty)) if draw(st.booleans()) else reserve
        for reserve in case.reserves
    ]
    return replace(case, shed_price=draw(penalty), surplus_price=draw(penalty), reserves=reserves)


@settings(max_examples=round(25 * EFFORT))
@given(st.one_of(scarce_systems(), systems(max_periods=3, infeasible=False)), st.data())
def test_every_price_is_a_marginal_cost(case, data):
    assert_marginal(case, solve(case), data.draw(st.integers(0, case.periods - 1)))


def test_a_reserve_that_is_given_up_whole_is_priced_at_its_shortfall_price():
    result = proven(load_case(FAULTS / "reserve-price.json"))
    assert result.reserve_prices == {"spinning": approx([20]), "soft": approx([3])}


def test_a_bus_that_is_shed_whole_is_priced_at_the_shed_price():
    assert proven(load_case(FAULTS / "shed-price.json")).prices["b"] == approx([1000])


@pytest.mark.parametrize(("load", "price"), [(10, 1000), (0, 1000), (-1, 1990)])
def test_the_shed_price_caps_a_bus_unless_its_load_is_negative(load, price):
    case = with_load(load_case(FAULTS / "shed-price.json"), "b", 0, load - 10)
    result = proven(case)
    assert result.prices["b"] == approx([price])
    assert_marginal(case, result, 0)


@pytest.mark.parametrize(("load", "price"), [(-1, -5), (0, -5), (1, -980)])
def test_the_surplus_price_floors_a_bus_unless_its_load_is_positive(load, price):
    lines = [Line("ab", "a", "b", 1), Line("bc", "b", "c", 1, limit=20), Line("ac", "a", "c", 1)]
    network = Network([Bus("a", [0]), Bus("b", [load]), Bus("c", [100])], lines)
    case = Case([unit("A", 10, bus="a")], network=network, shed_price=1000, surplus_price=5)
    result = proven(case)
    assert result.prices["b"] == approx([price])
    assert_marginal(case, result, 0)


def test_make_whole_counts_revenue_at_the_capped_price():
    case = load_case(FAULTS / "shed-price.json")
    local = unit("B", 1500, p_min=5, p_max=5, must_run=True, bus="b")
    result = proven(replace(case, units=[*case.units, local]))
    assert result.make_whole["B"] == approx(5 * (1500 - 1000))
