"""What it costs each unit, at fixed prices, to be forced on, off, into a start or into a stop.

The forward pass of `Paths` gives the cheapest way into each state. A backward pass gives the
cheapest way on from it, and their sum is the cheapest schedule through that state.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.point import FIRST, SINGLE
from ucbenders.lagrangian.graph import Graph
from ucbenders.lagrangian.paths import NO_STATE, Paths, StageCosts


class MinMarginals(NamedTuple):
    """(units, periods): the extra cost of the cheapest schedule with that status, or infinity."""

    on: Array
    off: Array
    first: Array
    last: Array


def min_marginals(paths: Paths, costs: StageCosts) -> MinMarginals:
    fleet, graph = paths.fleet, paths.graph
    periods, units = fleet.periods, len(fleet)
    ways_in = [(stage.running.copy(), stage.start) for stage in paths.forward(costs)]
    stopped = paths.stop_values()
    # To be off in a period, a unit must have stopped by then, and after it last had to run.
    first_period_off = np.append(np.arange(periods), 0)[:, None]  # also if it has never run
    last_must_run = np.maximum.accumulate(np.where(costs.must_run, np.arange(periods), -1), axis=1)

    marginals = MinMarginals(*np.empty((4, units, periods)))
    running_on = np.zeros(len(graph.level))  # by state: the cost of all later periods
    resting_on = np.zeros((periods + 1, units))  # the same when off, by the first period off
    for period in reversed(range(periods)):
        running, start = ways_in[period]
        resting_on[:, costs.must_run[:, period]] = np.inf
        opening = costs.opening[period]
        by_level = np.minimum(
            opening[FIRST] + running_on[graph.entry], opening[SINGLE] + running_on[graph.lane_0]
        )
        starting_on = np.minimum.reduceat(by_level, graph.first_level)

        through = running + running_on
        is_possible = (last_must_run[:, period] < first_period_off) & (first_period_off <= period)
        resting = np.where(is_possible, stopped + resting_on, np.inf)
        marginals.on[:, period] = np.minimum.reduceat(through, graph.first_state)
        marginals.off[:, period] = resting.min(axis=0)
        marginals.first[:, period] = start + starting_on
        marginals.last[:, period] = np.minimum.reduceat(through[graph.lane_0], graph.first_level)

        # One period back: a unit that is off may start in this one, and one that is on may stop.
        stopping_on = fleet.stop_cost + resting_on[period]
        restart = paths.start_cost[period:0:-1] + starting_on
        np.minimum(resting_on[:period], restart, out=resting_on[:period])
        first_start = fleet.first_start_cost[:, period] + starting_on
        np.minimum(resting_on[NO_STATE], first_start, out=resting_on[NO_STATE])
        running_on = _run_back(graph, running_on, costs.running[period], costs.onward[period])
        running_on[graph.lane_0] = stopping_on[graph.group]

    least = np.minimum(marginals.on[:, :1], marginals.off[:, :1])
    return MinMarginals(*(each - least for each in marginals))


def _run_back(graph: Graph, later: Array, cost: Array, onward: Array) -> Array:
    """Return the cost of going on from each state of the period before, for those that stay on."""
    best_next = graph.successors.minima(later + cost.take(graph.role_level))
    best_next += onward.take(graph.role_level)
    earlier = np.full(len(later) + 1, np.inf)  # one more, for the lane above the top
    earlier[graph.above] = best_next
    earlier[graph.lane_1] = np.minimum(earlier[graph.lane_1], best_next[graph.lane_1])
    return earlier[:-1]
