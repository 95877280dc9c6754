"""Hold a whole solve, its history and its certificate to a known optimum."""

import math
import tempfile
from itertools import pairwise
from pathlib import Path

import pytest
from hypothesis import strategies as st

from ucbenders import Status, Tuning, check_schedule, solve, verify

tunings = st.builds(
    Tuning,
    merging=st.booleans(),
    root_prices=st.booleans(),
    retention=st.sampled_from(["auto", "none", "all", 0.5]),
    heuristics=st.booleans(),
    check_cuts=st.just(True),
)
scenario_tunings = st.builds(
    Tuning,
    merging=st.booleans(),
    root_prices=st.booleans(),
    heuristics=st.booleans(),
    check_cuts=st.just(True),
)
methods = st.sampled_from(["auto", "classic"])


def tunings_for(case):
    """Retention cannot go with scenarios."""
    return scenario_tunings if case.scenarios else tunings


def assert_proves(case, optimum, **options):
    """Solve to optimality, and hold the result, its history and its certificate to `optimum`."""
    with tempfile.TemporaryDirectory() as folder:
        certificate = Path(folder) / "proof"
        result = solve(case, gap=1e-7, time_limit=120, certificate=certificate, **options)
        verdict = verify(case, result, certificate)
    assert verdict.holds, verdict.message
    if optimum is None:
        assert result.status is Status.INFEASIBLE
        return
    slack = 1e-6 * max(abs(optimum), 100)
    assert result.status is Status.OPTIMAL
    assert check_schedule(case, result.schedule).feasible
    assert result.objective == pytest.approx(optimum, abs=slack)
    assert verdict.proven_bound <= optimum + slack
    lower = [-math.inf if step.lower_bound is None else step.lower_bound for step in result.history]
    upper = [math.inf if step.upper_bound is None else step.upper_bound for step in result.history]
    assert all(earlier <= later + slack for earlier, later in pairwise(lower))
    assert all(earlier >= later for earlier, later in pairwise(upper))
    assert max(lower) <= min(upper) + slack
