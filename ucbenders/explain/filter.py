"""A small set of rules that cannot all hold, found by a deletion filter.

First the scenarios are cut to a few, and the horizon to the shortest, that are infeasible. Then
rules are dropped, many at a time, wherever the rest stay provably infeasible. Last, a bisection
finds by how many MW the latest demand or reserve of what remains would have to give way. If
dropped rules make that amount larger, the filter runs again just short of it, and so names the
rules that bind.

Only proofs shrink the set, so whenever time runs out it is still a true conflict.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

from ucbenders.explain.judge import Judge
from ucbenders.explain.relaxation import relaxed
from ucbenders.explain.rules import Rule, rules_of
from ucbenders.explain.scenarios import blame, fewest_scenarios
from ucbenders.explain.shortening import shortened
from ucbenders.explain.shortfall import Shortfall, least_shortfall, shortfall_sentences
from ucbenders.explain.side_rules import side_sentences
from ucbenders.model.case import Case

MOST_RULES_SHOWN = 25
"""About a screenful."""

FIRST_HORIZON = 24
"""Periods. Solves grow dear with length, so a long case is tried from its start, by doubling."""


def explain_infeasibility(
    case: Case, is_infeasible: Callable[[Case], bool], seconds: float, most_work: float = math.inf
) -> list[str]:
    """Explain a case that is proven infeasible: a summary, then one sentence for each rule.

    With scenarios, a sentence before these names the few that conflict.

    Parameters
    ----------
    is_infeasible
        Decides a relaxed copy of the case, which has no costs. It returns True only on proof,
        and False only for a copy that has a schedule, or once the `seconds` are over.
    seconds, most_work
        No call of `is_infeasible` begins after this long, or after this much work.
    """
    judge = Judge(is_infeasible, seconds, most_work)
    if not case.scenarios:
        return _rules_in_conflict(case, case, judge)
    few = fewest_scenarios(case, judge)
    verdict = blame(few, is_least=not judge.gave_up)
    return [verdict, *_rules_in_conflict(case, few, judge)]


def _rules_in_conflict(case: Case, part: Case, judge: Judge) -> list[str]:
    """Explain `case` by `part`, which is infeasible too, and may have fewer scenarios."""
    start = _shortest_horizon(part, judge)
    conflict = _conflict(rules_of(start), partial(relaxed, start), judge)
    if judge.gave_up:
        return [
            *_listed(case, start, conflict),
            "time ran out, so some of these rules may play no part",
        ]
    system_rules = [rule for rule in conflict if rule.period is not None and rule.size]
    if not system_rules:
        return _listed(case, start, conflict)
    shortfall = least_shortfall(start, conflict, Shortfall(system_rules[-1]), judge)
    conflict, shortfall = _binding(start, conflict, shortfall, judge)
    return [*_listed(case, start, conflict), *shortfall_sentences(case, start, shortfall, judge)]


def _shortest_horizon(case: Case, judge: Judge) -> Case:
    longest_unproven = 0
    while case.periods - longest_unproven > 1 and judge.has_time():
        halfway = (longest_unproven + case.periods) // 2
        doubled = max(2 * longest_unproven, FIRST_HORIZON)
        shorter = shortened(case, min(halfway, doubled))
        if judge.proves_infeasible(relaxed(shorter, rules_of(shorter))):
            case = shorter
        else:
            longest_unproven = shorter.periods
    return case


def _conflict(
    kept: list[Rule], with_only: Callable[[Sequence[Rule]], Case], judge: Judge
) -> list[Rule]:
    """Drop from `kept` every rule without which the case `with_only` the rest is infeasible."""
    # The system's rules go first: with few periods left to balance, each solve is quick.
    of_the_system = [rule for rule in kept if rule.period is not None]
    others = [rule for rule in kept if rule.period is None]
    return judge.needed(kept, [of_the_system, others], with_only)


def _binding(
    case: Case, conflict: list[Rule], shortfall: Shortfall, judge: Judge
) -> tuple[list[Rule], Shortfall]:
    """Return the rules that bind and their shortfall, which may be above that of `conflict`."""
    rules = rules_of(case)
    if not judge.proves_infeasible(shortfall.eased(case, rules, shortfall.next_amount)):
        return conflict, shortfall
    if not judge.finds_feasible(shortfall.eased(case, rules, shortfall.rule.size)):
        return conflict, shortfall  # no amount would do
    larger = least_shortfall(case, rules, shortfall, judge)
    # The rule itself is no candidate: it gives way by the same amount, kept or not.
    others = [rule for rule in rules if rule != larger.rule]
    needed = _conflict(others, partial(larger.eased, case, amount=larger.too_little), judge)
    if judge.gave_up:
        return conflict, larger
    return [rule for rule in rules if rule == larger.rule or rule in needed], larger


def _listed(whole: Case, start: Case, conflict: Sequence[Rule]) -> list[str]:
    """Stores and constraints are worded as `whole` has them, and not as `start` cuts them."""
    as_given = side_sentences(whole)
    rules = [as_given.get((rule.kind, rule.owner or ""), rule.sentence) for rule in conflict]
    summary = (
        f"no schedule gets through period {start.periods}: "
        "with the units' capacities, these rules cannot all hold"
    )
    sentences = [summary, *rules[:MOST_RULES_SHOWN]]
    if len(conflict) > MOST_RULES_SHOWN:
        sentences.append(f"and {len(conflict) - MOST_RULES_SHOWN} more rules")
    return sentences
