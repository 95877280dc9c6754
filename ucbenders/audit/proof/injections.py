"""One period's loads, and its injections that need no commitment.

A national grid has thousands of them. So they are held exactly as whole numbers over one
denominator, and those of the same cost are priced together.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from operator import mul
from typing import Any, NamedTuple, TypeAlias

from ucbenders.audit.proof.grains import GRAIN

Source: TypeAlias = tuple[int, Any, Any]
"""A bus, and the least and the most MW that are injected there."""

SHORT, SPILLED = 1, -1
"""The signs of slack: MW shed or short of reserve, and MW of surplus."""

Slack: TypeAlias = dict[tuple[int, int], Fraction]
"""A figure for each period and sign of slack."""


def slack_in(periods: Iterable[int], short: Any = 0, spilled: Any = 0) -> Slack:
    """Return the same two figures for each of `periods`."""
    by_sign = {SHORT: Fraction(short), SPILLED: Fraction(spilled)}
    return {(period, sign): value for period in periods for sign, value in by_sign.items()}


class Kind(NamedTuple):
    """The `cost` of a MW, and the sign that turns it into MW of `slack`, or 0."""

    cost: Fraction
    slack: int


class Injections:
    """The `loads` by bus, and the `sources` by kind.

    Attributes
    ----------
    gross_load
        The sum of the loads' sizes, in MW.
    turnover
        The most MW that loads and sources inject and withdraw.
    """

    def __init__(self, loads: Sequence[float], sources: Mapping[Kind, Sequence[Source]]) -> None:
        amounts = {*loads, *(end for own in sources.values() for _, *ends in own for end in ends)}
        ratios = {amount: amount.as_integer_ratio() for amount in amounts}
        self._per_mw = math.lcm(*{bottom for _, bottom in ratios.values()})
        whole = {each: top * (self._per_mw // bottom) for each, (top, bottom) in ratios.items()}
        self._loads = [whole[load] for load in loads]
        self._sources = {
            kind: [(bus, whole[low], whole[high]) for bus, low, high in own if low or high]
            for kind, own in sources.items()
        }
        of_sources = sum(max(-low, high) for own in self._sources.values() for _, low, high in own)
        of_loads = sum(map(abs, self._loads))
        self.gross_load = Fraction(of_loads, self._per_mw)
        self.turnover = Fraction(of_loads + of_sources, self._per_mw)

    def least_net_cost(
        self, prices: Sequence[int], weight: Any, on_slack: Mapping[int, Any]
    ) -> Fraction:
        """Return what the loads pay at `prices`, plus the least of the sources' cost less revenue.

        `prices` are by bus, in grains. Costs count with `weight`. Slack costs `on_slack` more,
        by its sign.
        """
        total: Any = sum(map(mul, prices, self._loads))
        of_costs: Any = 0
        for kind, sources in self._sources.items():
            cost = weight * kind.cost
            if slack_price := on_slack.get(kind.slack):
                cost += kind.slack * slack_price
            least_that_pays, power = -(-cost.numerator * GRAIN // cost.denominator), 0
            for bus, low, high in sources:
                if chosen := low if prices[bus] < least_that_pays else high:
                    power += chosen
                    total -= prices[bus] * chosen
            if power:
                of_costs += cost * power
        return Fraction(total + of_costs * GRAIN, GRAIN * self._per_mw)
