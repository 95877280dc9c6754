"""The Lagrangian of one `bound` step: a constant, and a shortest path for each group."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from ucbenders.audit.proof.cost_cuts import derive_cost_cut, round_cost_cuts
from ucbenders.audit.proof.futures import Futures, Worth
from ucbenders.audit.proof.grains import GRAIN, NEVER, Offer, down, times
from ucbenders.audit.proof.levels import Levels
from ucbenders.audit.proof.no_levels import NoLevels, Reweighted
from ucbenders.audit.proof.path import ShortestPaths
from ucbenders.audit.proof.payments import Payments
from ucbenders.audit.proof.plant import COUNTED_IN, Place
from ucbenders.audit.proof.reading import ProofError, index, number
from ucbenders.audit.proof.rows import Row, derive


class Lagrangians:
    """Makes the Lagrangians of one certificate, whose derived rows are `records`.

    `choices`, by group and period, is what the schedules that are still to be bounded may do.
    """

    def __init__(self, futures: Futures, records: Sequence[Any]) -> None:
        self._futures, self.market = futures, futures.widest
        self.choices = list(futures.choices)
        self._records = records
        self._row = cache(self._derive)
        self._paths = cache(self._make_paths)

    def _derive(self, key: Any) -> Row:
        record = self._records[index(key, len(self._records))]
        if "floor" in record and "cases" not in record:
            floor, steep = (self._cost_cut(*record[name]) for name in ("floor", "steep"))
            return round_cost_cuts(self.market, floor, steep, record)
        return (derive_cost_cut if "cases" in record else derive)(self._futures, record)

    def _cost_cut(self, key: Any, constant: Any) -> Row:
        """Return a cost cut, weakened to `constant` if it proves more."""
        if "cases" not in self._records[index(key, len(self._records))]:
            raise ProofError("a rounding of costs names a row that is no cost cut")
        row = self._row(key)
        return row._replace(bound=min(row.bound, number(constant)))

    def _make_paths(self, group: int, step: Fraction | None, weight: int) -> ShortestPaths:
        plant = self.market.plants[group]
        return ShortestPaths(plant, Levels(plant, step) if step else NoLevels(plant), weight)

    def of(self, record: dict[str, Any], rates: Sequence[tuple[Place, int]]) -> Lagrangian:
        """Dualise the rows of `record`, and take `rates`, in grains, out of the cost."""
        market, weight = self.market, 0 if record.get("feasibility") else 1
        constant = 0
        charges: dict[Place, int] = defaultdict(int)
        # By future and period: the running cost's weight, less what rows on that cost stand for.
        weights: list[list[Any]] = [[weight] * market.periods for _ in self._futures.markets]
        rows = [(self._row(key), down(number(value, 0))) for key, value in record.get("rows", ())]
        for row, price in rows:
            for scenario, period in row.costs:
                weights[scenario][period] -= Fraction(price, GRAIN)
                if weights[scenario][period] < 0:
                    raise ProofError("its cost cuts weigh more than the cost")
        shared = Payments(market, weights)
        own: dict[int, Payments] = {}
        for row, price in sorted(rows, key=lambda pair: pair[0].scenario is not None):
            payments, likelihood = shared, Fraction(1)
            if row.scenario is not None and (row.kept or any(row.slack.values())):
                if row.scenario not in own:
                    own[row.scenario] = shared.copy(weights[row.scenario])
                payments, likelihood = own[row.scenario], self._futures.weights[row.scenario]
            price = payments.add(row.slack, row.kept, price, likelihood)
            constant += times(price, row.bound)
            for place, size in row.sizes.items():
                charges[place] += times(-price, size)
        for place, rate in rates:
            charges[place] -= rate

        if "scenario_prices" in record:
            by_future = [own.get(future, shared) for future in range(len(weights))]
            of_prices, offers = self._futures.own_prices(record, weights, by_future)
            paths = [ShortestPaths(plant, Worth, weight) for plant in market.plants]
        else:
            is_reweighted = any(each != weight for by_period in weights for each in by_period)
            if is_reweighted and (len(weights) > 1 or record.get("steps")):
                raise ProofError("it has cost cuts with steps, or with prices for all scenarios")
            if own:
                raise ProofError("it has one scenario's slack, with prices for all scenarios")
            same = record["prices"], weights[0], shared.slack, shared.earned
            prices = self._futures.same_prices(*same)
            of_prices, offers = prices.constant, prices.offers
            for place, charge in prices.charges:
                charges[place] += charge
            groups = range(len(market.plants))
            steps = {
                index(group, len(groups)): number(step, 1e-100)
                for group, step in record.get("steps", ())
            }
            paths = [self._paths(group, steps.get(group), weight) for group in groups]
            if is_reweighted:
                paths = [ShortestPaths(p, Reweighted(p, weights[0]), weight) for p in market.plants]
        return Lagrangian(
            constant + down(of_prices),
            market.counts,
            paths,
            _charged(offers, charges),
            self.choices,
        )


class Lagrangian:
    """`value`, in grains, is the `constant` plus the shortest path of every unit."""

    def __init__(
        self,
        constant: int,
        counts: Sequence[int],
        paths: Sequence[ShortestPaths],
        offers: Callable[[int], list[Sequence[Offer]]],
        choices: Sequence[Sequence[frozenset[int]]],
    ) -> None:
        self._paths, self._offers, self._choices = paths, offers, choices
        self._cheapest = [path.cheapest(offers(k), choices[k]) for k, path in enumerate(paths)]
        self.value = constant + sum(
            n * each for n, each in zip(counts, self._cheapest, strict=True)
        )

    def cost_of_breach(self, group: int, forbidden: Sequence[frozenset[int]]) -> Any:
        """Return what it adds to `value` if a unit of `group` makes a `forbidden` choice."""
        offers, choices = self._offers(group), self._choices[group]
        breach = self._paths[group].cheapest_breach(offers, choices, forbidden)
        return NEVER if breach == NEVER else breach - self._cheapest[group]


def _charged(
    offers: Callable[[int], list[Sequence[Offer]]], charges: Mapping[Place, int]
) -> Callable[[int], list[Sequence[Offer]]]:
    """Return the offers by group, with `charges` on the counts added to their roles."""
    by_group = defaultdict(list)
    for (kind, group, period), charge in charges.items():
        by_group[group].append((kind, period, charge))

    def charged(group: int) -> list[Sequence[Offer]]:
        by_period = offers(group)
        for kind, period, charge in by_group[group]:
            roles = by_period[period] = list(by_period[period])
            for role in COUNTED_IN[kind]:
                energy, reserve, fixed = roles[role]
                roles[role] = Offer(energy, reserve, fixed + charge)
        return by_period

    return charged
