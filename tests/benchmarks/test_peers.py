import pytest
from hypothesis import given, settings

from benchmarks.highs_search import search_merged, search_tight
from benchmarks.peers import run_highs
from tests.oracle import milp_optimum
from tests.small_cases import SMALL_OPTIMA, small_case
from ucbenders import load_case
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


@settings(max_examples=20)
@given(systems(quadratic_costs=False, infeasible=False).filter(lambda case: case.network))
def test_lazy_line_limits_end_at_the_optimum(case):
    reports = []
    search_tight(case, [1e-2, 1e-7], 600, reports.append)
    optimum = pytest.approx(milp_optimum(case), rel=1e-6, abs=1e-3)
    assert (reports[-1].cost, reports[-1].bound) == (optimum, optimum)
    assert reports[-1].largest_violation == 0
