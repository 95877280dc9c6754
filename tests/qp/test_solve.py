import csv

import numpy as np
import pytest
from scipy import sparse
from scipy.io import loadmat

from tests.support.qp_conditions import assert_optimal
from ucbenders.qp import QpStatus, active_set, solve_qp

INF = np.inf
# The nearest point to (3, 1) with x + y ≤ 2 and y ≥ 0.5 is (1.5, 0.5).
NEAREST = {
    "P": np.eye(2),
    "q": np.array([-3.0, -1.0]),
    "A": np.array([[1.0, 1.0]]),
    "lower": np.array([-INF]),
    "upper": np.array([2.0]),
    "bounds": (np.array([-INF, 0.5]), np.array([INF, INF])),
}


def test_published_optima_of_maros_and_meszaros_are_reached(outside_cases):
    folder = outside_cases / "maros-meszaros"
    records = list(csv.DictReader((folder / "optima.csv").read_text().splitlines()))
    assert records
    for record in records:
        data = loadmat(folder / f"{record['name']}.mat")
        q, lower, upper = (data[key].astype(float).ravel() for key in "qlu")
        result = solve_qp(data["P"], q, data["A"], lower, upper)
        assert_optimal(result, data["P"], q, data["A"], lower, upper)
        # The constant cancels most of some objectives, and the published digits with it.
        expected = float(record["published_opt"]) - float(record["r"])
        assert result.objective == pytest.approx(expected, rel=1e-6, abs=1e-12), record["name"]


@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, sparse.csc_array, sparse.coo_matrix])
def test_multipliers_are_positive_at_a_lower_limit_in_any_matrix_form(form):
    result = solve_qp(**NEAREST | {"P": form(NEAREST["P"]), "A": form(NEAREST["A"])})
    assert result.x == pytest.approx([1.5, 0.5])
    assert result.objective == pytest.approx(-3.75)
    assert result.multipliers == pytest.approx([-1.5])
    assert result.bound_multipliers == pytest.approx([0, 1])


def test_a_row_with_one_entry_keeps_its_own_multiplier():
    result = solve_qp([[1]], [0], [[-4]], [-INF], [-8], bounds=(1, 5))
    assert result.x == pytest.approx([2])
    assert result.multipliers == pytest.approx([-0.5])
    assert result.bound_multipliers == pytest.approx([0])


@pytest.mark.parametrize("no_rows", [None, [], np.zeros((0, 2)), sparse.csr_array((0, 2))])
def test_a_problem_may_have_no_rows(no_rows):
    result = solve_qp(np.eye(2), [-3, 1], no_rows, [], [])
    assert result.x == pytest.approx([3, -1])
    assert result.multipliers.shape == (0,)


def test_beales_linear_program_does_not_cycle():
    A = [[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]]
    q = [-0.75, 150, -0.02, 6]
    result = solve_qp(np.zeros((4, 4)), q, A, None, [0, 0, 1], bounds=(0, None))
    assert result.objective == pytest.approx(-0.05)


@pytest.mark.parametrize(
    "rows",
    [
        {"A": [[1, 1]], "lower": 2, "upper": 1},
        {"A": [[1, 1]], "lower": INF},
        {"A": [[0, 0]], "lower": 1},
        {"A": [[1, 0]], "lower": 2, "bounds": (0, 1)},
        {"A": [[1, 1]], "lower": 2.000001, "bounds": (0, 1)},
        {"A": [[1, 1], [2, 2]], "lower": [1, 3], "upper": [1, 3]},
    ],
)
def test_contradictory_limits_are_infeasible_even_beside_a_descent_ray(rows):
    result = solve_qp(np.zeros((2, 2)), [1, -1], **rows)
    assert (result.status, result.objective) == (QpStatus.INFEASIBLE, INF)


def test_faint_curvature_is_not_taken_for_none():
    assert solve_qp(np.diag([1, 1e-12]), [1, -1]).x == pytest.approx([-1, 1e12])
    flat = solve_qp(np.diag([1, 0]), [1, -1], bounds=(None, 1e20))
    assert (flat.status, flat.objective) == (QpStatus.UNBOUNDED, -INF)


def test_no_time_gives_the_time_limit_status():
    assert solve_qp(**NEAREST, time_limit=0).status is QpStatus.TIME_LIMIT


def test_running_out_of_rounds_is_not_called_optimal(monkeypatch):
    monkeypatch.setattr(active_set, "MOST_ROUNDS", 0)
    assert solve_qp(**NEAREST).status is QpStatus.FAILED


def test_a_result_without_an_optimum_is_a_harmless_start():
    unbounded = solve_qp(**NEAREST | {"P": np.zeros((2, 2)), "q": [1, 0]})
    assert unbounded.status is QpStatus.UNBOUNDED
    assert_optimal(solve_qp(**NEAREST, start=unbounded), **NEAREST)


def test_the_callers_matrix_is_left_as_it_was():
    A = sparse.csr_array(([0.0, 1.0, 1.0], [1, 0, 1], [0, 3]), (1, 2))
    assert_optimal(solve_qp(**NEAREST | {"A": A}), **NEAREST)
    assert (A.data.tolist(), A.indices.tolist()) == ([0, 1, 1], [1, 0, 1])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"P": [[1, 0], [0, -1e-6]]}, "not convex"),
        ({"P": [[1, 2], [2, 1]]}, "not convex"),
        ({"P": [[0, 1], [1, 0]]}, "not convex"),
        ({"P": [[2, 1], [0, 2]]}, "symmetric"),
        ({"P": np.ones((3, 2))}, "P must have shape"),
        ({"P": [[INF, 0], [0, 1]]}, "P must be finite"),
        ({"q": [[1, 2]]}, "q must be a vector"),
        ({"q": []}, "q must be a vector"),
        ({"q": [np.nan, 1]}, "q must be finite"),
        ({"q": ["one", 1]}, "q must be an array of real numbers"),
        ({"A": [[1j, 1]]}, "A must be an array of real numbers"),
        ({"A": [[1, 1, 1]]}, "A must be a matrix of 2 columns"),
        ({"lower": [0, 0]}, "lower must be a scalar or 1 entries"),
        ({"upper": [np.nan]}, "upper must not hold NaN"),
        ({"bounds": 3}, "bounds must be a pair"),
        ({"start": [1]}, "start must be a vector of 2"),
        ({"start": solve_qp(np.eye(2), [1, 1])}, "start.multipliers must be a vector of 1"),
        ({"time_limit": -1}, "time_limit"),
    ],
)
def test_bad_input_is_refused_by_name(change, message):
    with pytest.raises(ValueError, match=message):
        solve_qp(**NEAREST | change)
