import pytest
from hypothesis import given, settings

from benchmarks.highs_search import search_merged, search_tight
from benchmarks.peers import run_highs
from benchmarks.stored_peer import PeerTime
from tests.support.cases.small import SMALL_OPTIMA, small_case
from tests.support.oracle import milp_optimum
from ucbenders import Bus, Case, Line, Network, QuadraticCost, Scenario, Unit, load_case
from ucbenders.testing import systems


def test_a_run_times_each_gap_and_prices_its_schedule():
    run = run_highs(small_case("small-01"), [1e-2, 1e-4], cap_seconds=600)
    assert run.status == "gap reached"
    assert run.seconds_to_gap[1e-2] <= run.seconds_to_gap[1e-4] <= run.seconds
    assert run.bound <= SMALL_OPTIMA["small-01"] + 1e-6
    assert run.cost == pytest.approx(SMALL_OPTIMA["small-01"], rel=2e-4)
    assert run.largest_violation == 0
    assert run.peak_megabytes > 0


def test_the_merged_model_has_the_optimum_of_the_units_apart():
    reports = []
    search_merged(load_case("kazarlis-20"), [1e-4], 600, reports.append)
    assert reports[-1].objective == pytest.approx(1_123_297.43, rel=1e-4)
    assert reports[-1].bound <= 1_123_297.43


def two_towns(**line):
    units = [
        Unit("cheap", 10, 100, QuadraticCost(5, 10), bus="west"),
        Unit("dear", 10, 40, QuadraticCost(5, 30), bus="east"),
    ]
    buses = [Bus("west", [0]), Bus("east", [60])]
    scenarios = [Scenario("mild", 3), Scenario("cold", 1, bus_loads={"east": [80]})]
    network = Network(buses, [Line("tie", "west", "east", 1, **line)])
    return Case(units, network=network, scenarios=scenarios)


@pytest.mark.parametrize("overflow_price", [None, 7])
@pytest.mark.parametrize("with_angles", [False, True])
def test_line_limits_hold_in_every_scenario(overflow_price, with_angles):
    case, reports = two_towns(limit=45, overflow_price=overflow_price), []
    search_tight(case, [1e-7], 600, reports.append, with_angles)
    assert (reports[-1].lazy_rows == 0) == with_angles
    optimum = pytest.approx(milp_optimum(case))
    assert (reports[-1].cost, reports[-1].objective, reports[-1].bound) == (optimum,) * 3
    assert reports[-1].largest_violation == 0


def test_a_proof_of_infeasibility_reaches_the_gap():
    reports = []
    search_tight(two_towns(limit=30), [1e-3], 600, reports.append)
    assert PeerTime.of(reports[-1], 1e-3, 600).reached


@settings(max_examples=20)
@given(systems(quadratic_costs=False, infeasible=False).filter(lambda case: case.network))
def test_lazy_line_limits_end_at_the_optimum(case):
    reports = []
    search_tight(case, [1e-2, 1e-7], 600, reports.append)
    optimum = pytest.approx(milp_optimum(case), rel=1e-6, abs=1e-3)
    assert (reports[-1].cost, reports[-1].bound) == (optimum, optimum)
    assert reports[-1].largest_violation == 0
