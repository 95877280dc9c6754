"""Sums of one period's rows that single out a unit which is only partly on.

Behind several full lines, no one row says why a relaxation commits just 0.4 of a unit. Some sum of
the balance, the lines, the reserves and the constraints does: the one in which that unit's output
counts, and no other quantity that is free to move. Gomory's cuts take such a row from the simplex
tableau. Here it is found by non-negative least squares, so it needs no basis, and serves the
Lagrangian's solution too. With weights y on the rows, and a for the sum's coefficients,

    minimise  Σ_quantities (a·distance from the nearer limit)² + Σ_rows (y·spare)²
    so that the unit's output has the coefficient +1, or −1.

Each term is what a rounding of the sum would lose.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.optimize import nnls

from ucbenders.bnb import work
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.grid import Limit
from ucbenders.dispatch.multipliers import Multipliers
from ucbenders.dispatch.point import MIDDLE, ON
from ucbenders.dispatch.system import System
from ucbenders.master.priced_rows import PricedRows, each_period, family_with_variables
from ucbenders.master.quantities import Operation, Quantities

MOST_TARGETS = 4
"""Units to single out in one period: those with the most MW between them and a whole number."""

LEAST_FRACTION = 0.02
"""A unit that is nearer to on or to off is not worth singling out."""

NEAR = 0.5
"""Of the median unit. A row with more to spare than this is left out of the sums."""

FRACTION_LOSS = 0.3
"""Another unit that is partly on blurs the sum, by about this share of its MW in doubt."""

INSISTENCE = 100.0
"""In median units: the weight that holds the unit's own coefficient at one."""

LEAST_WEIGHT = 1e-3
"""Of the largest. A row that weighs less is left out, since it would only make the sum dense."""

WORK_OF_SUM = 0.1
"""To find the weights of one."""


_Terms: TypeAlias = list[tuple[Multipliers, float]]
"""Rows of one period, each with its weight."""


class Aggregate(NamedTuple):
    """By period, `multipliers` add up a row that singles out the group in `targets`."""

    multipliers: Multipliers
    targets: dict[int, int]


def aggregates(
    system: System, quantities: Quantities, known: PricedRows, point: Operation
) -> Iterator[Aggregate]:
    """Yield sums of the `known` rows and of the line limits that are near to binding.

    Each has one sum for every period, so that their rows can be stated together.
    """
    targets = _targets(system, point)
    if not targets:
        return
    size = float(np.median(system.fleet.high[MIDDLE].max(axis=1)))
    limits = quantities.limits(point.counts)
    distance = _distance(system, quantities, point, limits)
    candidates = [known, *_line_rows(system, quantities, point, targets, NEAR * size)]
    near = _near_rows(candidates, point, limits, targets, NEAR * size)

    for rank, sign in product(range(MOST_TARGETS), (1, -1)):
        groups = {t: own[rank] for t, own in targets.items() if rank < len(own) and t in near}
        sums = {
            period: near[period].best_sum(
                distance[:, period], quantities.power.start + group, sign, size
            )
            for period, group in groups.items()
        }
        if found := {period: group for period, group in groups.items() if sums[period]}:
            yield Aggregate(_added(system, sums), found)


def _targets(system: System, point: Operation) -> dict[int, list[int]]:
    """Return, by period, the groups to single out."""
    fraction = _fractions(point)
    in_doubt = np.where(fraction > LEAST_FRACTION, fraction * system.fleet.high[MIDDLE], 0.0)
    ranked = np.argsort(-in_doubt, axis=0, kind="stable")[:MOST_TARGETS].T.tolist()
    chosen = ([group for group in own if in_doubt[group, t]] for t, own in enumerate(ranked))
    return {period: groups for period, groups in enumerate(chosen) if groups}


def _distance(
    system: System, quantities: Quantities, point: Operation, limits: tuple[Array, Array]
) -> Array:
    """Return (quantities, periods): the MW that a rounding loses for a coefficient of one."""
    low, high = limits
    distance = np.minimum(point.values - low, high - point.values).clip(0)
    distance[quantities.overflow] = point.values[quantities.overflow]
    distance[quantities.power] += FRACTION_LOSS * _fractions(point) * system.fleet.high[MIDDLE]
    return distance


