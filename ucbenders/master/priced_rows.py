"""Rows of the dispatch, weighed by multipliers and added up, in the form that a rounding needs.

Each reads ``sizes·counts + slack ≥ need`` if every continuous quantity does its utmost: a unit that
*helps* the row runs at its most, and one that hinders it at its least. That is the feasibility cut
of the multipliers, but that shedding, surplus and overflow are left as variables.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ucbenders.bnb import work
from ucbenders.bnb.assembly import assemble, by_row
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.multipliers import Multipliers, UnitPrices, bus_prices_of, system_terms
from ucbenders.dispatch.sources import SHORT
from ucbenders.dispatch.system import System
from ucbenders.master.capacity import tightest_row
from ucbenders.master.origins import FeasibilityCut
from ucbenders.master.quantities import Operation, Quantities

WORK_OF_FAMILY, CELLS_PER_WORK = 0.5, 20_000
"""To state one family of rows."""


class RowFamily(NamedTuple):
    """One row for each of `spans`, which adds up its periods. All arrays end in periods.

    Attributes
    ----------
    cuts
        By span: the feasibility cut that the row is.
    sizes, helps, slack
        What one more adds to the left side: by count, by quantity and by kind of slack.
    """

    spans: Sequence[range]
    cuts: Sequence[FeasibilityCut]
    sizes: Array
    helps: Array
    slack: Array
    need: Array


def each_period(periods: Iterable[int]) -> list[range]:
    return [range(period, period + 1) for period in periods]


def family_with_variables(
    system: System, quantities: Quantities, multipliers: Multipliers, spans: Sequence[range]
) -> RowFamily:
    """Return the rows of `multipliers`, which have the right signs, in the scenarios' mean."""
    fleet, sources, side = system.fleet, system.sources, system.side
    work.charge(WORK_OF_FAMILY + (quantities.size + fleet.most.size) / CELLS_PER_WORK)
    bus_prices = bus_prices_of(system, multipliers)
    slack = _help_of_slack(system, multipliers, bus_prices)
    terms = system_terms(system, multipliers, slack)
    on_energy, on_reserve = UnitPrices.of(system, multipliers, bus_prices, terms.side)
    on_power = on_energy - on_reserve
    utmost = np.where(on_power > 0, fleet.high, fleet.floor)
    sizes = fleet.by_count(on_power * utmost + on_reserve * fleet.top)

    on_sources, on_side = bus_prices[sources.bus], np.zeros(side.low.shape)
    if paid := terms.side:
        sizes += paid.counts
        on_sources = on_sources + paid.sources
        on_side = side.revenues(bus_prices) + paid.variables
    helps = quantities.stacked(on_sources, on_side, 0.0, on_power)
    for limit, value in multipliers.lines.items():
        if np.isfinite(system.grid.overflow_price[limit.line, limit.period]):
            line = np.searchsorted(quantities.priced_lines, limit.line)
            helps[quantities.overflow.start + line, limit.period] += value
    cuts = [FeasibilityCut(multipliers, span) for span in spans]
    return RowFamily(spans, cuts, sizes, helps, slack, terms.rows + terms.sources)


def _help_of_slack(system: System, multipliers: Multipliers, bus_prices: Array) -> Array:
    """Return (2, periods): the most that one MW of each kind of slack adds to the row."""
    sources, reserves = system.sources, system.reserves
    of_sources = sources.slack_by_kind[..., None] * bus_prices[sources.bus]
    slack = of_sources.max(axis=1, initial=0)
    of_shortfalls = (reserves.members.T @ multipliers.reserve) * (reserves.most_shortfall > 0)
    slack[SHORT] = np.maximum(slack[SHORT], of_shortfalls.max(axis=0, initial=0))
    return slack


def family_on_counts(
    system: System, quantities: Quantities, multipliers: Multipliers, spans: Sequence[range]
) -> RowFamily:
    """Return rows that count on slack too, each in the scenario in which it is tightest."""
    row = tightest_row(system, multipliers, with_slack=False, spans=spans)
    cuts = [row.cut(system, span) for span in spans]
    no_help, no_slack = np.zeros(quantities.shape), np.zeros((2, system.periods))
    return RowFamily(spans, cuts, -row.coefficients, no_help, no_slack, row.need)


class Help(NamedTuple):
    """By entry of `PricedRows.helps`: what its quantity adds to the row beyond its `worst` limit.

    That is `given` at a point, and may be at `most`.
    """

    worst: Array
    given: Array
    most: Array


class PricedRows:
    """The rows of some families, stacked.

    Attributes
    ----------
    cuts, period, slack, need
        By row. Its period is the last of its span.
    sizes, helps
        (rows, counts) and (rows, quantities), with flat indices.
    """

    def __init__(self, quantities: Quantities, families: Sequence[RowFamily]) -> None:
        self._quantities = quantities
        self.cuts = [cut for family in families for cut in family.cuts]
        self.period = np.array([cut.periods[-1] for cut in self.cuts], int)
        sizes, helps, slack, need = [], [], [], []
        first_row = 0
        for family in families:
            row_of = np.full(len(family.need), -1)
            for row, span in enumerate(family.spans, first_row):
                row_of[span.start : span.stop] = row
                need.append(family.need[span.start : span.stop].sum())
                slack.append(family.slack[:, span[-1]])
            sizes.append(_entries(family.sizes, row_of))
            helps.append(_entries(family.helps, row_of))
            first_row += len(family.spans)
        self.sizes = assemble((first_row, families[0].sizes.size), *sizes)
        self.helps = assemble((first_row, quantities.size), *helps)
        self.slack, self.need = np.reshape(slack, (-1, 2)), np.array(need)

    @cached_property
    def row_of_help(self) -> Array:
        """The row of each entry of `helps`."""
        return np.repeat(np.arange(len(self.need)), np.diff(self.helps.indptr))

    @cached_property
    def pattern(self) -> sparse.csr_array:
        return abs(self.sizes)

    @cached_property
    def largest_size(self) -> Array:
        return self.pattern.max(axis=1).toarray().ravel()

    @cached_property
    def sizes_by_row(self) -> list[tuple[Array, Array]]:
        return by_row(self.sizes)

    def sum_by_row(self, of_helps: Array) -> Array:
        return np.bincount(self.row_of_help, of_helps, len(self.need))

    def help_at(self, point: Operation, limits: tuple[Array, Array]) -> Help:
        """Measure the quantities of `point`. One that it lacks is taken to do its utmost."""
        helps, cells = self.helps.data, self.helps.indices
        low, high = (limit.flat[cells] for limit in limits)
        worst, best = np.where(helps > 0, low, high), np.where(helps > 0, high, low)
        values = point.values.flat[cells]
        values = np.where(np.isnan(values), best, values)
        return Help(worst, helps * (values - worst), helps * (best - worst))

    def spare(self, point: Operation, limits: tuple[Array, Array]) -> Array:
        """Return by how much `point` exceeds each row, without its slack."""
        _, given, most = self.help_at(point, limits)
        return self.sizes @ point.counts.ravel() - self.sum_by_row(most - given) - self.need


def _entries(values: Array, row_of: Array) -> tuple[Array, Array, Array]:
    """Return the entries that put each of `values`, (..., periods), in its period's row.

    `row_of` is −1 for a period that is in none.
    """
    places = np.flatnonzero(values * (row_of >= 0))
    return row_of[places % len(row_of)], places, values.flat[places]
