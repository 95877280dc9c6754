"""Price the side rows: what they add to the constant, to each box and to each unit's offers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from ucbenders.audit.proof.boxes import Box, Quantity
from ucbenders.audit.proof.grains import GRAIN, Offer, down, times
from ucbenders.audit.proof.market import Market
from ucbenders.audit.proof.plant import COUNTED_IN, FIRST, ZERO
from ucbenders.audit.proof.reading import LARGEST, ProofError, number
from ucbenders.audit.proof.side_rows import UnitTerm


class SidePrices:
    """The `entries` of a record's ``side``, over `periods`.

    Costs count with `weights`, by period, and a breach is a cost of the last period of its sum.
    `constant` is the sum of price times right-hand side, less what the rows give way.
    `earned` is what derived rows pay some quantities besides: for a breach, no more than it costs.
    """

    def __init__(
        self,
        market: Market,
        entries: Any,
        weights: Sequence[Any],
        periods: range,
        earned: Mapping[Quantity, Fraction],
    ) -> None:
        self._market, self._weights, self._periods = market, weights, periods
        self._earnings: dict[Quantity, Fraction] = defaultdict(Fraction, earned)
        self._on_units: dict[int, list[tuple[int, Sequence[UnitTerm]]]] = defaultdict(list)
        self.constant = sum((self._price(*entry) for entry in entries), ZERO)
        self._sources = [market.box(each) for each in earned if market.is_source(each)]

    def _price(self, kind: Any, place: Any, period: Any, value: Any) -> Fraction:
        """Price one row, and return its part of the constant."""
        row = self._market.side_rows.row(kind, place, period)
        if row.periods[0] not in self._periods or row.periods[-1] not in self._periods:
            raise ProofError("a derived row prices a side row that reaches outside its periods")
        price = number(value, -LARGEST if kind == "level" else 0)
        if row.breach_price is not None:  # above this price, a breach would pay
            left = self._weights[period] * row.breach_price - self._earnings[kind, place, period]
            price = min(price, left)
            self._earnings[kind, place, period] += price
        grains = down(price)
        price = Fraction(grains, GRAIN)
        for quantity, coefficient in row.boxes:
            self._earnings[quantity] += price * coefficient
        for group, terms in row.units.items():
            self._on_units[group].append((grains, terms))
        in_play = [period] if kind == "level" else row.periods
        give = row.give + row.give_per_mw * sum(map(self._market.binary_error, in_play))
        return price * row.right - abs(price) * give

    def least_of_boxes(self, period: int, bus_prices: Sequence[int]) -> Fraction:
        """Return the least net cost of all boxes in `period`, at `bus_prices` in grains.

        For a source that derived rows pay, it has the change that this makes.
        """
        total = ZERO
        for box in self._market.boxes(period):
            if box.low or box.high:
                total += self._least(box, bus_prices, self._earnings.get(box.quantity, ZERO))
        for box in self._sources:
            if box.quantity[2] == period:
                total += self._least(box, bus_prices, self._earnings[box.quantity])
                total -= self._least(box, bus_prices, ZERO)
        return total

    def _least(self, box: Box, bus_prices: Sequence[int], earned: Fraction) -> Fraction:
        at_buses = (Fraction(bus_prices[bus], GRAIN) * share for bus, share in box.injections)
        margin = self._weights[box.quantity[2]] * box.cost - sum(at_buses, earned)
        return margin * (box.low if margin > 0 else box.high)

    def add_to(self, offers: list[Sequence[Offer]], group: int) -> None:
        """Add what the rows pay a unit of `group` to its `offers`, by period and role.

        Output is never negative, so rounding its price up lowers the net cost.
        """
        for price, terms in self._on_units.get(group, ()):
            for period, power, on, start in terms:
                on_power, on_status = -times(-price, power), times(-price, on)
                roles = [
                    Offer(energy + on_power, reserve, fixed + on_status)
                    for energy, reserve, fixed in offers[period - self._periods.start]
                ]
                for role in COUNTED_IN[FIRST] if start else ():
                    energy, reserve, fixed = roles[role]
                    roles[role] = Offer(energy, reserve, fixed + times(-price, start))
                offers[period - self._periods.start] = roles
