"""The rows that couple the units: balances, reserves, side constraints, lines and roundings.

All are in MW, and all but the balances read ``activity ≥ rhs``. A vector of `duals`, which
holds one multiplier for each row, has them in this order.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from ucbenders.bnb.assembly import assemble
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.exports import export_of
from ucbenders.dispatch.grid import AnyLimit, ExportLimit
from ucbenders.dispatch.multipliers import Multipliers, made_valid, on_limits, with_limits
from ucbenders.dispatch.point import COUNTS_FROM_ROLES, MIDDLE, Point
from ucbenders.dispatch.side import LIMIT_ROWS
from ucbenders.dispatch.sources import SHORT
from ucbenders.dispatch.system import System
from ucbenders.lagrangian.proximal import Columns, stacked
from ucbenders.lagrangian.store_plans import net_power
from ucbenders.master.quantities import Quantities
from ucbenders.master.rounded_row import RoundedRow

MOST_NARROWNESS = 1000.0
"""For a limit that hardly any unit can relieve."""


def side_limits(system: System) -> Array:
    """Return the flat indices of the side constraints' rows. The stores keep their own."""
    return np.flatnonzero(system.side.exists & system.side.rows_of(*LIMIT_ROWS)[:, None])


class CouplingRows:
    """One set of rows.

    Attributes
    ----------
    balances, reserves, side, lines, rounded
        Where each kind of row stands.
    rhs
        (rows,): the right-hand sides.
    period, on_slack
        (rows,) and (2, rows): each row's period, and what a MW of each kind of slack then adds.
    on_bus
        (buses, rows): what one MW injected at a bus adds.
    """

    def __init__(
        self, system: System, limits: Sequence[AnyLimit] = (), roundings: Sequence[RoundedRow] = ()
    ) -> None:
        self.system = system
        self.limits = limits
        self.roundings = roundings
        self.quantities = Quantities(system)
        grid, periods = system.grid, system.periods
        self._side_cells = side_limits(system)
        sizes = [system.demand.size, system.reserves.right_sides.size, len(self._side_cells)]
        sizes += [len(limits), len(roundings)]
        ends = np.cumsum([0, *sizes])
        self.balances, self.reserves, self.side, self.lines, self.rounded = map(
            slice, ends, ends[1:]
        )
        count = sum(sizes)

        self.period = np.arange(count) % periods
        self.period[self.lines] = [limit.period for limit in limits]
        self.period[self.rounded] = [row.period for row in roundings]

        # A rounding is multiplied by its divisor, which puts it in MW like the others.
        self.on_slack = np.zeros((2, count))
        for row, rounding in enumerate(roundings, self.rounded.start):
            self.on_slack[:, row] = rounding.on_slack * rounding.origin.divisor
        self._on_kept = self._terms_on_kept()
        self._on_side = self._on_kept_of(self.quantities.side)
        self._on_power, self._on_counts = self._terms_on_units()

        self.on_bus = np.zeros((len(grid.load), count))
        self.on_bus[:, self.balances] = np.eye(grid.islands)[grid.island].repeat(periods, axis=1)
        ratings = np.zeros(count)
        for row, limit in enumerate(limits, self.lines.start):
            if not isinstance(limit, ExportLimit):
                self.on_bus[:, row] = -limit.sign * grid.shift_factors(limit.line, limit.outage)
                ratings[row] = grid.rating(limit)

        self.rhs = (self.on_bus * grid.load[:, self.period]).sum(axis=0) - ratings
        self.rhs[self.reserves] = system.reserves.right_sides.ravel()
        self.rhs[self.side] = system.side.rhs.flat[self._side_cells]
        self.rhs[self.rounded] = [row.bound * row.origin.divisor for row in roundings]

    def _terms_on_units(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Return each row's coefficients on single outputs, whatever their bus, and on counts."""
        system, side = self.system, self.system.side
        power, counts = (
            block[self._side_cells].tocoo() for block in (side.on_power, side.on_counts)
        )
        on_power = [(self.side.start + power.row, power.col, power.data)]
        on_counts = [(self.side.start + counts.row, counts.col, counts.data)]
        for row, limit in enumerate(self.limits, self.lines.start):
            if isinstance(limit, ExportLimit):
                room, groups, factors = export_of(system, limit)
                cells = groups * system.periods + limit.period  # the numbers on come first
                on_power.append((row, cells, -factors))
                on_counts.append((row, cells, room))
        for row, rounding in enumerate(self.roundings, self.rounded.start):
            on_counts.append((row, rounding.places, rounding.values * rounding.origin.divisor))
        of_roundings = self._on_kept_of(self.quantities.power)
        return (
            assemble((len(self.period), system.fleet.low.size), *on_power) + of_roundings,
            assemble((len(self.period), system.fleet.most.size), *on_counts),
        )

    def _terms_on_kept(self) -> sparse.csr_array:
        """Return the roundings' coefficients on the `Quantities`, (rows, quantities·periods)."""
        entries = [
            (row, rounding.origin.kept, rounding.on_kept * rounding.origin.divisor)
            for row, rounding in enumerate(self.roundings, self.rounded.start)
            if len(rounding.origin.kept)
        ]
        return assemble((len(self.period), self.quantities.size), ([], [], []), *entries)

    def _on_kept_of(self, kind: slice) -> sparse.csr_array:
        return self._on_kept[:, self.quantities.cells(kind)]

    def counts(self, group: Array, on: Array) -> sparse.csr_array:
        """Return the counts of some groups' schedules, (schedules, 4·groups·periods)."""
        fleet = self.system.fleet
        was_on = 1.0 * (fleet.initial_status[group] > 0)
        kind, schedule, period = np.nonzero(Point.from_commitment(1.0 * on, was_on).counts)
        places = np.ravel_multi_index((kind, group[schedule], period), fleet.most.shape)
        return assemble((len(group), fleet.most.size), (schedule, places, 1))

    def activity(self, unit: Array, on: Array, power: Array, reserve: Array) -> Array:
        """Return what some units' schedules put into each row, (schedules, rows)."""
        system = self.system
        activity = self.of_injections(system.bus[unit], power)
        reserves = system.reserves
        offered = reserves.eligible[reserves.needed].T[unit, :, None] * reserve[:, None]
        activity[:, self.reserves] = offered.reshape(len(unit), reserves.right_sides.size)
        if self._on_counts.nnz:
            activity += (self.counts(unit, on) @ self._on_counts.T).toarray()
        if self._on_power.nnz:
            places = unit[:, None] * system.periods + np.arange(system.periods)
            shape = len(unit), system.fleet.low.size
            outputs = assemble(shape, (np.arange(len(unit))[:, None], places, power))
            activity += (outputs @ self._on_power.T).toarray()
        return activity

    def of_injections(self, bus: Array, power: Array) -> Array:
        """Return what some series of MW, each at its `bus`, put into each row."""
        return self.on_bus[bus] * power[:, self.period]

    def of_plans(self, store: Array, values: Array) -> Array:
        """Return the same for plans of stores, with `values` by (plan, store variable, period)."""
        system = self.system
        buses = np.array([system.grid.place_of(each.bus) for each in system.case.storage], int)
        activity = self.of_injections(buses[store], net_power(values))
        if self._on_side.nnz and len(store):
            size = values[0].size  # the stores' variables come first, store by store
            cells = store[:, None] * size + np.arange(size)
            entries = np.arange(len(store))[:, None], cells, values.reshape(cells.shape)
            on_side = assemble((len(store), system.side.low.size), entries)
            activity += (on_side @ self._on_side.T).toarray()
        return activity

    @cached_property
    def on_sources(self) -> sparse.csr_array:
        """(rows, sources·periods): what one MW adds to the rows that name the source itself."""
        periods, plain = self.system.periods, self.quantities.plain_sources
        of_side = self._placed(self.system.side.on_sources[self._side_cells], self.side).T
        kept = self._on_kept_of(self.quantities.sources).tocoo()
        cells = plain[kept.col // periods] * periods + kept.col % periods
        return sparse.csr_array(of_side + assemble(of_side.shape, (kept.row, cells, kept.data)))

    def of_single_injections(self, bus: Array, period: Array) -> sparse.csr_array:
        """Return (injections, rows): what one MW at each `bus`, in each `period`, adds."""
        pairs = self._rows_by_period[period].tocoo()
        entries = pairs.row, pairs.col, self.on_bus[bus[pairs.row], pairs.col]
        return assemble(pairs.shape, entries)

    def of_slack(self, by_kind: Array, period: Array) -> sparse.csr_array:
        """Return the same for columns that are so many MW of slack, (2, columns)."""
        pairs = self._rows_by_period[period].tocoo()
        values = (by_kind[:, pairs.row] * self.on_slack[:, pairs.col]).sum(axis=0)
        return assemble(pairs.shape, (pairs.row, pairs.col, values))

    @cached_property
    def _rows_by_period(self) -> sparse.csr_array:
        rows = np.arange(len(self.period))
        return assemble((self.system.periods, len(rows)), (self.period, rows, 1))

    def _placed(self, block: sparse.csr_array, rows: slice) -> sparse.csr_array:
        """Return (columns, rows), given the `block`, (those `rows`, columns)."""
        entries = block.tocoo()
        shape = block.shape[1], len(self.period)
        return assemble(shape, (entries.col, rows.start + entries.row, entries.data))

    def of_sources(self, cells: Array) -> sparse.csr_array:
        """Return (len(cells), rows): what one MW of each of those sources' cells adds."""
        sources = self.system.sources
        source, period = np.divmod(cells, self.system.periods)
        activity = self.of_single_injections(sources.bus[source], period)
        if self.on_slack.any():
            activity += self.of_slack(sources.slack_by_kind[:, source], period)
        if self.on_sources.nnz:
            activity += self.on_sources[:, cells].T
        return sparse.csr_array(activity)

    def of_side_variables(self, cells: Array) -> sparse.csr_array:
        """Return the same for side variables."""
        side = self.system.side
        if not len(cells):
            return sparse.csr_array((0, len(self.period)))
        fed = side.injections[:, cells].tocoo()
        by_variable = assemble((len(cells), fed.nnz), (fed.col, np.arange(fed.nnz), fed.data))
        activity = by_variable @ self.of_single_injections(*np.divmod(fed.row, self.system.periods))
        activity += self._placed(side.on_variables[self._side_cells][:, cells], self.side)
        return sparse.csr_array(activity + self._on_side[:, cells].T)

    def make_valid(self, duals: Array) -> Multipliers:
        """Move `duals`, in place, to where they give a valid bound. Return them by kind."""
        system = self.system
        side = np.zeros(system.side.rhs.shape)
        side.flat[self._side_cells] = duals[self.side]
        given = Multipliers.of(
            system,
            duals[self.balances].reshape(system.demand.shape),
            reserve=system.reserves.on_all_rows(duals[self.reserves]),
            side=side,
        )
        of_limits = dict(zip(self.limits, duals[self.lines].tolist(), strict=True))
        multipliers = made_valid(system, with_limits(given, of_limits))
        of_limits = on_limits(multipliers)
        duals[self.reserves] = multipliers.reserve[system.reserves.needed].ravel()
        duals[self.side] = multipliers.side.flat[self._side_cells]
        duals[self.lines] = [of_limits.get(limit, 0.0) for limit in self.limits]
        duals[self.rounded] = duals[self.rounded].clip(0)
        if self._on_kept.nnz:
            self._cap_at_penalties(duals)
        return multipliers

    def _cap_at_penalties(self, duals: Array) -> None:
        """Lower the roundings' duals until no overflow or breach earns more than it costs."""
        on_lines = np.zeros_like(self.system.grid.normal)
        for cell, rows in self._priced_cells.items():
            on_lines[cell] = duals[rows].sum()
        left = self.quantities.penalties() - self.quantities.stacked(0.0, 0.0, on_lines, 0.0)
        left, paid = left.ravel().clip(0), duals @ self._on_kept
        for excess in np.flatnonzero(paid > left).tolist():
            duals[self._on_kept[:, [excess]].nonzero()[0]] *= left[excess] / paid[excess]

    @cached_property
    def narrowness(self) -> Array:
        """(rows,): the fleet's capacity, over that which answers each row's price.

        A unit answers in every period that the row has it in, and with its status too.
        """
        capacity = self.system.fleet.high[MIDDLE]
        answering = capacity.max(axis=1) @ self.on_bus[self.system.bus] ** 2
        answering += self._on_power.power(2) @ capacity.ravel()
        per_count = np.tile(1 / capacity.clip(self.system.scale.power).ravel(), 4)
        answering[self.side] += self._on_counts[self.side].power(2) @ per_count
        of_sources = self.on_sources[self.side].power(2) @ self.system.sources.high.ravel()
        answering[self.side] += of_sources
        total = capacity.max(axis=1).sum() + self.system.tolerance
        return total / np.maximum(answering, total / MOST_NARROWNESS)

    def slack_price(self, duals: Array) -> Array:
        """Return, by kind and period, what the roundings add to the cost of a MW of slack."""
        periods = self.system.periods
        return -np.array([np.bincount(self.period, duals * own, periods) for own in self.on_slack])

    def quantity_prices(self, duals: Array) -> Array:
        """Return what the roundings pay for one MW of each of the `Quantities`."""
        return (duals @ self._on_kept).reshape(self.quantities.shape)

    def role_costs(self, duals: Array) -> Array | None:
        """Return what the rows on counts add to the cost of a role, (roles, groups, periods)."""
        if not self._on_counts.nnz:
            return None
        by_count = (duals @ self._on_counts).reshape(self.system.fleet.most.shape)
        return -np.tensordot(COUNTS_FROM_ROLES.T, by_count, 1)

    def slacks(self) -> Columns:
        """Return the rows' surpluses, the shortfalls and the overflows, each at its most."""
        return stacked(self._surpluses(), self._shortfalls(), self._overflows())

    def _surpluses(self) -> Columns:
        most = self._most_turnover + np.abs(self.rhs)
        most[self.side] = np.abs(self.rhs[self.side]) + self._most_side_activity()
        rows = np.arange(self.reserves.start, len(self.rhs))
        entries = np.arange(len(rows)), rows, -most[rows]
        return Columns(np.zeros(len(rows)), assemble((len(rows), len(self.rhs)), entries))

    def _shortfalls(self) -> Columns:
        reserves, periods = self.system.reserves, self.system.periods
        reserve, period = np.nonzero(reserves.most_shortfall)
        most = reserves.most_shortfall[reserve, period]
        row, column = np.nonzero(reserves.members[reserves.needed][:, reserve])
        entries = column, self.reserves.start + row * periods + period[column], most[column]
        activity = assemble((len(most), len(self.rhs)), entries)
        activity += self.of_slack(np.outer(np.eye(2)[SHORT], most), period)
        return Columns(reserves.shortfall_price[reserve] * most, activity)

    def _overflows(self) -> Columns:
        cells, most = self._priced_cells, self._most_turnover
        prices = np.array([self.system.grid.overflow_price[cell] for cell in cells])
        columns = [column for column, rows in enumerate(cells.values()) for _ in rows]
        entries = columns, [row for rows in cells.values() for row in rows], most
        activity = assemble((len(cells), len(self.rhs)), entries)
        if cells and self._on_kept.nnz:
            line, period = np.transpose(list(cells))
            place = np.searchsorted(self.quantities.priced_lines, line)
            kept = place * self.system.periods + period
            activity += most * self._on_kept_of(self.quantities.overflow)[:, kept].T
        return Columns(prices * most, sparse.csr_array(activity))

    def overflow(self, fills: Array) -> Array:
        """Return (lines, periods): the overflows, given how full each of the `slacks` is."""
        overflow, cells = np.zeros_like(self.system.grid.normal), self._priced_cells
        for cell, fill in zip(cells, fills[len(fills) - len(cells) :], strict=True):
            overflow[cell] = fill
        return overflow * self._most_turnover

    @cached_property
    def _priced_cells(self) -> dict[tuple[int, int], list[int]]:
        """The limits that share each (line, period)'s overflow, where that is in any row."""
        rows: dict[tuple[int, int], list[int]] = defaultdict(list)
        kept = self._on_kept_of(self.quantities.overflow).indices
        for line, period in zip(*np.divmod(np.unique(kept), self.system.periods), strict=True):
            rows[self.quantities.priced_lines[line], period] = []
        for row, limit in enumerate(self.limits, self.lines.start):
            if self.system.grid.overflow_price[limit.line, limit.period] < np.inf:
                rows[limit.line, limit.period].append(row)
        return rows

    def _most_side_activity(self) -> Array:
        side, fleet = self.system.side, self.system.fleet
        of_units = abs(side.on_power) @ fleet.high[MIDDLE].ravel() + abs(side.on_counts).sum(axis=1)
        return (of_units + abs(side.on_sources) @ self.system.sources.high.ravel())[
            self._side_cells
        ]

    @cached_property
    def _most_turnover(self) -> float:
        """The MW that no row's activity can exceed."""
        system = self.system
        capacity = system.fleet.top[MIDDLE].sum(axis=0)
        load = np.abs(system.grid.load).sum(axis=0)
        side = abs(system.side.injections) @ np.maximum(-system.side.low, system.side.high).ravel()
        load += side.reshape(-1, system.periods).sum(axis=0)
        return (capacity + load).max() + np.abs(system.sources.high).sum(axis=0).max()
