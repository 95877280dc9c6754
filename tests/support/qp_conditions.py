"""The KKT conditions in the caller's own terms, written apart from the solver's check."""

import numpy as np
from scipy import sparse

from ucbenders.qp import QpStatus


def assert_optimal(result, P, q, A, lower, upper, bounds=(-np.inf, np.inf), tolerance=1e-8):
    assert result.status is QpStatus.OPTIMAL
    P, A, x = sparse.csr_array(P), sparse.csr_array(A), result.x
    gradient = P @ x + q
    balance = A.T @ result.multipliers + result.bound_multipliers
    assert np.all(np.abs(gradient - balance) <= tolerance * (1 + np.abs(gradient)))
    for value, low, high, multipliers in [
        (A @ x, lower, upper, result.multipliers),
        (x, *bounds, result.bound_multipliers),
    ]:
        assert np.all(value >= low - tolerance)
        assert np.all(value <= high + tolerance)
        assert np.all((value - low)[multipliers > 0] <= tolerance)
        assert np.all((high - value)[multipliers < 0] <= tolerance)
    assert np.isclose(result.objective, x @ (P @ x) / 2 + q @ x)
