"""The generators reach the numerical edges, and the oracles can be trusted there."""

import math
import random
from dataclasses import replace

import pytest
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st

from tests.support.faults import certified_solve, cost_slack, faults
from tests.support.oracle import Interval, milp_interval, tolerant_cost
from ucbenders import Case, QuadraticCost, Status, StopReason, Unit
from ucbenders.testing import dispatch_cost, enumerate_optimum, systems
from ucbenders.testing.edges import MONEY_FACTORS, POWER_FACTORS, room_for_load
from ucbenders.testing.scaling import rescaled

CHEAP = Unit("cheap", 20, 100, QuadraticCost(0, 10))
DEAR = Unit("dear", 10, 50, QuadraticCost(500, 30))


def is_a_hair(difference):
    return 0.9e-7 < difference < 1.1e-3


def is_past(case, sign, field, reserves=()):
    """Whether the load of a one-period case is a hair above (sign 1) or below a sum of `field`."""
    total = sum(getattr(unit, field) for unit in case.units)
    held = sum(reserve.amount[0] for reserve in reserves)
    return case.units[0].p_max >= 10 and is_a_hair(sign * (case.demand[0] + held - total))


EDGES = {
    "above capacity": lambda case: is_past(case, 1, "p_max"),
    "below capacity": lambda case: is_past(case, -1, "p_max"),
    "above minimum output": lambda case: is_past(case, 1, "p_min"),
    "below minimum output": lambda case: is_past(case, -1, "p_min"),
    "above capacity less reserve": lambda case: (
        any(reserve.amount[0] > 1 for reserve in case.reserves)
        and is_past(case, 1, "p_max", case.reserves)
    ),
    "huge backstop": lambda case: case.units[-1].p_max == 1e9,
    "tiny units": lambda case: case.units[0].p_max < 0.2,
    "huge units": lambda case: case.units[0].p_max >= 1e4,
    "tiny costs": lambda case: 0 < case.units[0].cost.a < 1e-3,
    "huge costs": lambda case: case.units[0].cost.a > 1e7,
}


@pytest.mark.parametrize("edge", EDGES)
def test_the_generator_reaches_each_edge(edge):
    cases = systems(
        max_units=2, max_periods=1, others=False, reserves=True, infeasible=True, edges=True
    )
    search = settings(max_examples=2000, phases=[Phase.generate])
    assert EDGES[edge](find(cases, EDGES[edge], settings=search, random=random.Random(0)))


@settings(max_examples=20)
@given(systems(max_periods=3, edges=True, infeasible=False))
def test_an_edge_case_is_feasible_unless_asked_otherwise(case):
    assert len(case.units) <= 3
    assert enumerate_optimum(case) is not None


def test_the_room_for_load_follows_the_ramps():
    ramped = replace(CHEAP, ramp_up=15, ramp_down=25, must_run=True)
    case = Case([ramped], [60, 60])
    assert room_for_load(case, "system", 1, True, enumerate_optimum) == pytest.approx(15)
    assert room_for_load(case, "system", 1, False, enumerate_optimum) == pytest.approx(-25)


@settings(max_examples=25)
@given(systems(max_periods=3), st.sampled_from(POWER_FACTORS), st.sampled_from(MONEY_FACTORS))
def test_enumeration_gives_the_same_optimum_at_any_scale(case, power, money):
    optimum = enumerate_optimum(case)
    scaled = enumerate_optimum(rescaled(case, power=power, money=money))
    if optimum is None:
        assert scaled is None
    else:
        assert scaled / money == pytest.approx(optimum, rel=1e-7, abs=1e-5)


def test_huge_units_do_not_set_the_scale_of_an_ordinary_load():
    huge = [replace(unit, p_min=0, p_max=1e9) for unit in (CHEAP, DEAR)]
    assert enumerate_optimum(Case(huge, [100, 1e-4])) == pytest.approx(1000.001, abs=1e-6)


def test_output_prices_keep_their_units_at_any_scale():
    case = rescaled(Case([CHEAP], [50]), power=1e-3, money=1e-6)
    cost = dispatch_cost(case, {"cheap": [1]}, output_prices={"cheap": [2e-3]})
    assert cost == pytest.approx(600e-6)


@settings(max_examples=40)
@given(systems(max_periods=3, edges=True))
def test_both_oracles_agree_at_the_edges(case):
    optimum = enumerate_optimum(case)
    optimum = math.inf if optimum is None else optimum
    expected = pytest.approx(optimum, abs=cost_slack(case, optimum))
    assert milp_interval(case, gap=1e-7) == (expected, expected)


@pytest.mark.parametrize("hair", [1e-7, 1e-5, 1e-3])
def test_the_oracles_start_a_unit_for_a_hair_of_load(hair):
    backstop = replace(DEAR, p_max=1e9)
    case = Case([CHEAP, backstop], [100 + hair])
    optimum = pytest.approx(1700 + 10 * hair, abs=1e-6)
    assert enumerate_optimum(case) == optimum
    assert milp_interval(case) == (optimum, optimum)


@pytest.mark.parametrize(("hair", "cost"), [(1e-5, 1000), (1e-3, math.inf)])
def test_the_tolerant_cost_allows_what_the_checker_allows(hair, cost):
    case = Case([CHEAP, DEAR], [100 + hair])
    assert tolerant_cost(case, {"cheap": [1], "dear": [0]}) == pytest.approx(cost)


@pytest.mark.parametrize(
    ("changes", "interval", "fault"),
    [
        ({}, (1000, 1000), None),
        ({}, (900, 900), "bound too high"),
        ({"objective": 900.0, "lower_bound": 900.0}, (1000, 1000), "cost too low"),
        ({"status": Status.INFEASIBLE}, (1000, 1000), "called infeasible"),
        ({"objective": 900.0, "lower_bound": 900.0}, (math.inf, math.inf), "called feasible"),
        ({"lower_bound": 900.0}, (1000, 1000), "called optimal"),
        ({"objective": 1100.0, "lower_bound": 1100.0}, (900, 1100), "bound not proven"),
        (
            {"status": Status.FEASIBLE, "stop_reason": StopReason.SEARCH_COMPLETE},
            (1000, 1000),
            "gap left open",
        ),
    ],
)
def test_each_kind_of_fault_is_named(changes, interval, fault):
    case = Case([CHEAP, DEAR], [100])
    result, verdict = certified_solve(case, time_limit=20)
    found = faults(case, replace(result, **changes), verdict, Interval(*interval))
    assert [sentence.partition(":")[0] for sentence in found] == ([fault] if fault else [])
