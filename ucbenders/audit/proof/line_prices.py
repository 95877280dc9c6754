"""Price the limits on lines: what they add to the constant, to bus prices and to units' offers.

The computed shift factors f are not quite the true ones. But every schedule keeps

    f·(injection − load) ≤ rating + allowance + overflow,

where the allowance is their largest error times all MW in play, plus the binary error. Let U be
the *room* that this leaves when every injection relieves the line as far as it can, or 0 if that
is more. Any units with f > 0 then keep the *export limit*

    Σ f·output ≤ U·(number on) + overflow,

since with none on there is no output.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ucbenders.audit.proof.boxes import Quantity
from ucbenders.audit.proof.grains import GRAIN, down, times
from ucbenders.audit.proof.market import Market
from ucbenders.audit.proof.plant import ZERO, exact
from ucbenders.audit.proof.reading import ProofError, index, number


class ExportTerm(NamedTuple):
    """What an export limit pays a unit of `group` for a MW, and charges it while on, in grains."""

    group: int
    period: int
    power: int
    fixed: int


class LinePrices:
    """The ``lines`` and ``exports`` of a `record`, over `periods`. Costs count with `weights`.

    `congestion`, by period and bus, is what comes off the energy price, in grains of a grain.
    `earned` is what derived rows pay some quantities besides: for overflow, no more than it costs.
    """

    def __init__(
        self,
        market: Market,
        record: Any,
        weights: Sequence[Any],
        periods: range,
        earned: Mapping[Quantity, Fraction],
    ) -> None:
        self._market, self._weights, self._periods, self._earned = market, weights, periods, earned
        self._charged: dict[tuple[int, int], int] = defaultdict(int)
        self.congestion: dict[int, list[int]] = {}
        self.export_terms: list[ExportTerm] = []
        self.constant = sum((self._price_line(*entry) for entry in record.get("lines", ())), ZERO)
        for entry in record.get("exports", ()):
            self._price_export(*entry)

    def _read(self, place: Any, outage: Any, period: Any, value: Any) -> tuple[Fraction, int]:
        """Return a limit's rating with its allowance, and the price that counts, in grains."""
        market, lines = self._market, self._market.flows.lines
        line, price = lines[index(place, len(lines))], down(number(value))
        index(period, self._periods.stop, self._periods.start)
        intact = index(outage, len(lines), -1) < 0
        rating = exact(line.limit if intact else line.emergency_limit, period)
        is_enforced = intact or (lines[outage].name in market.flows.outages and outage != place)
        if rating is None or not is_enforced:
            raise ProofError(f"it prices a limit that line {line.name} does not have")
        if line.overflow_price is not None:  # above this price, overflowing would pay
            cost = self._weights[period] * exact(line.overflow_price, period)
            most = down(cost - self._earned.get(("overflow", place, period), ZERO))
            left = most - self._charged[place, period]
            price = max(-left, min(price, left))
            self._charged[place, period] += abs(price)
        error = market.flows.shift_factors(place, outage).error
        return rating + Fraction(error * market.turnover(period), GRAIN) + market.binary_error(
            period
        ), price

    def _price_line(self, place: Any, outage: Any, period: Any, value: Any) -> Fraction:
        """Add to the congestion, and return the limit's part of the constant."""
        rating, price = self._read(place, outage, period, value)
        factors = self._market.flows.shift_factors(place, outage).by_bus
        before = self.congestion.get(period) or [0] * len(factors)
        self.congestion[period] = [old + price * f for old, f in zip(before, factors, strict=True)]
        return -abs(price) * rating / GRAIN

    def _price_export(self, place: Any, outage: Any, period: Any, value: Any, groups: Any) -> None:
        market = self._market
        if not market.is_only_future:  # the room would differ between them, and the offers may not
            raise ProofError("it prices an export limit in a case with scenarios")
        rating, price = self._read(place, outage, period, value)
        sign = 1 if price > 0 else -1
        factors = market.flows.shift_factors(place, outage).by_bus
        room = max(rating - market.least_flow(place, outage, period, sign), ZERO)
        fixed = times(-abs(price), room)
        for group in {index(group, len(market.plants)) for group in groups}:
            factor = sign * factors[market.unit_buses[group]]
            if factor > 0:  # the limit holds for any set of groups, so the rest are left out
                power = -(abs(price) * factor // GRAIN)
                self.export_terms.append(ExportTerm(group, period, power, fixed))
