"""The subproblem against the independent dispatch, and its multipliers against its cost."""

import numpy as np
import pytest
from hypothesis import given, settings

from tests.dispatch.trials import trials
from tests.solving import dear, unit
from ucbenders import Case
from ucbenders.cuts import Multipliers, Point
from ucbenders.dispatch.multipliers import DualBound
from ucbenders.dispatch.subproblem import Subproblem
from ucbenders.dispatch.system import System


def bound_at(system, multipliers, point):
    bound = DualBound(system, multipliers)
    return bound.constant.sum() + (bound.coefficients * point.counts).sum()


@settings(max_examples=120)
@given(trials())
def test_cost_and_multipliers_agree_with_the_independent_dispatch(trial):
    dispatch = Subproblem(trial.system).solve(trial.point)
    bound = bound_at(trial.system, dispatch.multipliers, trial.point)
    assert dispatch.feasible == (trial.cost is not None)
    assert dispatch.multipliers.feasibility != dispatch.feasible
    if dispatch.feasible:
        assert dispatch.cost == pytest.approx(trial.cost, rel=1e-7, abs=1e-5)
        assert bound == pytest.approx(trial.cost, rel=1e-7, abs=1e-5)
    else:
        assert bound > 0


@settings(max_examples=30)
@given(trials().filter(lambda trial: trial.cost is not None))
def test_multipliers_of_any_size_and_sign_give_a_valid_bound(trial):
    optimal = Subproblem(trial.system).solve(trial.point).multipliers
    random = np.random.default_rng(0)
    for spread in (0.1, 3, 100):
        moved = {
            name: random.normal(getattr(optimal, name), spread)
            for name in ("energy", "reserve", "ramp_up", "ramp_down")
        }
        lines = {limit: random.normal(price, spread) for limit, price in optimal.lines.items()}
        for feasibility, most in ((False, trial.cost), (True, 0)):
            multipliers = Multipliers(**moved, lines=lines, feasibility=feasibility)
            assert bound_at(trial.system, multipliers, trial.point) <= most + 1e-5


def test_a_ramp_multiplier_is_what_one_more_megawatt_of_ramp_would_save():
    system = System(Case([unit("slow", 10, ramp_up=10), dear()], [50, 100]))
    dispatch = Subproblem(system).solve(Point.from_commitment(np.ones((2, 2)), np.zeros(2)))
    assert dispatch.power == pytest.approx(np.array([[50, 60], [0, 40]]))
    assert dispatch.period_costs == pytest.approx([500, 600 + 2000])
    assert dispatch.multipliers.ramp_up == pytest.approx(np.array([[0, 50 - 10], [0, 0]]))
