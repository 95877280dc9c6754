"""Every unit's cheapest schedule at given prices, as shortest paths through time.

A unit that is on is in a state of the `Graph`. One that is off remembers when it stopped.
The reserve on offer is ``min(top, previous output + ramp up) − output``, which splits into a
term on each end of a step. So a step is the minimum over a window of previous levels, and a
period costs a few array operations for the whole fleet.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ucbenders.bnb import work
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.fleet import Fleet
from ucbenders.dispatch.point import COUNTS_FROM_ROLES, FIRST, LAST, MIDDLE, ON, SINGLE
from ucbenders.lagrangian.graph import Graph, padded_ranges
from ucbenders.lagrangian.levels import MOST_LEVELS, Levels, choose_levels

NO_STATE = -1
"""The state of a unit that is off. As the period of a stop, it means that the unit never ran."""

OVERSTEP = 1.03
"""A change of output above this multiple of the true ramp is worth finer levels."""


@dataclass(frozen=True, eq=False)
class Response:
    """One unit of each group at its best: `value`, (groups,), is its cost less its revenue.

    `on`, `power` and `reserve` are (groups, periods). With no schedule, the value is infinite.
    """

    value: Array
    on: Array
    power: Array
    reserve: Array


class StageCosts(NamedTuple):
    """The net costs of the graph at some prices. The first three are (periods, roles, levels).

    Attributes
    ----------
    running, onward
        For a unit that ran before: the terms on its level, and on the level before.
    opening
        For a unit that has no level before.
    must_run
        (groups, periods).
    outputs
        (roles, groups, periods): the best output of a group that has no levels.
    """

    running: Array
    onward: Array
    opening: Array
    must_run: Array
    outputs: Array


class Stage(NamedTuple):
    """The least cost up to one period: by state, and by group of being ready to start in it."""

    running: Array
    start: Array


class Paths:
    """Answers prices for a fleet. The arrays of the last pass are kept, to be reused."""

    def __init__(self, fleet: Fleet, levels: dict[int, Levels] | None = None) -> None:
        self.fleet = fleet
        self.levels = (
            choose_levels(fleet, np.flatnonzero(fleet.ramped)) if levels is None else levels
        )
        self.graph = graph = Graph(fleet, self.levels)
        periods, states = fleet.periods, len(graph.level)
        self.start_cost = np.where(
            np.arange(periods)[:, None] >= fleet.min_down, fleet.start_cost.T, np.inf
        )
        self._levels_of = padded_ranges(graph.first_level, graph.first_level + graph.size - 1)
        # What the forward pass leaves for the way back, by period:
        self._before = np.zeros((periods, states))  # the value of each level before a state
        self._held = np.zeros((periods, states), bool)  # whether that level was in lane 1 too
        self._started = np.zeros((periods, states), bool)  # whether a start beat them all
        self._ending = np.zeros((periods, len(graph.power)))  # the values of lane 0
        self._stops = np.zeros((periods + 2, len(fleet)))  # of being off, by first period off
        self._stopped_in = np.zeros((periods, len(fleet)), int)  # before a start; NO_STATE if never

    @property
    def work(self) -> float:
        """Estimate the effort of one round of prices, for the clock in `bnb.work`."""
        return self.fleet.periods * (0.15 + (len(self.graph.level) + 10 * len(self.fleet)) / 50_000)

    def finer_levels(self, response: Response) -> dict[int, Levels]:
        """Return closer levels for the groups that `response` shows to overstep their ramps."""
        fleet, change = self.fleet, np.diff(response.power)
        over = np.maximum(
            change / fleet.ramp_up[:, 1:].clip(1e-9), -change / fleet.ramp_down[:, 1:].clip(1e-9)
        )
        groups = ((over > OVERSTEP) & response.on[:, 1:] & response.on[:, :-1]).any(axis=1)
        return {
            group: levels
            for group, levels in choose_levels(fleet, np.flatnonzero(groups), MOST_LEVELS).items()
            if levels.ramps < self.levels[group].ramps * (1 - 1e-6)
        }

    def stage_costs(
        self, energy: Array, reserve: Array, extra: Array | None = None, status: Array | None = None
    ) -> StageCosts:
        """Apply `energy` and `reserve` prices, each (groups, periods), to the graph.

        `extra` is a further cost of each role, (roles, groups, periods). `status`,
        (groups, periods), holds units on where it is 1 and off where it is 0.
        """
        graph, group = self.graph, self.graph.group
        by_role, outputs = self._free_units(energy - reserve)
        must_run = self.fleet.fewest[ON] > 0
        if extra is not None:
            by_role += extra
        if status is not None:
            must_run = must_run | (status == 1)
            by_role = np.where(status == 0, np.inf, by_role)
        running = graph.cost - ((energy - reserve)[group].T * graph.power)[:, None]
        running += by_role.transpose(2, 0, 1).take(group, axis=2)
        per_megawatt = -reserve[group].T[:, None]
        onward = per_megawatt * graph.offered_top
        return StageCosts(running, onward, running + per_megawatt * graph.top, must_run, outputs)

    def cheapest(
        self, energy: Array, reserve: Array, extra: Array | None = None, status: Array | None = None
    ) -> Response:
        """Return each group's shortest path. The arguments are those of `stage_costs`."""
        fleet, graph = self.fleet, self.graph
        work.charge(self.work)
        costs = self.stage_costs(energy, reserve, extra, status)
        *_, last_stage = self.forward(costs)
        value, states, started = self._trace_back(last_stage.running)

        on, level = states != NO_STATE, graph.level[states]
        is_last = graph.role[states] == LAST
        role = np.where(started, np.where(is_last, SINGLE, FIRST), graph.role[states])
        cells = (role, *np.indices(on.shape))
        power = np.where(graph.free[:, None], costs.outputs[cells], graph.power[level]) * on
        ramp_top = np.full(on.shape, np.inf)
        ramp_top[:, 1:] = np.where(on, graph.ramp_top[level], np.inf)[:, :-1]
        return Response(value, on, power, (np.minimum(fleet.top[cells], ramp_top) - power) * on)

    def cheapest_by_counts(self, slopes: Array, status: Array | None = None) -> Response:
        """Return the shortest paths if the running cost is `slopes` times a `Point`'s counts."""
        fleet, no_price = self.fleet, np.zeros(self.fleet.low.shape)
        by_role = np.tensordot(COUNTS_FROM_ROLES.T, slopes, 1)
        # The paths add each role's own running cost at the price, which the slopes replace.
        by_role -= [fleet.best_outputs(role, no_price)[0] for role in range(len(by_role))]
        return self.cheapest(no_price, no_price, by_role, status)

    def _free_units(self, price: Array) -> tuple[Array, Array]:
        """Return each role's net cost and best output, for the groups that have no levels."""
        fleet, high, free = self.fleet, self.fleet.high, self.graph.free
        values, outputs = np.zeros((2, *high.shape))
        if not free.any():
            return values, outputs
        for role in (MIDDLE, FIRST, LAST, SINGLE):
            differs = (high[role] != high[MIDDLE]) | (fleet.floor[role] != fleet.low)
            if role == MIDDLE or differs[free].any():
                values[role], outputs[role] = fleet.best_outputs(role, price)
            else:
                values[role], outputs[role] = values[MIDDLE], outputs[MIDDLE]
        return values * free[:, None], outputs

    def forward(self, costs: StageCosts) -> Iterator[Stage]:
        """Yield the least costs period by period. Each stage overwrites the one before."""
        fleet, graph, stops = self.fleet, self.graph, self._stops
        was_on = fleet.initial_status > 0
        stops[:] = np.inf
        stops[0, was_on] = fleet.stop_cost[was_on]
        stops[NO_STATE, ~was_on] = 0.0  # the last row is for never having run
        values = np.full(len(graph.level) + 1, np.inf)  # one more, for the lane above the top
        initial = np.where(was_on, 0.0, np.inf)[graph.group]
        values[graph.lane_0] = initial + costs.opening[0, LAST]
        values[graph.lane_1] = initial + costs.opening[0, MIDDLE]
        any_must_run: Array = np.asarray(costs.must_run.any(axis=0))
        for period in range(fleet.periods):
            if period:
                self._run_on(period, values, costs.running[period], costs.onward[period])
            restarts = stops[: period + 1] + self.start_cost[period::-1]
            restart = restarts.min(axis=0)
            first_start = stops[NO_STATE] + fleet.first_start_cost[:, period]
            self._stopped_in[period] = np.where(
                first_start <= restart, NO_STATE, restarts.argmin(axis=0)
            )
            start = np.minimum(restart, first_start)
            by_level = start.take(graph.group)
            for role, lane in ((FIRST, graph.entry), (SINGLE, graph.lane_0)):
                started, ran_on = by_level + costs.opening[period, role], values.take(lane)
                self._started[period, lane] = started < ran_on
                values[lane] = np.minimum(started, ran_on, out=self._ending[period])
            if any_must_run[period]:
                stops[:, costs.must_run[:, period]] = np.inf
            ending = np.minimum.reduceat(self._ending[period], graph.first_level)
            stops[period + 1] = ending + fleet.stop_cost
            yield Stage(values[:-1], start)

    def stop_values(self) -> Array:
        """Return the last pass's least cost up to each first period off, and of never running."""
        fleet, was_on = self.fleet, self.fleet.initial_status > 0
        endings = np.minimum.reduceat(self._ending[:-1], self.graph.first_level, axis=1)
        before_stop = np.vstack([np.where(was_on, 0.0, np.inf), endings])
        return np.vstack([before_stop + fleet.stop_cost, np.where(was_on, np.inf, 0.0)])

    def _run_on(self, period: int, values: Array, cost: Array, onward: Array) -> None:
        """Move `values` on by one period, for the units that stay on."""
        graph, before = self.graph, self._before[period]
        values.take(graph.above, out=before, mode="clip")
        held, descended = values.take(graph.lane_1), before.take(graph.lane_1)
        self._held[period, graph.lane_1] = held < descended
        before[graph.lane_1] = np.minimum(held, descended)
        before += onward.take(graph.role_level)
        np.add(graph.predecessors.minima(before), cost.take(graph.role_level), out=values[:-1])

    def _trace_back(self, final: Array) -> tuple[Array, Array, Array]:
        """Return each group's least value, and by period its state and whether it starts."""
        graph, periods, stops = self.graph, self.fleet.periods, self._stops
        running, resting = np.minimum.reduceat(final, graph.first_state), stops.min(axis=0)
        ties = np.flatnonzero(final == running[graph.owner])
        state = np.where(
            running < resting, ties[np.searchsorted(ties, graph.first_state)], NO_STATE
        )
        stopped_in = np.where(state == NO_STATE, stops.argmin(axis=0), NO_STATE)
        states, starts = (
            np.full((periods, len(state)), NO_STATE),
            np.zeros((periods, len(state)), bool),
        )
        for period in reversed(range(periods)):
            if len(ending := np.flatnonzero(stopped_in == period + 1)):
                last_levels = self._ending[period].take(self._levels_of[ending])
                state[ending] = graph.first_state[ending] + last_levels.argmin(axis=1)
            states[period] = state
            on = np.flatnonzero(state != NO_STATE)
            here = state[on]
            started = starts[period, on] = self._started[period].take(here)
            stopped_in[on] = np.where(started, self._stopped_in[period].take(on), NO_STATE)
            window = graph.window[graph.level[here]] + here[:, None]
            best = window[np.arange(len(on)), self._before[period].take(window).argmin(axis=1)]
            previous = np.where(self._held[period].take(best), best, graph.above[best])
            state[on] = np.where(started | (previous == len(final)), NO_STATE, previous)
        return np.minimum(running, resting), states.T, starts.T
