"""Ramp-limited dispatch problems as plain QPs, for the tests and the benchmark."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

SLACK_PRICE = 1e4


@dataclass(frozen=True)
class Fleet:
    p_min: np.ndarray
    p_max: np.ndarray
    slope: np.ndarray
    curvature: np.ndarray
    ramp_up: np.ndarray
    ramp_down: np.ndarray
    demand: np.ndarray

    def partly_linear(self, every):
        """The same fleet with no curvature in the cost of one unit in `every`."""
        return replace(self, curvature=self.curvature * (np.arange(self.slope.size) % every > 0))


def random_fleet(rng, kinds, copies, periods):
    """Identical units with ramps at a fifth of their size, which makes for degenerate optima."""
    p_max = np.tile(rng.integers(5, 45, kinds) * 10.0, copies)
    slope = np.tile(rng.uniform(15, 30, kinds), copies)
    curvature = np.tile(10 ** rng.uniform(-4, -1, kinds), copies)
    demand = p_max.sum() * (0.6 - 0.2 * np.cos(np.arange(periods) * np.pi / 6))
    return Fleet(p_max / 5, p_max, slope, curvature, p_max / 5, p_max / 5, demand.round())


def merit_order_commitment(fleet, rng, margin):
    """(units, periods): the cheapest units, with some noise, that cover demand times `margin`."""
    full_load_cost = fleet.slope + fleet.curvature * fleet.p_max / 2
    order = np.argsort(full_load_cost * rng.uniform(0.95, 1.05, fleet.slope.size))
    cheaper_capacity = np.empty(order.size)
    cheaper_capacity[order] = np.cumsum(fleet.p_max[order]) - fleet.p_max[order]
    return cheaper_capacity[:, None] < margin * fleet.demand


def equal_price_dispatch(fleet, on):
    """(units, periods): the optimum without ramps, by bisection on each period's price."""

    def supply(price):
        wanted = (price - fleet.slope[:, None]) / np.maximum(fleet.curvature, 1e-12)[:, None]
        return on * np.clip(wanted, fleet.p_min[:, None], fleet.p_max[:, None])

    low, high = np.zeros(fleet.demand.size), np.full(fleet.demand.size, SLACK_PRICE)
    for _ in range(70):
        middle = (low + high) / 2
        short = supply(middle).sum(axis=0) < fleet.demand
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    jump = supply(high) - supply(low)
    share = (fleet.demand - supply(low).sum(axis=0)) / np.maximum(jump.sum(axis=0), 1e-300)
    return supply(low) + np.clip(share, 0, 1) * jump


def dispatch_problem(fleet, on, *, reserve=0.0, slack=False):
    """The arguments of `solve_qp`, and the equal-price start.

    `reserve` is the share of demand to hold within the ramp-up limits, in free variables of its
    own. With `slack`, demand may be missed either way at a high price.
    """
    unit, period = np.nonzero(on)
    outputs, periods = unit.size, fleet.demand.size
    identity = sparse.eye_array(outputs, format="csr")
    total = sparse.csr_array((np.ones(outputs), (period, np.arange(outputs))), (periods, outputs))
    later = 1 + np.flatnonzero((np.diff(unit) == 0) & (np.diff(period) == 1))
    rise = identity[later] - identity[later - 1]
    up, down = fleet.ramp_up[unit[later]], fleet.ramp_down[unit[later]]

    # Rows are (blocks, lower, upper), and the added columns are (number, price, most).
    rows = [([total], fleet.demand, fleet.demand), ([rise], -down, up)]
    added = []
    if reserve:
        rows = [
            ([total, None], fleet.demand, fleet.demand),
            ([rise, None], -down, np.inf),
            ([rise, identity[later]], -np.inf, up),
            ([identity, identity], -np.inf, fleet.p_max[unit]),
            ([None, total], reserve * fleet.demand, np.inf),
        ]
        added.append((outputs, 0.0, fleet.p_max.max()))
    if slack:
        for index, (blocks, _, _) in enumerate(rows):
            blocks += [None if index else sign * sparse.eye_array(periods) for sign in (1, -1)]
        added.append((2 * periods, SLACK_PRICE, fleet.demand.max()))

    def padded(values):
        return np.concatenate([values, *(np.zeros(number) for number, _, _ in added)])

    lower, upper = zip(*(np.broadcast_arrays(low, high) for _, low, high in rows), strict=True)
    most = np.concatenate([fleet.p_max[unit], *(np.full(n, most) for n, _, most in added)])
    arguments = {
        "P": sparse.diags_array(padded(fleet.curvature[unit]), format="csr"),
        "q": np.concatenate([fleet.slope[unit], *(np.full(n, price) for n, price, _ in added)]),
        "A": sparse.block_array([blocks for blocks, _, _ in rows], format="csr"),
        "lower": np.concatenate(lower),
        "upper": np.concatenate(upper),
        "bounds": (padded(fleet.p_min[unit]), most),
    }
    return arguments, padded(equal_price_dispatch(fleet, on)[on])
