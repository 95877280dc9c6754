"""What the priced derived rows pay for slack and for the quantities that they keep."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ucbenders.audit.proof.boxes import Quantity
from ucbenders.audit.proof.grains import GRAIN, down
from ucbenders.audit.proof.injections import slack_in
from ucbenders.audit.proof.kept import EXCESSES, price_of_excess
from ucbenders.audit.proof.market import Market


class Payments:
    """In one future, or alike in all. Costs count with the least of `weights`, each by period.

    `slack` is a further cost on each MW of that, and `earned` a further price for some quantities.
    """

    def __init__(self, market: Market, weights: Sequence[list[Any]]) -> None:
        self._market, self._weights = market, weights
        self.slack = slack_in(range(market.periods))
        self.earned: dict[Quantity, Fraction] = defaultdict(Fraction)

    def copy(self, weights: list[Any]) -> Payments:
        """Return the same for one future, which has those `weights`."""
        own = Payments(self._market, [weights])
        own.slack.update(self.slack)
        own.earned.update(self.earned)
        return own

    def add(self, slack: Any, kept: Any, price: int, likelihood: Fraction) -> int:
        """Pay for a row's terms at `price`, in grains, and return the price that counts.

        That is lower where more of an excess would pay. What a future pays counts with its
        `likelihood`, so it pays that much more.
        """
        for quantity, size in kept:
            if quantity[0] in EXCESSES and size:
                weight = min(own[quantity[2]] for own in self._weights)
                left = weight * price_of_excess(self._market, quantity) - self.earned[quantity]
                price = min(price, down(left * likelihood / size))
        rate = Fraction(price, GRAIN) / likelihood
        for cell, size in slack.items():
            self.slack[cell] -= rate * size
        for quantity, size in kept:
            self.earned[quantity] += rate * size
        return price
