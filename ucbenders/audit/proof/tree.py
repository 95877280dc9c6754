"""Replay the search, and return the least bound of any part of it.

A *variable* is a sum of counts, and so is whole in every schedule. The steps visit the tree
depth first, and each acts on the current box of variables:

bound    derives  cost ≥ K + Σ rate·variable  for every schedule, and takes its least in the box
fix      narrows a variable, and bounds what it cuts off by that last inequality
branch   splits a variable at k: the part above k waits, and the part up to k goes on
leaf     closes the box at the best bound derived on the way to it

No step can lose a schedule, so the leaves cover the space if no box is left waiting.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any, TypeAlias

from ucbenders.audit.proof.levels import NEVER
from ucbenders.audit.proof.path import cheapest_path
from ucbenders.audit.proof.pricing import Market, Prices
from ucbenders.audit.proof.reading import ProofError, index, number
from ucbenders.audit.proof.rows import Place, derive, read_place
from ucbenders.model.case import Case
from ucbenders.model.fingerprint import case_hash

Bound: TypeAlias = Fraction | float  # a float only if infinite
Box: TypeAlias = dict[int, tuple[int, int]]

COUNTED_IN = ((0, 1, 2, 3), (1, 3), (2, 3), (3,))
"""The roles that each kind of count (on, first, last, single) includes."""


def proven_bound(case: Case, certificate: dict[str, Any]) -> Bound:
    """Return a cost that no schedule of `case` is below; infinite if there is no schedule."""
    if certificate.get("case_hash") != case_hash(case):
        raise ProofError("it was written for another case")
    try:
        return _Replay(case, certificate).run(certificate["search"])
    except (
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
        AttributeError,
        OverflowError,
    ) as error:
        raise ProofError(f"it is malformed: {type(error).__name__}: {error!s:.80}") from None


@dataclass(frozen=True)
class _Inequality:
    """``weight·cost ≥ constant + Σ rates·variables``."""

    weight: int
    constant: Bound
    rates: dict[int, Fraction]

    def term(self, variable: int, limits: tuple[int, int]) -> Fraction:
        rate = self.rates.get(variable, Fraction(0))
        return rate * limits[rate < 0]

    def bound(self, least: Bound) -> Bound:
        """Return what follows where the right-hand side is at least `least`."""
        return least if self.weight else NEVER if least > 0 else -NEVER


class _Replay:
    def __init__(self, case: Case, certificate: dict[str, Any]) -> None:
        self.market = market = Market(case, certificate["groups"], certificate.get("capacity_cap"))
        rows = certificate["rows"]
        self.row = cache(lambda k: derive(market, rows[index(k, len(rows))]))
        self.variables = [
            [read_place(market, p) for p in each] for each in certificate["variables"]
        ]
        self.most = [sum(market.counts[place[1]] for place in each) for each in self.variables]

    def limits(self, box: Box, variable: Any) -> tuple[int, int]:
        return box.get(index(variable, len(self.most)), (0, self.most[variable]))

    def run(self, steps: list[Any]) -> Bound:
        result: Bound = NEVER
        waiting: list[tuple[Box, Bound]] = [({}, -NEVER)]
        last = _Inequality(1, -NEVER, {})
        least: Bound = -NEVER
        for kind, *details in steps:
            if not waiting:
                raise ProofError("it goes on after its last leaf")
            box, bound = waiting.pop()
            if kind == "bound":
                last = self.inequality(*details)
                least = last.constant + sum(last.term(k, self.limits(box, k)) for k in last.rates)
                waiting.append((box, max(bound, last.bound(least))))
            elif kind == "fix":
                variable, low, high = details
                old = self.limits(box, variable)
                low, high = (index(end, 2**31, -(2**31)) for end in (low, high))
                for part in ((old[0], min(low - 1, old[1])), (max(high + 1, old[0]), old[1])):
                    if part[0] <= part[1] and bound < NEVER:
                        rise = last.term(variable, part) - last.term(variable, old)
                        result = min(result, max(bound, last.bound(least + rise)))
                waiting.append(self.narrow(box, bound, variable, low, high))
                least += last.term(variable, box[variable]) - last.term(variable, old)
            elif kind == "branch":
                variable, split = details[0], index(details[1], 2**31, -(2**31))
                waiting.append(self.narrow(dict(box), bound, variable, split + 1, 2**31))
                waiting.append(self.narrow(box, bound, variable, 0, split))
            elif kind == "leaf":
                result = min(result, bound)
            else:
                raise ProofError(f"{kind!r:.40} is not a step")
            if kind in ("branch", "leaf"):  # `least` belonged to the box that was just left
                last, least = _Inequality(1, -NEVER, {}), -NEVER
        if waiting:
            raise ProofError("its leaves do not cover all schedules")
        return result

    def narrow(
        self, box: Box, bound: Bound, variable: int, low: int, high: int
    ) -> tuple[Box, Bound]:
        old = self.limits(box, variable)
        box[variable] = low, high = max(old[0], low), min(old[1], high)
        return box, bound if low <= high else NEVER

    def inequality(self, record: dict[str, Any]) -> _Inequality:
        """Price the rows, take the rates out of the cost, and minimise what is left by unit."""
        market, weight = self.market, 0 if record.get("feasibility") else 1
        constant: Bound = Fraction(0)
        credits: dict[Place, Fraction] = defaultdict(Fraction)
        slack = dict.fromkeys(range(market.periods), Fraction(0))
        for key, value in record.get("rows", ()):
            row, price = self.row(key), number(value, 0)
            constant += price * row.bound
            for place, size in row.sizes.items():
                credits[place] += price * size
            for period, size in row.slack.items():
                slack[period] -= price * size
        prices = Prices(market, record["prices"], weight, slack)
        constant += prices.constant
        rates = {index(k, len(self.most)): number(rate) for k, rate in record.get("rates", ())}
        for variable, rate in rates.items():
            for place in self.variables[variable]:
                credits[place] += rate

        groups = range(len(market.plants))
        offers = [[prices.offers(group, t) for t in range(market.periods)] for group in groups]
        for (kind, group, period), credit in credits.items():
            roles = offers[group][period]
            for role in COUNTED_IN[kind]:
                roles[role] = roles[role]._replace(fixed=roles[role].fixed - credit)
        steps = {index(k, len(groups)): number(step, 1e-100) for k, step in record.get("steps", ())}
        for group, plant in enumerate(market.plants):
            constant += market.counts[group] * cheapest_path(
                plant, offers[group], weight, steps.get(group)
            )
        return _Inequality(weight, constant, rates)
