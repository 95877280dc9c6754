"""Each shipped strategy does what its paper, and its docstring, says."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.optimize import linprog

from tests.support.cases.cuts import SURE, UNCERTAIN, evidence
from tests.support.solving import unit
from ucbenders import Case, Tuning, load_case, solve
from ucbenders.cuts import Point, load_strategy
from ucbenders.cuts.adaptive import AdaptivePartition
from ucbenders.cuts.in_out import InOut
from ucbenders.cuts.interior import interior_point
from ucbenders.cuts.lagrangian import lagrangian_cuts
from ucbenders.cuts.normalised import Normalised
from ucbenders.dispatch.system import System
from ucbenders.testing import dispatch_cost, systems
from ucbenders.testing.patterns import patterns

ALL_ON = np.ones((3, 2))


def cuts_of(name, shown):
    return list(load_strategy(name)(shown))


def value_of(cuts, point):
    return sum(cut.value(point) for cut in cuts)


@settings(max_examples=40)
@given(systems(min_units=1, max_units=1, infeasible=False))
def test_the_interior_point_mixes_every_schedule_of_a_unit(case):
    fleet = System(case).fleet
    rows = patterns(case.units[0], case.contracts, [1] * case.periods)
    counts = [
        Point.from_commitment(np.array([on], float), fleet.initially_on).counts for on in rows
    ]
    limited = fleet.is_relevant[..., None] | (np.arange(4) < 3)[:, None, None]
    allowed = [
        each.ravel()
        for each in counts
        if ((fleet.fewest <= each) & (each <= fleet.most) | ~limited).all()
    ]
    mixes = np.r_[np.transpose(allowed), np.ones((1, len(allowed)))]
    target = np.r_[interior_point(fleet).counts.ravel(), 1]
    assert linprog(np.zeros(len(allowed)), A_eq=mixes, b_eq=target, bounds=(1e-5, 1)).success


def test_the_core_point_has_a_dispatch_and_no_free_status_on_a_bound():
    case, cores = load_case("kazarlis-10"), []

    def watch(shown):
        cores.append((shown.core.on, shown.solve(shown.core).feasible))
        return shown.cuts(shown.dispatch.multipliers)

    solve(case, cuts=watch, gap=0.01, tuning=Tuning(merging=False))
    free = System(case).fleet.undecided
    assert cores
    assert all(feasible and (np.minimum(on, 1 - on)[free] > 1e-4).all() for on, feasible in cores)


def test_of_the_tight_cuts_pareto_takes_the_highest_at_the_core_point():
    # The cheap unit is just full, so any price from 10 to 30 is optimal.
    case = Case([unit("cheap", 10), unit("small", 20, p_max=5), unit("dear", 30)], [100])
    shown = evidence(case, [[1], [0], [1]])
    pareto = cuts_of("pareto", shown)
    assert value_of(pareto, shown.point) == pytest.approx(1000)
    for price in (10, 20, 30):
        other = shown.cuts(replace(shown.dispatch.multipliers, energy=np.array([[price]])))
        assert value_of(other, shown.point) == pytest.approx(1000)
        assert value_of(pareto, shown.core) >= value_of(other, shown.core) - 1e-9


def test_in_out_cuts_between_the_points_and_keeps_its_inner_point_inside():
    strategy, on = InOut(), [[1, 1], [0, 0.1], [0, 0]]
    strategy(evidence(SURE, ALL_ON))
    inner, cheap = strategy.inner, evidence(SURE, on)
    cuts, between = strategy(cheap), inner.towards(cheap.point, 0.5)
    assert strategy.inner is inner
    assert value_of(cuts, between) == pytest.approx(cheap.solve(between).cost)
    assert sum(map(cheap.violation, cuts)) > 0

    strategy(evidence(SURE, on, cheap.dispatch.period_costs))  # now nothing between is cut off
    assert np.allclose(strategy.inner.counts, inner.towards(cheap.point, 0.75).counts)
    assert strategy.inner_cost == pytest.approx(cheap.solve(strategy.inner).cost)


def test_the_normalised_cut_is_the_deepest_for_the_size_of_its_multipliers():
    case = Case([unit("cheap", 10), unit("dear", 30)], [150, 105])
    shown = evidence(case, np.ones((2, 2)), np.array([1000.0, 1000.0]))
    found = Normalised().multipliers(shown.program(), 2000.0)
    assert "dispatch" not in vars(shown)

    def depth(prices):
        (cut,) = shown.cuts(replace(found, energy=np.array([prices], float)), split=False)
        return shown.violation(cut) / (1 + np.abs(prices).sum())

    best = max(map(depth, product(range(0, 41, 5), repeat=2)))
    assert depth(found.energy[0]) == pytest.approx(best)
    assert best > depth([30, 30])  # the dispatch's own prices


def test_a_conflict_names_only_statuses_without_any_of_which_there_is_a_dispatch():
    sizes = {"large": 100, "medium": 60, "small": 10, "tiny": 5}
    units = [unit(name, 10, p_max=size, startup_limit=size - 1) for name, size in sizes.items()]
    case = Case([replace(each, initial_status=-1) for each in units], [120, 0])
    (cut,) = cuts_of("conflict", evidence(case, [[1, 1], [0, 0], [0, 0], [0, 0]]))
    assert (list(cut.periods), cut.constant) == ([0], 1)
    assert np.argwhere(cut.coefficients).tolist() == [[0, 1, 0]]  # the medium unit is off


def test_the_integer_l_shaped_cut_is_exact_at_its_point_and_says_nothing_elsewhere():
    shown = evidence(UNCERTAIN, ALL_ON)
    (cut,) = cuts_of("integer-l-shaped(alone=True)", shown)
    assert cut.value(shown.point) == pytest.approx(shown.dispatch.cost)
    for flipped in np.eye(6).reshape(6, 3, 2):
        assert cut.value(evidence(SURE, ALL_ON - flipped).point) <= 1e-6


def test_a_lagrangian_cut_reaches_the_convex_envelope_over_whole_commitments():
    case, fractions = replace(SURE, demand=[130]), [0.7, 0.5]
    shown = evidence(case, [[1], [fractions[0]], [fractions[1]]])
    corners = list(product((0, 1), repeat=2))
    costs = [dispatch_cost(case, {"coal": [1], "gas": [a], "oil": [b]}) for a, b in corners]
    envelope = linprog(costs, A_eq=[[1] * 4, *np.transpose(corners)], b_eq=[1, *fractions]).fun
    (cut,) = lagrangian_cuts(shown, whole=3)
    assert cut.value(shown.point) == pytest.approx(envelope)
    assert envelope > shown.dispatch.cost + 1


@pytest.mark.parametrize(
    ("name", "sets"),
    [("multi-cut", {(0,), (1,), (2,)}), ("multi-cut(groups=1)", {None}), ("classical", {None})],
)
def test_a_strategy_chooses_which_scenarios_share_a_cut(name, sets):
    shown = evidence(UNCERTAIN, ALL_ON)
    cuts = cuts_of(name, shown)
    assert {cut.scenarios for cut in cuts} == sets
    assert value_of(cuts, shown.point) == pytest.approx(shown.dispatch.cost)


def test_adaptive_dispatches_the_mean_until_that_is_not_enough_and_then_splits_by_price():
    strategy, on = AdaptivePartition(), [[1, 1], [0.5, 0.5], [0.5, 0.5]]
    early = evidence(UNCERTAIN, on, tolerance=1.0)
    assert {cut.scenarios for cut in strategy(early)} == {None}
    assert "dispatch" not in vars(early)

    later = evidence(UNCERTAIN, on, early.dispatch.period_costs, tolerance=1.0)
    assert {cut.scenarios for cut in strategy(later)} == {(0, 1), (2,)}


def test_a_penalty_is_capped_only_while_the_cut_still_removes_the_point():
    case = Case([unit("only", 10)], [101], shed_price=1e6)

    def price(estimate):
        (cut,) = cuts_of("per-period", evidence(case, [[1]], np.array([estimate])))
        return cut.multipliers.energy.item()

    assert [price(0.0), price(1500.0), price(5e5)] == [10, 1000, 1e6]


def test_each_unit_that_cannot_follow_its_ramps_gets_a_feasibility_cut_of_its_own():
    rules = {"ramp_down": 10, "shutdown_limit": 20, "initial_status": 1, "initial_power": 100}
    units = [unit(name, 10, **rules) for name in "ab"]
    case = Case(units, [180, 170, 0], shed_price=99, surplus_price=99)
    shown = evidence(case, [[1, 1, 0]] * 2)
    cuts = shown.cuts(shown.dispatch.multipliers)
    assert [np.flatnonzero(cut.on.any(axis=1)).tolist() for cut in cuts] == [[0], [1]]
    assert all(shown.violation(cut) > 0 for cut in cuts)
