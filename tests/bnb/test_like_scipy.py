"""`solve_milp` takes what `scipy.optimize.milp` takes, and offers what its result offers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.support.cases.knapsack import KNAPSACK, PROFITS
from ucbenders.bnb import MilpStatus, solve_milp


def test_the_result_has_scipys_attributes():
    ours, theirs = solve_milp(-PROFITS, **KNAPSACK), milp(-PROFITS, **KNAPSACK)
    assert all(ours[name] is not None for name in theirs)
    assert ours.status == theirs.status == 0
    assert ours.status == "optimal"
    assert ours.mip_dual_bound == pytest.approx(theirs.mip_dual_bound)
    assert ours.mip_gap == pytest.approx(0, abs=1e-8)


@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.integers(0, 3), st.integers(1, 5), st.integers(0, 4)), min_size=2),
    st.integers(0, 12),
    st.randoms(),
)
def test_semi_continuous_variables_agree_with_scipy(columns, need, random):
    kinds, lower, width = np.array(columns[:5]).T
    cost = [random.randint(-3, 9) for _ in kinds]
    weights = [[random.randint(1, 7) / 2 for _ in kinds]]
    arguments = {
        "integrality": kinds,
        "bounds": Bounds(lower, lower + width),
        "constraints": LinearConstraint(weights, need, need + 9),
    }
    ours = solve_milp(cost, **arguments)
    theirs = milp(cost, **arguments, options={"mip_rel_gap": 0, "presolve": False})
    assert ours.status == theirs.status
    assert ours.fun == pytest.approx(theirs.fun, abs=1e-4)
    assert ours.x is None or ours.x.shape == kinds.shape


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("need", "value"), [(0, 0), (1, 2.5), (1e7 + 0.5, 1e7 + 0.5)])
def test_a_semi_continuous_variable_needs_no_far_limit(sign, need, value):
    bounds = (2.5, np.inf) if sign > 0 else (-np.inf, -2.5)
    result = solve_milp([sign], integrality=2, bounds=bounds, constraints=([[sign]], need, np.inf))
    assert result.x == pytest.approx([sign * value])


def test_a_start_may_hold_semi_continuous_values():
    result = solve_milp(
        [1, 1], integrality=2, bounds=(2, 5), start=[0, 3], options={"node_limit": 0}
    )
    assert result.x.tolist() == [0, 3]


def test_1e30_is_infinite():
    rows = LinearConstraint([[1, 1]], 1.5, 1e30)
    assert solve_milp([1, 2], integrality=1, bounds=(0, 1e30), constraints=rows).fun == 2
    assert solve_milp([1], bounds=(-1e30, 0)).status is MilpStatus.UNBOUNDED


def test_reversed_limits_are_infeasible():
    assert solve_milp([1], constraints=([[1]], 2, 1)).status is MilpStatus.INFEASIBLE
    assert solve_milp([1], bounds=(np.inf, np.inf)).status is MilpStatus.INFEASIBLE


def test_options_for_highs_give_a_warning_and_no_error():
    with pytest.warns(RuntimeWarning, match="random_seed"):
        result = solve_milp(-PROFITS, **KNAPSACK, options={"random_seed": 1, "mip_abs_gap": 50})
    assert result.success
    assert result.objective - result.lower_bound <= 50
