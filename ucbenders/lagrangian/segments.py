"""The bundle's segments: all that may lie anywhere between two limits, in one period.

Those are the sources, the links' flows and the constraints' breaches, and the rows' own slacks.
"""

from __future__ import annotations

import copy

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.side import STORE_VARIABLES
from ucbenders.lagrangian.coupling_rows import CouplingRows
from ucbenders.lagrangian.proximal import Columns, stacked

NEAR_PRICE = 3.0
"""A source is in the model once its cost has come within this many mean prices of its bus's.
Until then it rests at one limit, as shedding at hundreds of buses mostly does."""

NEW_SLACKS = 10
"""In each period, at each step. One step too far can make shedding pay at thousands of buses, and
the few where it pays most are enough to hold the duals back."""


class Segments:
    """The segments in `rows`, and how full they are. Each change returns a new object.

    `injections`, (sources, periods), are the MW of the sources.
    """

    def __init__(self, rows: CouplingRows) -> None:
        self._sources, side = rows.system.sources, rows.system.side
        self._in_model = np.zeros(self._sources.cost.shape, bool)
        self.injections = self._sources.low
        self._has_answered = False
        is_segment = ~side.variables_of(*STORE_VARIABLES)
        self._side_cells = cells = np.flatnonzero(is_segment.repeat(rows.system.periods))
        self._side_cost, self._side_low = side.cost.flat[cells], side.low.flat[cells]
        self._side_span = side.high.flat[cells] - self._side_low
        self._side_values = self._side_low
        self._take(rows)

    def _take(self, rows: CouplingRows) -> None:
        self._rows, self._slacks = rows, rows.slacks()
        self._slack_fills = np.zeros(len(self._slacks.cost))
        self._on_side = rows.of_side_variables(self._side_cells)
        self._columns: Columns | None = None

    def in_rows(self, rows: CouplingRows) -> Segments:
        other = copy.copy(self)
        other._take(rows)
        return other

    def answering(self, duals: Array, bus_prices: Array) -> Segments:
        """Take into the model the sources that are near the margin, or have changed sides."""
        sources, rows, other = self._sources, self._rows, copy.copy(self)
        margin = bus_prices[sources.bus] - sources.cost
        margin -= sources.slack_by_kind.T @ rows.slack_price(duals)
        margin += (duals @ rows.on_sources).reshape(margin.shape)
        answer = np.where(margin > 0, sources.high, sources.low)
        if not self._has_answered:
            other.injections, other._has_answered = answer, True

        is_near = np.abs(margin) <= NEAR_PRICE * np.abs(bus_prices).mean()
        wanted = is_near | (answer != other.injections)
        wanted &= ~self._in_model & (sources.low < sources.high)
        slack = np.flatnonzero(sources.slack)
        if self._has_answered and wanted[slack].sum() > NEW_SLACKS:
            gain = np.where(wanted, margin * sources.slack[:, None], -np.inf)[slack]
            rank = np.argsort(np.argsort(-gain, axis=0), axis=0)
            wanted[slack] &= rank < NEW_SLACKS
        if wanted.any():
            other._in_model, other._columns = self._in_model | wanted, None
        return other

    @property
    def _resting(self) -> Array:
        """The sources' injections with every segment empty."""
        return np.where(self._in_model, self._sources.low, self.injections)

    @property
    def _source_span(self) -> Array:
        return (self._sources.high - self._sources.low)[self._in_model]

    def when_empty(self) -> tuple[float, Array]:
        """Return the cost, and the activity in each row, with every segment empty."""
        rows, resting = self._rows, self._resting
        on_buses = rows.on_bus[self._sources.bus] + self._sources.slack_by_kind.T @ rows.on_slack
        activity = (on_buses * resting[:, rows.period]).sum(axis=0)
        activity += rows.on_sources @ resting.ravel()
        cost = (self._sources.cost * resting).sum() + self._side_cost @ self._side_low
        return cost, activity + self._side_low @ self._on_side

    def columns(self) -> Columns:
        """Return what each segment adds when it is full."""
        if self._columns is None:
            self._columns = self._full_columns()
        return self._columns

    def _full_columns(self) -> Columns:
        cells = np.flatnonzero(self._in_model)
        per_megawatt = stacked(
            Columns(self._sources.cost.flat[cells], self._rows.of_sources(cells)),
            Columns(self._side_cost, self._on_side),
        )
        span, activity = np.r_[self._source_span, self._side_span], per_megawatt.activity
        activity.data *= span.repeat(np.diff(activity.indptr))
        return stacked(Columns(per_megawatt.cost * span, activity), self._slacks)

    def filled(self, fills: Array) -> Segments:
        """Return the segments with these shares of their `columns`."""
        span, other = self._source_span, copy.copy(self)
        ends = np.cumsum([len(span), len(self._side_span)])
        of_sources, of_side, other._slack_fills = np.split(fills, ends)
        other.injections = self._resting
        other.injections[self._in_model] += span * of_sources
        other._side_values = self._side_low + self._side_span * of_side
        return other

    def supply(self) -> Array:
        """Return what they feed in, (buses, periods)."""
        system = self._rows.system
        of_links = system.side.injections[:, self._side_cells] @ self._side_values
        supply = of_links.reshape(system.grid.load.shape)
        np.add.at(supply, self._sources.bus, self.injections)
        return supply

    def side_values(self) -> Array:
        """Return (side variables, periods), with zero for the stores'."""
        values = np.zeros(self._rows.system.side.low.shape)
        values.flat[self._side_cells] = self._side_values
        return values

    def slack(self) -> Array:
        """Return the MW shed and the MW spilled, by period."""
        return self._sources.slack_by_kind @ self.injections

    def overflow(self) -> Array:
        """Return the MW that are paid for beyond the lines' limits, (lines, periods)."""
        return self._rows.overflow(self._slack_fills)
