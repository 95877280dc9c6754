"""Maximise the plain Lagrangian dual, and prove how close the answer is.

    centre ← the bundle method's duals, with relaxed ramps and no roundings
    until the bounds meet:
        multipliers ← those of the cheapest combination of offers, in a box around the centre
        offers      ← each unit's exact answer to them
        if the Lagrangian rose enough: centre ← multipliers
        or else, on a grid: try points on the way to them

This is the box-step method (Marsten, Hogan and Blankenship, 1975). The Lagrangian bounds the dual's
maximum from below, and any combination of true schedules that meets the rows bounds it from above.
"""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.multipliers import Multipliers, made_valid, system_terms
from ucbenders.dispatch.system import System
from ucbenders.hull.answers import Answers, best_answers
from ucbenders.hull.box import Box
from ucbenders.hull.combination import Combination, RestrictedHull
from ucbenders.hull.offers import ROUNDING, Offers, Tariff
from ucbenders.lagrangian.ascent import BAD_STEP, GOOD_STEP, SERIOUS_STEP, Ascent
from ucbenders.lagrangian.estimates import merit_order_prices
from ucbenders.lagrangian.paths import Paths
from ucbenders.lagrangian.phase import MAX_CUT_ROUNDS, is_worthwhile

START_PRECISION = 1e-6
"""Relative, for the bundle method. Its steps cost a fraction of the exact ones."""

NEAR_RADIUS = 1e-3
"""The first box around the bundle method's duals, as a share of the mean price."""

FAR_RADIUS = 0.1
"""The same around merit-order prices."""

GROWTH = 4.0
"""Of the radius, when the box holds back a step. It may be far too small at first."""

SHRINKAGE = 1.5
"""Of the radius, after a bad step. It is slight, since that step's offers improve the model."""

SHORTER_STEPS = (1 / 2, 1 / 4, 1 / 8)
"""Shares of a failed step to try. With line limits, one LP takes as long as many such trials."""

ROUNDS_PER_PROOF = 10
"""A tight box gives no upper bound, so a wide one is tried this often, in case time runs out."""

WIDE_BOX = 1e4
"""Times the radius. Missing a row then seldom pays."""

MAX_ROUNDS = 1000
"""Far more than any case has needed. It ends a search that rounding keeps from converging."""


@dataclass(frozen=True, eq=False)
class DualPoint:
    """A lower bound, `value`, on the Lagrangian at `multipliers`: exact if the `answers` are."""

    value: float
    multipliers: Multipliers
    bus_prices: Array
    tariff: Tariff
    answers: Answers


def maximise_dual(
    system: System, schedule: Offers, cost: float, gap: float, deadline: float
) -> tuple[DualPoint, float]:
    """Return the best point, and an upper bound on all. `schedule` is feasible, at `cost`."""
    search = _BoxSteps(system, schedule, cost, gap, deadline)
    with suppress(KeyboardInterrupt):
        search.run()
    return search.best, max(search.upper, search.best.value)


