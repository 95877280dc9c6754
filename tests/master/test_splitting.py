"""Merged counts split back into schedules that the units can keep, at no more cost."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.solving import proven, unit
from ucbenders import Case, StartupCost
from ucbenders.dispatch.system import System
from ucbenders.master.splitting import merge_commitment, split_counts
from ucbenders.testing import commitments, switching_cost, systems
from ucbenders.testing.patterns import patterns


def copies(case, count):
    """Return the case of `count` copies of the first unit."""
    return replace(case, units=[replace(case.units[0], name=f"G{k}") for k in range(count)])


@settings(max_examples=100)
@given(
    systems(max_units=1, max_periods=8, others=False, minimum_times=True, startup_costs=True),
    st.data(),
)
def test_split_counts_keep_the_minimum_times_and_cost_no_more(single, data):
    case = copies(single, 3)
    fleet, drawn = System(case, [[0, 1, 2]]).fleet, data.draw(commitments(case))
    point = merge_commitment(fleet, np.array(list(drawn.values())))
    split = split_counts(fleet, point).astype(int)
    assert (merge_commitment(fleet, split).counts[:3] == point.counts[:3]).all()
    rows = dict(zip(drawn, map(tuple, split.tolist()), strict=True))
    assert all(next(patterns(case.units[0], (), row)) == row for row in rows.values())
    assert switching_cost(case, rows) <= switching_cost(case, drawn) + 1e-9


def test_a_start_goes_to_the_twin_that_is_still_hot():
    steps = [StartupCost(1, 10), StartupCost(3, 500)]
    twin = unit("G", 10, p_min=60, startup_costs=steps, initial_status=1)
    result = proven(copies(Case([twin], [200, 100, 100, 0, 100]), 2))
    assert sorted(result.commitment.values()) == [(1, 0, 0, 0, 0), (1, 1, 1, 0, 1)]
    assert result.costs.startup == pytest.approx(10)
