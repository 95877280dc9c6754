import csv
import math

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp

from tests.support.cases.knapsack import KNAPSACK, PROFITS, WEIGHTS
from tests.support.effort import SLOW
from ucbenders.bnb import MilpStatus, linear, solve_milp

KNAPSACK_OPTIMUM = milp(-PROFITS, **KNAPSACK).fun


def read_mps(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    lp = highs.getLp()
    entries = lp.a_matrix_
    shape = (lp.num_row_, lp.num_col_)
    matrix = sparse.csc_array((entries.value_, entries.index_, entries.start_), shape)
    return np.array(lp.col_cost_), {
        "constraints": LinearConstraint(matrix, lp.row_lower_, lp.row_upper_),
        "integrality": [int(kind) for kind in lp.integrality_],
        "bounds": Bounds(lp.col_lower_, lp.col_upper_),
    }


@pytest.mark.parametrize(
    "name",
    ["p0033", "p0201"]
    + [
        pytest.param(name, marks=SLOW)
        for name in ("lseu", "misc03", "flugpl", "egout", "stein27", "rgn")
    ],
)
def test_miplib_optimum_is_the_published_one(outside_cases, name):
    with open(outside_cases / "miplib3" / "optima.csv") as table:
        published = {row["name"]: float(row["int_opt"]) for row in csv.DictReader(table)}[name]
    cost, arguments = read_mps(outside_cases / "miplib3" / f"{name}.mps")
    result = solve_milp(cost, **arguments)
    assert result.status is MilpStatus.OPTIMAL
    assert result.objective == pytest.approx(published, rel=2e-6)
    assert result.lower_bound == pytest.approx(published, rel=2e-6)


@st.composite
def programs(draw):
    rows, columns = draw(st.integers(1, 5)), draw(st.integers(1, 6))

    def whole(shape, low, high):
        return draw(arrays(int, shape, elements=st.integers(low, high), fill=st.nothing()))

    matrix, lower = whole((rows, columns), -7, 7), whole(columns, -3, 1)
    middle = matrix @ (lower + whole(columns, 0, 6) / 2)
    floor = np.where(whole(rows, 0, 1), middle - whole(rows, 0, 4), -np.inf)
    return whole(columns, -9, 9) / draw(st.sampled_from([1, 4])), {
        "constraints": LinearConstraint(matrix, floor, middle + whole(rows, 0, 4)),
        "integrality": whole(columns, 0, 3) > 0,
        "bounds": Bounds(lower, lower + whole(columns, 2, 6)),
    }


@settings(max_examples=200)
@given(programs())
def test_search_agrees_with_scipy(program):
    cost, arguments = program
    expected = milp(cost, **arguments, options={"mip_rel_gap": 0, "presolve": False})
    result = solve_milp(cost, **arguments)
    if expected.status == 2:
        assert result.status is MilpStatus.INFEASIBLE
    else:
        assert result.status is MilpStatus.OPTIMAL
        assert result.objective == pytest.approx(expected.fun, abs=1e-4)
        assert result.lower_bound <= expected.fun + 1e-4
        assert min(map(min, arguments["constraints"].residual(result.x))) > -1e-5


def test_lazy_constraints_hold_in_the_answer():
    def too_heavy(x):
        return KNAPSACK["constraints"] if WEIGHTS @ x > 250 else None

    result = solve_milp(-PROFITS, integrality=1, bounds=(0, 1), lazy_constraints=too_heavy)
    assert result.objective == KNAPSACK_OPTIMUM


def test_separator_sees_fractional_points_and_its_cuts_raise_the_bound():
    seen = []

    def objective_cut(x):
        seen.append(x)
        return (-PROFITS[None], KNAPSACK_OPTIMUM, np.inf)

    result = solve_milp(-PROFITS, **KNAPSACK, separator=objective_cut, options={"node_limit": 1})
    assert (seen[0] % 1).any()
    assert result.lower_bound == pytest.approx(KNAPSACK_OPTIMUM)


@pytest.mark.parametrize("limit", ["node_limit", "time_limit"])
def test_a_limit_returns_the_starting_incumbent(limit):
    start = np.eye(10)[0]
    result = solve_milp(-PROFITS, **KNAPSACK, start=start, options={limit: 0})
    assert (result.status, result.objective) == (MilpStatus.LIMIT, -92.5)
    assert result.lower_bound == -math.inf


def test_an_infeasible_start_is_ignored():
    assert solve_milp(-PROFITS, **KNAPSACK, start=np.ones(10)).objective == KNAPSACK_OPTIMUM


def test_a_wide_gap_still_reports_a_true_bound():
    result = solve_milp(-PROFITS, **KNAPSACK, options={"mip_rel_gap": 0.3})
    assert result.lower_bound <= KNAPSACK_OPTIMUM <= result.objective
    assert result.objective - result.lower_bound <= 0.3 * abs(result.objective)


def test_unbounded_is_told_from_infeasible():
    assert solve_milp([-1, 0], integrality=1).status is MilpStatus.UNBOUNDED
    no_whole_point = LinearConstraint([[0, 2]], 1, 1)
    result = solve_milp([-1, 0], integrality=1, constraints=no_whole_point)
    assert result.status is MilpStatus.INFEASIBLE


@pytest.mark.parametrize("false_status", [2, 4], ids=["called infeasible", "numerical failure"])
def test_a_failing_lp_never_prunes(monkeypatch, false_status):
    real = linear.linprog

    def unreliable(cost, **arguments):
        if len(cost) > 7 and (cost < 0).all():
            return OptimizeResult(status=false_status)
        return real(cost, **arguments)

    monkeypatch.setattr(linear, "linprog", unreliable)
    result = solve_milp(-PROFITS, **KNAPSACK)
    assert (result.status, result.objective) == (MilpStatus.OPTIMAL, KNAPSACK_OPTIMUM)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"integrality": 4}, "0, 1, 2 or 3"),
        ({"constraints": LinearConstraint([[1, 1, 1]], 0, 1)}, "3 columns"),
        ({"options": {"time_limit": -1}}, "time_limit must not be negative"),
        ({"start": [1]}, "start has shape"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        solve_milp([1, 1], **arguments)
