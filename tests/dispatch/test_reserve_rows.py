"""The rows that stand for all sets of reserves."""

from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ucbenders import Case, QuadraticCost, Reserve, Unit
from ucbenders.dispatch.system import System

UNIT = Unit("unit", p_min=0, p_max=100, cost=QuadraticCost(0, 10))


def reserves_served_by(*names_by_unit):
    units = [
        replace(UNIT, name=f"unit {index}", reserves=tuple(names))
        for index, names in enumerate(names_by_unit)
    ]
    reserves = [Reserve(5, name=name) for name in "abcde"]
    return System(Case(units=units, demand=[50], reserves=reserves)).reserves


def test_three_zonal_and_two_shared_reserves_need_four_rows():
    reserves = reserves_served_by("ade", "bde", "cde")
    assert reserves.members[reserves.needed].tolist() == [
        [0, 0, 1, 0, 0],
        [0, 1, 0, 0, 0],
        [1, 0, 0, 0, 0],
        [1, 1, 1, 1, 1],
    ]


@given(st.lists(st.sets(st.sampled_from("abcde")).map(sorted), min_size=1, max_size=5))
def test_needed_rows_ask_at_least_as_much_of_the_same_units(names_by_unit):
    reserves = reserves_served_by(*names_by_unit)
    assert np.array_equal(reserves.implied_by @ reserves.eligible, reserves.eligible)
    assert (reserves.implied_by @ reserves.members >= reserves.members).all()
    assert np.array_equal(reserves.implied_by @ reserves.implied_by, reserves.implied_by)
