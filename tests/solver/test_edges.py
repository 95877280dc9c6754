"""Properties of a whole solve at the numerical edges, against enumeration."""

import math
from dataclasses import replace
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.effort import examples
from tests.support.faults import certified_solve, cost_slack, faults
from tests.support.oracle import Interval
from ucbenders import Case, QuadraticCost, Reserve, Status, Tuning, Unit
from ucbenders.testing import enumerate_optimum, systems
from ucbenders.testing.edges import BACKSTOP_CAPACITIES, HAIRS, MONEY_FACTORS, POWER_FACTORS
from ucbenders.testing.scaling import rescaled

GAP = 1e-7
# Some hundred times what these cases need, so that only a search that stalls can meet it.
SECONDS = 10

both_methods = pytest.mark.parametrize("method", ["auto", "classic"])
tiny_systems = systems(min_units=2, max_periods=3)
tunings = st.builds(
    Tuning,
    merging=st.booleans(),
    root_prices=st.booleans(),
    retention=st.sampled_from(["auto", "none", "all"]),
    heuristics=st.booleans(),
)


@pytest.fixture(autouse=True, scope="module")
def brief_explanations():
    """A hair from feasible, an explanation takes all its time, and none is read here."""
    with mock.patch("ucbenders.solver.solve.EXPLANATION_SECONDS", 0.2):
        yield


def exact_optimum(case):
    optimum = enumerate_optimum(case)
    return math.inf if optimum is None else optimum


def assert_settles(case, optimum, **options):
    """The solve ends as optimal or infeasible, with a true schedule, bound and certificate."""
    result, verdict = certified_solve(case, gap=GAP, time_limit=SECONDS, **options)
    assert list(faults(case, result, verdict, Interval(optimum, optimum))) == []
    assert result.status in (Status.OPTIMAL, Status.INFEASIBLE), result.stop_reason
    return result


def assert_finds(case, optimum, **options):
    """As `assert_settles`, for a case that is far from where the checker's tolerance matters."""
    result = assert_settles(case, optimum, **options)
    cost = math.inf if result.status is Status.INFEASIBLE else result.objective
    assert cost == pytest.approx(optimum, abs=2 * cost_slack(case, optimum))


@both_methods
@examples(30)
@given(case=systems(max_periods=3, edges=True))
def test_schedule_bound_and_certificate_hold_at_the_edges(method, case):
    assert_settles(case, exact_optimum(case), method=method)


@examples(12)
@given(systems(min_units=2, max_periods=3, edges=True), tunings)
def test_any_tuning_holds_at_the_edges(case, tuning):
    assert_settles(case, exact_optimum(case), tuning=tuning)


@both_methods
@examples(15)
@given(
    sizes=st.lists(st.sampled_from([100, 250, 455, 30]), min_size=2, max_size=4),
    edge=st.sampled_from(["capacity", "capacity less reserve", "minimum output"]),
    hair=st.sampled_from([sign * hair for hair in HAIRS for sign in (1, -1)]),
    has_spare_unit=st.booleans(),
)
def test_demand_a_hair_from_what_the_cheap_units_can_give(
    method, sizes, edge, hair, has_spare_unit
):
    units = [
        Unit(f"G{index}", size / 2, size, QuadraticCost(100, 10 + index))
        for index, size in enumerate(sizes)
    ]
    if has_spare_unit:
        units.append(Unit("spare", 10, 500, QuadraticCost(5000, 60)))
    reserve = 20 if edge == "capacity less reserve" else 0
    demand = sum(sizes) / 2 if edge == "minimum output" else sum(sizes) - reserve
    case = Case(units, [demand + hair], reserves=[Reserve(reserve)] if reserve else [])
    assert_settles(case, exact_optimum(case), method=method)


@both_methods
@examples(15)
@given(case=tiny_systems, money=st.sampled_from(MONEY_FACTORS[1:]))
def test_scaling_costs_only_scales_the_optimum(method, case, money):
    assert_finds(rescaled(case, money=money), money * exact_optimum(case), method=method)


@both_methods
@examples(15)
@given(
    case=tiny_systems,
    power=st.sampled_from(POWER_FACTORS[1:]),
    money=st.sampled_from(MONEY_FACTORS),
)
def test_scaling_megawatts_leaves_the_optimum(method, case, power, money):
    scaled = rescaled(case, power=power, money=money)
    assert_finds(scaled, money * exact_optimum(case), method=method)


@both_methods
@examples(15)
@given(
    case=systems(max_units=2, max_periods=3),
    capacity=st.sampled_from(BACKSTOP_CAPACITIES),
    fixed_cost=st.sampled_from([1000, 0, 500_000]),
)
def test_the_size_of_a_backstop_changes_nothing(method, case, capacity, fixed_cost):
    def with_backstop(p_max):
        bus = case.buses[0].name if case.network else None
        backstop = Unit("backstop", 0, p_max, QuadraticCost(fixed_cost, 1000), bus=bus)
        return replace(case, units=[*case.units, backstop])

    more_than_any_load = 2000
    optimum = exact_optimum(with_backstop(more_than_any_load))
    assert_finds(with_backstop(capacity), optimum, method=method)
