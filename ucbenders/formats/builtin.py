"""The built-in cases: the ten units of Kazarlis, Bakirtzis and Petridis (1996), replicated."""

from __future__ import annotations

from ucbenders.model.case import Case, Reserve
from ucbenders.model.costs import QuadraticCost, StartupCost
from ucbenders.model.units import Unit

# p_min, p_max, a, b, c, minimum time up and down, hot start cost, cold start hours, initial
# status. A cold start costs twice a hot one.
_UNITS = (
    (150, 455, 1000, 16.19, 0.00048, 8, 4500, 5, 8),
    (150, 455, 970, 17.26, 0.00031, 8, 5000, 5, 8),
    (20, 130, 700, 16.6, 0.002, 5, 550, 4, -5),
    (20, 130, 680, 16.5, 0.00211, 5, 560, 4, -5),
    (25, 162, 450, 19.7, 0.00398, 6, 900, 4, -6),
    (20, 80, 370, 22.26, 0.00712, 3, 170, 2, -3),
    (25, 85, 480, 27.74, 0.00079, 3, 260, 2, -3),
    (10, 55, 660, 25.92, 0.00413, 1, 30, 0, -1),
    (10, 55, 665, 27.27, 0.00222, 1, 30, 0, -1),
    (10, 55, 670, 27.79, 0.00173, 1, 30, 0, -1),
)
_DEMAND = (
    *(700, 750, 850, 950, 1000, 1100, 1150, 1200, 1300, 1400, 1450, 1500),
    *(1400, 1300, 1200, 1050, 1000, 1100, 1200, 1400, 1300, 1100, 900, 800),
)

# name: (copies of the ten units, whether they have ramp limits)
_CASES = {
    **{f"kazarlis-{10 * copies}": (copies, False) for copies in (1, 2, 4, 6, 8, 10)},
    "kazarlis-40-ramp": (4, True),
}


def builtin_cases() -> dict[str, str]:
    """Return the names that `load_case` knows, each with a one-line description."""
    return {
        name: f"{10 * copies} units, 24 hours, 10% reserve"
        + (", ramps of 20% of capacity per hour" if ramped else "")
        for name, (copies, ramped) in _CASES.items()
    }


def builtin_case(name: str) -> Case:
    """Build the case called `name`, one of `builtin_cases`."""
    copies, ramped = _CASES[name]
    demand = [load * copies for load in _DEMAND]
    return Case(
        [_unit(index, ramped) for index in range(10 * copies)],
        demand,
        reserves=[Reserve([load / 10 for load in demand])],
        name=name,
    )


def _unit(index: int, ramped: bool) -> Unit:
    p_min, p_max, a, b, c, minimum_time, hot_cost, cold_hours, status = _UNITS[index % 10]
    ramp = p_max / 5 if ramped else None
    return Unit(
        f"G{index + 1}",
        p_min,
        p_max,
        QuadraticCost(a, b, c),
        min_up=minimum_time,
        min_down=minimum_time,
        startup_costs=[
            StartupCost(minimum_time, hot_cost),
            StartupCost(minimum_time + cold_hours + 1, 2 * hot_cost),
        ],
        initial_status=status,
        ramp_up=ramp,
        ramp_down=ramp,
    )
