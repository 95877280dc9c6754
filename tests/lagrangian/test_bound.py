from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from tests.support.oracle import milp_optimum
from ucbenders import Case, PiecewiseCost, QuadraticCost, Unit
from ucbenders.audit.proof.grains import GRAIN, Offer, down
from ucbenders.audit.proof.levels import Levels
from ucbenders.audit.proof.no_levels import NoLevels
from ucbenders.audit.proof.path import ShortestPaths
from ucbenders.audit.proof.plant import Plant
from ucbenders.dispatch.system import System
from ucbenders.lagrangian.ascent import Ascent
from ucbenders.lagrangian.paths import Paths
from ucbenders.testing import dispatch_cost, switching_cost, systems
from ucbenders.testing.patterns import patterns


def exact_path(plant, energy, reserve, step):
    """Return the proof checker's least net cost of `plant` at these prices."""
    prices = zip(np.float64(energy).tolist(), np.float64(reserve).tolist(), strict=True)
    offers = [[Offer(down(e - r), down(r), 0)] * 4 for e, r in prices]
    paths = ShortestPaths(plant, Levels(plant, Fraction(step)) if step else NoLevels(plant), 1)
    return paths.cheapest(offers, [limits.choices for limits in plant.limits]) / GRAIN


def paths_of(system):
    return Paths(system.fleet)


@settings(max_examples=25)
@given(systems(max_units=4, min_periods=2, max_periods=6, infeasible=False))
def test_the_lagrangian_bound_never_exceeds_the_optimum(case):
    system, optimum = System(case), milp_optimum(case)
    ascent = Ascent(system)
    for _ in range(3):
        assert max(best.value for best in ascent.steps(1e-6)) <= optimum + 1e-6 * max(
            abs(optimum), 1
        )
        ascent.add_limits() or ascent.refine() or ascent.add_roundings()


@settings(max_examples=100)
@given(st.booleans(), st.data())
def test_paths_agree_with_the_exact_checker(minima, data):
    plain = {"networks": False, "infeasible": False}
    case = data.draw(systems(min_periods=2, max_periods=7, minima=minima, **plain))
    system = System(case)
    prices = arrays(float, case.periods, elements=st.integers(-10, 60), fill=st.nothing())
    energy, reserve = data.draw(prices), data.draw(prices).clip(0) // 4
    paths = paths_of(system)
    response = paths.cheapest(*(np.tile(row, (len(case.units), 1)) for row in (energy, reserve)))
    for index, unit in enumerate(case.units):
        plant = Plant(
            case, unit, [c for c in case.contracts if c.unit == unit.name], system.fleet.cap
        )
        step = paths.levels[index].step if index in paths.levels else None
        exact, found = exact_path(plant, energy, reserve, step), response.value[index]
        assert exact >= found - 1e-5
        if not system.fleet.curves.curvature[index].any():
            assert float(exact) == pytest.approx(found, abs=1e-5)


@pytest.mark.parametrize(("up", "down"), [(20, 20), (10, 30), (25, None), (None, 15), (17, 23)])
def test_path_bounds_a_unit_with_unequal_ramps_and_is_exact_for_multiples(up, down):
    cost = PiecewiseCost([(10, 400), (47, 1000), (100, 2400)])
    limits = {"ramp_up": up, "ramp_down": down, "startup_limit": 35, "shutdown_limit": 42}
    unit = Unit("G", 10, 100, cost, min_up=2, initial_status=3, initial_power=61, **limits)
    case = Case([unit], [100] * 6, shed_price=0)  # any output is as good as any other
    energy = np.array([40.0, 5, -20, 60, 70, 0])
    truth = min(
        total + switching_cost(case, {"G": on})
        for on in patterns(unit, (), [1] * 6)
        if (total := dispatch_cost(case, {"G": on}, output_prices={"G": -energy})) is not None
    )
    value = paths_of(System(case)).cheapest(energy[None], np.zeros((1, 6))).value[0]
    assert value <= truth + 1e-6
    assert value == pytest.approx(truth, rel=0.02 if up == 17 else 1e-9)


def test_a_kink_that_cannot_bind_still_gives_both_sides_the_same_levels():
    kinked = PiecewiseCost([(10, 400), (35, 1275), (60, 2275)])  # out of reach in period 1
    costs = [kinked, QuadraticCost(0, 10, 0.5), QuadraticCost(0, 10, 0.5)]
    unit = Unit("G", 10, 60, costs, initial_status=1, initial_power=60, ramp_up=10, ramp_down=20)
    case = Case([unit], [50] * 3)
    paths, plant = paths_of(System(case)), Plant(case, unit, [])
    for price in np.arange(45, 47, 0.125):
        found = paths.cheapest(np.full((1, 3), price), np.zeros((1, 3))).value[0]
        assert exact_path(plant, [price] * 3, [0] * 3, paths.levels[0].step) >= found - 1e-6
