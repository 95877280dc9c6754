"""Every unit's cheapest schedule at given prices, as shortest paths through time.

While on, a unit's state is its output level and its *lane*: the number of further periods
for which it must stay on. Lane 0 is the last period of a run, and lane 1 may be held for as
long as the unit likes. While off, its state is the period in which it stopped. A unit that
no ramp binds has one level, which stands for its best output at each price.

The states of all units lie in one flat array, so that a period costs a few array operations.
The reserve on offer is ``min(top, previous output + ramp up) − output``, which splits into a
term on each end of a step. So a step is the minimum over a window of previous levels, and a
table of minima over windows of 1, 2, 4, ... states answers all of those at once.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ucbenders.benders.prices.levels import SAME_LEVEL, Levels
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.fleet import Fleet
from ucbenders.dispatch.point import FIRST, LAST, MIDDLE, SINGLE

NO_LEVELS = Levels(np.inf, np.zeros(1), np.inf, np.inf)


@dataclass(frozen=True, eq=False)
class Response:
    """One unit of each group at its best: `value`, (groups,), is its cost less its revenue.

    `on`, `power` and `reserve` are (groups, periods).
    """

    value: Array
    on: Array
    power: Array
    reserve: Array


class Paths:
    """The graph of a fleet, which does not depend on the prices."""

    def __init__(self, fleet: Fleet, levels: dict[int, Levels]) -> None:
        self.fleet, self.levels = fleet, levels
        each = [levels.get(group, NO_LEVELS) for group in range(len(fleet))]
        self._size = np.array([len(unit.power) for unit in each])
        self._first_level = np.cumsum(self._size) - self._size
        self._group = np.repeat(np.arange(len(fleet)), self._size)  # by level
        self._power = np.concatenate([unit.power for unit in each])
        self._free = np.array([unit is NO_LEVELS for unit in each])
        windows = [
            (
                np.searchsorted(unit.power, unit.power - unit.ramp_up - 2 * SAME_LEVEL),
                np.searchsorted(unit.power, unit.power + unit.ramp_down + 2 * SAME_LEVEL, "right") - 1,
            )
            for unit in each
        ]
        self._from, self._to = np.concatenate(windows, axis=1)  # within the level's own group
        self._set_level_tables(each)
        self._set_states()
        off = np.arange(fleet.periods)[:, None]
        self._start_cost = np.where(off >= fleet.min_down, fleet.start_cost.T, np.inf)

    def _set_level_tables(self, each: list[Levels]) -> None:
        """Set the cost and the reach of each (role, period, level), infinite where forbidden."""
        fleet, curves, group = self.fleet, self.fleet.curves, self._group
        power = self._power[:, None]
        fill = (power - curves.start[:, group]).clip(0, curves.width[:, group])
        gaps = np.array([np.diff(unit.power).max(initial=0) for unit in each])
        cost = curves.base[group] + (curves.slope[:, group] * fill).sum(axis=0)
        cost += curves.curvature[group] * (fill[0] ** 2 - gaps[group, None] ** 2 / 4)
        allowed = fleet.most > 0
        allowed[SINGLE] = allowed[FIRST] & allowed[LAST] & (fleet.min_up == 1)[:, None]
        inside = (power >= fleet.low[group] - 2 * SAME_LEVEL) & (power <= fleet.high[:, group] + 2 * SAME_LEVEL)
        free = self._free[group, None]
        cost = np.where(allowed[:, group] & (inside | free), np.where(free, 0.0, cost), np.inf)
        self._cost = np.ascontiguousarray(cost.transpose(2, 0, 1))  # (periods, roles, levels)
        up = np.where(fleet.deliverable & ~self._free, fleet.ramp_up.min(axis=1), np.inf)
        self._reach = self._power + up[group]
        self._top = np.ascontiguousarray(fleet.top[:, group].transpose(2, 0, 1))

    def _set_states(self) -> None:
        """Lay the states out by group, then lane, then level."""
        self._lanes = self.fleet.min_up.clip(2, self.fleet.periods + 1)
        count = self._lanes * self._size
        self._first_state = np.cumsum(count) - count
        group = np.repeat(np.arange(len(count)), count)
        states = np.arange(len(group))
        lane, rank = np.divmod(states - self._first_state[group], self._size[group])
        level = self._first_level[group] + rank
        self._role_level = np.where(lane == 0, LAST, MIDDLE) * len(self._power) + level
        last_lane = lane == self._lanes[group] - 1
        # One more state, always infinite, stands for the lane above the highest.
        self._source = np.where(last_lane, len(states), states + self._size[group])
        self._lane_0, self._lane_1, self._entry = states[lane == 0], states[lane == 1], states[last_lane]
        depth = np.log2(self._to - self._from + 1).astype(int)[level]
        base = depth * len(states) + states - rank
        self._left, self._right = base + self._from[level], base + self._to[level] + 1 - 2**depth
        self._table = np.full((depth.max() + 1, len(states)), np.inf)

    def cheapest(self, energy: Array, reserve: Array, extra: Array | None = None) -> Response:
        """Answer `energy` and `reserve` prices, each (groups, periods).

        `extra` is a further cost of each role, (roles, groups, periods).
        """
        fleet, group, free = self.fleet, self._group, self._free
        cost = self._cost - ((energy - reserve)[group].T * self._power)[:, None]
        values, outputs = np.empty((2, *fleet.high.shape))
        for role in range(4):
            if role == MIDDLE or (fleet.high[role] != fleet.high[MIDDLE])[free].any():
                values[role], outputs[role] = fleet.curves.respond(energy - reserve, fleet.high[role])
            else:
                values[role], outputs[role] = values[MIDDLE], outputs[MIDDLE]
        cost[..., self._first_level[free]] += values[:, free].transpose(2, 0, 1)
        if extra is not None:
            cost += extra[:, group].transpose(2, 0, 1)
        worth = reserve[group].T[:, None]
        trail = self._forward(cost, -worth * np.minimum(self._top, self._reach), -worth * self._top)
        value, level, role = self._backward(trail)

        on, cells = level >= 0, tuple(np.indices(level.shape))
        power = np.where(free[:, None], outputs[role, *cells], self._power[level]) * on
        reach = np.where(on & np.roll(on, 1, axis=1), np.roll(self._reach[level], 1, axis=1), np.inf)
        reach[:, 0] = np.inf
        return Response(value, on, power, (np.minimum(fleet.top[role, *cells], reach) - power) * on)

    def _forward(self, cost: Array, onward: Array, fresh: Array) -> _Trail:
        """Find the cheapest way into every state.

        `onward` and `fresh` are the reserve's terms: on the level before, and for a unit
        that has no level before.
        """
        fleet, group, table = self.fleet, self._group, self._table
        trail = _Trail(fleet, len(self._source), onward)
        stops, never_on = trail.stops, np.where(fleet.initial_status < 0, 0.0, np.inf)
        stops[0] = np.where(fleet.initial_status > 0, fleet.stop_cost, np.inf)
        for period, values in enumerate(trail.values):
            opening = cost[period] + fresh[period]
            if period == 0:
                before = np.where(fleet.initial_status > 0, 0.0, np.inf)[group]
                values[self._lane_0], values[self._lane_1] = before + opening[[LAST, MIDDLE]]
            else:
                previous = trail.values[period - 1]
                previous.take(self._source, out=table[0])
                table[0, self._lane_1] = np.minimum(table[0, self._lane_1], previous[self._lane_1])
                table[0] += onward[period].take(self._role_level)
                for depth in range(1, len(table)):
                    half = 2 ** (depth - 1)
                    np.minimum(table[depth - 1, :-half], table[depth - 1, half:], out=table[depth, :-half])
                np.minimum(table.take(self._left), table.take(self._right), out=values[:-1])
                values[:-1] += cost[period].take(self._role_level)

            ways = stops[: period + 1] + self._start_cost[period::-1]
            again, at_last = ways.min(axis=0), never_on + fleet.first_start_cost[:, period]
            trail.stopped_in[period] = np.where(at_last <= again, -1, ways.argmin(axis=0))
            start = np.minimum(again, at_last)[group]
            for role, lane in ((FIRST, self._entry), (SINGLE, self._lane_0)):
                starts = start + opening[role] < values[lane]
                values[lane[starts]] = (start + opening[role])[starts]
                trail.started[period, lane[starts]] = True
            stops[period + 1] = np.minimum.reduceat(values[self._lane_0], self._first_level)
            stops[period + 1] += fleet.stop_cost
            must_run = fleet.fewest[0, :, period] > 0
            stops[: period + 1, must_run] = never_on[must_run] = np.inf
        trail.never_on = never_on
        return trail

    def _backward(self, trail: _Trail) -> tuple[Array, Array, Array]:
        """Return each group's least value, and its level (-1 for off) and role by period."""
        periods, size, first_state = self.fleet.periods, self._size, self._first_state
        final = trail.values[-1, :-1]
        running = np.minimum.reduceat(final, first_state)
        ties = np.flatnonzero(final == np.repeat(running, size * self._lanes))
        resting = np.minimum(trail.stops.min(axis=0), trail.never_on)
        state = np.where(running < resting, ties[np.searchsorted(ties, first_state)], -1)
        stopped_in = np.where(trail.never_on <= resting, -1, trail.stops.argmin(axis=0))
        stopped_in[state >= 0] = -1
        levels, roles = np.full((2, len(size), periods), -1)
        for period in reversed(range(periods)):
            values = trail.values[period]
            ending = np.flatnonzero(stopped_in == period + 1)
            window = _windows(first_state[ending], first_state[ending] + size[ending] - 1)
            state[ending] = window[np.arange(len(ending)), values[window].argmin(axis=1)]

            on = np.flatnonzero(state >= 0)
            lane, rank = np.divmod(state[on] - first_state[on], size[on])
            started = trail.started[period, state[on]]
            level = levels[on, period] = self._first_level[on] + rank
            role = roles[on, period] = np.where(lane == 0, LAST, MIDDLE) + started
            stopped_in[on[started]] = trail.stopped_in[period, on[started]]
            if period == 0:
                break
            ranks = _windows(self._from[level], self._to[level])
            onward = trail.onward[period, role[:, None], self._first_level[on, None] + ranks]
            own = (state[on] - rank)[:, None] + ranks
            ways = np.hstack([self._source[own], np.where(lane[:, None] == 1, own, -1)])
            best = (trail.values[period - 1, ways] + np.tile(onward, 2)).argmin(axis=1)
            state[on] = np.where(started, -1, ways[np.arange(len(on)), best])
            state[state >= len(final)] = -1  # only for a unit that has no schedule at all
        return np.minimum(running, resting), levels, roles


class _Trail:
    """What the forward pass leaves for the way back."""

    def __init__(self, fleet: Fleet, states: int, onward: Array) -> None:
        self.onward = onward
        self.values = np.full((fleet.periods, states + 1), np.inf)
        self.started = np.zeros((fleet.periods, states), bool)
        self.stops = np.full((fleet.periods + 1, len(fleet)), np.inf)  # by first period off
        self.stopped_in = np.full((fleet.periods, len(fleet)), -1)  # for a start in each period
        self.never_on = np.zeros(len(fleet))


def _windows(first: Array, last: Array) -> Array:
    """Return the ranges from `first` to `last` as rows, padded by repeating the last."""
    return np.minimum(first[:, None] + np.arange((last - first).max(initial=0) + 1), last[:, None])
