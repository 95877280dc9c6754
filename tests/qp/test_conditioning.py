"""Problems on the edge of what rounding allows."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, linprog

from ucbenders.qp import QpStatus, solve_qp

INF = np.inf


@pytest.mark.parametrize(
    ("bounds", "x"),
    [(Bounds(0, 1), [1, 0]), (Bounds([3, -INF], [4, -3]), [3, -3]), (Bounds(), [2, -2])],
)
def test_bounds_may_be_scipys(bounds, x):
    assert solve_qp(np.eye(2), [-2, 2], bounds=bounds).x == pytest.approx(x)


def test_a_row_that_is_a_rounded_multiple_of_another_still_binds():
    rows = [[1, 2, 3], [0.37037, 0.740741, 1.111111]]
    result = solve_qp(2 * np.eye(3), [1, -4, 2], rows, [1, -INF], [1, 0.37037])
    assert result.status is QpStatus.OPTIMAL
    assert result.objective == pytest.approx(1.25, abs=1e-3)


@pytest.mark.parametrize("digits", range(4, 12))
@pytest.mark.parametrize("seed", range(3))
def test_nearly_parallel_rows_are_met_at_no_more_than_a_known_cost(seed, digits):
    rng = np.random.default_rng([seed, digits])
    known, q = rng.normal(size=(2, 6))
    exact = rng.integers(1, 10, (2, 6))
    A = np.vstack([exact, np.round(exact * rng.uniform(0.1, 3, (2, 1)), digits)])
    upper = A @ known
    lower = np.r_[upper[:2], -INF, -INF]
    result = solve_qp(np.eye(6), q, A, lower, upper)
    assert result.status is QpStatus.OPTIMAL
    assert np.all((lower - 1e-6 <= A @ result.x) & (A @ result.x <= upper + 1e-6))
    # With P = I, the dual function at any multipliers of the right sign bounds the optimum.
    y = result.multipliers
    assert np.all(y[2:] <= 0)
    bound = y @ upper - np.sum((A.T @ y - q) ** 2) / 2
    assert result.objective <= bound + 1e-5
    assert result.objective <= known @ known / 2 + q @ known + 1e-6


@pytest.mark.parametrize("huge", [1e9, 1e12, 1e15])
def test_a_huge_bound_does_not_send_x_along_a_flat_direction(huge):
    A = [[-300, 100, -200, -200, -300], [0, 200, 200, -200, -200]]
    bounds = [-0.02, -INF, -INF, -INF, -0.05], [0.02, -0.02, huge, 0.05, INF]
    q = [-0.3, -0.3, -0.4, 0, -0.1]
    result = solve_qp(np.zeros((5, 5)), q, A, [-3, -2], [-1, 0], bounds=bounds)
    assert result.objective == pytest.approx(0.001, rel=1e-8)


def growth_model(seed, periods=10, goods=20, sold=3):
    """An input-output economy with stocks, shaped like QGROW of the Maros-Mészáros set.

    Output and sales run to 1e6, but steep curvature holds those of the first period near zero.
    """
    rng, one = np.random.default_rng(seed), np.eye(goods)
    inputs = 10 ** rng.uniform(-5, -1, (goods, goods)) * (rng.random((goods, goods)) < 0.8)
    this_period = np.hstack([one * rng.uniform(0.6, 1, goods) - inputs, -one[:, :sold], -one])
    carried_over = np.hstack([np.zeros((goods, goods + sold)), one])
    A = np.kron(np.eye(periods), this_period) + np.kron(np.eye(periods, k=-1), carried_over)
    pattern = sparse.csr_array(A[: goods + 2] != 0, dtype=float)
    P = pattern.T @ pattern
    q = np.zeros((periods, 2 * goods + sold))
    q[:, goods : goods + sold] = -rng.integers(1, 8, (periods, sold))
    most = np.r_[np.full(sold, 1e6), 10 ** rng.uniform(3.7, 6, goods - sold)]
    upper = np.tile(np.r_[np.full(sold, INF), most[sold:], most[:sold], most / 2], periods)
    return P + 9 * sparse.diags_array(P.diagonal()), q.ravel(), A, upper


@pytest.mark.parametrize("seed", range(2))
def test_a_staircase_whose_curvature_misleads_about_its_scale_is_solved(seed):
    P, q, A, upper = growth_model(seed)
    result = solve_qp(P, q, A, 0, 0, bounds=(0, upper))
    assert result.status is QpStatus.OPTIMAL
    assert np.abs(A @ result.x).max() < 1e-6
    # A convex function is least at x just if its tangent there is.
    slopes = P @ result.x + q
    tangent = linprog(slopes, A_eq=A, b_eq=np.zeros(len(A)), bounds=[(0, u) for u in upper])
    assert slopes @ result.x == pytest.approx(tangent.fun, rel=1e-7)


@pytest.mark.parametrize("seed", [*range(5), 73, 114, 220, 247, 295])
def test_variables_in_no_row_may_differ_in_scale_by_a_million(seed):
    rng = np.random.default_rng(seed)
    root = rng.integers(-3, 4, (2, 10))
    x, multipliers = rng.integers(-3, 4, (2, 10)) * (rng.random((2, 10)) < 0.6)
    P = root.T @ root
    q = multipliers - P @ x
    lower, upper = np.where(multipliers > 0, x, -INF), np.where(multipliers < 0, x, INF)
    unit = 10.0 ** rng.integers(-3, 4, 10)
    result = solve_qp(P * unit * unit[:, None], q * unit, bounds=(lower / unit, upper / unit))
    assert result.objective == pytest.approx(x @ P @ x / 2 + q @ x, abs=1e-6)
