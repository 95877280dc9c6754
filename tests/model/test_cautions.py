"""Oddities that are sound: each is warned of once, and solved as it is stated."""

import pytest

from tests.support.oracle import milp_optimum
from tests.support.solving import dear, proven, unit
from ucbenders import Case, CaseError, PiecewiseCost, Unit, solve, solve_rolling


@pytest.mark.parametrize(
    ("odd", "cost", "warning"),
    [
        (unit("g", 10, p_min=20, startup_limit=5), 6000, "can never start"),
        (
            unit("g", 90, p_min=20, shutdown_limit=5, initial_status=1, initial_power=20),
            7600,
            "can never stop",
        ),
        (
            unit("g", 90, initial_status=1, initial_power=110, ramp_down=60, shutdown_limit=100),
            8000,
            "above the maximum",
        ),
        (unit("g", 10, initial_status=1, initial_power=30, ramp_up=0), 3600, "never ramp up"),
        (Unit("g", 0, 60, PiecewiseCost([(0, 0), (59.99, 599.9)])), 1200, "are extended"),
    ],
)
def test_an_oddity_is_solved_as_stated_with_a_warning(odd, cost, warning, caplog):
    case = Case([odd, dear()], [60, 60])
    assert proven(case).objective == pytest.approx(cost)
    assert milp_optimum(case) == pytest.approx(cost)
    assert caplog.text.count(warning) == 1


@pytest.mark.parametrize(
    "points",
    [
        [(10, 333.33), (20, 666.67), (30, 1000), (40, 1333.33)],
        [(10, 333), (20, 667), (30, 1000), (40, 1333)],
        [(10, 300), (23.33, 700), (40, 1200)],
    ],
)
def test_a_straight_line_bent_by_rounding_is_straightened(points):
    case = Case([Unit("g", 10, 40, PiecewiseCost(points))], [25])
    assert case.units[0].cost.points == (points[0], points[-1])


def test_a_bend_beyond_the_last_digit_is_a_fault():
    with pytest.raises(CaseError, match="not convex"):
        Case([Unit("g", 10, 30, PiecewiseCost([(10, 333.33), (20, 666.91), (30, 1000)]))], [25])


def test_many_warnings_of_one_kind_are_counted(caplog):
    Case([unit(f"g{index}", 1, p_min=9, shutdown_limit=index + 1) for index in range(8)], [9])
    assert len(caplog.records) == 3
    assert "5 more like it" in caplog.text


def test_windows_and_explanations_do_not_repeat_a_warning(caplog):
    stuck = unit("g", 10, p_min=20, startup_limit=5)
    served, unserved = Case([stuck, dear()], [60] * 3), Case([stuck], [60])
    caplog.clear()
    solve_rolling(served, window=2, step=1)
    assert "start-up limit" in " ".join(solve(unserved).explanation)
    assert "can never start" not in caplog.text
