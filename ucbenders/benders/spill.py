"""Keep the water that a dispatch spills only because spilling ties with storing.

Spilling less raises all later levels. That changes no injection, and no cost where spill and level
are free. So the dispatch stays optimal, and its multipliers stay its prices.

Going backwards, the *room* of a period is the most by which its level may rise: up to its own
limit, and to what the next period has room for or could spill. Going forwards, each level then
rises as far as it can. What is still spilled would not have fitted, or would have cost money.
"""

from __future__ import annotations

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.fleet import table
from ucbenders.model.storage import Storage


def least_spill(store: Storage, hours: float, spill: Array, level: Array) -> tuple[Array, Array]:
    """Return the spill, MW, and the level, MWh, with no spill that could be kept for nothing."""
    if not spill.any():
        return spill, level
    series = store.level_max, store.inflow, store.standing_loss, store.spill_cost, store.level_cost
    level_max, inflow, loss, spill_cost, level_cost = table(series, len(level))
    retained, is_free = 1 - loss, spill_cost == 0
    if store.final_max is not None:
        level_max[-1] = min(level_max[-1], store.final_max)
    room = (level_max - level).clip(0) * (level_cost == 0)
    if store.cyclic:
        room[-1] = 0.0  # it is also the level before the horizon
    may_spill = hours * (inflow - spill).clip(0) * is_free
    for period in range(len(level) - 1, 0, -1):
        if retained[period]:
            passed_on = (room[period] + may_spill[period]) / retained[period]
            room[period - 1] = min(room[period - 1], passed_on)

    spill, level, rise = spill.copy(), level.copy(), 0.0
    for period in range(len(level)):
        at_hand = retained[period] * rise + hours * spill[period] * is_free[period]
        rise = min(at_hand, room[period])
        level[period] += rise
        if is_free[period]:
            spill[period] = min((at_hand - rise) / hours, inflow[period])
    return spill, level
