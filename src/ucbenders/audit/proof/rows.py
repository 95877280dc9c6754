"""Derive the master's rows on whole numbers again, from the case and a few recorded choices.

A *place* names one count: the units of a group that are on, first, last or single in a
period. A row is ``Σ coefficient·count ≥ bound``.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any, TypeAlias

from ucbenders.audit.proof.pricing import Market, Prices
from ucbenders.audit.proof.reading import ProofError, index, number

Place: TypeAlias = tuple[int, int, int]
Row: TypeAlias = tuple[dict[Place, Fraction], Fraction]


def read_place(market: Market, entry: Any) -> Place:
    kind, group, period = entry
    return index(kind, 4), index(group, len(market.plants)), index(period, market.periods)


def derive(market: Market, record: dict[str, Any]) -> Row:
    """Return the rounding, or the conflict, that `record` draws from a feasibility cut."""
    start, stop = record["periods"]
    periods = range(index(start, market.periods), index(stop, market.periods + 1, start + 1))
    row = _feasibility_cut(market, Prices(market, record["prices"], 0, periods))
    if "divisor" in record:
        complemented = {read_place(market, entry) for entry in record["complemented"]}
        return _rounded(market, row, complemented, number(record["divisor"], 1e-100))
    values = {read_place(market, entry[:3]): index(entry[3], 2) for entry in record["conflict"]}
    return _no_good(market, row, values)


def _feasibility_cut(market: Market, prices: Prices) -> Row:
    sizes = {}
    for group, plant in enumerate(market.plants):
        for period in prices.periods:
            limits = plant.limits[period]
            roles = list(zip(prices.offers(group, period), limits.high, limits.top, strict=True))
            earnings = [  # the most that each role can earn; often they are all alike
                energy * (high if energy > 0 else limits.low) + reserve * top - fixed
                for (energy, reserve, fixed), high, top in roles[
                    : 1 if roles == roles[:1] * 4 else 4
                ]
            ]
            if len(earnings) == 1:
                sizes[0, group, period] = earnings[0]
                continue
            middle, first, last, single = earnings
            both = single - first - last + middle if plant.unit.min_up == 1 else 0
            for kind, size in enumerate((middle, first - middle, last - middle, both)):
                if size:
                    sizes[kind, group, period] = Fraction(size)
    return sizes, prices.constant


def _rounded(market: Market, row: Row, complemented: set[Place], divisor: Fraction) -> Row:
    """Mixed-integer rounding, with the `complemented` counts measured down from their most."""
    sizes, bound = row
    most = {place: market.counts[place[1]] for place in complemented & sizes.keys()}
    right = (bound - sum(sizes[place] * count for place, count in most.items())) / divisor
    fraction, rounded = right % 1 or 1, {}
    for place, size in sizes.items():
        sign = -1 if place in most else 1
        whole, part = divmod(sign * size / divisor, 1)
        rounded[place] = sign * (whole + min(part / fraction, Fraction(1)))
    return rounded, Fraction(
        math.ceil(right) + sum(rounded[k] * count for k, count in most.items())
    )


def _no_good(market: Market, row: Row, values: dict[Place, int]) -> Row:
    """If no counts that agree with `values` meet `row`, one of `values` must change."""
    sizes, bound = row
    best = sum(
        size * values[place]
        if place in values
        else max(size, Fraction(0)) * market.counts[place[1]]
        for place, size in sizes.items()
    )
    if best >= bound or any(market.counts[group] > 1 for _, group, _ in values):
        raise ProofError("a conflict does not follow from its prices")
    signs = {place: Fraction(1 - 2 * value) for place, value in values.items()}
    return signs, Fraction(1 - sum(values.values()))
