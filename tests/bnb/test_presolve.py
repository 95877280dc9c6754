"""Presolve and postsolve leave an LP's value, and multipliers that prove it on all its rows."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

from ucbenders.bnb.arguments import read_problem
from ucbenders.bnb.linear import LpStatus
from ucbenders.bnb.pool import Pool
from ucbenders.bnb.relaxation import Relaxation


@settings(max_examples=300)
@given(st.integers(0, 10**9))
def test_the_bound_is_the_lps_value_whatever_the_root_and_the_node_have_fixed(seed):
    random = np.random.default_rng(seed)
    # Few entries and tight limits make many singleton and forcing rows.
    matrix = random.integers(-2, 3, (7, 8)) * (random.random((7, 8)) < 0.35)
    point, cost = random.integers(0, 3, 8), random.integers(-5, 6, 8)
    below, above = random.choice([0, 0, 1, np.inf], (2, 7))
    rows = LinearConstraint(matrix, matrix @ point - below, matrix @ point + above)
    problem = read_problem(cost, rows, None, Bounds(0, 2))
    box = problem.box()
    fixed = random.random(8) < 0.4
    box.lower[fixed] = box.upper[fixed] = point[fixed]
    relaxation = Relaxation(problem, Pool(8), box, math.inf)
    branched = random.integers(8)
    if not fixed[branched]:
        box.lower[branched] = box.upper[branched] = random.integers(0, 3)

    solution = relaxation.solve(box)
    expected = milp(cost, constraints=rows, bounds=Bounds(*box))
    assert solution.status is (LpStatus.OPTIMAL if expected.success else LpStatus.INFEASIBLE)
    multipliers = np.zeros(7)
    multipliers[solution.rows] = solution.row_multipliers
    reduced = cost * expected.success - multipliers @ matrix
    sides = np.where(multipliers > 0, rows.lb, rows.ub)[solution.rows]
    proven = solution.row_multipliers @ sides + np.minimum(*(reduced * end for end in box)).sum()
    if expected.success:
        assert (solution.bound, proven) == pytest.approx((expected.fun, expected.fun), abs=1e-7)
    else:
        assert proven > 0
