"""Scenarios: one `Market` for each future, and Lagrangians over all of them.

Each future's rows are priced on their own, and its terms count with its weight. That gives two
kinds of bound.

With *the same prices in every future*, each unit faces one problem in all of them, but for its
capacity. So its term is at least its shortest path with the widest limits.

With *prices of their own*, a role is worth the weighted sum of its least net costs. The shortest
path over those sums keeps one commitment for all futures. A start or a stop also pays for what
its trajectory loses in the periods next to it.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from operator import add, le, mul
from typing import Any

from ucbenders.audit.proof.boxes import Boxes, Quantity
from ucbenders.audit.proof.grains import Offer
from ucbenders.audit.proof.injections import Slack
from ucbenders.audit.proof.market import Market
from ucbenders.audit.proof.network import Flows
from ucbenders.audit.proof.no_levels import NoLevels
from ucbenders.audit.proof.payments import Payments
from ucbenders.audit.proof.plant import MIDDLE, OFF, ROLES, ZERO, Plant
from ucbenders.audit.proof.plants import Plants
from ucbenders.audit.proof.pricing import Prices
from ucbenders.audit.proof.reading import ProofError, index
from ucbenders.audit.proof.side_rows import SideRows
from ucbenders.audit.proof.steps import Steps
from ucbenders.model.case import Case
from ucbenders.model.realisation import futures, with_sound_fields
from ucbenders.model.series import by_period
from ucbenders.model.units import Unit

BATCH = 100
"""Futures whose own prices are held at once. More would share more work, but take more memory."""


class Futures:
    """The `markets` of a case, with exact `weights` that add up to 1.

    Attributes
    ----------
    widest
        A market whose units have the most capacity that any future gives them.
    choices
        By group and period: what the units may do in every future.
    """

    def __init__(self, case: Case, groups: list[list[int]], cap: Any = None) -> None:
        cases, weights = zip(*futures(case), strict=True)
        total = sum(map(Fraction, weights))
        self.weights = [Fraction(weight) / total for weight in weights]
        self._whole = math.lcm(*(weight.denominator for weight in self.weights))
        self._shares = [int(weight * self._whole) for weight in self.weights]
        flows, plants = Flows(case), [Plants(cases[0], groups, cap)]
        for each in cases[1:]:
            plants.append(plants[-1].of(each))
        shared = flows, Boxes(case, flows), SideRows(case, groups), len(cases) == 1
        self.markets = [Market(each, own, *shared) for each, own in zip(cases, plants, strict=True)]
        self.widest = self.markets[0]
        if len(set(plants)) > 1:
            units = [
                _widest(own, case.periods) for own in zip(*(c.units for c in cases), strict=True)
            ]
            widest = with_sound_fields(cases[0], units=tuple(units))
            self.widest = Market(widest, plants[0].of(widest), *shared)
        self.choices = [
            [
                frozenset.intersection(*(plant.limits[period].choices for plant in own))
                for period in range(case.periods)
            ]
            for own in map(set, zip(*(each.plants for each in set(plants)), strict=True))
        ]
        self.no_levels, self._steps = cache(NoLevels), cache(Steps)

    def same_prices(
        self,
        record: Any,
        weight: Any,
        slack: Slack,
        earned: Mapping[Quantity, Fraction] | None = None,
    ) -> Prices:
        """Return the prices of `record` in every future, with the expected constant."""
        prices = Prices(self.widest, record, weight, slack, earned)
        if len(self.markets) > 1:
            own = (Prices(each, record, weight, slack, earned) for each in self.markets)
            prices.constant = self.expected(each.constant for each in own)
        return prices

    def own_prices(
        self,
        record: dict[str, Any],
        weights: Sequence[list[Any]],
        payments: Sequence[Payments],
    ) -> tuple[Fraction, Callable[[int], list[Sequence[Offer]]]]:
        """Return the expected constant, and by group each role's worth as the offers' `fixed`.

        The running cost counts with `weights`, by future and period. `payments` are by future.
        """
        records = record["scenario_prices"]
        if len(records) != len(self.markets):
            raise ProofError(f"it prices {len(records)} scenarios, not {len(self.markets)}")
        lengths = {
            index(group, len(self.choices)): (starts, stops)
            for group, starts, stops in record.get("trajectory_steps", ())
        }
        constants: list[Fraction] = []
        worth = [[[0] * len(ROLES) for _ in own] for own in self.choices]
        for first in range(0, len(records), BATCH):
            batch = range(first, min(first + BATCH, len(records)))
            prices = {
                k: Prices(
                    self.markets[k], records[k], weights[k], payments[k].slack, payments[k].earned
                )
                for k in batch
            }
            if any(own.charges for own in prices.values()):
                raise ProofError("it prices a trajectory in one scenario")
            constants += [own.constant for own in prices.values()]
            for group, sums in enumerate(worth):
                self._add_worth(sums, group, prices, lengths.get(group))
        return self.expected(constants), lambda group: [
            [Offer(0, 0, total // self._whole) for total in sums] for sums in worth[group]
        ]

    def expected(self, values: Iterable[Fraction]) -> Fraction:
        return sum(map(mul, self.weights, values), ZERO)

    def _add_worth(
        self,
        sums: list[list[int]],
        group: int,
        prices: Mapping[int, Prices],
        lengths: tuple[Any, Any] | None,
    ) -> None:
        """Add share times least net cost to `sums`, by period and role, for the priced futures."""
        # Futures often share a period's prices, and then one minimisation serves them all.
        shares: dict[tuple[Plant, int, Any, tuple[Offer, ...]], int] = defaultdict(int)
        for future, own in prices.items():
            plant, share = own.market.plants[group], self._shares[future]
            for period, offered in enumerate(own.offers(group)):
                shares[plant, period, own.weights[period], tuple(offered)] += share

        roles = [sorted(each - {OFF}) for each in self.choices[group]]
        for (plant, period, weight, offers), share in shares.items():
            net_costs = self.no_levels(plant).tables(period, offers, weight, roles[period])
            for role, net_cost in net_costs.items():
                sums[period][role] += share * net_cost
            steps = self._steps(plant, *lengths) if lengths else None
            if steps and MIDDLE in net_costs:
                for end, then, net_cost in steps.net_costs(period, offers, weight):
                    sums[then][end] += share * (net_cost - net_costs[MIDDLE])


class Worth:
    """The interface of `Levels`, for offers whose `fixed` part is the whole net cost."""

    advance = begin = staticmethod(add)
    lower = staticmethod(min)
    dominates = staticmethod(le)
    least = staticmethod(NoLevels.least)

    @staticmethod
    def tables(
        period: int, offers: Sequence[Offer], weight: int, roles: Sequence[int]
    ) -> dict[int, int]:
        return {role: offers[role].fixed for role in roles}


def _widest(units: Sequence[Unit], periods: int) -> Unit:
    capacities = zip(*(by_period(each, periods) for each in {u.p_max for u in units}), strict=True)
    return replace(units[0], p_max=[max(values) for values in capacities])
