"""Derive the master's rows on whole numbers again, from the case and a few recorded choices.

A *place* names one count: the units of a group that are on, first, last or single in a
period.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from ucbenders.audit.proof.boxes import Quantity
from ucbenders.audit.proof.futures import Futures
from ucbenders.audit.proof.grains import GRAIN, Offer, down
from ucbenders.audit.proof.injections import Slack, slack_in
from ucbenders.audit.proof.kept import EXCESSES, read_kept
from ucbenders.audit.proof.market import Market
from ucbenders.audit.proof.plant import COUNTED_IN, OFF, ROLES, SINGLE, ZERO, Limits, Place
from ucbenders.audit.proof.pricing import Prices
from ucbenders.audit.proof.reading import ProofError, index, number


class Row(NamedTuple):
    """``Σ sizes·counts + Σ slack·(MW of slack, by period and sign) ≥ bound``.

    The left side also has the weighted running cost of each (scenario, period) in `costs`,
    and each `kept` quantity times its size. Those and the slack are the ones of `scenario`, or with
    None the expected ones.
    """

    sizes: dict[Place, Fraction]
    slack: Slack
    bound: Fraction
    costs: frozenset[tuple[int, int]] = frozenset()
    kept: tuple[tuple[Quantity, Fraction], ...] = ()
    scenario: int | None = None


def read_place(market: Market, entry: Any) -> Place:
    kind, group, period = entry
    return index(kind, 4), index(group, len(market.plants)), index(period, market.periods)


def derive(futures: Futures, record: dict[str, Any]) -> Row:
    """Return the rounding, or the conflict, that `record` draws from a feasibility cut."""
    market, (start, stop) = futures.widest, record["periods"]
    periods = range(index(start, market.periods), index(stop, market.periods + 1, start + 1))
    given = record.get("slack", 0)
    short, spilled = given if isinstance(given, list) else (given, given)
    slack = slack_in(periods, number(short, 0), number(spilled, 0))
    kept = read_kept(market, periods, record.get("kept", ()))
    earned = {quantity: -size for quantity, size in kept.items()}
    if "scenario" in record:
        scenario = index(record["scenario"], len(futures.markets))
        prices = Prices(futures.markets[scenario], record["prices"], 0, slack, earned)
    else:
        scenario, prices = None, futures.same_prices(record["prices"], 0, slack, earned)
    row = _feasibility_cut(prices.market, prices)
    row = row._replace(kept=tuple(kept.items()), scenario=scenario)
    if "divisor" in record:
        return _rounded_beside_kept(futures, row, record)
    values = {read_place(market, entry[:3]): index(entry[3], 2) for entry in record["conflict"]}
    return _no_good(market, row, values)


def _feasibility_cut(market: Market, prices: Prices) -> Row:
    sizes: dict[Place, Fraction] = {}
    if prices.charges:
        raise ProofError("a derived row prices a trajectory")
    for group, plant in enumerate(market.plants):
        for period, offers in zip(prices.periods, prices.offers(group), strict=True):
            earnings = _earnings(tuple(offers), plant.limits[period], plant.unit.min_up == 1)
            sizes |= {(kind, group, period): size for kind, size in enumerate(earnings) if size}
    return Row(sizes, prices.slack, prices.constant)


@lru_cache(maxsize=2**14)  # most rows are roundings of the same few cuts
def _earnings(offers: tuple[Offer, ...], limits: Limits, may_be_single: bool) -> list[Fraction]:
    """Return the most that a unit can earn, as coefficients on its four counts."""
    by_role = zip(offers, limits.floor, limits.high, limits.top, strict=True)
    middle, first, last, single = (
        (energy * (high if energy > 0 else floor) + reserve * top - fixed) / GRAIN
        for (energy, reserve, fixed), floor, high, top in by_role
    )
    return [middle, first - middle, last - middle, (single - first - last + middle) * may_be_single]


def _rounded_beside_kept(futures: Futures, row: Row, record: dict[str, Any]) -> Row:
    """Round `row`, in which each kept term less the least that it can be is a slack."""
    least_sizes, least = _least_of_kept(futures, row)
    shifted = row._replace(sizes=_added(row.sizes, least_sizes, 1), bound=row.bound - least)
    cut, scale = rounded(futures.widest, shifted, record)
    return cut._replace(
        sizes=_added(cut.sizes, least_sizes, -scale), bound=cut.bound + scale * least
    )


def _least_of_kept(futures: Futures, row: Row) -> tuple[dict[Place, Fraction], Fraction]:
    """Return what the kept terms are at least: coefficients on counts, and a constant."""
    sizes: dict[Place, Fraction] = {}
    constant = ZERO
    for quantity, size in row.kept:
        kind, group, period = quantity
        if kind == "power":
            plant, offers = futures.widest.plants[group], (Offer(down(-size), 0, 0),) * len(ROLES)
            most = _earnings(offers, plant.limits[period], plant.unit.min_up == 1)
            sizes |= {(count, group, period): -each for count, each in enumerate(most) if each}
        elif kind not in EXCESSES:
            boxes = (market.box(quantity) for market in futures.markets)
            least = [min(size * box.low, size * box.high) for box in boxes]
            constant += futures.expected(least) if row.scenario is None else least[row.scenario]
    return sizes, constant


def _added(
    sizes: dict[Place, Fraction], others: dict[Place, Fraction], factor: Fraction | int
) -> dict[Place, Fraction]:
    return sizes | {place: sizes.get(place, ZERO) + factor * size for place, size in others.items()}


def rounded(market: Market, row: Row, record: dict[str, Any]) -> tuple[Row, Fraction]:
    """Mixed-integer rounding, with the `complemented` counts measured down from their most.

    Returns the row, and the factor on the terms that are not whole, none of which may be negative.
    """
    complemented = {read_place(market, entry) for entry in record["complemented"]}
    divisor = number(record["divisor"], 1e-100)
    most = {place: market.counts[place[1]] for place in complemented & row.sizes.keys()}
    right = (row.bound - sum(row.sizes[place] * count for place, count in most.items())) / divisor
    fraction, sizes = right % 1 or 1, {}
    for place, size in row.sizes.items():
        sign = -1 if place in most else 1
        whole, part = divmod(sign * size / divisor, 1)
        sizes[place] = sign * (whole + min(part / fraction, Fraction(1)))
    scale = 1 / (divisor * fraction)
    slack = {cell: scale * value for cell, value in row.slack.items()}
    kept = tuple((quantity, scale * size) for quantity, size in row.kept)
    bound = math.ceil(right) + sum(sizes[place] * count for place, count in most.items())
    return Row(sizes, slack, Fraction(bound), kept=kept, scenario=row.scenario), scale


def _no_good(market: Market, row: Row, values: dict[Place, int]) -> Row:
    """If no counts that agree with `values` meet `row`, one of `values` must change."""
    cells = {(group, period) for _, group, period in row.sizes}
    best = sum(market.counts[cell[0]] * _most(market, row, values, *cell) for cell in cells)
    merged = any(market.counts[group] > 1 for _, group, _ in values)
    if best >= row.bound or merged or any(row.slack.values()) or row.kept:
        raise ProofError("a conflict does not follow from its prices")
    signs = {place: Fraction(1 - 2 * value) for place, value in values.items()}
    return Row(signs, {}, Fraction(1 - sum(values.values())))


def _most(market: Market, row: Row, values: dict[Place, int], group: int, period: int) -> Any:
    """Return the most that one unit adds to `row` in `period`, by a choice that `values` allow."""
    places = [(kind, group, period) for kind in range(4)]
    choices = {*ROLES, OFF} - ({SINGLE} if market.plants[group].unit.min_up > 1 else set())
    options = []
    for choice in choices:
        counts = {place: int(choice in COUNTED_IN[place[0]]) for place in places}
        if all(values.get(place, count) == count for place, count in counts.items()):
            options.append(sum(row.sizes.get(place, 0) * count for place, count in counts.items()))
    return max(options, default=-math.inf)
