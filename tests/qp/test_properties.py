import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from tests.support.qp_conditions import assert_optimal
from ucbenders.qp import QpStatus, solve_qp

briefly = settings(max_examples=50)


def small_integers(*shape):
    """Few distinct values make dependent rows, ties and degenerate vertices common."""
    return arrays(float, shape, elements=st.integers(-3, 3), fill=st.nothing())


@st.composite
def solved_problems(draw):
    """A problem built around a KKT point, and its optimal objective."""
    variables, rows = draw(st.integers(1, 7)), draw(st.integers(0, 9))
    root = draw(small_integers(draw(st.integers(0, variables)), variables))
    P, A, x = root.T @ root, draw(small_integers(rows, variables)), draw(small_integers(variables))
    stacked = np.vstack([A, np.eye(variables)])
    multipliers = draw(small_integers(len(stacked))) * (draw(small_integers(len(stacked))) > 0)
    room = arrays(float, len(stacked), elements=st.sampled_from([np.inf, 0, 2]), fill=st.nothing())
    lower = stacked @ x - np.where(multipliers > 0, 0, draw(room))
    upper = stacked @ x + np.where(multipliers < 0, 0, draw(room))
    q = stacked.T @ multipliers - P @ x
    problem = {"P": P, "q": q, "A": A, "lower": lower[:rows], "upper": upper[:rows]}
    return problem | {"bounds": (lower[rows:], upper[rows:])}, x @ P @ x / 2 + q @ x


@briefly
@given(solved_problems())
def test_the_result_meets_kkt_at_the_known_objective(solved):
    problem, objective = solved
    result = solve_qp(**problem)
    assert_optimal(result, **problem)
    assert result.objective == pytest.approx(objective, abs=1e-8)


@briefly
@given(solved_problems(), st.data())
def test_any_guess_leads_to_the_optimum(solved, data):
    problem, _ = solved
    guess = 100 * data.draw(small_integers(problem["q"].size))
    assert_optimal(solve_qp(**problem, start=guess), **problem)


@briefly
@given(solved_problems(), st.data())
def test_a_warm_start_from_another_objective_leads_to_the_optimum(solved, data):
    problem, _ = solved
    size = problem["q"].size
    other = solve_qp(**problem | {"P": np.eye(size), "q": data.draw(small_integers(size))})
    assert_optimal(solve_qp(**problem, start=other), **problem)


@briefly
@given(solved_problems(), st.integers(-8, 8), st.integers(-4, 4), st.data())
def test_the_units_of_cost_rows_and_variables_change_nothing(solved, cost_power, x_power, data):
    problem, objective = solved
    cost, unit = 10.0**cost_power, 10.0**x_power
    row = 10.0 ** data.draw(small_integers(len(problem["A"])))
    result = solve_qp(
        problem["P"] * cost * unit**2,
        problem["q"] * cost * unit,
        problem["A"] * row[:, None] * unit,
        problem["lower"] * row,
        problem["upper"] * row,
        bounds=tuple(bound / unit for bound in problem["bounds"]),
    )
    assert result.status is QpStatus.OPTIMAL
    assert result.objective / cost == pytest.approx(objective, abs=1e-6)


@briefly
@given(solved_problems(), st.sampled_from([1e-4, 1.0]), st.data())
def test_a_row_that_contradicts_a_sum_of_others_is_infeasible(solved, excess, data):
    problem, _ = solved
    A, lower, upper = problem["A"], problem["lower"], problem["upper"]
    weights = np.abs(data.draw(small_integers(len(A)))) * np.isfinite(lower)
    least = weights @ np.nan_to_num(lower, neginf=0)
    contradiction = {
        "A": np.vstack([A, weights @ A]),
        "lower": np.append(lower, -np.inf),
        "upper": np.append(upper, least - excess),
    }
    assert solve_qp(**problem | contradiction).status is QpStatus.INFEASIBLE


@briefly
@given(solved_problems(), st.data())
def test_a_flat_feasible_ray_that_descends_is_unbounded(solved, data):
    problem, _ = solved
    size = problem["q"].size
    # The problem is restated in z, with x = Mz, and M sends the ray (direction, 1) to zero.
    direction = data.draw(small_integers(size))
    M = np.column_stack([np.eye(size), -direction])
    result = solve_qp(
        M.T @ problem["P"] @ M,
        M.T @ problem["q"] - np.eye(size + 1)[-1],
        np.vstack([problem["A"] @ M, M]),
        np.concatenate([problem["lower"], problem["bounds"][0]]),
        np.concatenate([problem["upper"], problem["bounds"][1]]),
    )
    assert result.status is QpStatus.UNBOUNDED
