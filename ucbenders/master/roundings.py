"""Mixed-integer roundings of the rows that a commitment must meet.

A relaxation can commit a fraction of a unit to meet a capacity row, or a side constraint, exactly.
Rounding the row takes that away, and closes most of the gap that is left on small fleets.

Such a row counts on every store and link to do its utmost. Where one does little, the row has room
to spare, and its rounding cuts nothing off. So that variable is *kept* instead: it stays in the row
as a continuous slack, measured from its worst limit. The rounding is then a flow cover.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ucbenders.bnb import work
from ucbenders.bnb.assembly import assemble, by_row
from ucbenders.bnb.pool import Row
from ucbenders.bnb.problem import INTEGRALITY, Array
from ucbenders.bnb.rounding import LEAST_VIOLATION, best_rounding
from ucbenders.dispatch.fleet import Fleet
from ucbenders.dispatch.multipliers import Multipliers, system_terms
from ucbenders.dispatch.sources import SHORT, SPILLED
from ucbenders.dispatch.system import System
from ucbenders.master.capacity import (
    CapacityRow,
    energy_multipliers,
    mean_row,
    reserve_multipliers,
    side_multipliers,
    tightest_row,
)
from ucbenders.master.master import Master
from ucbenders.master.origins import Rounded

WORK_OF_ROUNDING = 0.15
"""To try the divisors of one row."""


@dataclass(frozen=True, eq=False)
class CountRow:
    """``values·counts.flat[places] + slack·s + on_side·x ≥ bound``, on the counts of a `Point`.

    s is the MW of each kind of slack in `period`. x are the side variables that `origin` has kept.
    """

    places: Array
    values: Array
    slack: Array
    on_side: Array
    period: int
    bound: float
    origin: Rounded

    @property
    def is_on_counts_alone(self) -> bool:
        return not (self.slack.any() or len(self.on_side))

    def in_master(self, master: Master) -> Row:
        """Return the same row on the columns of `master`, which must have those that it needs."""
        kept = master.retention
        on_slack = self.slack @ kept.slack_signs
        of_slack = kept.slack_columns[on_slack != 0, self.period]
        of_side = kept.side_columns.flat[self.origin.kept]
        columns = np.concatenate([master.counts.flat[self.places], of_slack, of_side])
        values = np.concatenate([self.values, on_slack[on_slack != 0], self.on_side])
        return Row(columns, values, self.bound, LEAST_VIOLATION, self.origin)

    def regrouped(self, fleet: Fleet, other: Fleet) -> CountRow:
        """Return this row of `fleet` as a row of `other`, which groups the same units otherwise.

        The row must treat alike the units that `other` merges.
        """
        if fleet.members == other.members:
            return self
        own_group = fleet.group_of[other.representatives]
        values, is_complemented = np.zeros((2, fleet.most.size))
        values[self.places] = self.values
        is_complemented[self.origin.complemented] = True
        values = values.reshape(fleet.most.shape)[:, own_group].ravel()
        complemented = np.flatnonzero(is_complemented.reshape(fleet.most.shape)[:, own_group])
        places = np.flatnonzero(values)
        origin = replace(self.origin, complemented=complemented)
        return replace(self, places=places, values=values[places], origin=origin)


class _Source(NamedTuple):
    """A row to round is the sum of `row` over `periods`. `slack` is 1 for each kind it has."""

    row: CapacityRow
    periods: range
    slack: Array


class _Rows(NamedTuple):
    """``sizes·counts ≥ need``, if every side variable does its utmost. One MW of it `helps` so."""

    sources: list[_Source]
    sizes: sparse.csr_array
    helps: sparse.csr_array
    need: Array
    largest_size: Array


class Roundings:
    """Separates roundings of the capacity rows and of the hard side constraints.

    Slack at a penalty meets any capacity row, so its rounding needs the slack as a variable. That
    and the side variables are there only `with_variables`. There is one of each for a period, so
    the rows are then those of the scenarios' mean.
    """

    def __init__(self, system: System, with_variables: bool) -> None:
        self.system, self._with_variables = system, with_variables

    def separate(self, counts: Array, slack: Array, side: Array) -> list[CountRow]:
        """Return each row's deepest rounding against `counts`, `slack` and the `side` variables."""
        rows, point = self._rows, counts.ravel()
        low, high = self.system.side.low.ravel(), self.system.side.high.ravel()
        helps = rows.helps
        best, worst = (
            np.where(helps.data > 0, one[helps.indices], other[helps.indices])
            for one, other in ((high, low), (low, high))
        )
        help_given = helps.data * (side.ravel()[helps.indices] - worst)
        most_help = helps.data * (best - worst)
        is_kept = help_given < most_help / 2

        row_of_help = np.repeat(np.arange(len(rows.need)), np.diff(helps.indptr))

        def kept_sum(terms: Array) -> Array:
            return np.bincount(row_of_help, terms * is_kept, len(rows.need))

        need, of_worst = rows.need + kept_sum(most_help), kept_sum(helps.data * worst)
        of_side = kept_sum(help_given).clip(0)
        is_fractional = np.abs(point - np.rint(point)) > INTEGRALITY
        has_fraction = self._pattern @ is_fractional > 0
        within_one_unit = rows.sizes @ point - need < rows.largest_size

        found = []
        for row in np.flatnonzero(has_fraction & within_one_unit).tolist():
            work.charge(WORK_OF_ROUNDING)
            source, (places, sizes) = rows.sources[row], self._sizes_by_row[row]
            period = source.periods[-1]
            spare = of_side[row] + source.slack @ slack[:, period]
            cut = best_rounding(sizes, need[row], self._most[places], point[places], spare)
            if cut is None:
                continue
            own = np.arange(*helps.indptr[row : row + 2])
            kept = own[is_kept[own]]
            base = source.row.cut(self.system, source.periods)
            complemented = places[cut.complemented]
            origin = Rounded(base, complemented, cut.divisor, source.slack, helps.indices[kept])
            on_slack, on_side = cut.slack * source.slack, cut.slack * helps.data[kept]
            bound = cut.bound + cut.slack * of_worst[row]
            found.append(CountRow(places, cut.values, on_slack, on_side, period, bound, origin))
        return found

    @cached_property
    def _most(self) -> Array:
        fleet = self.system.fleet
        return np.broadcast_to(fleet.count[:, None], fleet.most.shape).ravel()

    @cached_property
    def _pattern(self) -> sparse.csr_array:
        return abs(self._rows.sizes)

    @cached_property
    def _sizes_by_row(self) -> list[tuple[Array, Array]]:
        return by_row(self._rows.sizes)

    @cached_property
    def _rows(self) -> _Rows:
        periods = self.system.periods
        sources: list[_Source] = []
        sizes, helps, needs = [], [], []
        for row, spans, slack in [*self._capacity_rows(), *self._side_rows()]:
            sources += [_Source(row, span, slack) for span in spans]
            span_of = np.full(periods, -1)
            for index, span in enumerate(spans):
                span_of[span.start : span.stop] = index
            sizes.append(_by_span(-row.coefficients, span_of))
            helps.append(_by_span(self._help_of_side(row.multipliers), span_of))
            needs.append(np.bincount(span_of + 1, row.need)[1:])
        all_sizes, all_helps = (sparse.vstack(each, format="csr") for each in (sizes, helps))
        largest_size = abs(all_sizes).max(axis=1).toarray().ravel()
        return _Rows(sources, all_sizes, all_helps, np.concatenate(needs), largest_size)

    def _capacity_rows(self) -> Iterator[tuple[CapacityRow, list[range], Array]]:
        system = self.system
        is_soft = bool(system.sources.slack.any() or system.reserves.most_shortfall.any())
        has_slack = self._with_variables and is_soft
        chosen = reserve_multipliers(system)
        if len(system.sources.bus):  # they can give way, and leave the reserve to bind alone
            chosen += [replace(each, energy=0 * each.energy) for each in chosen]
        chosen.append(Multipliers.of(system, -1.0, feasibility=True))
        if system.grid.islands > 1:
            chosen += energy_multipliers(system)
        make_row = mean_row if self._with_variables else tightest_row
        each_period = [range(period, period + 1) for period in range(system.periods)]
        for multipliers in chosen:
            relieving = SPILLED if (multipliers.energy < 0).any() else SHORT
            slack = has_slack * np.eye(2)[relieving]
            yield make_row(system, multipliers, has_slack), each_period, slack

    def _side_rows(self) -> Iterator[tuple[CapacityRow, list[range], Array]]:
        side = self.system.side
        for multipliers in side_multipliers(self.system):
            first, last = side.spans[:, multipliers.side > 0].tolist()
            if spans := [range(start, end + 1) for start, end in zip(first, last, strict=True)]:
                yield mean_row(self.system, multipliers, with_slack=False), spans, np.zeros(2)

    def _help_of_side(self, multipliers: Multipliers) -> Array:
        """Return (side variables, periods): what one MW adds to the row, if it may be kept."""
        system, side = self.system, self.system.side
        if not (side and self._with_variables):
            return np.zeros(side.low.shape)
        revenues = side.revenues(system_terms(system, multipliers).bus_prices)
        return revenues * (side.low < side.high)


def _by_span(values: Array, span_of: Array) -> sparse.csr_array:
    """Return (spans, values.size): each of `values`, (..., periods), in its period's span.

    `span_of` is −1 for a period that is in none.
    """
    places = np.flatnonzero(values * (span_of >= 0))
    entries = span_of[places % len(span_of)], places, values.flat[places]
    return assemble((span_of.max() + 1, values.size), entries)
