"""The cuts that a repair follows, and the changes of status that meet them."""

from __future__ import annotations

import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.outcome import Dispatch
from ucbenders.dispatch.point import FIRST, LAST, ON, Point
from ucbenders.dispatch.scenario_bounds import SummedBound
from ucbenders.dispatch.system import System
from ucbenders.master.capacity import energy_multipliers, reserve_multipliers, tightest_row

FEW_STORES = 0.15
"""Of the peak demand. Stores with more power can stand in for a unit that is left off."""


class Cuts(NamedTuple):
    """One for each of `blocks`: ``Σ constant + Σ coefficients·counts ≤ 0``, as in a `DualBound`.

    A change of status must remove `least_use` of the violation, by unit and period, to be made.
    """

    constant: Array
    coefficients: Array
    blocks: list[range]
    least_use: Array | float


def capacity_cuts(system: System, store_power: Array | None) -> list[Cuts]:
    """Return the capacity rows of the tightest scenarios, with the stores at about `store_power`.

    A rough commitment is made for their mean, so its slack in others is taken to be unintended.
    """
    if store_power is not None:
        system = _with_stores_at(system, store_power)
    rows = [
        tightest_row(system, multipliers, with_slack=system.is_stochastic)
        for multipliers in reserve_multipliers(system) + energy_multipliers(system)
    ]
    return [Cuts(row.need, row.coefficients, _periods(system), system.tolerance) for row in rows]


def feasibility_cuts(system: System, dispatch: Dispatch) -> Cuts:
    """Return the cuts of the scenarios that cannot be dispatched."""
    failed = [index for index, own in enumerate(dispatch.scenarios) if not own.feasible]
    bound = SummedBound(system, dispatch.multipliers, failed)
    return Cuts(bound.constant, bound.coefficients, bound.blocks(), system.tolerance)


def penalty_cuts(system: System, point: Point, dispatch: Dispatch, penalties: Array) -> Cuts:
    """Return optimality cuts which ask that each period cost less by its `penalties`.

    A unit is worth calling for that only if it saves more than its shortest run costs.
    """
    fleet = system.fleet
    slopes = SummedBound(system, dispatch.multipliers, range(len(system.weights))).coefficients
    constant = penalties - (slopes * point.counts).sum(axis=(0, 1))
    return Cuts(constant, slopes, _periods(system), np.abs(fleet.call_cost))


def penalties_paid(system: System, point: Point, dispatch: Dispatch) -> Array:
    """Return, by period, what is expected to be paid for slack of any kind."""
    side, paid = system.side, dispatch.period_costs.copy()
    is_ordinary = ~side.variables_of("breach")
    for scenario, weight, own in zip(
        system.scenarios, system.weights, dispatch.scenarios, strict=True
    ):
        sources = scenario.sources
        paid -= weight * (system.fleet.curves.cost(own.power) * point.on).sum(axis=0)
        paid -= weight * (sources.cost * own.sources)[sources.slack == 0].sum(axis=0)
        paid -= weight * (side.cost * own.side)[is_ordinary].sum(axis=0)
    return paid


def _periods(system: System) -> list[range]:
    return [range(period, period + 1) for period in range(system.periods)]


def _with_stores_at(system: System, power: Array) -> System:
    """Return `system` with no store above its plan, if they are few. They would soon run dry."""
    side, planned = system.side, copy.copy(system)
    most = side.high[side.variables_of("discharge")].sum(axis=0).max()
    if most > FEW_STORES * system.demand.sum(axis=0).max():
        return system
    low, high = side.low.copy(), side.high.copy()
    low[side.variables_of("charge")] = (-power).clip(0)
    high[side.variables_of("discharge")] = power.clip(0)
    planned.side = replace(side, low=low, high=high)
    return planned


def changes_for(
    system: System, bound: Cuts, point: Point, asked: Array, excess: float = 0
) -> Array:
    """Return +1 to switch on and −1 to switch off, enough to meet the cuts of `bound`.

    The cheapest units per MW of violation removed go on first, and the dearest go off first.
    No cell is `asked` twice, since the unit's own rules may forbid the change. The mask is updated.
    """
    fleet = system.fleet
    terms = (bound.coefficients * point.counts).sum(axis=0)
    violation = bound.constant + terms.sum(axis=0)
    # An off unit is taken to run on both sides, and so is one that has just started.
    never_before = np.column_stack([fleet.initially_on, fleet.most[ON, :, :-1]]) == 0
    settled = (bound.coefficients[ON] + never_before * bound.coefficients[FIRST]) * fleet.most[ON]
    switch_on = terms - settled
    switch_off = np.where(fleet.fewest[ON] == 0, terms, 0.0)
    reduction = np.maximum(switch_on, switch_off)
    reduction = np.where(asked, 0.0, reduction)
    least_use = np.broadcast_to(bound.least_use, reduction.shape)
    start_share = (fleet.coldest_start_cost / fleet.min_up)[:, None]
    cost = (np.abs(fleet.curves.base) + start_share) * np.sqrt(fleet.min_up)[:, None]
    goes_on = switch_on >= switch_off

    changes = np.zeros_like(terms)
    for block in bound.blocks:
        missing = violation[block].sum()
        if missing <= system.tolerance:
            continue
        units, periods = np.nonzero(reduction[:, block].clip(max=missing) > least_use[:, block])
        periods += block.start
        cells = units, periods
        useful_reduction = np.minimum(reduction[cells], 5 * missing)
        order = np.argsort(np.where(goes_on[cells], 1, -1) * cost[cells] / useful_reduction)
        needed = np.searchsorted(reduction[cells][order].cumsum(), missing * (1 + excess)) + 1
        for unit, period in zip(units[order[:needed]], periods[order[:needed]], strict=True):
            asked[unit, period] = True
            if goes_on[unit, period]:  # and on each side where a start or stop would limit it
                first = max(period - int(fleet.is_relevant[FIRST, unit]), 0)
                last = period + int(fleet.is_relevant[LAST, unit])
                changes[unit, first : last + 1] = 1
            else:
                changes[unit, period] = -1
    return changes
