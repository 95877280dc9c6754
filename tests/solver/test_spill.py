"""A store spills only what it cannot keep for nothing."""

from dataclasses import replace

import pytest
from hypothesis import given, settings

from tests.support.oracle import milp_optimum
from tests.support.solving import proven, unit
from ucbenders import Case, Storage, solve, verify
from ucbenders.testing import systems

LAKE = Storage("lake", 100, 0, 10, inflow=40, initial_level=10)


@pytest.mark.parametrize(
    ("changes", "spill"),
    [
        ({}, [0, 0, 0, 30]),
        ({"final_max": 80}, [0, 0, 10, 40]),
        ({"level_max": [100, 100, 20, 100]}, [0, 40, 40, 0]),
        ({"standing_loss": 0.5}, [0, 0, 0, 0]),
        ({"level_cost": [0, 1, 0, 0]}, [30, 40, 0, 0]),
        ({"spill_cost": [-1, 0, 0, 0]}, [40, 0, 0, 0]),
    ],
)
def test_water_is_spilled_as_late_as_it_can_be(changes, spill):
    result = proven(Case([unit("G", 10)], [50] * 4, storage=[replace(LAKE, **changes)]))
    assert result.schedule.spill["lake"] == pytest.approx(spill, abs=1e-5)


@settings(max_examples=25)
@given(systems(storage=True, max_units=2, min_periods=2, max_periods=3, infeasible=False))
def test_a_store_with_room_to_the_end_spills_nothing_and_costs_the_optimum(case):
    free = {"spill_cost": 0, "level_cost": 0, "final_max": None, "level_max": 10_000}
    stores = [replace(store, inflow=200, cyclic=False, **free) for store in case.storage]
    case = replace(case, storage=stores)
    result = solve(case, gap=1e-7)
    assert verify(case, result).holds
    assert result.objective == pytest.approx(milp_optimum(case), rel=1e-5, abs=1e-3)
    assert not any(map(any, result.schedule.spill.values()))
