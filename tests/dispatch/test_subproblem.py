"""The subproblem against the independent dispatch, and its multipliers against its cost."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.cases.pockets import pocket_case
from tests.support.oracle import dispatch_cost
from tests.support.solving import dear, unit
from tests.support.trials import trials
from ucbenders import Case, Schedule, check_schedule
from ucbenders.cuts import Multipliers, Point
from ucbenders.dispatch import fixed_program, holding
from ucbenders.dispatch.multipliers import DualBound
from ucbenders.dispatch.subproblem import Subproblem
from ucbenders.dispatch.system import System
from ucbenders.testing import commitments, systems


def bound_at(system, multipliers, point):
    bound = DualBound(system, multipliers)
    return bound.constant.sum() + (bound.coefficients * point.counts).sum()


@settings(max_examples=60)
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


@settings(max_examples=20)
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


@pytest.mark.parametrize("seed", range(2))
def test_holding_segments_out_of_a_congested_dispatch_changes_no_cost(monkeypatch, seed):
    monkeypatch.setattr(holding, "MOST_FREE", 2)
    monkeypatch.setattr(holding, "LEAST_FREE", 1)
    monkeypatch.setattr(fixed_program, "SELDOM", 1.0)
    case = pocket_case(seed, units=60, periods=3)
    system, names = System(case), [unit.name for unit in case.units]
    subproblem, statuses = Subproblem(system), np.ones((60, 3))
    for off in (slice(0, None, 2), slice(1, None, 6)):  # the second begins with the first's tolls
        statuses[off] = 0
        commitment = dict(zip(names, statuses.astype(int).tolist(), strict=True))
        point = Point.from_commitment(statuses, system.fleet.initially_on)
        assert subproblem.solve(point).cost == pytest.approx(dispatch_cost(case, commitment))


@settings(max_examples=40)
@given(st.data())
def test_the_fleet_prices_starts_and_stops_as_the_checker_does(data):
    case = data.draw(systems(max_units=3))
    commitment = data.draw(commitments(case))
    on = np.array(list(commitment.values()), bool)
    nothing = {name: [0.0] * case.periods for name in commitment}
    costs = check_schedule(case, Schedule(commitment, nothing)).costs
    assert System(case).fleet.switching_cost(on) == pytest.approx(costs.startup + costs.shutdown)
