"""Price the rows that tie units and periods together. Any prices give a valid bound.

Adding ``price·(right-hand side − row)`` to the cost cannot raise it for a feasible schedule,
if each price on an inequality has the right sign. The sum then splits into a constant and a
net cost for each unit. With `weight` 0 the costs are left out, and the sum is at most zero.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product
from typing import Any

from ucbenders.audit.proof.levels import Offer
from ucbenders.audit.proof.network import Flows
from ucbenders.audit.proof.plant import BINARY_ERROR, FIRST, LAST, MIDDLE, ROLES, Plant, exact
from ucbenders.audit.proof.reading import ProofError, index, number, table
from ucbenders.model.case import Case, ReserveRule

ZERO = Fraction(0)


class Market:
    """The case, with its units in `groups` of identical ones, and no capacity above `cap`."""

    def __init__(self, case: Case, groups: list[list[int]], cap: Any = None) -> None:
        self.case, self.periods, self.flows = case, case.periods, Flows(case)
        members = [index(unit, len(case.units)) for group in groups for unit in group]
        if sorted(members) != list(range(len(case.units))) or not all(groups):
            raise ProofError("its groups do not hold each unit exactly once")
        self.counts = [len(group) for group in groups]
        self.loads = [[Fraction(bus.load[t]) for bus in case.buses] for t in range(self.periods)]
        self.useful = [self._useful_power(period) for period in range(self.periods)]
        # Output cannot exceed the loads, and more reserve than is required serves nothing.
        if cap is not None and (case.surplus_price is not None or number(cap) < max(self.useful)):
            raise ProofError("its capacity cap may remove schedules")
        self.plants = [self._plant(group, math.inf if cap is None else cap) for group in groups]
        # One row for each set of reserves: its eligible units must cover the set's total.
        picks = list(product((False, True), repeat=len(case.reserves)))[1:]
        self.sets = [[r for r, on in zip(case.reserves, pick, strict=True) if on] for pick in picks]
        self.sources = [self._sources(period) for period in range(self.periods)]
        self.turnover = cache(self._turnover)

    def _useful_power(self, period: int) -> Fraction:
        """Return all loads and reserves together, in MW."""
        series = [load.demand for load in self.case.price_sensitive_loads]
        series += [reserve.amount for reserve in self.case.reserves]
        return sum(map(abs, [*self.loads[period], *(exact(each, period) for each in series)]), ZERO)

    def binary_error(self, period: int) -> Fraction:
        """Return the MW by which a row gives way. Idle capacity is not in play."""
        return BINARY_ERROR * min(Fraction(self.turnover(period)), 4 * self.useful[period])

    def _plant(self, group: list[int], cap: float) -> Plant:
        kinds = set()
        for unit in (self.case.units[member] for member in group):
            contracts = tuple(c for c in self.case.contracts if c.unit == unit.name)
            coldest = max([unit.min_down, *(step.after for step in unit.startup_costs)])
            status = min(max(unit.initial_status, -coldest), unit.min_up)  # the rest is moot
            kinds.add((replace(unit, name="", initial_status=status), contracts))
        if len(kinds) > 1:
            raise ProofError(f"it merges unit {unit.name} with units that differ from it")
        return Plant(self.case, unit, contracts, cap)

    def bus_of(self, thing: Any) -> int:
        return self.flows.bus[thing.bus] if self.case.network else 0

    def _turnover(self, period: int) -> int:
        """Return a bound on the sum of all injections and withdrawals, in MW."""
        units = sum(
            n * plant.limits[period].top[MIDDLE]
            for n, plant in zip(self.counts, self.plants, strict=True)
        )
        sources = sum(max(-low, high) for _, _, low, high, _ in self.sources[period])
        return math.ceil(units + sources + sum(map(abs, self.loads[period])))

    def _sources(self, period: int) -> list[tuple[int, Fraction, Fraction, Fraction, int]]:
        """Return each injection without a commitment: its bus, cost, least and most MW, and
        the sign that turns it into MW of slack."""
        case, loads, found = self.case, self.loads[period], []
        for plant in case.renewables:
            cost, low, high = (exact(s, period) for s in (plant.cost, plant.p_min, plant.p_max))
            found.append((self.bus_of(plant), cost, low, high, 0))
        for load in case.price_sensitive_loads:
            revenue, demand = exact(load.revenue, period), exact(load.demand, period)
            found.append((self.bus_of(load), revenue, -demand, ZERO, 0))
        if (price := exact(case.shed_price, period)) is not None:
            found += [(bus, price, ZERO, max(load, ZERO), 1) for bus, load in enumerate(loads)]
        if (price := exact(case.surplus_price, period)) is not None:
            producers: list[Any] = [*case.units, *case.renewables]
            spills = [(self.bus_of(p), exact(p.p_max, period)) for p in producers]
            spills += [(bus, -load) for bus, load in enumerate(loads) if load < 0]
            found += [(bus, -price, -most, ZERO, -1) for bus, most in spills]
        return found


class Prices:
    """One set of a certificate's multipliers, and the `constant` of their bound.

    `slack` has the periods to cover as keys. Its values are a further cost on each MW that is
    shed, spilled or short of reserve then.
    """

    def __init__(
        self, market: Market, record: Any, weight: int, slack: dict[int, Fraction]
    ) -> None:
        self.market, self.weight, self.slack = market, weight, slack
        self.periods = periods = range(min(slack), max(slack) + 1)
        energy = table(record["energy"], len(market.flows.references), len(periods))
        self.bus = {t: [energy[k][t - periods.start] for k in market.flows.island] for t in periods}
        reserve = table(record["reserve"], len(market.sets), len(periods), least=0)
        self.reserve = {t: [row[t - periods.start] for row in reserve] for t in periods}
        self._plain = cache(self._plain_offer)
        self.constant = self._price_lines(record.get("lines", ()))
        self.constant += sum(map(self._constant, periods))
        self.ramps: dict[tuple[str, int, int], Fraction] = {}
        for name in ("ramp_up", "ramp_down"):
            for group, period, value in record.get(name, ()):
                plant = market.plants[index(group, len(market.plants))]
                if getattr(plant.unit, name) is None:
                    raise ProofError(f"it prices a ramp that unit {plant.unit.name} does not have")
                index(period, periods.stop, periods.start + 1)
                price = self.ramps[name, group, period] = number(value, 0)
                self.constant -= price * sum(map(market.binary_error, (period - 1, period)))

    def _price_lines(self, entries: Any) -> Fraction:
        """Shift the bus prices, and return the line limits' part of the constant."""
        market, lines, constant = self.market, self.market.flows.lines, ZERO
        outages = market.case.network.contingencies if market.case.network else ()
        charged: dict[tuple[int, int], Fraction] = defaultdict(Fraction)
        for place, outage, period, value in entries:
            line, price = lines[index(place, len(lines))], number(value)
            index(period, self.periods.stop, self.periods.start)
            intact = index(outage, len(lines), -1) < 0
            rating = exact(line.limit if intact else line.emergency_limit, period)
            if rating is None or not (
                intact or (lines[outage].name in outages and outage != place)
            ):
                raise ProofError(f"it prices a limit that line {line.name} does not have")
            if line.overflow_price is not None:  # above this price, overflowing would pay
                left = self.weight * exact(line.overflow_price, period) - charged[place, period]
                price = max(-left, min(price, left))
                charged[place, period] += abs(price)
            factors, error = market.flows.shift_factors(place, outage)
            self.bus[period] = [
                old - price * h for old, h in zip(self.bus[period], factors, strict=True)
            ]
            allowance = error * market.turnover(period) + market.binary_error(period)
            constant -= abs(price) * (rating + allowance)
        return constant

    def _constant(self, period: int) -> Fraction:
        market, prices = self.market, self.bus[period]
        total = sum((p * load for p, load in zip(prices, market.loads[period], strict=True)), ZERO)
        dearest = max(map(abs, prices)) + sum(self.reserve[period]) + abs(self.slack[period])
        total -= dearest * market.binary_error(period)
        for bus, cost, low, high, sign in market.sources[period]:
            margin = self.weight * cost + sign * self.slack[period] - prices[bus]
            total += margin * (low if margin > 0 else high)
        for reserve in market.case.reserves:
            rows = zip(market.sets, self.reserve[period], strict=True)
            price = sum((value for members, value in rows if reserve in members), ZERO)
            if reserve.shortfall_price is not None:
                price = min(
                    price, self.weight * exact(reserve.shortfall_price) + self.slack[period]
                )
            total += price * exact(reserve.amount, period)
        return total

    def _plain_offer(self, bus: int, served: Sequence[str] | None, period: int) -> Offer:
        reserve = ZERO
        for members, value in zip(self.market.sets, self.reserve[period], strict=True):
            if served is None or any(member.name in served for member in members):
                reserve += value
        return Offer(self.bus[period][bus] - reserve, reserve, ZERO)

    def offers(self, group: int, period: int) -> list[Offer]:
        """Return what each role of `group` is offered in `period`."""
        plant, rule = self.market.plants[group], self.market.case.reserve_rule
        plain = self._plain(self.market.bus_of(plant.unit), plant.unit.reserves, period)
        if not self.ramps:
            return [plain] * 4
        up, down, next_up, next_down = [
            self.ramps.get((name, group, t), ZERO)
            for t in (period, period + 1)
            for name in ("ramp_up", "ramp_down")
        ]
        offers = []
        for role in ROLES:
            on_power, on_reserve, fixed = plain.energy + plain.reserve, plain.reserve, ZERO
            if role in (MIDDLE, LAST):  # p + r − p_before ≤ ramp up,  p_before − p ≤ ramp down
                on_power, on_reserve = on_power - up + down, on_reserve - plant.deliverable * up
                fixed = -up * (plant.up or 0) - down * (plant.down or 0)
            if role in (MIDDLE, FIRST):  # the same rows of the next period
                on_power += next_up - next_down
                on_reserve -= next_down if rule == ReserveRule.RECOVERABLE else 0
            on_reserve = max(on_reserve, ZERO)  # at a negative price, no reserve is offered
            offers.append(Offer(on_power - on_reserve, on_reserve, fixed))
        return offers
