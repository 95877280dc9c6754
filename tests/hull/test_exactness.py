"""The dual bound against the disjunctive LP, and a unit's answer against its own MILP."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from tests.support.disjunctive import hull_optimum, least_net_cost
from tests.support.effort import scaled
from tests.support.variety import (
    different_cases,
    side_systems,
)
from ucbenders import (
    Case,
    PiecewiseCost,
    QuadraticCost,
    Reserve,
    ReserveRule,
    StartupCost,
    Unit,
    solve,
    with_convex_hull_prices,
)
from ucbenders.dispatch.system import System
from ucbenders.hull.answers import best_answers
from ucbenders.hull.offers import Offers, Tariff
from ucbenders.lagrangian.paths import Paths
from ucbenders.model.cautions import holding_cautions
from ucbenders.testing import systems

RAMPS_AND_RESERVES = ("ramps", "start_stop_limits", "reserves", "reserve_rules", "several_reserves")


@holding_cautions()
def off_the_lattice(case):
    """Widen the ramps by odd shares, and take the switches off the stores."""
    units = [
        replace(
            unit,
            ramp_up=unit.ramp_up and unit.ramp_up * 1.0317,
            ramp_down=unit.ramp_down and unit.ramp_down * 1.1093,
        )
        for unit in case.units
    ]
    stores = [replace(s, charge_min=0, discharge_min=0, simultaneous=True) for s in case.storage]
    return replace(case, units=units, storage=stores)


def assert_bound_is_the_hulls(case):
    case = off_the_lattice(case)
    hull = with_convex_hull_prices(case, solve(case, gap=0.1)).convex_hull
    optimum = hull_optimum(case)
    size = max(abs(optimum), 1)
    assert hull.dual_bound - 1e-7 * size <= optimum
    assert optimum <= hull.dual_bound + hull.dual_error + 1e-7 * size
    assert hull.dual_error <= 1e-7 * size + 2 * sum(hull.relaxed_units.values())
    assert sum(hull.lost_opportunity.values()) <= hull.uplift + 1e-7 * size


@pytest.mark.parametrize(
    ("examples", "features"),
    [
        (7, {}),
        (8, {"others": False} | dict.fromkeys(RAMPS_AND_RESERVES, True)),
        (5, {"minima": True}),
    ],
    ids=["all", "ramps", "minima"],
)
def test_the_dual_bound_is_the_least_cost_over_the_hull(examples, features):
    @settings(max_examples=scaled(examples))
    @given(systems(min_units=2, min_periods=2, max_periods=3, infeasible=False, **features))
    def check(case):
        assert_bound_is_the_hulls(case)

    check()


@different_cases(3, case=side_systems(max_periods=3, scenarios=False))
def test_it_is_so_beside_stores_links_and_constraints(case):
    assert_bound_is_the_hulls(case)


def odd_unit(random, periods, is_curved):
    low, high = random.uniform(10, 40), random.uniform(90, 130)
    knots = np.linspace(low, high, 4)
    points = zip(knots, 150 + 18 * knots + 0.04 * knots**2, strict=True)
    is_on = random.random() < 0.5
    return Unit(
        "odd",
        low,
        list(high - 30 * (random.random(periods) < 0.1)),
        QuadraticCost(150, 18, 0.04) if is_curved else PiecewiseCost(list(points)),
        min_up=int(random.integers(1, 4)),
        min_down=int(random.integers(1, 3)),
        startup_costs=[StartupCost(1, 40), StartupCost(3, 150)],
        shutdown_cost=10,
        initial_status=1 if is_on else -2,
        initial_power=random.uniform(low, 60) if is_on else None,
        ramp_up=random.uniform(8, 45),
        ramp_down=random.uniform(8, 45),
        startup_limit=random.uniform(low, high),
        shutdown_limit=random.uniform(low, high),
    )


@pytest.mark.parametrize("is_curved", [False, True])
@pytest.mark.parametrize("rule", ReserveRule)
def test_a_unit_answers_prices_with_its_best_schedule(rule, is_curved):
    periods = 8
    for seed in range(scaled(2)):
        random = np.random.default_rng(seed)
        unit = odd_unit(random, periods, is_curved)
        if seed % 2:
            start, stop = random.uniform(unit.p_min, [unit.startup_limit, unit.shutdown_limit])
            unit = replace(unit, startup_minimum=start, shutdown_minimum=stop)
        case = Case([unit], [100] * periods, reserves=[Reserve(10)], reserve_rule=rule)
        energy = random.uniform(5, 45, periods)
        reserve = random.uniform(-5, 15, periods).clip(0)
        system = System(case, caps_capacity=False)
        tariff = Tariff(energy[None], reserve[None], np.zeros((4, 1, periods)))
        none = Offers.of(system.fleet, np.zeros((1, periods), bool), np.zeros((1, periods)))
        none = none._replace(cost=np.array([np.inf]))
        offers, bound, error = best_answers(system, Paths(system.fleet), tariff, none)
        best = least_net_cost(case, energy, reserve)
        assert bound[0] - 1e-5 <= best <= offers.net_cost(tariff)[0] + 1e-5
        assert error[0] <= (0.1 if is_curved and rule is ReserveRule.RECOVERABLE else 0)
