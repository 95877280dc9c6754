"""The equal-price dispatch: each period and island on its own, with no ramp, reserve or line."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.system import System

HAIR = 1e-9
"""MW. With demand at the very least output, the price is that of the next MW."""


@dataclass(frozen=True, eq=False)
class MeritOrder:
    """The outcome of clearing every period.

    Attributes
    ----------
    prices, shortage
        (islands, periods). The shortage, in MW, is negative where the least output is
        too much.
    fill
        (roles, segments, groups, periods): MW in each segment, summed over the role.
    sources
        (sources, periods), MW.
    """

    prices: Array
    shortage: Array
    fill: Array
    sources: Array


def clear_market(system: System, roles: Array, demand: Array, with_sources: bool) -> MeritOrder:
    """Meet `demand`, (islands, periods), from the units in `roles` and perhaps the sources."""
    fleet, curves, sources = system.fleet, system.fleet.curves, system.sources
    fill = np.zeros((4, *curves.width.shape))
    for played in np.flatnonzero(roles.any(axis=(1, 2))):
        fill[played] = roles[played] * curves.widths(fleet.high[played])
    # One offer per segment that has width in any period: its price rises from `first`
    # to `last` as it fills.
    role, segment, group = np.nonzero(fill.any(axis=3))
    supplied = np.flatnonzero(np.full(len(sources.bus), with_sources))
    width = np.r_[fill[role, segment, group], (sources.high - sources.low)[supplied]]
    first = np.r_[curves.slope[segment, group], sources.cost[supplied]]
    last = first.copy()
    span = fleet.high[role, group] - fleet.low[group]
    last[: len(role)] += 2 * curves.curvature[group] * span
    island = system.grid.island[np.r_[system.bus[group], sources.bus[supplied]]]

    need = demand.copy()
    np.subtract.at(need, system.grid.island[system.bus], roles.sum(axis=0) * fleet.low)
    np.subtract.at(need, system.grid.island[sources.bus[supplied]], sources.low[supplied])
    prices, taken = np.zeros_like(need), np.zeros_like(width)
    for index in np.unique(island):
        here = island == index
        prices[index], taken[here] = _clear(width[here], first[here], last[here], need[index])
        need[index] -= taken[here].sum(axis=0)
    fill[role, segment, group] = taken[: len(role)]
    injections = sources.low.copy()
    injections[supplied] += taken[len(role) :]
    return MeritOrder(prices, need, fill, injections)


def _clear(width: Array, first: Array, last: Array, need: Array) -> tuple[Array, Array]:
    """Return the price by period, and the MW taken of each offer, (offers, periods).

    Between two neighbouring *events*, the start or the end of some offer, all outputs and
    the price move linearly. So bisect on the events, then interpolate.
    """
    offers, periods = len(width), np.arange(width.shape[1])
    events = np.r_[first, last]
    order = np.argsort(np.where(np.r_[width, width] > 0, events, np.inf), axis=0, kind="stable")
    rank = np.empty_like(order)
    rank[order, periods] = np.arange(2 * offers)[:, None]
    rate = width / np.where(last > first, last - first, np.inf)

    def state(event: Array) -> tuple[Array, Array]:
        price = events[order[event, periods], periods]
        partial = ((price - first) * rate).clip(0, width)
        return price, np.where(rank[offers:] <= event, width, partial)

    below, above = np.zeros(len(periods), int), np.maximum(2 * (width > 0).sum(axis=0) - 1, 0)
    while (above - below > 1).any():
        middle = (below + above) // 2
        meets_need = state(middle)[1].sum(axis=0) >= np.maximum(need, HAIR)
        below, above = np.where(meets_need, below, middle), np.where(meets_need, middle, above)
    (cheap, less), (dear, more) = state(below), state(above)
    step = (more - less).sum(axis=0)
    share = ((need - less.sum(axis=0)) / np.where(step > 0, step, 1.0)).clip(0, 1)
    price = np.where(width.any(axis=0), cheap + share * (dear - cheap), 0.0)
    return price, less + share * (more - less)
