from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from tests.support.dispatch_problems import dispatch_problem, merit_order_commitment, random_fleet
from tests.support.qp_conditions import assert_optimal
from ucbenders.qp import QpStatus, diagnosis, solve_qp


def generated(seed, ramp_factor=1.0, linear_every=4, **options):
    rng = np.random.default_rng(seed)
    fleet = random_fleet(rng, kinds=8, copies=3, periods=24).partly_linear(linear_every)
    ramp = fleet.ramp_up * ramp_factor
    fleet = replace(fleet, ramp_up=ramp, ramp_down=ramp)
    return dispatch_problem(fleet, merit_order_commitment(fleet, rng, 1.4), **options)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "options",
    [{}, {"linear_every": 1}, {"reserve": 0.03}, {"ramp_factor": 0.1, "slack": True}],
    ids=str,
)
def test_degenerate_ramped_dispatch_meets_kkt(seed, options):
    problem, start = generated(seed, **options)
    assert_optimal(solve_qp(**problem, start=start), **problem)


@pytest.mark.parametrize("seed", range(4))
def test_ramps_too_tight_are_proven_infeasible_without_a_linear_program(seed, monkeypatch):
    problem, start = generated(seed, ramp_factor=0.02)
    rows = LinearConstraint(problem["A"], problem["lower"], problem["upper"])
    assert "infeasible" in milp(problem["q"], constraints=rows, bounds=problem["bounds"]).message
    monkeypatch.delattr(diagnosis, "linprog")
    assert solve_qp(**problem, start=start).status is QpStatus.INFEASIBLE


def test_a_start_that_is_optimal_takes_one_factorisation():
    problem, start = generated(0, ramp_factor=5)
    assert solve_qp(**problem, start=start).iterations == 1


def test_a_result_restarts_its_own_problem_in_one_factorisation():
    problem, start = generated(0)
    first = solve_qp(**problem, start=start)
    again = solve_qp(**problem, start=first)
    assert first.iterations > again.iterations == 1
    assert again.objective == pytest.approx(first.objective, rel=1e-12)


def test_a_warm_start_saves_steps_after_a_small_change():
    problem, start = generated(0)
    first = solve_qp(**problem, start=start)
    problem["lower"][5] = problem["upper"][5] = problem["upper"][5] + 1
    warm = solve_qp(**problem, start=first)
    assert_optimal(warm, **problem)
    assert warm.iterations < solve_qp(**problem).iterations / 2
