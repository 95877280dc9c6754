"""Derive a cut on one period's running cost that holds only for whole commitments.

Some units are each on or off. Every such *case* has prices of its own, which bound the cost there
as usual. The record gives the cut's slopes. Its constant is found here: the least, over the cases
and over what each unit may do in them, of that bound less the slopes.

Two such cuts on the same cost have a mixed-integer rounding, which is a cut on that cost too.
"""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from itertools import product
from typing import Any

from ucbenders.audit.proof.futures import Futures
from ucbenders.audit.proof.grains import GRAIN, down
from ucbenders.audit.proof.injections import slack_in
from ucbenders.audit.proof.market import Market
from ucbenders.audit.proof.plant import COUNTED_IN, OFF, ROLES, Place
from ucbenders.audit.proof.pricing import Prices
from ucbenders.audit.proof.reading import ProofError, index, number
from ucbenders.audit.proof.rows import Row, rounded


def derive_cost_cut(futures: Futures, record: dict[str, Any]) -> Row:
    """Return the row ``cost − Σ slopes·counts ≥ constant`` that the cases of `record` prove."""
    market = futures.widest
    period, groups = index(record["period"], market.periods), len(market.plants)
    scenarios = [index(each, len(futures.markets)) for each in record["scenarios"]]
    split = [index(group, groups) for group in record["split"]]
    if len(set(scenarios)) < len(scenarios) or len(record["cases"]) != 2 ** len(split):
        raise ProofError("a cost cut repeats a scenario, or does not have all its cases")
    if any(market.counts[group] > 1 for group in split):
        raise ProofError("a cost cut takes merged units to be all on or all off")
    sizes: dict[Place, Fraction] = {
        (index(kind, 4), index(group, groups), period): Fraction(-down(number(slope)), GRAIN)
        for kind, group, slope in record["slopes"]
    }
    charges: dict[tuple[int, int], Fraction] = defaultdict(Fraction)
    for (kind, group, _), size in sizes.items():
        for role in COUNTED_IN[kind]:
            charges[group, role] += size

    constants = []
    for statuses, case in zip(product((0, 1), repeat=len(split)), record["cases"], strict=True):
        choices = [own[period] for own in futures.choices]
        for group, on in zip(split, statuses, strict=True):
            choices[group] &= frozenset(ROLES if on else [OFF])
        if all(choices):
            constant, worth = _bound(futures, dict(zip(scenarios, case, strict=True)), period)
            for group, count in enumerate(market.counts):
                cells = [(group, choice) for choice in choices[group]]
                constant += count * min(worth[cell] + charges[cell] for cell in cells)
            constants.append(constant)
    costs = frozenset((scenario, period) for scenario in scenarios)
    return Row(sizes, {}, min(constants, default=Fraction(0)), costs)


def round_cost_cuts(market: Market, floor: Row, steep: Row, record: dict[str, Any]) -> Row:
    """Round `steep` less `floor`, in which the cost's excess over `floor` is a slack."""
    if floor.costs != steep.costs:
        raise ProofError("a rounding of costs mixes periods or scenarios")
    places, none = floor.sizes.keys() | steep.sizes.keys(), Fraction(0)
    sizes = {place: steep.sizes.get(place, none) - floor.sizes.get(place, none) for place in places}
    cut, scale = rounded(market, Row(sizes, {}, steep.bound - floor.bound), record)
    sizes = {place: floor.sizes.get(place, none) + cut.sizes[place] / scale for place in places}
    return Row(sizes, {}, floor.bound + cut.bound / scale, floor.costs)


def _bound(
    futures: Futures, records: dict[int, Any], period: int
) -> tuple[Fraction, dict[tuple[int, int], Fraction]]:
    """Return the weighted constant of prices by scenario, and the worth by group and role."""
    constant = Fraction(0)
    worth: dict[tuple[int, int], Fraction] = defaultdict(Fraction)
    for scenario, record in records.items():
        market, share = futures.markets[scenario], futures.weights[scenario]
        prices, per_grain = Prices(market, record, 1, slack_in([period])), share / GRAIN
        if record.get("trajectories"):
            raise ProofError("a derived row prices a trajectory")
        constant += share * prices.constant
        for group, plant in enumerate(market.plants):
            roles = sorted(futures.choices[group][period] - {OFF})
            (offers,) = prices.offers(group)
            for role, value in futures.no_levels(plant).tables(period, offers, 1, roles).items():
                worth[group, role] += per_grain * value
    return constant, worth
