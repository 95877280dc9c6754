"""The rows of stores and of the user's constraints, exactly as the case states them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from ucbenders.audit.proof.boxes import Quantity, final_limits
from ucbenders.audit.proof.plant import BINARY_ERROR, ONE, ZERO, exact
from ucbenders.audit.proof.reading import ProofError, index
from ucbenders.model.case import Case
from ucbenders.model.constraints import Constraint, Term, spans
from ucbenders.model.series import at, by_period
from ucbenders.model.storage import Storage, has_switches

LIMITS = ("minimum", "maximum")
"""The kinds of a constraint's rows. As a `Quantity`, such a row stands for its own breach."""

SWITCH_ROWS = {
    "charge_max": ("charge", 1),
    "charge_min": ("charge", -1),
    "discharge_max": ("discharge", 1),
    "discharge_min": ("discharge", -1),
}
"""Each is ``sign·(limit·switch − rate) ≥ 0``, and is named after the store's limit."""


class UnitTerm(NamedTuple):
    """A row's coefficients on one unit's MW, status and start in a `period`."""

    period: int
    power: Fraction
    on: Fraction
    start: Fraction


class SideRow(NamedTuple):
    """``Σ boxes + Σ units + breach ≥ right``, or = for a level. It lies inside `periods`.

    It gives way by `give`, and by `give_per_mw` times the balance's own allowance in each period.
    With no `breach_price` there is no breach.
    """

    periods: range
    right: Fraction
    boxes: Sequence[tuple[Quantity, Fraction]]
    units: Mapping[int, Sequence[UnitTerm]]
    give: Fraction = ZERO
    give_per_mw: Fraction = ZERO
    breach_price: Fraction | None = None


