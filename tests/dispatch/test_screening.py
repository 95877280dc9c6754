"""Periods that have no solution on their own are proven so, one by one."""

import math

import numpy as np
from scipy import sparse

from ucbenders.bnb.problem import Constraints, Units
from ucbenders.dispatch.screening import infeasible_periods

PERIOD = np.array([0, 1, 2])


def screened(needs, total):
    """Each period has one column of at most 10 and a row that `needs` so much. One row ties all."""
    matrix = sparse.csr_array(np.r_[np.eye(3), np.ones((1, 3))])
    limits = np.r_[needs, total], np.full(4, np.inf)
    whole = Constraints(matrix, *limits, np.zeros(3), np.full(3, 10.0))
    units = Units(1.0, np.ones(3), np.ones(4))
    return infeasible_periods(whole, units, np.ones(4, bool), PERIOD, math.inf).tolist()


def test_only_the_periods_that_fall_short_get_multipliers():
    assert screened([12.0, 5.0, 11.0], total=0.0) == [1, 0, 1, 0]


def test_a_row_that_ties_periods_is_left_to_the_whole_lp():
    assert screened([5.0, 5.0, 5.0], total=40.0) == [0, 0, 0, 0]
