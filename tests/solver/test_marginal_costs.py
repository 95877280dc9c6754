"""Every price lies between the one-sided differences of the oracle's dispatch cost."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.support.effort import scaled
from tests.support.paths import FAULTS
from tests.support.solving import proven, unit
from tests.support.variety import has_lines
from ucbenders import (
    Bus,
    Case,
    CaseError,
    Constraint,
    Line,
    Network,
    QuadraticCost,
    Term,
    Unit,
    load_case,
    solve,
)
from ucbenders.model.constraints import spans
from ucbenders.model.fingerprint import case_hash
from ucbenders.model.realisation import scenario_cases, scenario_weights
from ucbenders.model.series import at, by_period
from ucbenders.testing import dispatch_cost, systems

EXAMPLES = scaled(25)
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


def with_inflow(case, name, period, change):
    def raised(store):
        return {"inflow": moved(store.inflow, case, period, change)}

    return replace(case, storage=swap(case.storage, name, raised))


def with_shifted_limits(case, name, period, change):
    def shifted(constraint):
        limits = {key: getattr(constraint, key) for key in ("minimum", "maximum")}
        if constraint.each_period:
            return {key: moved(limit, case, period, change) for key, limit in limits.items()}
        return {key: at(limit, 0) + change for key, limit in limits.items() if limit is not None}

    return replace(case, constraints=swap(case.constraints, name, shifted))


def slopes(case, commitment, vary):
    """Return the least and the greatest slope of the cost in `vary`, with room for rounding."""
    cost = dispatch_cost(case, commitment)

    def slope(change):
        try:
            varied = dispatch_cost(vary(change), commitment)
        except CaseError:  # a limit or a requirement below zero
            varied = None
        return ((math.inf if varied is None else varied) - cost) / change

    error = 1e-3 + 1e-8 * abs(cost) / STEP
    low, high = sorted(map(slope, (-STEP, STEP)))
    return low - error, high + error


def assert_slopes(vary, prices, case, commitment, period):
    for name, series in prices.items():
        low, high = slopes(case, commitment, partial(vary, case, name, period))
        assert low <= series[period] * case.period_minutes / 60 <= high, name


def assert_energy_prices(case, result, period):
    assert_slopes(with_load, result.prices, case, result.schedule.commitment, period)


def assert_reserve_prices(case, result, period):
    assert_slopes(with_requirement, result.reserve_prices, case, result.schedule.commitment, period)


def assert_line_prices(case, result, period):
    prices = {line.name: [0] * case.periods for line in case.network.lines} | result.congestion
    assert_slopes(with_tighter_line, prices, case, result.schedule.commitment, period)


def assert_water_values(case, result, period):
    """Inflow, unlike what is in the store already, can be spilled."""
    hours = case.period_minutes / 60
    prices = {
        store.name: {
            period: -max(
                result.water_values[store.name][period], -at(store.spill_cost, period) / hours
            )
        }
        for store in case.storage
    }
    assert_slopes(with_inflow, prices, case, result.schedule.commitment, period)


def assert_constraint_prices(case, result, period):
    """Both limits move together, since an equation cannot be tightened. A price has no sign."""
    for constraint in case.constraints:
        prices = result.constraint_prices[constraint.name]
        for span, price in zip(spans(constraint, case.periods), prices, strict=True):
            if period in span or not constraint.each_period:
                vary = partial(with_shifted_limits, case, constraint.name, period)
                low, high = slopes(case, result.schedule.commitment, vary)
                assert price >= 0
                assert low <= price <= high or low <= -price <= high, constraint.name


def with_low_penalties(draw, case):
    """Have loads shed whole, and reserves given up."""
    penalty = st.sampled_from([0, 3, 15, 40])
    reserves = [
        replace(reserve, shortfall_price=draw(penalty)) if draw(st.booleans()) else reserve
        for reserve in case.reserves
    ]
    return replace(case, shed_price=draw(penalty), surplus_price=draw(penalty), reserves=reserves)


def with_equations(draw, case):
    """Fix the use of each constraint at one of its limits, and perhaps a line's flow at zero."""
    constraints = []
    for constraint in case.constraints:
        limit = constraint.minimum if constraint.maximum is None else constraint.maximum
        price = draw(st.sampled_from([40, None, 2000]))
        constraints.append(replace(constraint, minimum=limit, maximum=limit, price=price))
    case = replace(case, constraints=constraints, shed_price=500, surplus_price=500)
    if case.network and case.network.lines and draw(st.booleans()):
        first, *others = case.network.lines
        network = replace(case.network, lines=[replace(first, limit=0), *others])
        case = replace(case, demand=(), network=network)
    return case


