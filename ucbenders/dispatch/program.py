"""The rows and columns of the dispatch, with the role counts left as columns.

The subproblem puts numbers in place of the counts. The master puts its own variables there,
for the units whose outputs it retains. So the two cannot disagree about the model.
"""

from __future__ import annotations

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ucbenders.bnb.assembly import Columns, assemble
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.angles import Angles
from ucbenders.dispatch.exports import export_of
from ucbenders.dispatch.grid import AnyLimit, ExportLimit, Limit
from ucbenders.dispatch.point import RAN_BEFORE, RUNS_AFTER
from ucbenders.dispatch.system import System


class Program:
    """The dispatch of the *slots* where `most`, (roles, groups, periods), is positive.

    A slot is the units of one group that play one role in one period. Its columns are its
    count, the MW in each cost segment and, where a ramp can limit it, its reserve.

    Attributes
    ----------
    role, group, period
        (slots,). The first columns are the slots' counts, in this order.
    held
        The slots whose reserve has a column.
    width, forced
        (segments,): the most and the least MW of one unit in each. Only a floor forces any.
    power, reserve
        (slots, columns): each slot's output and reserve.
    angles
        None where the line limits are stated by shift factors.
    """

    def __init__(
        self, system: System, most: Array, *, with_sources: bool = True, by_angles: bool = False
    ) -> None:
        self.system, self.columns = system, Columns()
        fleet, curves, add = system.fleet, system.fleet.curves, self.columns.add
        self.slots = self.role, self.group, self.period = np.nonzero(most)
        cells = self.group, self.period
        count = most[self.slots]
        add(0, count, curves.base[cells], self.period)

        widths = (fleet.high[self.slots] - curves.start[:, *cells]).clip(0, curves.width[:, *cells])
        self.segment_slot, self.segment_index = slot, index = np.nonzero(widths.T)
        self.width = widths[index, slot]
        places = index, self.group[slot], self.period[slot]
        self.forced = (fleet.floor[self.slots][slot] - curves.start[places]).clip(0, self.width)
        slope = curves.slope[places]
        self.segments = add(0, self.width * count[slot], slope, self.period[slot])
        self.curvature = curves.curvature[cells][slot]

        self._into = RAN_BEFORE[self.role]
        self._out_of = RUNS_AFTER[self.role] & (self.period < system.periods - 1)
        limited = fleet.deliverable & self._into & np.isfinite(fleet.ramp_up[cells])
        next_down = np.roll(fleet.ramp_down, -1, axis=1)[cells]
        limited |= fleet.recoverable & self._out_of & np.isfinite(next_down)
        wanted = (system.reserves.eligible.T @ system.reserves.required)[cells] > 0
        self._top, self._low = fleet.top[self.slots], fleet.low[cells]
        self.held = np.flatnonzero(limited & wanted)
        room = (count * (self._top - self._low))[self.held]
        self.held_reserves = add(0, room, 0, self.period[self.held])

        periods, grid = np.arange(system.periods), system.grid
        sources, reserves = system.sources, system.reserves
        some = slice(None if with_sources else 0)
        self.sources = add(sources.low[some], sources.high[some], sources.cost[some], periods)
        side = system.side
        self.side = add(side.low[some], side.high[some], side.cost[some], periods)
        price = reserves.shortfall_price[some, None]
        self.shortfalls = add(0, reserves.most_shortfall[some], price, periods)
        priced = np.zeros(grid.normal.shape, bool)
        priced[grid.monitored[some]] = np.isfinite(grid.overflow_price[grid.monitored[some]])
        self.overflows = np.full(priced.shape, -1)
        self.overflows[priced] = add(0, np.inf, grid.overflow_price[priced], priced.nonzero()[1])
        self.angles = Angles(grid, self.columns) if by_angles else None

        self.count, every = len(count), np.arange(len(count))
        self.power = self._rows(self.count, (every, every, self._low), (slot, self.segments, 1))
        free = wanted & ~limited  # their reserve is all the room above their output
        self.reserve = self._rows(
            self.count,
            (every, every, (self._top - self._low) * free),
            (slot, self.segments, -1.0 * free[slot]),
            (self.held, self.held_reserves, 1),
        )

    def in_scenario(self, scenario: System) -> Program:
        """Return the same rows and columns for one of the system's scenarios, with its fleet."""
        other = copy.copy(self)
        other.system = scenario
        return other

    def _rows(self, count: int, *entries: tuple[Array, Array, Array | float]) -> sparse.csr_array:
        return assemble((count, len(self.columns)), *entries)

    def _sum_slots(self, count: int, rows: Array, where: Array | None = None) -> sparse.csr_array:
        """Return (count, slots), which adds each slot into its entry of `rows`."""
        slots = np.arange(self.count) if where is None else np.flatnonzero(where)
        return assemble((count, self.count), (rows[slots], slots, 1))

    def segment_rows(self) -> sparse.csr_array:
        """``segment − width·count ≤ 0``, and the `floor_rows`. With fixed counts, bounds do."""
        rows = np.arange(len(self.segments))
        widths = self._rows(
            len(rows), (rows, self.segments, 1), (rows, self.segment_slot, -self.width)
        )
        return sparse.vstack([widths, self.floor_rows()], format="csr")

    def floor_rows(self) -> sparse.csr_array:
        """``forced·count − segment ≤ 0``, for the segments that begin below a floor."""
        below = np.flatnonzero(self.forced)
        rows = np.arange(len(below))
        counts = rows, self.segment_slot[below], self.forced[below]
        return self._rows(len(rows), counts, (rows, self.segments[below], -1))

    def headroom_rows(self) -> sparse.csr_array:
        """``output + reserve − top·count ≤ 0``, where the reserve has a column."""
        top = self._rows(
            len(self.held), (np.arange(len(self.held)), self.held, self._top[self.held])
        )
        return (self.power + self.reserve)[self.held] - top

    def ramp_rows(self, upward: bool) -> tuple[Array, sparse.csr_array]:
        """Return the flat (group, period) index of each ramp row, and the rows, each ≤ 0."""
        fleet = self.system.fleet
        limits = (fleet.ramp_up if upward else fleet.ramp_down).ravel()
        cell = self.group * self.system.periods + self.period
        into = self._into & np.isfinite(limits[cell])
        cells = np.unique(cell[into])
        out_of = self._out_of & np.isin(cell + 1, cells)
        after = self._sum_slots(len(cells), np.searchsorted(cells, cell), into)
        before = self._sum_slots(len(cells), np.searchsorted(cells, cell + 1), out_of)
        change = (after - before) @ self.power
        if not upward:
            change = before @ self.reserve - change if fleet.recoverable else -change
        elif fleet.deliverable:
            change = change + after @ self.reserve
        slots = np.flatnonzero(into)
        allowance = (np.searchsorted(cells, cell[slots]), slots, limits[cell[slots]])
        return cells, change - self._rows(len(cells), allowance)

    def _supply(self, place_of_bus: Array) -> sparse.csr_array:
        periods = self.system.periods
        count = (place_of_bus.max() + 1) * periods
        rows = place_of_bus[self.system.bus[self.group]] * periods + self.period
        places = place_of_bus[self.system.sources.bus[: len(self.sources)]]
        sources = (places[:, None] * periods + np.arange(periods), self.sources, 1.0)
        fed = self.system.side.injections[:, : self.side.size].tocoo()
        bus, period = np.divmod(fed.row, periods)
        side = (place_of_bus[bus] * periods + period, self.side.ravel()[fed.col], fed.data)
        return self._sum_slots(count, rows) @ self.power + self._rows(count, sources, side)

    def side_rows(self) -> sparse.csr_array:
        """The side rows that exist, but for their terms on counts."""
        side, cells = self.system.side, self.group * self.system.periods + self.period
        rows = (
            side.on_power[side.cells] @ self._sum_slots(side.on_power.shape[1], cells) @ self.power
        )
        for block, columns in ((side.on_sources, self.sources), (side.on_variables, self.side)):
            places = self._rows(columns.size, (np.arange(columns.size), columns.ravel(), 1))
            rows += block[side.cells] @ places
        return rows

    def balance_rows(self) -> sparse.csr_array:
        """The supply by (island, period)."""
        return self._supply(self.system.grid.island)

    @cached_property
    def bus_supply(self) -> sparse.csr_array:
        """The supply by (bus, period)."""
        return self._supply(np.arange(len(self.system.grid.load)))

    def reserve_rows(self) -> sparse.csr_array:
        """The reserve, with any priced shortfall, by (needed reserve row, period)."""
        reserves, periods = self.system.reserves, self.system.periods
        count = reserves.needed.sum() * periods
        row, slot = np.nonzero(reserves.eligible[reserves.needed][:, self.group])
        offered = assemble((count, self.count), (row * periods + self.period[slot], slot, 1))
        row, member = np.nonzero(reserves.members[reserves.needed, : len(self.shortfalls)])
        short = (row[:, None] * periods + np.arange(periods), self.shortfalls[member], 1.0)
        return offered @ self.reserve + self._rows(count, short)

    def limit_rows(self, limits: Sequence[AnyLimit]) -> tuple[sparse.csr_array, Array]:
        """Return ``rows·x ≥ row_lower`` for line limits of either kind, in their order."""
        plain = [limit for limit in limits if isinstance(limit, Limit)]
        rows, row_lower = self.line_rows(plain)
        if len(plain) == len(limits):
            return rows, row_lower
        exports = [limit for limit in limits if isinstance(limit, ExportLimit)]
        rows = sparse.vstack([rows, self._export_rows(exports)], format="csr")
        row_lower = np.append(row_lower, np.zeros(len(exports)))
        row_of = {limit: row for row, limit in enumerate([*plain, *exports])}
        order = [row_of[limit] for limit in limits]
        return rows[order], row_lower[order]

    def line_rows(self, limits: Sequence[Limit]) -> tuple[sparse.csr_array, Array]:
        """Return the same for plain limits: minus the flow, plus any overflow."""
        grid = self.system.grid
        ratings = np.array([grid.rating(limit) for limit in limits])
        if self.angles:
            return self._relief(limits) - self.angles.flow_rows(limits), -ratings
        _, _, period, sign = np.array(limits, int).reshape(-1, 4).T
        factors = np.array([grid.shift_factors(limit.line, limit.outage) for limit in limits])
        factors = factors.reshape(len(limits), len(grid.load)) * -sign[:, None]
        rows, buses = np.arange(len(limits)), np.arange(len(grid.load))
        entries = (rows[:, None], buses * self.system.periods + period[:, None], factors)
        flows = assemble((len(limits), grid.load.size), entries) @ self.bus_supply
        of_loads = (factors * grid.load[:, period].T).sum(axis=1)
        return flows + self._relief(limits), of_loads - ratings

    def _export_rows(self, limits: Sequence[ExportLimit]) -> sparse.csr_array:
        """Return rows, each ≥ 0: the room of the units on, less their flow, plus any overflow."""
        on_counts: list[tuple[Any, ...]] = [([], [], [])]
        on_power = on_counts.copy()
        for row, limit in enumerate(limits):
            room, groups, factors = export_of(self.system, limit)
            slots = np.flatnonzero((self.period == limit.period) & np.isin(self.group, groups))
            on_counts.append((row, slots, room))
            on_power.append((row, slots, factors[np.searchsorted(groups, self.group[slots])]))
        flows = assemble((len(limits), self.count), *on_power) @ self.power
        return self._rows(len(limits), *on_counts) - flows + self._relief(limits)

    def _relief(self, limits: Sequence[AnyLimit]) -> sparse.csr_array:
        """Return the overflow of each limit's line, where it has a price."""
        overflow = np.array([self.overflows[limit.line, limit.period] for limit in limits], int)
        return self._rows(len(limits), (np.flatnonzero(overflow >= 0), overflow[overflow >= 0], 1))

    def violated_limits(self, values: Array, known: int = 0) -> list[Limit]:
        """Return the worst line limits that the column `values` break."""
        grid = self.system.grid
        if not len(grid.monitored):
            return []
        overflow = np.append(values, 0.0)[self.overflows]
        return grid.violated((self.bus_supply @ values).reshape(grid.load.shape), overflow, known)
