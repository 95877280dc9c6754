"""Partial Benders: the outputs that the master keeps for itself.

Cuts carry the coupling of periods by ramps only slowly, so the master may hold the dispatch
of some units, and of the sources, as its own columns. The other outputs are *projected* out, as
in the paper. They must supply the *residual* demand and reserve, which the cuts then price.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from ucbenders.bnb.assembly import Columns, Rows, assemble, by_row
from ucbenders.bnb.pool import Row
from ucbenders.bnb.problem import Array, Box
from ucbenders.bnb.solution import Solution
from ucbenders.dispatch.exports import exports_along
from ucbenders.dispatch.grid import AnyLimit
from ucbenders.dispatch.multipliers import Multipliers, with_limits
from ucbenders.dispatch.outcome import Dispatch
from ucbenders.dispatch.point import MIDDLE, ROLES_FROM_COUNTS
from ucbenders.dispatch.program import Program
from ucbenders.dispatch.scenario_bounds import PackedMultipliers
from ucbenders.dispatch.sources import SHORT
from ucbenders.dispatch.system import System
from ucbenders.master.origins import FromMultipliers
from ucbenders.master.quantities import Operation, Quantities
from ucbenders.master.tangents import Tangents
from ucbenders.master.trajectories import trajectory_rows
from ucbenders.model.scale import Scale

FREE_PERIODS = 2
"""A heuristic leaves outputs free this many periods around the cells that it searches."""

FREE_SEGMENTS = 1000
"""A heuristic leaves about this many cost segments free, which keeps its LPs quick."""

MOST_RETAINED = 0.7
"""Of the groups. To project out the few that are left saves less than their cuts cost."""

FEW_GROUPS = 6
"""Beside stores, which take many rounds of cuts, the same goes for so few groups in any fleet."""


def coupled_units(system: System) -> Array:
    """Return the groups that one energy price per period cannot stand for."""
    return system.fleet.ramped | _tied_by_rows(system, with_lines=True)


def _tied_by_rows(system: System, with_lines: bool) -> Array:
    has_lines = with_lines and len(system.grid.monitored) > 0
    by_network = system.grid.islands > 1 or has_lines
    return by_network | ~system.reserves.eligible.all(axis=0) | system.side.limits_output


def _loads_line(system: System, limit: AnyLimit) -> Array:
    """Return (groups,): whose output moves the flow that `limit` is on."""
    return system.grid.shift_factors(limit.line, limit.outage)[system.bus] != 0


def choose_retained(
    system: System, retention: str | float, limits: Sequence[AnyLimit] | None = None
) -> Array | None:
    """Return the groups to retain, or None for the paper's master, which holds no output.

    `limits` are the line limits that the Lagrangian found to bind. Any of them ties nearly all
    outputs together, and a master that kept those would be slow. So they come as cuts. With None,
    the master holds the lines itself.
    """
    if retention in ("none", 0) or system.is_stochastic:
        return None
    fleet, coupled = system.fleet, coupled_units(system)
    if retention == "all":
        return np.ones(len(fleet), bool)
    if isinstance(retention, str):
        if limits:
            return system.side.limits_output if system.side else None
        # A curved cost gives multipliers that vary smoothly, so its cuts carry a ramp well,
        # while retaining it would take many tangents. The ramps on a reserve they do not.
        smooth = (fleet.curves.curvature > 0).all(axis=1) & (not fleet.deliverable)
        chosen = _tied_by_rows(system, with_lines=limits is None) | fleet.ramped & ~smooth
        is_few_beside_stores = system.side and (~chosen).sum() <= FEW_GROUPS
        return (
            chosen | ~smooth if is_few_beside_stores or chosen.mean() >= MOST_RETAINED else chosen
        )
    ramp = np.minimum(fleet.ramp_up, fleet.ramp_down).min(axis=1)
    beyond_ramp = (fleet.top[MIDDLE] - fleet.low).max(axis=1) - ramp
    order = np.lexsort((-beyond_ramp, ~coupled))
    chosen = np.isin(np.arange(len(fleet)), order[: math.ceil(retention * coupled.sum())])
    return chosen | system.side.limits_output  # a master that holds the side rows holds all of them


class Retention:
    """The retained columns and rows of one master.

    Attributes
    ----------
    residual, residual_reserve
        Columns, by (island, period) and by (needed reserve row, period): what the projected
        units supply.
    slack_columns, slack_signs
        (n, periods) and (2, n): what adds up to the MW of each kind of slack.
    trajectories, trajectory_rows
        What each trajectory row is, and where they stand.
    ramps
        For up and for down: the flat (group, period) of each ramp row, and where they stand.
    side_rows, side_columns
        Where those stand. A master that holds the sources holds the whole side too.
    limits, rows_of_limits
        The line limits that are rows from the start, and where they stand. Others come when broken.
    """

    def __init__(
        self,
        system: System,
        retained: Array | None,
        counts: Array,
        columns: Columns,
        rows: Rows,
        by_angles: bool,
    ) -> None:
        fleet, scale = system.fleet, system.scale
        self.holds_sources = retained is not None
        self.units = np.zeros(len(fleet), bool) if retained is None else retained
        self.holds_everything = self.holds_sources and bool(self.units.all())
        most = fleet.most * (fleet.is_relevant & self.units)[..., None]
        by_angles &= self.holds_everything
        program = Program(system, most, with_sources=self.holds_sources, by_angles=by_angles)
        self._program, self._counts = program, counts
        # The program's first columns are its slots' counts, for which the master has its own.
        inner, slots = program.columns, program.count
        outputs = slice(slots, None)
        self._own = own = columns.add(
            inner.lower[outputs],
            inner.upper[outputs],
            inner.cost[outputs],
            inner.tag[outputs],
            unit=scale.power,
        )
        curved = np.flatnonzero(program.curvature)
        curved_power = own[program.segments[curved] - slots]
        excess = columns.add(0, np.inf, 1, columns.tag[curved_power], unit=scale.money)
        balance, reserve = program.balance_rows(), program.reserve_rows()
        self.residual = _residual_columns(columns, balance, system.demand, scale)
        required = system.reserves.right_sides
        self.residual_reserve = _residual_columns(columns, reserve, required, scale)

        role, group, period = program.slots
        weights = ROLES_FROM_COUNTS[role].T * fleet.is_relevant[:, group]
        # Maps the master's columns to the program's.
        self._embed = assemble(
            (len(inner), len(columns)),
            (np.arange(slots), counts[:, group, period], weights),
            (np.arange(slots, len(inner)), own, 1),
        )
        soft = np.flatnonzero(system.sources.slack[: len(program.sources)])
        self.slack_columns = own[np.r_[program.sources[soft], program.shortfalls] - slots]
        self.side_columns = own[program.side - slots]
        of_shortfalls = np.eye(2)[:, [SHORT] * len(program.shortfalls)]
        self.slack_signs = np.c_[system.sources.slack_by_kind[:, soft], of_shortfalls]
        slot = program.segment_slot[curved]
        self.tangents = Tangents(
            power=curved_power,
            excess=excess,
            counts=self._embed[slot],
            curvature=program.curvature[curved],
            width=program.width[curved],
            cells=(group[slot], period[slot]),
            money=scale.money,
        )

        for block, left, total in (
            (balance, self.residual, system.demand),
            (reserve, self.residual_reserve, required),
        ):
            rest = assemble((left.size, len(columns)), (np.arange(left.size), left.ravel(), 1))
            rows.add(block @ self._embed + rest, total, total, unit=scale.fine_power)
        rows.add(program.segment_rows() @ self._embed, row_upper=0, unit=scale.fine_power)
        self.trajectories, implied_slots, block = trajectory_rows(program, self._embed, counts)
        self.trajectory_rows = rows.add(block, row_upper=0, unit=scale.fine_power)
        is_implied = np.isin(program.held, implied_slots)
        headroom = program.headroom_rows()[np.flatnonzero(~is_implied)]
        rows.add(headroom @ self._embed, row_upper=0, unit=scale.fine_power)
        self.ramps = [
            (cells, rows.add(block @ self._embed, row_upper=0, unit=scale.fine_power))
            for cells, block in map(program.ramp_rows, (True, False))
        ]
        self.side_rows = self._add_side_rows(counts, rows)
        self.limits = system.grid.intact_limits() if by_angles else []
        self.rows_of_limits = self._add_network(rows)

    def _add_network(self, rows: Rows) -> slice:
        """By angles, add the buses' equations and all `limits`. Return where those limits stand."""
        program, system = self._program, self._program.system
        if program.angles is None:
            return slice(0, 0)
        loads, unit = program.angles.loads(system.grid), system.scale.fine_power
        rows.add(program.angles.balance_rows(program.bus_supply) @ self._embed, loads, loads, unit)
        return rows.add(*self.flow_rows(self.limits), unit=unit)

    def _add_side_rows(self, counts: Array, rows: Rows) -> slice:
        side, unit = self._program.system.side, self._program.system.scale.fine_power
        if not (side and self.holds_sources):
            return slice(0, 0)
        shape = counts.size, self._embed.shape[1]
        of_counts = assemble(shape, (np.arange(counts.size), counts.ravel(), 1))
        block = self._program.side_rows() @ self._embed + side.on_counts[side.cells] @ of_counts
        return rows.add(block, side.rhs[side.exists], side.upper_limits[side.exists], unit)

    @cached_property
    def has_quantity(self) -> Array:
        """(quantities, periods): which of the `Quantities` the master holds."""
        held = self.holds_sources
        return Quantities(self._program.system).stacked(held, held, held, self.units[:, None])

    @cached_property
    def quantity_rows(self) -> sparse.csr_array:
        """(quantities·periods, columns): each of those, in the master's columns."""
        program, quantities = self._program, Quantities(self._program.system)
        columns = quantities.stacked(program.sources, program.side, program.overflows, -1).ravel()
        cells = np.flatnonzero(columns >= 0)
        of_columns = assemble((quantities.size, len(program.columns)), (cells, columns[cells], 1))
        outputs = (quantities.power.start + program.group) * program.system.periods + program.period
        of_slots = assemble(
            (quantities.size, program.count), (outputs, np.arange(program.count), 1)
        )
        return (of_columns + of_slots @ program.power) @ self._embed

    def operation(self, values: Array) -> Operation:
        """Read a relaxation's solution out of column values."""
        slack = self.slack_signs @ values[self.slack_columns]
        known, supply = np.full(self.has_quantity.shape, np.nan), None
        values = values[: self._embed.shape[1]]
        if self.holds_sources:
            known[self.has_quantity] = (self.quantity_rows @ values)[self.has_quantity.ravel()]
        if self.holds_everything and len((grid := self._program.system.grid).monitored):
            supply = (self._program.bus_supply @ (self._embed @ values)).reshape(grid.load.shape)
        return Operation(values[self._counts], slack, supply, known)

    def freeze(self, box: Box, solution: Solution, undecided: Array) -> None:
        """Hold outputs at `solution` where the `undecided` cells are unlikely to move them.

        Those are the outputs in far-off periods and, if many are left, those of decided
        cells with the largest reduced costs. For heuristics only.
        """
        program, values = self._program, solution.values
        near = (
            np.convolve(undecided.any(axis=0), np.ones(2 * FREE_PERIODS + 1))[
                FREE_PERIODS:-FREE_PERIODS
            ]
            > 0
        )
        frozen = ~near[program.columns.tag[program.count :]]
        slot = program.segment_slot
        segments = program.segments - program.count
        columns = self._own[segments]
        free = (box.lower[columns] < box.upper[columns]) & ~frozen[segments]
        decided = ~undecided[program.group[slot], program.period[slot]]
        pull = np.abs(solution.reduced_costs[columns]) * decided
        weakest_first = np.flatnonzero(free)[np.argsort(pull[free], kind="stable")]
        surplus = weakest_first[FREE_SEGMENTS:]
        frozen[segments[surplus[pull[surplus] > 0]]] = True
        self._hold(box, values, frozen)

    def hold_dispatch(self, box: Box, by_role: Array, dispatch: Dispatch) -> None:
        """Hold the outputs, sources and side at those of `dispatch`. For heuristics only.

        `by_role`, (roles, segments, groups, periods), are the MW in each cost segment.
        """
        program = self._program
        values = np.full(len(program.columns), np.nan)
        role, group, period = (index[program.segment_slot] for index in program.slots)
        values[program.segments] = by_role[role, program.segment_index, group, period]
        values[program.sources], values[program.side] = dispatch.sources, dispatch.side
        known = ~np.isnan(values[program.count :])
        box.lower[self._own[known]] = box.upper[self._own[known]] = values[program.count :][known]

    def hold_periods(self, box: Box, values: Array, periods: Array) -> None:
        """Hold all outputs at `values` in the `periods`, a mask. For heuristics only."""
        self._hold(box, values, periods[self._program.columns.tag[self._program.count :]])

    def leave_no_residual(self, box: Box) -> None:
        """Have the retained outputs meet all demand and reserve, as cuts would otherwise."""
        box.lower[self.residual] = np.maximum(box.lower[self.residual], 0.0)
        for columns in (self.residual, self.residual_reserve):
            box.upper[columns] = np.minimum(box.upper[columns], 0.0)

    def _hold(self, box: Box, values: Array, chosen: Array) -> None:
        columns = self._own[chosen]
        box.lower[columns] = box.upper[columns] = values[columns]
        self.tangents.fix_excess(box, values)

    def flow_rows(self, limits: Sequence[AnyLimit]) -> tuple[sparse.csr_array, Array]:
        """Return ``rows·x ≥ row_lower`` for line limits, with no projected output."""
        matrix, row_lower = self._program.limit_rows(limits)
        return matrix @ self._embed, row_lower

    def line_rows(self, values: Array) -> list[Row]:
        """Return the line limits that `values` break: the network's feasibility cuts."""
        if not (self.holds_sources and len(self._program.system.grid.monitored)):
            return []
        limits = self._program.violated_limits(self._embed @ values[: self._embed.shape[1]])
        return self.limit_rows([*limits, *exports_along(self._program.system, limits)])

    def limit_rows(self, limits: Sequence[AnyLimit]) -> list[Row]:
        """Return rows for those line limits whose flow no projected output moves."""
        system = self._program.system
        limits = [limit for limit in limits if self.units[_loads_line(system, limit)].all()]
        if not (limits and self.holds_sources):
            return []
        matrix, row_lower = self.flow_rows(limits)
        none = Multipliers.of(system, feasibility=True)
        origins = (
            FromMultipliers(PackedMultipliers.of(0, with_limits(none, {k: 1.0})), [k.period])
            for k in limits
        )
        return [
            Row(*entries, bound, system.tolerance, origin, system.scale.fine_power)
            for entries, bound, origin in zip(by_row(matrix), row_lower, origins, strict=True)
        ]


def _residual_columns(
    columns: Columns, supply: sparse.csr_array, total: Array, scale: Scale
) -> Array:
    free = np.where(np.diff(supply.indptr).reshape(total.shape) > 0, np.inf, 0.0)
    return columns.add(total - free, total + free, unit=scale.power)
