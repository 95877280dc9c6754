"""The quantities that a rounding may keep as variables, and the limits that it measures them from.

They are the boxes, the sources, a group's output, and two kinds of *excess*: a line's overflow and
a constraint's breach. An excess is never negative, and has a price in place of an upper limit.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from ucbenders.audit.proof.boxes import Quantity
from ucbenders.audit.proof.grains import GRAIN, down
from ucbenders.audit.proof.market import Market
from ucbenders.audit.proof.plant import exact
from ucbenders.audit.proof.reading import ProofError, index, number
from ucbenders.audit.proof.side_rows import LIMITS

EXCESSES = ("overflow", *LIMITS)


def read_kept(market: Market, periods: range, entries: Any) -> dict[Quantity, Fraction]:
    """Return the coefficient of each quantity that `entries` name, if the case has it."""
    kept = {}
    for kind, place, period, coefficient in entries:
        quantity = kind, place, index(period, periods.stop, periods.start)
        if kind == "power":
            index(place, len(market.plants))
        elif kind in EXCESSES:
            price_of_excess(market, quantity)
            number(coefficient, 0)
        else:
            market.box(quantity)
        kept[quantity] = Fraction(down(number(coefficient)), GRAIN)
    return kept


def price_of_excess(market: Market, excess: Quantity) -> Fraction:
    kind, place, period = excess
    if kind == "overflow":
        lines = market.flows.lines
        price = exact(lines[index(place, len(lines))].overflow_price, period)
    else:
        price = market.side_rows.row(*excess).breach_price
    if price is None:
        raise ProofError("a rounding keeps the excess over a limit that allows none")
    return price
