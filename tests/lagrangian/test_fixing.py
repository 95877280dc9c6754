"""The backward pass, what is fixed by it, and the bound that the tree starts from."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from tests.support.cases.proofs import slow_starters
from tests.support.certificates import opened
from tests.support.solving import certified
from ucbenders import Callbacks, Tuning, solve
from ucbenders.audit.proof.grains import GRAIN, Offer, down
from ucbenders.audit.proof.levels import Levels
from ucbenders.audit.proof.no_levels import NoLevels
from ucbenders.audit.proof.path import ShortestPaths
from ucbenders.audit.proof.plant import Plant
from ucbenders.audit.proof.tree import STATUSES, proven_bound
from ucbenders.bnb.tree import Tree
from ucbenders.dispatch.system import System
from ucbenders.lagrangian.min_marginals import min_marginals
from ucbenders.lagrangian.paths import Paths
from ucbenders.testing import systems

linear_systems = systems(
    min_periods=2, max_periods=7, networks=False, infeasible=False, quadratic_costs=False
)


@settings(max_examples=50)
@given(linear_systems, st.data())
def test_each_status_costs_what_the_exact_checker_finds(case, data):
    fleet = System(case).fleet
    prices = arrays(float, case.periods, elements=st.integers(-10, 60), fill=st.nothing())
    energy, reserve = data.draw(prices), data.draw(prices).clip(0) // 4
    paths = Paths(fleet)
    by_unit = (np.tile(row, (len(fleet), 1)) for row in (energy, reserve))
    extra = min_marginals(paths, paths.stage_costs(*by_unit))
    offers = [[Offer(down(e - r), down(r), 0)] * 4 for e, r in zip(energy, reserve, strict=True)]
    for index, unit in enumerate(case.units):
        plant = Plant(case, unit, [c for c in case.contracts if c.unit == unit.name], fleet.cap)
        step = paths.levels[index].step if index in paths.levels else None
        exact = ShortestPaths(plant, Levels(plant, Fraction(step)) if step else NoLevels(plant), 1)
        choices = [limits.choices for limits in plant.limits]
        least = exact.cheapest(offers, choices)
        for status, found in extra._asdict().items():
            for period in range(case.periods):
                forbidden = [frozenset()] * case.periods
                forbidden[period] = STATUSES[status]
                breach = exact.cheapest_breach(offers, choices, forbidden)
                assert found[index, period] == pytest.approx((breach - least) / GRAIN, abs=1e-5)


@settings(max_examples=12)
@given(systems(min_units=3, max_units=5, min_periods=4, max_periods=6, ramps=True))
def test_the_tree_starts_at_or_above_the_lagrangian_bound(case):
    rounds, tree_bounds, real_step = [], [], Tree.step

    def step(tree):
        if rounds[-1].phase in ("root", "tree"):
            tree_bounds.append(tree.lower_bound)
        real_step(tree)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Tree, "step", step)
        watch = Callbacks(on_round=rounds.append)
        result = solve(case, gap=1e-7, tuning=Tuning(heuristics=False), callbacks=watch)
    bounds = [each.lower_bound for each in result.history if each.phase == "prices"]
    assume(result.schedule and bounds and tree_bounds)
    assert min(tree_bounds) >= max(bound or -math.inf for bound in bounds)


def test_forbidding_a_status_of_the_optimum_proves_no_more_than_the_optimum():
    case = slow_starters()
    result, certificate = certified(case, gap=1e-7)
    for group, unit in enumerate(case.units):
        for period, on in enumerate(result.commitment[unit.name]):
            content = opened(certificate)
            (forbidden,) = [step[1] for step in content["search"] if step[0] == "forbid"]
            forbidden.append(["on" if on else "off", group, period, period + 1])
            assert proven_bound(case, content) <= result.objective * (1 + 1e-9)
