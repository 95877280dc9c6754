"""By how many MW one period's demand or reserve has to give way.

Letting a rule give way by *up to* an amount only adds schedules, so a bisection finds the least
amount. That need not be enough: other periods may fail as well, and a load that is lower by
*exactly* that amount may fall between the units' ranges. So an amount is called enough only once
the whole case, changed by it, has been solved. Any other is worded as a least amount.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ucbenders.audit.balance import spill_limits
from ucbenders.audit.violations import megawatts
from ucbenders.explain.judge import Judge
from ucbenders.explain.relaxation import relaxed
from ucbenders.explain.rules import Rule, rules_of
from ucbenders.explain.wording import in_scenario, period_list
from ucbenders.model.case import Case
from ucbenders.model.cautions import holding_cautions
from ucbenders.model.realisation import scenario_case
from ucbenders.model.scenarios import Scenario
from ucbenders.model.series import by_period

COARSEST_STEP = 0.01
"""MW to which a shortfall is found. Each further decimal costs three more solves."""

FINEST_STEP = 1e-4
"""MW. A finer step would be lost in the checker's tolerance."""

DIGITS = 5
"""Between those two, the step is this digit of the rule's size."""

ROUNDING_SHARE = 0.1
"""A least amount that is within this share of a step of a round figure is given as that."""


@dataclass(frozen=True)
class Shortfall:
    """`rule` must give way by more than `too_little` MW, which is a whole number of steps."""

    rule: Rule
    steps: int = 0

    @property
    def step(self) -> float:
        leading_digit = math.floor(math.log10(self.rule.size))
        return min(max(10.0 ** (leading_digit + 1 - DIGITS), FINEST_STEP), COARSEST_STEP)

    @property
    def too_little(self) -> float:
        return self.steps * self.step

    @property
    def next_amount(self) -> float:
        """One step more, in MW."""
        return min(self.too_little + self.step, self.rule.size)

    def eased(self, case: Case, rules: Sequence[Rule], amount: float) -> Case:
        """Return `case` with only `rules`, and with this one giving way by up to `amount` MW."""
        return relaxed(case, rules, self.rule, amount / self.rule.size)


def least_shortfall(case: Case, rules: Sequence[Rule], known: Shortfall, judge: Judge) -> Shortfall:
    """Raise `known` for as long as `rules` provably cannot hold. They can without its rule."""
    proven, unproven = known, math.ceil(known.rule.size / known.step)
    while unproven - proven.steps > 1 and judge.has_time():
        middle = replace(known, steps=(proven.steps + unproven) // 2)
        if judge.proves_infeasible(middle.eased(case, rules, middle.too_little)):
            proven = middle
        else:
            unproven = middle.steps
    return proven


def shortfall_sentences(whole: Case, start: Case, shortfall: Shortfall, judge: Judge) -> list[str]:
    """Word a shortfall found on `start`: the first periods, and some scenarios, of `whole`."""
    rule, amount = shortfall.rule, shortfall.next_amount
    changed = given_way(whole, rule, amount)
    if judge.finds_feasible(relaxed(changed, rules_of(changed))):
        return [f"{_gives_way(whole, rule, megawatts(amount))}; mending that is enough"]
    just_below = max(amount - ROUNDING_SHARE * shortfall.step, 0.0)
    if not judge.proves_infeasible(shortfall.eased(start, rules_of(start), just_below)):
        amount = shortfall.too_little
    return [_gives_way(whole, rule, f"at least {megawatts(amount)}")] if amount else []


@holding_cautions()
def given_way(case: Case, rule: Rule, amount: float) -> Case:
    """Return `case` with `amount` MW less of the rule's demand or reserve, or more of its load."""
    if not case.scenarios:
        return _future_given_way(case, rule, amount)
    scenarios = [
        _scenario_given_way(case, each, rule, amount) if each.name == rule.scenario else each
        for each in case.scenarios
    ]
    return replace(case, scenarios=scenarios)


def _scenario_given_way(case: Case, scenario: Scenario, rule: Rule, amount: float) -> Scenario:
    future = _future_given_way(scenario_case(case, scenario), rule, amount)
    return replace(
        scenario,
        demand=None if case.network else future.demand,
        bus_loads={bus.name: bus.load for bus in future.buses} if case.network else None,
        reserves={reserve.name: reserve.amount for reserve in future.reserves},
    )


def _future_given_way(case: Case, rule: Rule, amount: float) -> Case:
    period, share = rule.period or 0, amount / rule.size

    def moved(series: Sequence[float], change: float) -> list[float]:
        return [*series[:period], series[period] + change, *series[period + 1 :]]

    if rule.kind == "reserve":
        reserves = [
            replace(each, amount=moved(by_period(each.amount, case.periods), -amount))
            if each.name == rule.owner
            else each
            for each in case.reserves
        ]
        return replace(case, reserves=reserves)
    if rule.kind == "demand":
        changes = {bus.name: -share * max(bus.load[period], 0) for bus in case.buses}
    else:
        changes = {name: share * most[period] for name, most in spill_limits(case).items()}
    buses = [replace(bus, load=moved(bus.load, changes[bus.name])) for bus in case.buses]
    if case.network is None:
        return replace(case, demand=buses[0].load)
    return replace(case, network=replace(case.network, buses=buses))


def _gives_way(case: Case, rule: Rule, amount: str) -> str:
    outcome = {
        "demand": f"falls {amount} short",
        "reserve": f"falls {amount} short of reserve {rule.owner}",
        "no_surplus": f"has {amount} too much",
    }[rule.kind]
    if len(case.buses) > 1 and rule.kind != "reserve":
        basis = "load" if rule.kind == "demand" else "capacity"
        outcome += f", if all buses give way in proportion to their {basis}"
    return in_scenario(rule.scenario, f"{period_list([rule.period or 0])} {outcome}")