class _BoxSteps:
    """The dual's maximum lies from the value of the `best` point to `upper`."""

    def __init__(
        self, system: System, schedule: Offers, cost: float, gap: float, deadline: float
    ) -> None:
        self._system, self._gap, self._deadline = system, gap, deadline
        self._paths, start, radius = _rough_start(system, deadline)
        self._box = Box(radius)
        self._hull = RestrictedHull(system, start.lines, schedule)
        self._centre, _ = self._try(start, schedule)
        self.best, self.upper = self._centre, cost
        self._is_rough = True  # until the model's multipliers have replaced the start

    def run(self) -> None:
        for count in range(1, MAX_ROUNDS):
            found = self._combine(self._box)
            if found is None:
                return
            trial, has_new_offers = self._try(found.multipliers, self._centre.answers.offers)
            self._keep_if_best(trial)
            if self._has_converged or (found.meets_rows and not has_new_offers):
                return
            self._step(found, trial, has_new_offers)
            if not found.meets_rows and count % ROUNDS_PER_PROOF == 0:
                self._combine(Box(WIDE_BOX * self._box.radius))

    @property
    def _size(self) -> float:
        return max(abs(self.best.value), self._system.scale.least_cost)

    @property
    def _has_converged(self) -> bool:
        return not self._is_rough and self.upper - self.best.value <= self._gap * self._size

    def _combine(self, box: Box) -> Combination | None:
        found = self._hull.combine(self._centre.multipliers, box, self._deadline)
        if found and found.meets_rows:
            self.upper = min(self.upper, found.value)
        return found

    def _try(self, multipliers: Multipliers, known: Offers) -> tuple[DualPoint, bool]:
        """Return the Lagrangian at `multipliers`, and whether its answers add to the model."""
        point = _evaluate(self._system, self._paths, multipliers, known)
        return point, self._hull.add(point.answers.offers, point.tariff)

    def _keep_if_best(self, point: DualPoint) -> None:
        # A vertex of the model is exact where the start is only near, so it wins a tie with that.
        allowance = ROUNDING * self._size if self._is_rough else 0.0
        if point.value > self.best.value - allowance:
            self.best, self._is_rough = point, False

    def _step(self, found: Combination, trial: DualPoint, has_new_offers: bool) -> None:
        """Move the centre towards `trial` if that pays, and resize the box."""
        predicted, rise = found.value - self._centre.value, trial.value - self._centre.value
        if rise > SERIOUS_STEP * max(predicted, 0) or not has_new_offers:
            self._centre = trial
            self._box.follow(found.sides)
            self._hull.drop_idle_parts()
        elif self._hull.has_line_limits and (nearer := self._backtrack(trial, predicted)):
            self._centre = nearer
            self._box.follow(found.sides)
            self._keep_if_best(nearer)

        is_held_back = rise > GOOD_STEP * predicted or predicted <= self._gap * self._size
        if not found.meets_rows and (is_held_back or not has_new_offers):
            self._box.radius *= GROWTH
        elif rise < BAD_STEP * predicted:
            self._box.radius /= SHRINKAGE

    def _backtrack(self, trial: DualPoint, predicted: float) -> DualPoint | None:
        """Return a point on the way to `trial` that makes a serious step, if one is found."""
        centre = self._centre
        for share in SHORTER_STEPS:
            multipliers = self._hull.between(centre.multipliers, trial.multipliers, share)
            point, _ = self._try(multipliers, centre.answers.offers)
            if point.value - centre.value > SERIOUS_STEP * share * max(predicted, 0):
                return point
        return None


def _rough_start(system: System, deadline: float) -> tuple[Paths, Multipliers, float]:
    """Return the relaxed paths, the first centre, and the radius of the first box."""
    start, share = merit_order_prices(system), FAR_RADIUS
    if not is_worthwhile(system):
        paths = Paths(system.fleet)
    else:
        ascent = Ascent(system, with_exports=False)  # they are no part of the plain dual
        for _ in range(MAX_CUT_ROUNDS):
            steps = ascent.steps(START_PRECISION)
            while time.monotonic() < deadline and next(steps, None):
                pass
            if time.monotonic() >= deadline or ascent.diverges or not ascent.add_limits():
                break
        paths = ascent.paths
        if not ascent.diverges and ascent.best.value < np.inf:
            start, share = ascent.best.multipliers, NEAR_RADIUS
    usual_price = system.scale.money / system.scale.power
    return paths, start, share * max(float(np.abs(start.energy).mean()), usual_price)


def _evaluate(system: System, paths: Paths, multipliers: Multipliers, known: Offers) -> DualPoint:
    multipliers = made_valid(system, _nested(system, made_valid(system, multipliers)))
    terms = system_terms(system, multipliers)
    tariff = Tariff.of(system, multipliers, terms.bus_prices)
    answers = best_answers(system, paths, tariff, known)
    value = float(terms.rows.sum() + terms.sources.sum() + answers.bound.sum())
    return DualPoint(value, multipliers, terms.bus_prices, tariff, answers)


def _nested(system: System, multipliers: Multipliers) -> Multipliers:
    """Give the reserves the same prices by multipliers on nested sets, which lowers no bound.

    A unit is then paid the highest price of the reserves that it may serve, as in a market.
    """
    members = system.reserves.members[:, :, None] > 0
    prices = system.reserves.members.T @ multipliers.reserve
    lowest_inside = np.where(members, prices, np.inf).min(axis=1, initial=np.inf)
    highest_outside = np.where(members, 0.0, prices).max(axis=1, initial=0.0)
    return replace(multipliers, reserve=(lowest_inside - highest_outside).clip(0))
