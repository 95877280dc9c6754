"""Mixed-integer roundings of the rows that a commitment must meet.

A relaxation can commit a fraction of a unit to meet a row exactly: a capacity row, a constraint or
a line limit. Rounding the row takes that away, and closes most of the gap on small fleets.

Such a row counts on every continuous quantity to do its utmost. Where one does little, the row has
room to spare, and its rounding cuts nothing off. So that quantity is *kept* instead: it stays in
the row as a continuous slack, measured from its worst limit. The limits of an output are multiples
of its unit's counts, so the rounding is then a flow cover (Marchand and Wolsey, 2001).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ucbenders.bnb import work
from ucbenders.bnb.problem import INTEGRALITY, Array
from ucbenders.bnb.rounding import best_rounding
from ucbenders.dispatch.multipliers import Multipliers, made_valid
from ucbenders.dispatch.system import System
from ucbenders.master.aggregation import aggregates
from ucbenders.master.capacity import energy_multipliers, reserve_multipliers, side_multipliers
from ucbenders.master.origins import Rounded
from ucbenders.master.priced_rows import (
    PricedRows,
    RowFamily,
    each_period,
    family_on_counts,
    family_with_variables,
)
from ucbenders.master.quantities import Operation, Quantities
from ucbenders.master.rounded_row import RoundedRow

WORK_OF_ROUNDING = 0.2
"""To try the divisors of one row."""

SUMS_PER_PERIOD = 2
"""Of the roundings of a period's sums of rows, only the deepest are worth their place in the LP."""

LEAST_HELP = 1e-3
"""Of a row's largest coefficient. A quantity that can add less is not worth keeping."""

LARGEST_VALUE = 1e3
"""A rounding with a larger coefficient on a count would make its LP badly scaled."""


class Roundings:
    """Separates roundings of the capacity rows, of the side constraints, and of sums of rows.

    Slack at a penalty meets any row, so its rounding needs the slack as a variable. That and the
    other quantities are there only `with_variables`. There is one of each for a period, so the rows
    are then those of the scenarios' mean.
    """

    def __init__(self, system: System, with_variables: bool) -> None:
        self.system, self._with_variables = system, with_variables
        self.quantities = Quantities(system)

    def separate(self, point: Operation, with_sums: bool) -> list[RoundedRow]:
        """Return roundings that cut off `point`.

        To look for them `with_sums` takes far longer, and needs every quantity.
        """
        found = self._of_single_rows(point)
        return found + self._of_sums(point) if with_sums else found

    def _of_single_rows(self, point: Operation) -> list[RoundedRow]:
        """Return the deepest rounding of each capacity row and side constraint."""
        found = []
        for rows, keeps_outputs in ((self._capacity_rows, False), (self._side_rows, True)):
            if rows:
                at_point = _RowsAtPoint(self, rows, point, keeps_outputs)
                found += [at_point.rounding(row) for row in at_point.promising()]
        return [row for row in found if row]

    def _of_sums(self, point: Operation) -> list[RoundedRow]:
        system, quantities = self.system, self.quantities
        sums = list(aggregates(system, quantities, self._rows_to_add_up, point))
        if not sums:
            return []
        families = [self._family(each.multipliers, each_period(each.targets)) for each in sums]
        at_point = _RowsAtPoint(self, PricedRows(quantities, families), point, keeps_outputs=True)
        targets = [target for each in sums for target in each.targets.items()]
        by_period: dict[int, list[RoundedRow]] = defaultdict(list)
        for row, (period, group) in enumerate(targets):
            output = (quantities.power.start + group) * system.periods + period
            both_ways = at_point.rounding(row), at_point.rounding(row, reversed_cell=output)
            by_period[period] += [each for each in both_ways if each]
        deepest_first = (sorted(own, key=lambda row: -row.depth) for own in by_period.values())
        return [row for own in deepest_first for row in own[:SUMS_PER_PERIOD]]

    def _family(self, multipliers: Multipliers, spans: list[range]) -> RowFamily:
        make = family_with_variables if self._with_variables else family_on_counts
        return make(self.system, self.quantities, multipliers, spans)

    def _in_each_period(self, multipliers: Multipliers) -> RowFamily:
        spans = each_period(range(self.system.periods))
        return self._family(made_valid(self.system, multipliers), spans)

    @cached_property
    def _capacity_rows(self) -> PricedRows:
        system = self.system
        chosen = reserve_multipliers(system)
        if len(system.sources.bus):  # they can give way, and leave the reserve to bind alone
            chosen += [replace(each, energy=0 * each.energy) for each in chosen]
        chosen.append(Multipliers.of(system, -1.0, feasibility=True))
        if system.grid.islands > 1:
            chosen += energy_multipliers(system)
        return PricedRows(self.quantities, list(map(self._in_each_period, chosen)))

    @cached_property
    def _side_rows(self) -> PricedRows | None:
        families = list(self._side_families())
        return PricedRows(self.quantities, families) if families else None

    def _side_families(self) -> Iterator[RowFamily]:
        side = self.system.side
        for multipliers in side_multipliers(self.system, with_priced=self._with_variables):
            first, last = side.spans[:, multipliers.side > 0].tolist()
            if spans := [range(start, end + 1) for start, end in zip(first, last, strict=True)]:
                yield self._family(multipliers, spans)

    @cached_property
    def _rows_to_add_up(self) -> PricedRows:
        """The balances both ways round, the reserves and the side constraints."""
        system = self.system
        reserves = [replace(each, energy=0 * each.energy) for each in reserve_multipliers(system)]
        families = map(self._in_each_period, energy_multipliers(system) + reserves)
        return PricedRows(self.quantities, [*families, *self._side_families()])

    @cached_property
    def output_limits(self) -> Array:
        """(2, 4, groups·periods): the least and the most output, as coefficients on the counts."""
        fleet = self.system.fleet
        return np.reshape([fleet.by_count(fleet.floor), fleet.by_count(fleet.high)], (2, 4, -1))

    @cached_property
    def most_counts(self) -> Array:
        fleet = self.system.fleet
        return np.broadcast_to(fleet.count[:, None], fleet.most.shape).ravel()


