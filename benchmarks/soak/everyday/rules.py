"""Reserves, contracts and side constraints, sized so that they bind and can still be met."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from random import Random

import numpy as np

from benchmarks.instances import merit_order_outputs
from benchmarks.soak.everyday.fleet import COAL, GAS, NOTICE, PEAKER, Kind, capacity, rating
from benchmarks.soak.everyday.shape import Feature, Shape
from benchmarks.soak.everyday.weather import megawatts
from ucbenders import Case, Constraint, Contract, Reserve, ReserveRule, Term, Unit

EMISSIONS = {COAL.label: 0.95, GAS.label: 0.4, PEAKER.label: 0.65}
"""Tonnes per MWh."""

ZONES = 3


def with_reserves(random: Random, shape: Shape, case: Case, load: np.ndarray) -> Case:
    """Add a spinning reserve, and as `shape` has them a fast and a slow one, and one by zone."""
    units, shares = case.units, {"spinning": random.uniform(0.04, 0.1)}
    serving = {"spinning": units}
    if shape.has(Feature.RESERVES):
        shares |= {"fast": random.uniform(0.005, 0.015), "slow": random.uniform(0.01, 0.03)}
        serving |= {"fast": _of_kind(units, GAS, PEAKER), "slow": units}
    if shape.has(Feature.ZONES):
        shares["spinning"] /= 2
        for zone in range(ZONES):
            members = units[zone * len(units) // ZONES : (zone + 1) * len(units) // ZONES]
            part = capacity(members, case.periods).min() / rating(units)
            shares[f"zone{zone}"] = part * random.uniform(0.03, 0.06)
            serving[f"zone{zone}"] = members
    price = _price(random, shape, [50, 1000, 4000])
    reserves = [
        Reserve(megawatts(share * load), name=name, shortfall_price=price)
        for name, share in shares.items()
    ]
    if len(reserves) > 1:
        units = [
            replace(unit, reserves=[name for name in serving if unit in serving[name]])
            for unit in units
        ]
    (rule,) = random.choices(list(ReserveRule), [4, 5, 1])
    return replace(case, units=units, reserves=reserves, reserve_rule=rule)


def with_contracts(random: Random, case: Case) -> Case:
    """Let one gas unit deliver for some periods in every 24, and make the cheapest unit run."""
    seller = random.choice(_of_kind(_in_service(case), GAS))
    window = range(NOTICE, NOTICE + random.randint(4, 12))
    minimum = [round(1.2 * seller.p_min) * (t % 24 in window) for t in range(case.periods)]
    order = list(merit_order_outputs(case))
    cheapest = min(_in_service(case), key=lambda unit: order.index(unit.name))
    units = [replace(unit, must_run=unit is cheapest) for unit in case.units]
    return replace(case, units=units, contracts=[Contract("deal", seller.name, minimum=minimum)])


def draw_budgets(random: Random, shape: Shape, case: Case) -> list[Constraint]:
    """Return some of: an emission cap, a limit on one fuel, and gas that must be taken."""
    outputs = merit_order_outputs(case)
    terms = [Term(unit.name, power=EMISSIONS[unit.label]) for unit in case.units]
    emitted = sum(term.power * outputs[term.unit].sum() for term in terms)
    cap = round(emitted * random.uniform(0.92, 0.98))
    coal = _some(random, _of_kind(case.units, COAL), 1 / 3)
    burnt = capacity(coal, case.periods).sum() * random.uniform(0.7, 0.85)
    gas = _some(random, _of_kind(_in_service(case), GAS), 1 / 4)
    first = random.randint(1, case.periods // 2)
    taken = round(capacity(gas, case.periods)[first - 1 :].sum() * random.uniform(0.4, 0.6))
    budgets = [
        Constraint("emissions", terms, maximum=cap),
        Constraint("coal", _terms(coal, power=1), maximum=round(burnt)),
        Constraint(
            "take or pay",
            _terms(gas, power=1),
            period=first,
            last_period=case.periods,
            minimum=taken,
            maximum=random.choice([None, taken]),
        ),
    ]
    return _priced_choice(random, shape, budgets, [20, 200])


def draw_counts(random: Random, shape: Shape, case: Case) -> list[Constraint]:
    """Return some of: the starts at once, the peakers' starts, the large units on, and a pair."""
    units, peakers = case.units, _of_kind(case.units, PEAKER)
    large = _of_kind(_in_service(case), COAL, GAS)
    at_once, in_all = 2 + len(units) // 12, len(peakers) * case.periods // 48
    after_notice = {"period": NOTICE, "last_period": case.periods, "each_period": True}
    counts = [
        Constraint("crews", _terms(units, start=1), each_period=True, maximum=at_once),
        Constraint("wear", _terms(peakers, start=1), maximum=in_all),
        Constraint("inertia", _terms(large, on=1), minimum=len(large) // 2, **after_notice),
        Constraint("either", _terms(random.sample(peakers, 2), on=1), maximum=1, **after_notice),
    ]
    return _priced_choice(random, shape, counts, [500, 5000])


def draw_groups(random: Random, shape: Shape, case: Case) -> list[Constraint]:
    """Return limits on what a few units give together in each period: two above, one below."""
    after_notice = {"period": NOTICE, "last_period": case.periods, "each_period": True}
    groups = []
    for index in range(2):
        members = _some(random, case.units, 1 / 7)
        most = round(rating(members) * random.uniform(0.7, 0.85))
        terms = _terms(members, power=1) + [
            Term(plant.name, power=1) for plant in case.renewables[:1] if index
        ]
        groups.append(Constraint(f"export{index}", terms, maximum=most, **after_notice))
    members = _some(random, _of_kind(_in_service(case), GAS, PEAKER), 1 / 4)
    least = round(rating(members) * random.uniform(0.15, 0.35))
    groups.append(Constraint("pocket", _terms(members, power=1), minimum=least, **after_notice))
    return _priced_choice(random, shape, groups, [5, 500])


def _price(random: Random, shape: Shape, prices: Sequence[float]) -> float | None:
    return random.choice([None, *prices]) if shape.has(Feature.PENALTIES) else None


def _priced_choice(
    random: Random, shape: Shape, constraints: Sequence[Constraint], prices: Sequence[float]
) -> list[Constraint]:
    chosen = random.sample(constraints, random.randint(1, len(constraints)))
    return [replace(each, price=_price(random, shape, prices)) for each in chosen]


def _terms(units: Sequence[Unit], **coefficients: float) -> list[Term]:
    return [Term(unit.name, **coefficients) for unit in units]


def _some(random: Random, units: Sequence[Unit], share: float) -> list[Unit]:
    return random.sample(units, max(round(share * len(units)), 1))


def _of_kind(units: Sequence[Unit], *kinds: Kind) -> list[Unit]:
    return [unit for unit in units if unit.label in {kind.label for kind in kinds}]


def _in_service(case: Case) -> list[Unit]:
    return [unit for unit in case.units if unit.fixed_status is None]