def with_quadratic_cost(draw, case):
    """Add a unit whose cost needs the active-set method, and a cheaper one with an exact quota."""
    bus = case.network.buses[0].name if case.network else None
    smooth = Unit("smooth", 0, 60, QuadraticCost(0, 20, 0.2), must_run=True, bus=bus)
    rationed = unit("rationed", 5, must_run=True, bus=bus)
    amount, price = draw(st.integers(1, 9)), draw(st.sampled_from([400, None, 10]))
    terms = [Term("rationed", power=1)]
    quota = Constraint("quota", terms, minimum=amount, maximum=amount, price=price)
    units = [*case.units, smooth, rationed]
    return replace(case, units=units, constraints=[*case.constraints, quota])


@st.composite
def priced_systems(draw, **features):
    """Stores have no modes here: prices hold at the modes chosen, which a result does not show."""
    mix = {name: draw(st.booleans()) for name in ("scenarios", "storage", "constraints")}
    case = draw(systems(max_units=2, max_periods=3, infeasible=False, **mix | features))
    free = {"charge_min": 0, "discharge_min": 0, "simultaneous": True}
    case = replace(case, storage=[replace(store, **free) for store in case.storage])
    for change in (with_equations, with_low_penalties, with_quadratic_cost):
        case = change(draw, case) if draw(st.booleans()) else case
    return case


KINDS = {
    "prices": (priced_systems(), assert_energy_prices),
    "reserve_prices": (priced_systems().filter(lambda case: case.reserves), assert_reserve_prices),
    "congestion": (priced_systems(links=True).filter(has_lines), assert_line_prices),
    "water_values": (priced_systems(storage=True), assert_water_values),
    "constraint_prices": (priced_systems(constraints=True), assert_constraint_prices),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_price_is_a_marginal_cost(kind):
    cases, assert_prices = KINDS[kind]
    seen = set()

    @settings(max_examples=2 * EXAMPLES)  # some are drawn twice, or have no schedule
    @given(cases, st.integers(0, 5))
    def check(case, place):
        if len(seen) == EXAMPLES or case_hash(case) in seen:
            return
        result, period = solve(case, gap=0.05), place % case.periods
        if result.schedule is None:
            return
        outcomes = list(result.scenarios.values()) or [result]
        for future, outcome in zip(scenario_cases(case), outcomes, strict=True):
            assert_prices(future, outcome, period)
        for name, expected in getattr(result, kind).items():
            own = [getattr(outcome, kind).get(name, 0) for outcome in outcomes]
            assert expected == approx(sum(map(np.multiply, scenario_weights(case), own)), abs=1e-9)
        seen.add(case_hash(case))

    check()
    assert len(seen) == EXAMPLES


@pytest.mark.parametrize(
    ("file", "name", "price"),
    [
        ("price-equality.json", "quota", 5),
        ("price-equality-hard.json", "quota", 5),
        ("price-equality-scenarios.json", "budget1", 5.751),
    ],
)
def test_the_two_limits_of_an_equation_have_one_net_price(file, name, price):
    assert solve(load_case(FAULTS / file)).constraint_prices[name] == approx([price], abs=1e-3)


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
    assert_energy_prices(case, result, 0)


@pytest.mark.parametrize(("load", "price"), [(-1, -5), (0, -5), (1, -980)])
def test_the_surplus_price_floors_a_bus_unless_its_load_is_positive(load, price):
    lines = [Line("ab", "a", "b", 1), Line("bc", "b", "c", 1, limit=20), Line("ac", "a", "c", 1)]
    network = Network([Bus("a", [0]), Bus("b", [load]), Bus("c", [100])], lines)
    case = Case([unit("A", 10, bus="a")], network=network, shed_price=1000, surplus_price=5)
    result = proven(case)
    assert result.prices["b"] == approx([price])
    assert_energy_prices(case, result, 0)


def test_make_whole_counts_revenue_at_the_capped_price():
    case = load_case(FAULTS / "shed-price.json")
    local = unit("B", 1500, p_min=5, p_max=5, must_run=True, bus="b")
    result = proven(replace(case, units=[*case.units, local]))
    assert result.make_whole["B"] == approx(5 * (1500 - 1000))