def _fractions(point: Operation) -> Array:
    """Return (groups, periods): how far each number on is from a whole one."""
    return np.abs(point.counts[ON] - np.rint(point.counts[ON]))


def _line_rows(
    system: System,
    quantities: Quantities,
    point: Operation,
    periods: Collection[int],
    margin: float,
) -> list[PricedRows]:
    """Return the line limits that `point` is within `margin` of."""
    grid = system.grid
    if point.supply is None:
        return []
    by_period: dict[int, list[Limit]] = defaultdict(list)
    for limit in grid.violated(point.supply, np.full(grid.normal.shape, -margin)):
        if limit.period in periods:
            by_period[limit.period].append(limit)
    families = []
    for rank in range(max(map(len, by_period.values()), default=0)):
        limits = [own[rank] for own in by_period.values() if rank < len(own)]
        multipliers = Multipliers.of(system, lines=dict.fromkeys(limits, 1.0), feasibility=True)
        spans = each_period([limit.period for limit in limits])
        families.append(family_with_variables(system, quantities, multipliers, spans))
    return [PricedRows(quantities, families)] if families else []


class _PeriodRows(NamedTuple):
    """Some rows of one period: their multipliers, and `helps`, (quantities, rows)."""

    multipliers: list[Multipliers]
    helps: Array
    spare: Array

    def best_sum(self, distance: Array, target: int, sign: int, size: float) -> _Terms:
        """Return its terms, or none if it loses more than a unit of `size`."""
        work.charge(WORK_OF_SUM)
        matters = distance > 0
        matters[target] = False
        losses = self.helps[matters] * distance[matters, None]
        of_rows = np.diag(np.abs(self.spare) + size / INSISTENCE)
        matrix = np.vstack([INSISTENCE * size * self.helps[target], losses, of_rows])
        wanted = np.zeros(len(matrix))
        wanted[0] = INSISTENCE * size * sign
        try:
            weights, loss = nnls(matrix, wanted)
        except RuntimeError:  # it ran out of iterations
            return []
        used = np.flatnonzero((weights > LEAST_WEIGHT * weights.max()) & (loss < size))
        return [(self.multipliers[row], float(weights[row])) for row in used]


def _near_rows(
    candidates: Sequence[PricedRows],
    point: Operation,
    limits: tuple[Array, Array],
    wanted: Collection[int],
    margin: float,
) -> dict[int, _PeriodRows]:
    """Return, by `wanted` period, the rows on it alone that have less than `margin` to spare."""
    quantities, periods = point.values.shape
    found = defaultdict(list)
    for rows in candidates:
        spare, helps = rows.spare(point, limits), rows.helps
        for row in np.flatnonzero((spare < margin) & np.isin(rows.period, list(wanted))).tolist():
            if len((cut := rows.cuts[row]).periods) == 1:
                own, dense = slice(*helps.indptr[row : row + 2]), np.zeros(quantities)
                dense[helps.indices[own] // periods] = helps.data[own]
                found[cut.periods[0]].append((cut.multipliers, dense, spare[row]))
    near = {}
    for period, own_rows in found.items():
        multipliers, columns, spares = zip(*own_rows, strict=True)
        near[period] = _PeriodRows(list(multipliers), np.column_stack(columns), np.array(spares))
    return near


def _added(system: System, sums: dict[int, _Terms]) -> Multipliers:
    """Return the multipliers that are, in each period, its weighted sum."""
    energy, reserve = np.zeros(system.demand.shape), np.zeros(system.reserves.required.shape)
    side = np.zeros(system.side.rhs.shape)
    lines: dict[Limit, float] = {}
    for period, terms in sums.items():
        for part, weight in terms:
            energy[:, period] += weight * part.energy[:, period]
            reserve[:, period] += weight * part.reserve[:, period]
            side[:, period] += weight * part.side[:, period]
            lines |= {limit: weight for limit in part.lines if limit.period == period}
    return Multipliers.of(system, energy, reserve=reserve, side=side, lines=lines, feasibility=True)
