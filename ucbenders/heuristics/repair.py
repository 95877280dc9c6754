"""Make a feasible schedule out of a rough commitment, by following its cuts.

Feasibility cuts lead to a schedule, and optimality cuts then take its penalties away.
This gives the first schedule of a large case long before any master is solved, and mends a
warm start that no longer fits.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ucbenders.benders.ledger import Ledger
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.multipliers import UnitPrices, bus_prices_of
from ucbenders.dispatch.outcome import DispatchError
from ucbenders.dispatch.point import MIDDLE, Point
from ucbenders.heuristics.mending_cuts import (
    capacity_cuts,
    changes_for,
    feasibility_cuts,
    penalties_paid,
    penalty_cuts,
)
from ucbenders.heuristics.store_modes import feasible_modes
from ucbenders.lagrangian.estimates import merit_order_prices
from ucbenders.lagrangian.paths import Paths

MAX_STEPS = 30
"""Each is one pass of shortest paths, which is cheap."""

MAX_DISPATCHES = 8
"""A commitment that still has no dispatch after this many is left to the master."""

CUT_PREFERENCE = 30.0
"""How many times more a change that a cut asked for weighs than the rough commitment."""

HEAVY_PENALTIES = 0.003
"""Of the cost. Lighter ones are left to the searches, which weigh them better."""

RELIEF = 0.1
"""A repair ends once a dispatch saves less than this share of the last one's penalties."""


def repair(
    ledger: Ledger, rough: Array, paths: Paths | None = None, store_power: Array | None = None
) -> Array | None:
    """Offer the ledger a schedule near `rough`, (units, periods). Return its commitment, if any.

    `rough` is 1 for on, 0 for off, and NaN where it has no opinion. `paths` may be given to
    save building them again. `store_power`, (stores, periods), is what `rough` counts on.
    """
    *_, best = None, *repair_steps(ledger, rough, paths, store_power)
    return best


def repair_steps(
    ledger: Ledger, rough: Array, paths: Paths | None = None, store_power: Array | None = None
) -> Iterator[Array | None]:
    """Do the same, and yield the best commitment so far after each dispatch."""
    system, fleet = ledger.system, ledger.system.fleet
    paths = paths or Paths(fleet)
    start = merit_order_prices(system)
    energy, reserve = UnitPrices.of(system, start, bus_prices_of(system, start))
    dearest = np.abs(fleet.curves.cost(fleet.high[MIDDLE])) + np.abs(energy) * fleet.high[MIDDLE]
    switching = fleet.coldest_start_cost + fleet.stop_cost
    weight = 100 * (dearest.max(axis=1) + switching + system.scale.money)[:, None]
    units = len(system.case.units)
    rough = np.r_[rough[:units], feasible_modes(system, rough[units:], ledger.deadline)]
    # Staying on counts for more than staying off: too much capacity is seldom infeasible.
    preference = np.nan_to_num(np.where(rough > 0, 3.0, rough - 1.0))
    capacity = capacity_cuts(system, store_power)
    best, least_cost, worth_going_on = None, math.inf, math.inf
    dispatches, asked = 0, np.zeros(preference.shape, bool)
    for _ in range(MAX_STEPS):
        on = paths.cheapest(
            energy, reserve, np.broadcast_to(-weight * preference, fleet.high.shape)
        ).on
        point = Point.from_commitment(1.0 * on, fleet.initially_on)
        changes = sum(changes_for(system, cuts, point, asked) for cuts in capacity)
        if not np.any(changes):
            dispatches += 1
            try:
                dispatch = ledger.subproblem.solve(point)
            except DispatchError:
                return
            cost = ledger.offer(on) if dispatch.feasible else math.inf
            if cost < least_cost:
                best, least_cost = on, cost
            yield best
            if dispatch.feasible:
                penalties = penalties_paid(system, point, dispatch)
                if cost >= worth_going_on or penalties.sum() < HEAVY_PENALTIES * abs(cost):
                    return
                worth_going_on = cost - RELIEF * penalties.sum()
                cuts = penalty_cuts(system, point, dispatch, penalties)
                changes = changes_for(system, cuts, point, asked)
            else:
                cuts = feasibility_cuts(system, dispatch)
                changes = changes_for(system, cuts, point, asked, excess=dispatches)
        ledger.checkpoint()
        if ledger.stopped or dispatches == MAX_DISPATCHES or not np.any(changes):
            return
        preference = np.where(changes, CUT_PREFERENCE * np.sign(changes), preference)
