"""The stores of one window: the level that each inherits, and what its last level is worth.

The *needed* range of the window's last level is the one from which the later limits can still be
met at full rates. It cuts off no schedule of the case.

With a water value λ, the window earns λ for each MWh of its last level. That level is a constant
plus the rates, each times the share of it that the standing loss leaves. So λ is put on the rates,
and the constant is left out: the worth of a whole lake would swamp the window's relative gap.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.fleet import table
from ucbenders.model.case import Case
from ucbenders.model.limits import MAX_MONEY
from ucbenders.model.schedule import Schedule
from ucbenders.model.series import at, by_period
from ucbenders.model.storage import Storage


def with_fixed_start(store: Storage, periods: int) -> Storage:
    """Have a cyclic store begin and end in the middle of the range of its last level."""
    if not store.cyclic:
        return store
    middle = sum(_final_range(store, periods)) / 2
    return replace(store, cyclic=False, initial_level=middle, final_min=middle, final_max=middle)


def level_before(store: Storage, past: Schedule | None, period: int) -> float:
    return max(past.level[store.name][period - 1], 0.0) if past and period else store.initial_level


def window_store(case: Case, store: Storage, past: Schedule | None, window: range) -> Storage:
    """Return `store` for `window`, with its series still those of the whole horizon."""
    store = with_fixed_start(store, case.periods)
    store = replace(store, initial_level=level_before(store, past, window.start))
    if window.stop == case.periods:
        return store
    lowest, highest = _needed_range(case, store, window.stop)
    return replace(store, final_min=lowest, final_max=highest)


def later_worth(store: Storage, periods: int, water_value: float) -> Array:
    """Return what a MWh that enters in each of a window's `periods` is worth after it."""
    retained = 1 - np.array(by_period(store.standing_loss, periods))
    return water_value * np.r_[np.cumprod(retained[:0:-1])[::-1], 1.0]


def priced_store(window: Case, store: Storage, water_value: float) -> Storage:
    """Have a store of `window` pay for what it takes out, and earn for what it puts in."""
    worth = later_worth(store, window.periods, water_value) * window.period_minutes / 60
    costs = (
        store.charge_cost - worth * store.charge_efficiency,
        store.discharge_cost + worth / store.discharge_efficiency,
        store.spill_cost + worth,
    )
    charge, discharge, spill = np.clip(costs, -MAX_MONEY, MAX_MONEY).tolist()
    return replace(store, charge_cost=charge, discharge_cost=discharge, spill_cost=spill)


def held_store(store: Storage, level: float, water_value: float) -> Storage:
    """Have a window's store end with at least `level`, or at most if its water is a burden."""
    level = float(np.clip(level, store.final_min, store.final_max))
    return replace(store, final_max=level) if water_value < 0 else replace(store, final_min=level)


def _final_range(store: Storage, periods: int) -> tuple[float, float]:
    lowest = max(at(store.level_min, periods - 1), store.final_min or 0.0)
    highest = math.inf if store.final_max is None else store.final_max
    return lowest, min(at(store.level_max, periods - 1), highest)


def _needed_range(case: Case, store: Storage, end: int) -> tuple[float, float]:
    """Return the range of the level before period `end`, MWh."""
    hours = case.period_minutes / 60
    series = store.level_min, store.level_max, store.standing_loss, store.inflow
    least, most, loss, inflow = table(series, case.periods)
    most_gained = hours * (inflow + np.multiply(store.charge_efficiency, store.charge_max))
    most_drawn = hours * table([store.discharge_max], case.periods)[0] / store.discharge_efficiency

    def back_from(level: float, gains: list[float], if_forgotten: float) -> float:
        """A period that loses the whole level before it asks only `if_forgotten` of that."""
        for t in range(case.periods - 1, end - 1, -1):
            level = (level - gains[t]) / (1 - loss[t]) if loss[t] < 1 else if_forgotten
            level = min(max(level, least[t - 1]), most[t - 1])
        return float(level)

    final_min, final_max = _final_range(store, case.periods)
    lowest = back_from(final_min, most_gained.tolist(), -math.inf)
    return lowest, max(back_from(final_max, (-most_drawn).tolist(), math.inf), lowest)