class _RowsAtPoint:
    """Keeps each quantity that is nearer to its worst limit than to its best, and all overflow."""

    def __init__(
        self, roundings: Roundings, rows: PricedRows, point: Operation, keeps_outputs: bool
    ) -> None:
        self._roundings, self._rows, self._point = roundings, rows, point
        quantities, cells = roundings.quantities, rows.helps.indices
        self._first_output = quantities.cells(quantities.power).start
        self._help = helped = rows.help_at(point, quantities.limits(point.counts))
        is_output = cells >= self._first_output
        is_overflow = ~is_output & (cells >= quantities.cells(quantities.overflow).start)
        self._may_keep = ~np.isnan(point.values.flat[cells]) & (keeps_outputs | ~is_output)
        matters = helped.most > LEAST_HELP * rows.largest_size[rows.row_of_help]
        self._is_kept = is_overflow | self._may_keep & matters & (helped.given < helped.most / 2)

    def promising(self) -> list[int]:
        """Return the rows that have a fractional count, and are met with less than a unit left."""
        rows, counts = self._rows, self._point.counts.ravel()
        has_fraction = rows.pattern @ (np.abs(counts - np.rint(counts)) > INTEGRALITY) > 0
        need = rows.need + rows.sum_by_row(self._help.most * self._is_kept)
        return np.flatnonzero(
            has_fraction & (rows.sizes @ counts - need < rows.largest_size)
        ).tolist()

    def rounding(self, row: int, reversed_cell: int = -1) -> RoundedRow | None:
        """Return the deepest rounding of `row`. `reversed_cell` is kept if it would not be."""
        work.charge(WORK_OF_ROUNDING)
        rows, helped, point = self._rows, self._help, self._point
        own = np.arange(*rows.helps.indptr[row : row + 2])
        is_reversed = (rows.helps.indices[own] == reversed_cell) & self._may_keep[own]
        kept = own[self._is_kept[own] != is_reversed]
        cells, helps = rows.helps.indices[kept], rows.helps.data[kept]
        is_output = cells >= self._first_output
        boxes = kept[~is_output]

        places, sizes = rows.sizes_by_row[row]
        at_worst = np.zeros(len(places))
        if is_output.any():
            places, sizes, at_worst = self._beside_outputs(
                places, sizes, cells[is_output] - self._first_output, helps[is_output]
            )
        period, slack = int(rows.period[row]), rows.slack[row]
        need = rows.need[row] + helped.most[boxes].sum()
        spare = max(helped.given[kept].sum(), 0.0) + slack @ point.slack[:, period]
        most, counts = self._roundings.most_counts[places], point.counts.flat[places]
        cut = best_rounding(sizes, need, most, counts, spare)
        if cut is None or np.abs(cut.values).max() > LARGEST_VALUE:
            return None
        origin = Rounded(rows.cuts[row], places[cut.complemented], cut.divisor, slack, cells, helps)
        values = cut.values - cut.slack * at_worst
        bound = cut.bound + cut.slack * (rows.helps.data[boxes] @ helped.worst[boxes])
        violation = cut.bound - cut.values @ counts - cut.slack * spare
        on_kept = cut.slack * helps * self._roundings.system.scale.power
        depth = violation / np.sqrt(values @ values + on_kept @ on_kept)
        return RoundedRow(places, values, cut.slack, period, bound, origin, depth)

    def _beside_outputs(
        self, places: Array, sizes: Array, outputs: Array, helps: Array
    ) -> tuple[Array, Array, Array]:
        """Return places and sizes with those `outputs` at their worst, and what they add there."""
        least, most = self._roundings.output_limits[..., outputs]
        worst, best = np.where(helps > 0, least, most), np.where(helps > 0, most, least)
        of_outputs = np.arange(4)[:, None] * self._point.counts[0].size + outputs
        places, position = np.unique(np.append(places, of_outputs), return_inverse=True)
        of_sizes, of_worst = np.split(position, [len(sizes)])
        at_worst = np.bincount(of_worst, (helps * worst).ravel(), len(places))
        lost = np.bincount(of_worst, (helps * (best - worst)).ravel(), len(places))
        return places, np.bincount(of_sizes, sizes, len(places)) - lost, at_worst
