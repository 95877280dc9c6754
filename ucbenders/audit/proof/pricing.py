"""Price the rows that tie units and periods together. Any prices give a valid bound.

Adding ``price·(right-hand side − row)`` to the cost cannot raise it for a feasible schedule,
if each price on an inequality has the right sign. The sum then splits into a constant and a
net cost for each unit. With `weight` 0 the costs are left out, and the sum is at most zero.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import compress
from typing import Any

from ucbenders.audit.proof.boxes import Quantity
from ucbenders.audit.proof.grains import GRAIN, Offer, down, times
from ucbenders.audit.proof.injections import SHORT, SPILLED, Slack
from ucbenders.audit.proof.line_prices import LinePrices
from ucbenders.audit.proof.market import Market
from ucbenders.audit.proof.plant import FIRST, LAST, MIDDLE, ROLES, ZERO, Place, exact
from ucbenders.audit.proof.reading import ProofError, index, number, table
from ucbenders.audit.proof.side_prices import SidePrices
from ucbenders.model.case import ReserveRule


class Prices:
    """One set of a certificate's multipliers, and the `constant` of their bound.

    `slack` has the periods to cover in its keys. Its values are a further cost on each MW of slack.
    `charges` are further costs on counts, in grains.
    `weight`, that of the running cost, is one for all periods or a list with one for each.
    `earned` is a further price for some quantities.
    """

    def __init__(
        self,
        market: Market,
        record: Any,
        weight: Any,
        slack: Slack,
        earned: Mapping[Quantity, Fraction] | None = None,
    ) -> None:
        self.market, self.slack, earned = market, slack, earned or {}
        self.weights = weight if isinstance(weight, list) else [weight] * market.periods
        self.periods = periods = range(min(slack)[0], max(slack)[0] + 1)
        energy = table(record["energy"], len(market.flows.references), len(periods))
        # By period and bus, in grains. An energy price is a multiplier, so it may be rounded.
        self.bus: dict[int, list[int]] = {}
        for period, of_islands in zip(periods, zip(*energy, strict=True), strict=True):
            rounded = list(map(down, of_islands))
            self.bus[period] = [rounded[island] for island in market.flows.island]
        reserve = table(record["reserve"], len(market.sets), len(periods), least=0)
        self.reserve = {t: [row[t - periods.start] for row in reserve] for t in periods}
        self._side = SidePrices(market, record.get("side", ()), self.weights, periods, earned)
        lines = LinePrices(market, record, self.weights, periods, earned)
        for period, congestion in lines.congestion.items():
            pairs = zip(self.bus[period], congestion, strict=True)
            self.bus[period] = [price - part // GRAIN for price, part in pairs]
        self._congested = lines.congestion.keys()
        self.constant = self._side.constant + lines.constant
        self.constant += sum(map(self._constant, periods))
        self._plain = cache(self._plain_offers)
        self.charges: list[tuple[Place, int]] = []
        # By group, then by period and role: more for a MW of output and of reserve, and a cost.
        self._changes: dict[int, dict[tuple[int, int], list[int]]] = defaultdict(dict)
        for group, period, power, fixed in lines.export_terms:
            self._change(group, period, ROLES, power, 0, fixed)
        for (kind, group, period), paid in earned.items():
            if kind == "power":  # it is never negative, so a price rounded up lowers its net cost
                self._change(group, period, ROLES, -down(-paid), 0)
        on_ramps: dict[int, int] = defaultdict(int)
        for name in ("ramp_up", "ramp_down"):
            for group, period, value in record.get(name, ()):
                index(period, periods.stop, periods.start + 1)
                price = down(number(value, 0))
                self._price_ramp(name, index(group, len(market.plants)), period, price)
                on_ramps[period] += price
        for period, price in on_ramps.items():
            give = market.binary_error(period - 1) + market.binary_error(period)
            self.constant += Fraction(times(-price, give), GRAIN)
        for group, *details in record.get("trajectories", ()):
            self._price_trajectory(index(group, len(market.plants)), *details)

    def _change(
        self,
        group: int,
        period: int,
        roles: Sequence[int],
        power: int,
        reserve: int,
        fixed: int = 0,
    ) -> None:
        for role in roles:
            total = self._changes[group].setdefault((period, role), [0, 0, 0])
            total[:] = total[0] + power, total[1] + reserve, total[2] + fixed

    def _price_ramp(self, name: str, group: int, period: int, price: int) -> None:
        """Price ``p + r − p_before ≤ ramp up`` or ``p_before + r_before − p ≤ ramp down``."""
        market, plant = self.market, self.market.plants[group]
        if getattr(plant.unit, name) is None:
            raise ProofError(f"it prices a ramp that unit {plant.unit.name} does not have")
        ran_before, runs_after = (MIDDLE, LAST), (MIDDLE, FIRST)
        if name == "ramp_up":
            on_reserve = -price * plant.deliverable
            self._change(group, period, ran_before, -price, on_reserve, times(-price, plant.up))
            self._change(group, period - 1, runs_after, price, 0)
        else:
            on_reserve = -price * (market.case.reserve_rule == ReserveRule.RECOVERABLE)
            self._change(group, period, ran_before, price, 0, times(-price, plant.down))
            self._change(group, period - 1, runs_after, -price, on_reserve)

    def _price_trajectory(
        self, group: int, period: int, starts: int, stops: int, with_reserve: int, value: Any
    ) -> None:
        """Price the limit inside a run, lowered by a start or a stop so many periods away.

        The minimum time lets a run have at most one of those, and then holds it on in `period`.
        """
        plant, periods, price = self.market.plants[group], self.periods, down(number(value, 0))
        index(period, periods.stop, periods.start)
        steps = index(starts, plant.unit.min_up) + index(stops, plant.unit.min_up)
        has_ramps = not (starts and plant.up is None) and not (stops and plant.down is None)
        limits_reserve = plant.deliverable and not stops
        if (
            steps > plant.unit.min_up - 2
            or not has_ramps
            or index(with_reserve, 2) > limits_reserve
        ):
            raise ProofError(f"it prices a trajectory that unit {plant.unit.name} does not have")
        limits = plant.limits[period]
        limit = limits.top[MIDDLE] if with_reserve else limits.high[MIDDLE]
        self._change(group, period, [MIDDLE], -price, -price * with_reserve, times(-price, limit))
        self.constant += Fraction(times(-price * steps, self.market.binary_error(period)), GRAIN)
        ends = [(FIRST, period - k, k * plant.up) for k in range(1, min(starts, period) + 1)]
        most_stops = min(stops, self.market.periods - 1 - period)
        ends += [(LAST, period + k, k * plant.down) for k in range(1, most_stops + 1)]
        for end, then, climb in ends:
            if (loss := limit - plant.limits[then].high[end] - climb) > 0:
                self.charges.append(((end, group, then), times(price, loss)))

    def _constant(self, period: int) -> Fraction:
        market, prices = self.market, self.bus[period]
        on_slack = {sign: self.slack[period, sign] for sign in (SHORT, SPILLED)}
        total = market.injections[period].least_net_cost(prices, self.weights[period], on_slack)
        dearest = Fraction(max(map(abs, prices)), GRAIN)
        dearest += sum(self.reserve[period]) + max(map(abs, on_slack.values()))
        total -= dearest * market.binary_error(period)
        if period in self._congested or any(GRAIN % p.denominator for p in self.reserve[period]):
            total -= Fraction(2 * market.turnover(period), GRAIN)  # those prices are rounded
        total += self._side.least_of_boxes(period, prices)
        for reserve in market.case.reserves:
            rows = zip(market.sets, self.reserve[period], strict=True)
            price = sum((value for members, value in rows if reserve in members), ZERO)
            if reserve.shortfall_price is not None:
                price = min(
                    price,
                    self.weights[period] * exact(reserve.shortfall_price) + on_slack[SHORT],
                )
            total += price * exact(reserve.amount, period)
        return total

    def _plain_offers(self, bus: int, served: Sequence[str] | None) -> list[Sequence[Offer]]:
        """Return the offers at a bus, by period and role, for a unit that may serve `served`."""
        is_eligible = [
            served is None or any(member.name in served for member in members)
            for members in self.market.sets
        ]
        offers: list[Sequence[Offer]] = []
        for period in self.periods:
            reserve = down(sum(compress(self.reserve[period], is_eligible), ZERO))
            offers.append((Offer(self.bus[period][bus] - reserve, reserve, 0),) * 4)
        return offers

    def offers(self, group: int) -> list[Sequence[Offer]]:
        """Return what `group` is offered, by period (from the first covered) and role."""
        unit = self.market.plants[group].unit
        offers = list(self._plain(self.market.flows.place_of(unit.bus), unit.reserves))
        for (period, role), (on_power, on_reserve, fixed) in self._changes[group].items():
            roles = offers[period - self.periods.start] = list(offers[period - self.periods.start])
            on_power += roles[role].energy + roles[role].reserve
            on_reserve = max(on_reserve + roles[role].reserve, 0)  # none is offered at a loss
            roles[role] = Offer(on_power - on_reserve, on_reserve, fixed)
        self._side.add_to(offers, group)
        return offers
