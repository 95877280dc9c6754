"""One unit's cost less its revenue in one period, at each output that can be best.

Without a *step*, ramps are left out, and each period is minimised on its own. With one, ramps
are rounded up to multiples of it. Some best run then has every output on a *level*: a limit,
a kink of the cost, or the output from which the reserve reaches the top, moved by whole steps.
(At a vertex, each output is tied to one of those by binding ramps.) A quadratic cost is
replaced by its chords between levels, less c·gap²/4, which lie below it.

Values are in whole units of 2⁻⁶⁰, each term rounded down.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

from ucbenders.audit.proof.plant import BINARY_ERROR, ROLES, Curve, Limits, Plant
from ucbenders.audit.proof.reading import ProofError

GRAIN = 2**60
MAX_LEVELS = 4000
NEVER = math.inf


class Offer(NamedTuple):
    """A role's net cost is ``cost(p) − energy·p − reserve·(p + r) + fixed``, with reserve ≥ 0."""

    energy: Fraction
    reserve: Fraction
    fixed: Fraction


class Table(NamedTuple):
    """One role in one period, by level: the net cost there, and the term on the level before."""

    here: list[Any]
    before: list[int]
    fresh: int  # the term for a unit that has no level before


def down(value: Fraction | float) -> int:
    top, bottom = value.as_integer_ratio()
    return top * GRAIN // bottom


def _paid(price: Fraction, powers: Iterable[Fraction]) -> list[int]:
    """Return ``down(−price·power)`` for each power, without the cost of making fractions."""
    top, bottom = -price.numerator * GRAIN, price.denominator
    return [top * a // (bottom * b) for a, b in map(Fraction.as_integer_ratio, powers)]


class NoLevels:
    """One level, which stands for the best output of each period."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.windows, self._corners = plant, [slice(1)], cache(self._find_corners)

    def _find_corners(
        self, curve: Curve, limits: Limits, role: int
    ) -> tuple[list[Fraction], list[int]]:
        low, high = limits.low, limits.high[role]
        powers = [low, high, *(kink for kink in curve.kinks if low < kink < high)]
        return powers, [down(curve(power)) for power in powers]

    def tables(self, period: int, offers: Sequence[Offer], weight: int) -> list[Table]:
        curve, limits, tables = self.plant.curves[period], self.plant.limits[period], []
        values: list[int] = []
        for role, (energy, reserve, fixed) in enumerate(offers):
            if role and (energy, limits.high[role]) == (offers[0].energy, limits.high[0]):
                value = values[0]
            elif weight and curve.square:
                best = (energy - curve.lines[0][1]) / (2 * curve.square)
                best = min(max(best, limits.low), limits.high[role])
                value = down(curve(best) - energy * best)
            else:
                powers, costs = self._corners(curve, limits, role)
                value = min(
                    weight * a + b for a, b in zip(costs, _paid(energy, powers), strict=True)
                )
            values.append(value)
            value += _paid(reserve, [limits.top[role]])[0] + down(fixed)
            tables.append(Table([value if limits.allowed[role] else NEVER], [0], 0))
        return tables


class Levels:
    """The levels of one unit, and for each the window of levels that it can come from."""

    def __init__(self, plant: Plant, step: Fraction) -> None:
        self.plant, periods, curves = plant, set(plant.limits), set(plant.curves)
        anchors = {limit for each in periods for limit in (each.low, *each.high)}
        low, high = min(anchors), max(anchors)
        anchors |= {kink for curve in curves for kink in curve.kinks if low < kink < high}
        limits_reserve = plant.deliverable and plant.up is not None
        if limits_reserve:
            anchors |= {top - plant.up for each in periods for top in each.top}
        offsets, count = sorted({(each - low) % step for each in anchors}), (high - low) // step + 1
        if len(offsets) * count > MAX_LEVELS:
            raise ProofError(f"the step of unit {plant.unit.name} gives too many levels")
        every = [low + k * step + offset for k in range(count) for offset in offsets]
        self.power = power = every[: bisect_right(every, high)]
        # A ramp of so many steps spans that many times the number of offsets.
        up, fall = (
            len(power)
            if ramp is None
            else len(offsets) * math.ceil((ramp and ramp + BINARY_ERROR * high) / step)
            for ramp in (plant.up, plant.down)
        )
        self.windows = [slice(max(k - up, 0), k + fall + 1) for k in range(len(power))]
        self.reach = [level + plant.up for level in power] if limits_reserve else []
        gap = max((b - a for a, b in pairwise(power)), default=0)
        self.costs = {
            c: [down(c(level) - c.square * gap**2 / 4) for level in power] for c in curves
        }
        self._spans = cache(self._find_spans)

    def _find_spans(self, limits: Limits, role: int) -> tuple[int, int, int]:
        """Return the range of levels allowed, and the first level that can reach the top."""
        first, end = (
            bisect_left(self.power, limits.low),
            bisect_right(self.power, limits.high[role]),
        )
        return (
            first,
            end if limits.allowed[role] else first,
            bisect_left(self.reach, limits.top[role]),
        )

    def tables(self, period: int, offers: Sequence[Offer], weight: int) -> list[Table]:
        costs, limits, tables = self.costs[self.plant.curves[period]], self.plant.limits[period], []
        for role in ROLES:
            (energy, reserve, fixed), (first, end, topped) = offers[role], self._spans(limits, role)
            here: list[Any] = [NEVER] * len(costs)
            paid, base = _paid(energy, self.power[first:end]), down(fixed)
            here[first:end] = [
                weight * a + b + base for a, b in zip(costs[first:end], paid, strict=True)
            ]
            *before, fresh = _paid(reserve, [*self.reach[:topped], limits.top[role]])
            tables.append(Table(here, before + [fresh] * (len(costs) - topped), fresh))
        return tables
