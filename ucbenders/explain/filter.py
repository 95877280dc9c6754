"""A small set of rules that cannot all hold, found by a deletion filter.

First the horizon is cut to the shortest that is infeasible. Then rules are dropped, many at
a time, wherever the rest stay provably infeasible. Last, a bisection finds by how many MW the
latest demand or reserve of what remains would have to give way. Only proofs shrink the set,
so whenever time runs out it is still a true conflict.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence

from ucbenders.audit.violations import megawatts
from ucbenders.explain.rules import Rule, relaxed, rules_of, select_periods
from ucbenders.explain.wording import period_list
from ucbenders.model.case import Case

SHORTFALL_DIGITS = 2
"""Decimals of a MW to which the shortfall is found. Each costs three more solves."""

MOST_RULES_SHOWN = 25


def explain_infeasibility(
    case: Case, is_infeasible: Callable[[Case], bool], seconds: float
) -> list[str]:
    """Explain a case that is proven infeasible: a summary, then one sentence for each rule.

    Parameters
    ----------
    is_infeasible
        Decides a relaxed copy of the case, which has no costs. It returns True only on proof.
    seconds
        No call of `is_infeasible` begins after this long.
    """
    judge = _Judge(is_infeasible, time.monotonic() + seconds)
    case = _shortest_horizon(case, judge)
    conflict = _conflict(case, judge)
    is_narrowed = not judge.gave_up

    summary = (
        f"no schedule gets through period {case.periods}: "
        "with the units' capacities, these rules cannot all hold"
    )
    sentences = [summary, *(rule.sentence for rule in conflict[:MOST_RULES_SHOWN])]
    if len(conflict) > MOST_RULES_SHOWN:
        sentences.append(f"and {len(conflict) - MOST_RULES_SHOWN} more rules")
    if not is_narrowed:
        sentences.append("time ran out, so some of these rules may play no part")
    elif any(rule.period is not None for rule in conflict):
        sentences += _shortfall(case, conflict, judge)
    return sentences


class _Judge:
    """Asks for proofs until the deadline, and remembers whether it had to refuse one."""

    def __init__(self, is_infeasible: Callable[[Case], bool], deadline: float) -> None:
        self._is_infeasible, self._deadline = is_infeasible, deadline
        self.gave_up = False

    def has_time(self) -> bool:
        self.gave_up = self.gave_up or time.monotonic() >= self._deadline
        return not self.gave_up

    def proves(
        self, case: Case, rules: Sequence[Rule], eased: Rule | None = None, share: float = 0.0
    ) -> bool:
        return self.has_time() and self._is_infeasible(relaxed(case, rules, eased, share))


def _shortest_horizon(case: Case, judge: _Judge) -> Case:
    longest_unproven = 0
    while case.periods - longest_unproven > 1 and judge.has_time():
        shorter = select_periods(case, range((longest_unproven + case.periods) // 2))
        if judge.proves(shorter, rules_of(shorter)):
            case = shorter
        else:
            longest_unproven = shorter.periods
    return case


def _conflict(case: Case, judge: _Judge) -> list[Rule]:
    kept = rules_of(case)
    # The system's rules go first: with few periods left to balance, each solve is quick.
    candidates = [
        [rule for rule in kept if rule.period is None],
        [rule for rule in kept if rule.period is not None],
    ]
    while candidates and judge.has_time():
        group = candidates.pop()
        dropped = set(group)
        rest = [rule for rule in kept if rule not in dropped]
        if group and judge.proves(case, rest):
            kept = rest
        elif len(group) > 1:
            candidates += group[len(group) // 2 :], group[: len(group) // 2]
    return kept


def _shortfall(case: Case, conflict: Sequence[Rule], judge: _Judge) -> list[str]:
    rule = [rule for rule in conflict if rule.period is not None][-1]
    proven, enough = 0.0, rule.size
    while enough - proven > 0.5 * 10**-SHORTFALL_DIGITS and judge.has_time():
        middle = (proven + enough) / 2
        if judge.proves(case, conflict, rule, middle / rule.size):
            proven = middle
        elif not judge.gave_up:
            enough = middle
    if not judge.gave_up:
        rounded = round((proven + enough) / 2, SHORTFALL_DIGITS)
        amount = megawatts(rounded) if rounded else f"under {megawatts(10**-SHORTFALL_DIGITS)}"
    elif proven >= 1:
        amount = f"at least {megawatts(math.floor(proven))}"
    else:
        return []

    outcome = {
        "demand": f"falls {amount} short",
        "reserve": f"falls {amount} short of reserve {rule.owner}",
        "no_surplus": f"has {amount} too much",
    }[rule.kind]
    if len(case.buses) > 1 and rule.kind != "reserve":
        outcome += ", if all buses give way in proportion"
    return [f"if the others hold, {period_list([rule.period or 0])} {outcome}"]
