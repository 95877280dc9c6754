"""Partial Benders: the outputs that the master keeps for itself.

Cuts carry the coupling of periods by ramps only slowly, so the master may hold the dispatch
of some units, and of the sources, as its own columns. The cuts then cover the rest, the
*pool*, which must supply the demand and reserve that those columns leave over.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ucbenders.benders.origins import Priced
from ucbenders.bnb.assembly import Columns, Rows, assemble
from ucbenders.bnb.pool import Row
from ucbenders.bnb.problem import Array, Box
from ucbenders.bnb.relaxation import Solution
from ucbenders.dispatch.grid import Limit
from ucbenders.dispatch.lagrangian import Multipliers
from ucbenders.dispatch.point import ROLES_FROM_COUNTS
from ucbenders.dispatch.program import Program
from ucbenders.dispatch.system import System

LEAST_TANGENT_ERROR = 2e-7
"""Twice what an LP may leave unmet in a row."""

NEAR, FREE_SEGMENTS = 2, 1000
"""A heuristic leaves outputs free this many periods around its cells, and this many in all."""

SPREAD = 0.12
"""The first tangents touch this share of the range to either side of the expected output."""


def coupled_units(system: System) -> Array:
    """Return the groups that one energy price per period cannot stand for."""
    return system.fleet.ramped | _tied_by_rows(system)


def _tied_by_rows(system: System) -> Array:
    has_network = bool(len(system.grid.watched) or system.grid.islands > 1)
    return np.where(system.reserves.eligible.all(axis=0), has_network, True)


def choose_retained(system: System, retention: str | float) -> Array | None:
    """Return the groups to retain, or None for the paper's master, which holds no output."""
    if retention in ("none", 0):
        return None
    fleet, coupled = system.fleet, coupled_units(system)
    if retention == "all":
        return np.ones(len(fleet), bool)
    if isinstance(retention, str):
        # A curved cost gives multipliers that vary smoothly, so its cuts carry a ramp well,
        # while retaining it would take many tangents. The ramps on a reserve they do not.
        smooth = (fleet.curves.curvature > 0).all(axis=1) & (not fleet.deliverable)
        return _tied_by_rows(system) | fleet.ramped & ~smooth
    ramp = np.minimum(fleet.ramp_up, fleet.ramp_down).min(axis=1)
    out_of_reach = (fleet.top[0] - fleet.low).max(axis=1) - ramp
    order = np.lexsort((-out_of_reach, ~coupled))
    return np.isin(np.arange(len(fleet)), order[: math.ceil(retention * coupled.sum())])