class SideRows:
    """Makes each row when it is first priced. Its `units` are by place in `groups`.

    `named_renewables` are the indices of those that some constraint has a term for.
    """

    def __init__(self, case: Case, groups: list[list[int]]) -> None:
        self._case, self._hours = case, Fraction(case.period_minutes) / 60
        group_of = {unit: place for place, group in enumerate(groups) for unit in group}
        switched = [place for place, store in enumerate(case.storage) if has_switches(store)]
        self._switches = {
            (store, rate): group_of[len(case.units) + 2 * k + side]
            for k, store in enumerate(switched)
            for side, rate in enumerate(("charge", "discharge"))
        }
        self._group_of = {unit.name: group_of[place] for place, unit in enumerate(case.units)}
        self._renewable = {plant.name: place for place, plant in enumerate(case.renewables)}
        named = {term.unit for constraint in case.constraints for term in constraint.terms}
        self.named_renewables = {self._renewable[name] for name in named - self._group_of.keys()}
        self._row, self._signed = cache(self._make), cache(self._exact_coefficients)
        for constraint in case.constraints:
            _check_twins(case, constraint, groups)

    def row(self, kind: Any, place: Any, period: Any) -> SideRow:
        """Return the row that a certificate names, if the case has it."""
        owners = self._case.constraints if kind in LIMITS else self._case.storage
        row = self._row(kind, index(place, len(owners)), index(period, self._case.periods))
        if row is None:
            raise ProofError(
                f"it prices a row {kind!r:.40} that {owners[place].name} does not have"
            )
        return row

    def _make(self, kind: Any, place: int, period: int) -> SideRow | None:
        if kind in LIMITS:
            return self._limit_on_use(kind, place, period)
        store, here = self._case.storage[place], range(period, period + 1)
        if kind == "level":
            return self._level(store, place, period)
        if kind == "final_max" and period == self._case.periods - 1:
            _, high = final_limits(store, period)
            level = [(("level", place, period), -ONE)]
            return SideRow(here, -high, level, {}, give=BINARY_ERROR * abs(high))
        if kind in SWITCH_ROWS and has_switches(store):
            rate, sign = SWITCH_ROWS[kind]
            limit = UnitTerm(period, ZERO, sign * exact(getattr(store, kind), period), ZERO)
            switch = {self._switches[place, rate]: [limit]}
            return SideRow(here, ZERO, [((rate, place, period), -sign * ONE)], switch, ZERO, ONE)
        if kind == "one_way" and not at(store.simultaneous, period):
            both = (self._switches[place, rate] for rate in ("charge", "discharge"))
            return SideRow(
                here, -ONE, [], dict.fromkeys(both, (UnitTerm(period, ZERO, -ONE, ZERO),))
            )
        return None

    def _level(self, store: Storage, place: int, period: int) -> SideRow:
        hours, kept = self._hours, 1 - exact(store.standing_loss, period)
        boxes = [
            (("charge", place, period), hours * exact(store.charge_efficiency, period)),
            (("discharge", place, period), -hours / exact(store.discharge_efficiency, period)),
            (("spill", place, period), -hours),
            (("level", place, period), -ONE),
        ]
        inflow = hours * exact(store.inflow, period)
        if period == 0 and not store.cyclic:
            before, right = period, -inflow - kept * exact(store.initial_level)
        else:
            before, right = (period - 1) % self._case.periods, -inflow
            boxes.append((("level", place, before), kept))
        periods = range(min(before, period), max(before, period) + 1)
        give = BINARY_ERROR * (self._level_in_play(store) + inflow)
        return SideRow(periods, right, boxes, {}, give, give_per_mw=hours)

    def _level_in_play(self, store: Storage) -> Fraction:
        """Return the MWh that a store may need to hold. Room that it cannot fill is not in play."""
        periods = self._case.periods
        needed = max(store.initial_level, store.final_min or 0, *by_period(store.level_min, 1))
        intake = sum(by_period(store.inflow, periods)) + sum(by_period(store.charge_max, periods))
        room = max(store.initial_level, *by_period(store.level_max, 1))
        return abs(Fraction(min(room, needed + self._hours * intake)))

    def _limit_on_use(self, kind: str, place: int, period: int) -> SideRow | None:
        constraint, sign = self._case.constraints[place], 1 if kind == "minimum" else -1
        span = {own[-1]: own for own in spans(constraint, self._case.periods)}.get(period)
        if span is None or (limit := exact(getattr(constraint, kind), period)) is None:
            return None
        boxes: list[tuple[Quantity, Fraction]] = []
        units: dict[int, Sequence[UnitTerm]] = {}
        for term in constraint.terms:
            own = self._exact_terms(term, span, sign)
            if term.unit in self._group_of:
                units[self._group_of[term.unit]] = own  # the same for all of the group
            else:
                plant = self._renewable[term.unit]
                boxes += [(("output", plant, each.period), each.power) for each in own]
        counted, steepest = _sizes(constraint, span)
        give, give_per_mw = BINARY_ERROR * (abs(limit) + counted), self._hours * steepest
        return SideRow(span, sign * limit, boxes, units, give, give_per_mw, exact(constraint.price))

    def _exact_terms(self, term: Term, span: range, sign: int) -> list[UnitTerm]:
        """Return `sign` times `term`, in the periods of `span` in which it is not 0."""
        by_time = ((period, _coefficients(term, period)) for period in span)
        return [UnitTerm(t, *self._signed(sign, *values)) for t, values in by_time if any(values)]

    def _exact_coefficients(
        self, sign: int, power: float, on: float, start: float
    ) -> tuple[Fraction, Fraction, Fraction]:
        return sign * self._hours * Fraction(power), sign * Fraction(on), sign * Fraction(start)


def _coefficients(term: Term, period: int) -> tuple[float, float, float]:
    return at(term.power, period), at(term.on, period), at(term.start, period)


def _sizes(constraint: Constraint, span: range) -> tuple[Fraction, Fraction]:
    """Return the most that statuses and starts add to the use, and the largest rate on a MWh."""
    values = [_coefficients(term, period) for term in constraint.terms for period in span]
    counted = math.fsum(abs(on) + abs(start) for _, on, start in values)
    return Fraction(counted), Fraction(max(abs(power) for power, _, _ in values))


def _check_twins(case: Case, constraint: Constraint, groups: list[list[int]]) -> None:
    """Refuse a group whose units have different terms in the periods that `constraint` covers."""
    terms = {term.unit: term for term in constraint.terms}
    covered = [period for span in spans(constraint, case.periods) for period in span]
    for group in (group for group in groups if len(group) > 1):
        names = [case.units[unit].name for unit in group]
        own = (terms.get(name, Term(name)) for name in names)
        if len({tuple(_coefficients(term, period) for period in covered) for term in own}) > 1:
            raise ProofError(
                f"it merges unit {names[0]} with units that constraint {constraint.name}"
                " tells apart from it"
            )
