"""Rules that are easy to get wrong, on cases of a few numbers. `dear` serves the rest at 50."""

import pytest

from tests.support.solving import dear, proven, unit
from ucbenders import Case, StartupCost

HOT_WARM_COLD = [StartupCost(1, 100), StartupCost(4, 400), StartupCost(6, 900)]


@pytest.fixture(params=["auto", "classic"])
def expect(request):
    """Solve by each method, and compare the cost and the first unit's output."""

    def check(units, demand, power, cost):
        result = proven(Case(units, demand), method=request.param)
        assert result.objective == pytest.approx(cost)
        assert result.lower_bound == pytest.approx(cost)
        assert result.power[units[0].name] == pytest.approx(power, abs=1e-6)
        return result

    return check


def cheap(**rules):
    """Return a unit of 50 to 100 MW at 10 per MW, which a demand of 20 MW forces off."""
    return unit("cheap", 10, p_min=50, **rules)


def test_min_down_time_holds_at_the_end_of_the_horizon(expect):
    units = [cheap(min_down=3, initial_status=5), dear()]
    expect(units, [60, 60, 20, 60], power=[60, 60, 0, 0], cost=10 * 120 + 50 * 80)


def test_min_up_time_longer_than_the_horizon_binds_to_its_end_and_no_further(expect):
    expect([cheap(min_up=10), dear()], [60, 20, 60], power=[0, 0, 60], cost=50 * 80 + 10 * 60)


def test_min_times_count_the_periods_before_the_horizon(expect):
    resting = cheap(min_down=3, initial_status=-2)
    running = unit("running", 70, p_min=10, min_up=4, initial_status=2)
    cost = 10 * (50 + 60) + 70 * (10 + 10) + 50 * 50
    expect([resting, running, dear()], [60, 60, 60], power=[0, 50, 60], cost=cost)


def test_a_horizon_of_one_period_is_solved(expect):
    units = [cheap(min_up=3, min_down=3, startup_costs=[StartupCost(1, 70)]), dear()]
    expect(units, [120], power=[100], cost=70 + 10 * 100 + 50 * 20)


def test_min_up_time_of_one_allows_a_run_of_one_period(expect):
    expect([cheap(min_up=1), dear()], [20, 60, 20], power=[0, 60, 0], cost=50 * 40 + 10 * 60)


def test_startup_limit_holds_in_the_first_period(expect):
    units = [cheap(startup_limit=60, ramp_up=10), dear()]
    expect(units, [100, 100], power=[60, 70], cost=10 * 130 + 50 * 70)


def test_startup_limit_holds_without_any_ramp_limit(expect):
    units = [cheap(startup_limit=60), dear()]
    expect(units, [20, 100, 100], power=[0, 60, 100], cost=10 * 160 + 50 * 60)


def test_a_unit_without_a_ramp_limit_is_free_beside_one_that_has_one(expect):
    slow = unit("slow", 10, ramp_up=10, ramp_down=10, initial_status=1, initial_power=20)
    free = unit("free", 20, must_run=True, initial_status=1, initial_power=0)
    units = [free, slow, dear()]
    expect(units, [30, 130, 50], power=[0, 90, 0], cost=10 * (30 + 40 + 50) + 20 * 90)


@pytest.mark.parametrize(("start", "stop"), [(70, 60), (60, 70)])
def test_a_run_of_one_period_obeys_the_lower_of_both_limits(expect, start, stop):
    units = [cheap(startup_limit=start, shutdown_limit=stop), dear()]
    expect(units, [20, 100, 20], power=[0, 60, 0], cost=10 * 60 + 50 * 80)


def test_initial_power_above_the_shutdown_limit_delays_the_stop(expect):
    costly = unit("costly", 70, p_min=50, shutdown_limit=60, initial_status=9, initial_power=80)
    expect([costly, dear()], [60, 60], power=[50, 0], cost=70 * 50 + 50 * 70)


def test_a_unit_stays_on_at_zero_output_to_save_a_start(expect):
    idle = unit("idle", 10, fixed=5, startup_costs=[StartupCost(1, 100)], initial_status=1)
    result = expect([idle, dear()], [50, 0, 50], power=[50, 0, 50], cost=3 * 5 + 10 * 100)
    assert result.commitment["idle"] == (1, 1, 1)


@pytest.mark.parametrize(("off", "start_cost"), [(3, 100), (4, 400), (5, 400), (6, 900)])
def test_start_cost_counts_the_time_off_before_the_horizon(expect, off, start_cost):
    units = [cheap(startup_costs=HOT_WARM_COLD, initial_status=2 - off), dear()]
    expect(units, [0, 0, 60], power=[0, 0, 60], cost=10 * 60 + start_cost)


@pytest.mark.parametrize(("off", "start_cost"), [(3, 100), (4, 400), (6, 900)])
def test_start_cost_matches_the_time_off_within_the_horizon(expect, off, start_cost):
    units = [cheap(startup_costs=HOT_WARM_COLD, shutdown_cost=7, initial_status=1), dear()]
    demand = [60, *[0] * off, 60]
    expect(units, demand, power=demand, cost=10 * 120 + 7 + start_cost)


def test_negative_costs_give_a_negative_optimum_and_bound(expect):
    units = [unit("paid", -5, p_min=10, fixed=-100), unit("less paid", -1), dear()]
    expect(units, [50, 120], power=[50, 100], cost=-2 * 100 - 5 * 150 - 1 * 20)


def test_a_startup_limit_below_the_minimum_output_keeps_the_unit_from_starting():
    result = proven(Case([cheap(startup_limit=40, initial_status=-1), dear()], [60]))
    assert result.commitment["cheap"] == (0,)