class Retention:
    """The retained columns and rows of one master.

    Attributes
    ----------
    residual, residual_reserve
        Columns, by (island, period) and by (reserve row, period): what the pool must supply.
    slack_columns, slack_signs
        (kinds, periods) and (kinds,): what adds up to the MW shed, spilled or short of reserve.
    ramps
        For up and for down: the flat (group, period) of each ramp row, and where they stand.
    """

    def __init__(
        self, system: System, retained: Array | None, counts: Array, columns: Columns, rows: Rows
    ) -> None:
        fleet = system.fleet
        self.holds_sources = retained is not None
        self.units = np.zeros(len(fleet), bool) if retained is None else retained
        most = fleet.most * (fleet.matters & self.units)[..., None]
        self._program = program = Program(system, most, with_sources=self.holds_sources)
        inner, slots = program.columns, program.count
        self._own = own = columns.add(
            *(a[slots:] for a in (inner.lower, inner.upper, inner.cost, inner.tag))
        )

        # The master is linear. Each curved segment gets a column for its cost above the
        # tangent at zero, which `tangent_rows` hold up.
        curved = np.flatnonzero(program.curvature)
        self._curvature, self._width = program.curvature[curved], program.width[curved]
        self._segments = own[program.segments[curved] - slots]
        self._excess = columns.add(0, np.inf, 1, columns.tag[self._segments])

        balance, reserve = program.balance_rows(), program.reserve_rows()
        self.residual = _residual_columns(columns, balance, system.demand)
        self.residual_reserve = _residual_columns(columns, reserve, system.reserves.required)

        role, group, period = program.slots
        weights = ROLES_FROM_COUNTS[role].T * fleet.matters[:, group]
        self._embed = assemble(
            (len(inner), len(columns)),
            (np.arange(slots), counts[:, group, period], weights),
            (np.arange(slots, len(inner)), own, 1),
        )
        soft = np.flatnonzero(system.sources.slack[: len(program.sources)])
        self.slack_columns = own[np.r_[program.sources[soft], program.shortfalls] - slots]
        self.slack_signs = np.r_[system.sources.slack[soft], np.ones(len(program.shortfalls))]
        self._counts = self._embed[program.segment_slot[curved]]
        self._cells = group[program.segment_slot[curved]], period[program.segment_slot[curved]]
        for block, left, total in (
            (balance, self.residual, system.demand),
            (reserve, self.residual_reserve, system.reserves.required),
        ):
            rest = assemble((left.size, len(columns)), (np.arange(left.size), left.ravel(), 1))
            rows.add(block @ self._embed + rest, total, total)
        rows.add(program.segment_rows() @ self._embed, ceiling=0)
        rows.add(program.headroom_rows() @ self._embed, ceiling=0)
        self.ramps = [
            (cells, rows.add(block @ self._embed, ceiling=0))
            for cells, block in map(program.ramp_rows, (True, False))
        ]

    def tangent_rows(self, values: Array, tolerance: float) -> list[Row]:
        """Return perspective tangents where `values` understate the retained quadratic costs.

        With n units sharing q MW, ``c·q²/n ≥ c·(2·a·q − a²·n)`` for any a, and equally at q/n.
        """
        if not len(self._excess):
            return []
        count, power = self._counts @ values[: self._counts.shape[1]], values[self._segments]
        anchor = (power / np.maximum(count, 1e-6)).clip(0, self._width)
        missing = self._curvature * anchor * (2 * power - anchor * count) - values[self._excess]
        tolerance = max(tolerance / max(int(np.count_nonzero(power)), 1), LEAST_TANGENT_ERROR)
        return self._tangents(np.flatnonzero(missing > tolerance), anchor, tolerance)

    def tangents_around(self, power: Array, where: Array, tolerance: float) -> list[Row]:
        """Return two tangents that meet at `power`, (groups, periods), in the cells `where`."""
        fleet = self._program.system.fleet
        anchor = (power - fleet.low)[self._cells].clip(0, self._width)
        tolerance = max(tolerance / max(where.sum(), 1), LEAST_TANGENT_ERROR)
        below, above = (
            anchor - SPREAD * self._width,
            np.minimum(anchor + SPREAD * self._width, self._width),
        )
        inner = (below > 0) & (anchor < self._width)
        return [
            *self._tangents(np.flatnonzero(where[self._cells] & inner), below, tolerance),
            *self._tangents(np.flatnonzero(where[self._cells] & (anchor > 0)), above, tolerance),
        ]

    def _tangents(self, chosen: Array, anchor: Array, tolerance: float) -> list[Row]:
        anchor, curvature, rows = anchor[chosen], self._curvature[chosen], np.arange(len(chosen))
        counts = self._counts[chosen].tocoo()
        matrix = assemble(
            counts.shape,
            (counts.row, counts.col, counts.data * (curvature * anchor**2)[counts.row]),
            (rows, self._segments[chosen], -2 * curvature * anchor),
            (rows, self._excess[chosen], 1),
        )
        return [Row(*entries, 0.0, tolerance) for entries in _by_row(matrix)]

    def freeze(self, box: Box, solution: Solution, undecided: Array) -> None:
        """Hold outputs at `solution` where the `undecided` cells are unlikely to move them.

        Those are the outputs in far-off periods and, if many are left, those of decided
        cells with the largest reduced costs. For heuristics only.
        """
        program, values = self._program, solution.values
        near = np.convolve(undecided.any(axis=0), np.ones(2 * NEAR + 1))[NEAR:-NEAR] > 0
        frozen = ~near[program.columns.tag[program.count :]]
        slot = program.segment_slot
        segments = program.segments - program.count
        columns = self._own[segments]
        free = (box.lower[columns] < box.upper[columns]) & ~frozen[segments]
        pull = (
            np.abs(solution.reduced_costs[columns])
            * ~undecided[program.group[slot], program.period[slot]]
        )
        order = np.flatnonzero(free)[np.argsort(pull[free], kind="stable")][FREE_SEGMENTS:]
        frozen[segments[order[pull[order] > 0]]] = True
        columns = self._own[frozen]
        box.lower[columns] = box.upper[columns] = values[columns]
        held = box.lower[self._segments] == box.upper[self._segments]
        count = np.maximum(self._counts @ values[: self._counts.shape[1]], 1e-6)
        exact = self._curvature * values[self._segments] ** 2 / count
        box.lower[self._excess[held]] = box.upper[self._excess[held]] = exact[held]

    def flow_rows(self, limits: Sequence[Limit]) -> tuple[sparse.csr_array, Array]:
        """Return ``rows·x ≥ floor`` for line limits, as if the pool supplied nothing."""
        matrix, floor = self._program.line_rows(limits)
        return matrix @ self._embed, floor

    def line_rows(self, values: Array) -> list[Row]:
        """Return the line limits that `values` break: the network's feasibility cuts."""
        if not len(self._program.system.grid.watched):
            return []
        return self.limit_rows(
            self._program.violated_limits(self._embed @ values[: self._embed.shape[1]])
        )

    def limit_rows(self, limits: Sequence[Limit]) -> list[Row]:
        """Return rows for line limits, if the master holds all the injections."""
        system = self._program.system
        if not (limits and self.units.all()):
            return []
        matrix, floor = self.flow_rows(limits)
        none = Multipliers.of(system, feasibility=True)
        origins = (
            Priced(replace(none, lines={k: 1.0}), range(k.period, k.period + 1)) for k in limits
        )
        return [
            Row(*entries, bound, origin=origin)
            for entries, bound, origin in zip(_by_row(matrix), floor, origins, strict=True)
        ]


def _residual_columns(columns: Columns, supply: sparse.csr_array, total: Array) -> Array:
    free = np.where(np.diff(supply.indptr).reshape(total.shape) > 0, np.inf, 0.0)
    return columns.add(total - free, total + free)


def _by_row(matrix: sparse.csr_array) -> list[tuple[Array, Array]]:
    spans = zip(matrix.indptr[:-1].tolist(), matrix.indptr[1:].tolist(), strict=True)
    return [(matrix.indices[start:end], matrix.data[start:end]) for start, end in spans]
