"""Big-M MILPs, where a binary that is zero within the tolerance still opens its row.

The oracle tries each setting of the binaries. Its LPs hold only the rows that are switched on,
so it never sees M.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, linprog

from tests.support.effort import examples
from ucbenders.bnb import MilpStatus, solve_milp

BIG_MS = [1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12]
# Far above an LP's tolerance, and far below what a wrong binary changes with these whole numbers.
ACCURACY = 1e-5
# Floats hold M + limit, the side of a row that a binary of 1 switches on, to this share of M.
ROUNDING = 2**-52
LIMITS = {"time_limit": 20, "node_limit": 10_000}


@dataclass(frozen=True)
class Row:
    """``coefficients·x ≤ limit``, while the binary numbered `switch` equals `when`, or always."""

    coefficients: tuple
    limit: int
    switch: int | None = None
    when: int = 0

    def is_on(self, binaries):
        return self.switch is None or binaries[self.switch] == self.when


@dataclass(frozen=True)
class Switched:
    """Minimise ``costs·x + charges·z`` over 0 ≤ x ≤ upper and binary z, under `rows`."""

    costs: list
    charges: list
    upper: list
    rows: list

    def enumerated_optimum(self):
        best = math.inf
        for binaries in itertools.product([0, 1], repeat=len(self.charges)):
            rows = [row for row in self.rows if row.is_on(binaries)]
            matrix = np.reshape([row.coefficients for row in rows], (-1, len(self.costs)))
            limits = np.array([row.limit for row in rows])
            found = linprog(self.costs, matrix, limits, bounds=[(0, most) for most in self.upper])
            assert found.status in (0, 2), found.message
            if found.success:
                best = min(best, found.fun + np.dot(self.charges, binaries))
        return best

    def solve(self, big_m):
        continuous, binary = len(self.costs), len(self.charges)
        matrix = np.zeros((len(self.rows), continuous + binary))
        limits = []
        for index, row in enumerate(self.rows):
            matrix[index, :continuous] = row.coefficients
            if row.switch is not None:
                matrix[index, continuous + row.switch] = big_m if row.when else -big_m
            limits.append(row.limit + big_m * row.when)
        return solve_milp(
            [*self.costs, *self.charges],
            constraints=LinearConstraint(matrix, ub=limits),
            integrality=[0] * continuous + [1] * binary,
            bounds=Bounds(0, [*self.upper, *[1] * binary]),
            options=LIMITS,
        )


def numbers(least, most, count):
    return st.lists(st.integers(least, most), min_size=count, max_size=count)


@st.composite
def fixed_charges(draw):
    """Each x is zero unless its charge is paid, and together they meet a demand."""
    count = draw(st.integers(1, 4))
    rows = [Row(tuple(row), 0, index) for index, row in enumerate(np.eye(count).tolist())]
    rows.append(Row((-1,) * count, -draw(st.integers(0, 30))))
    costs, charges = draw(numbers(-5, 9, count)), draw(numbers(1, 40, count))
    return Switched(costs, charges, draw(numbers(1, 20, count)), rows)


@st.composite
def disjunctions(draw):
    """Each binary chooses between two rows, and one row always holds."""
    continuous, binary = draw(st.integers(1, 3)), draw(st.integers(1, 3))

    def row(*switch):
        return Row(tuple(draw(numbers(-3, 3, continuous))), draw(st.integers(-8, 12)), *switch)

    rows = [row(), *(row(switch, when) for switch in range(binary) for when in (0, 1))]
    costs, charges = draw(numbers(-9, 9, continuous)), draw(numbers(-10, 10, binary))
    return Switched(costs, charges, draw(numbers(1, 20, continuous)), rows)


def assert_equals_enumeration(problem, big_m):
    result, optimum = problem.solve(big_m), problem.enumerated_optimum()
    if optimum == math.inf:
        assert result.status is MilpStatus.INFEASIBLE
        return
    assert result.status is MilpStatus.OPTIMAL
    x, binaries = np.split(result.x, [len(problem.costs)])
    rounding = ROUNDING * big_m * any(row.when for row in problem.rows)
    assert binaries == pytest.approx(binaries.round(), abs=ACCURACY)
    assert x == pytest.approx(x.clip(0, problem.upper), abs=ACCURACY)
    for row in problem.rows:
        if row.is_on(binaries.round()):
            assert np.dot(row.coefficients, x) <= row.limit + ACCURACY + rounding
    slack = ACCURACY + rounding * np.abs(problem.costs).sum()
    cost = np.dot(problem.costs, x) + np.dot(problem.charges, binaries.round())
    assert result.objective == pytest.approx(cost, abs=slack)
    assert result.objective == pytest.approx(optimum, abs=slack)
    assert result.lower_bound == pytest.approx(optimum, abs=slack)


@pytest.mark.parametrize("big_m", BIG_MS)
def test_a_charge_is_paid_however_small_the_binary_could_be(big_m):
    problem = Switched(costs=[-2], charges=[5], upper=[8], rows=[Row((1,), 0, switch=0)])
    assert problem.enumerated_optimum() == -11
    assert_equals_enumeration(problem, big_m)


@examples(60)
@given(fixed_charges(), st.sampled_from(BIG_MS))
def test_fixed_charges_equal_enumeration(problem, big_m):
    assert_equals_enumeration(problem, big_m)


@examples(80)
@given(disjunctions(), st.sampled_from(BIG_MS))
def test_disjunctions_equal_enumeration(problem, big_m):
    assert_equals_enumeration(problem, big_m)
