"""The Lagrangian phase of the default method, which raises the ledger's bound."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ucbenders.benders.ledger import Ledger
from ucbenders.dispatch.angles import angles_pay
from ucbenders.dispatch.system import System
from ucbenders.lagrangian.ascent import Ascent
from ucbenders.lagrangian.coupling_rows import side_limits
from ucbenders.lagrangian.paths import Paths
from ucbenders.lagrangian.proximal import proximal_work
from ucbenders.lagrangian.store_plans import StorePlans

LARGE = 1500
"""From this many undecided (group, period) cells on, the ascent is quicker than the root LP."""

MOST_ROWS = 2000
"""The ascent solves dense systems in the duals, so it stops paying at about a month of hours."""

GAP_SHARE = 0.1
"""The share of the target gap that the ascent may leave between its bound and the best one."""

FINEST_PRECISION = 2e-6
"""Relative. The last digits take a bundle method longer than they take the tree."""

COARSEST_PRECISION = 1.5e-4
"""Relative. Rougher duals guide the heuristics badly, however wide the gap."""

ROUGH_PRECISION = 1e-4
"""Relative. It is enough for the first schedule, and for the first roundings."""

FIRST_PRECISION = 3e-3
"""Relative. It is enough to show which lines are congested."""

SHARE_OF_GAIN = 0.1
"""Of what the last line limits added to the bound: the precision for finding the next ones."""

WITHIN_REACH = 3.0
"""If the gap is missed by less than so many precisions, a finer ascent may be all that it needs."""

STEPS_PER_ROUND = 5
"""Between two rounds of roundings. Converging each time costs twice as much, for the same end."""

MAX_CUT_ROUNDS = 12
"""Of line limits, and of roundings. The tree finds whatever is left."""

USUAL_STEPS = 60
"""Of a whole ascent, with its roundings."""

COLUMNS_PER_UNIT = 4
"""About how many schedules of each the bundle holds."""


def is_worthwhile(system: System) -> bool:
    """Tell whether the Lagrangian phase is likely to pay."""
    if _dualised_rows(system) > MOST_ROWS or not _stores_have_plans(system):
        return False
    fleet = system.fleet
    return bool(fleet.ramped.any() or fleet.undecided.sum() >= LARGE or len(system.grid.monitored))


def _dualised_rows(system: System) -> int:
    return system.demand.size + system.reserves.right_sides.size + len(side_limits(system))


def _stores_have_plans(system: System) -> bool:
    """If not, the case is infeasible, which the master's first LP proves."""
    no_prices = np.zeros_like(system.grid.load)
    return not system.case.storage or StorePlans(system).cheapest(no_prices) is not None


def precision_for(gap: float) -> float:
    """Return the relative precision of an ascent that serves a target `gap`."""
    return float(np.clip(GAP_SHARE * gap, FINEST_PRECISION, COARSEST_PRECISION))


class LagrangianPhase:
    """Runs an ascent for the ledger, a step at a time. Its roundings suit a master of `merged`.

    Attributes
    ----------
    ascent
        None until the first step.
    is_rough, is_fine
        Whether it has come near enough to its maximum for a first schedule, and for a dive.
    work_of_paths, expected_work
        Estimates, for one pass of shortest paths and for a whole ascent.
    """

    def __init__(self, ledger: Ledger, merged: System) -> None:
        self._ledger, self._merged = ledger, merged
        self._precision = precision_for(ledger.gap)
        self._steps: Iterator[None] | None = None
        self.ascent: Ascent | None = None
        self.can_go_on = ledger.tuning.root_prices
        self.is_rough = self.is_fine = False
        self.steps = 0
        self._paths = Paths(ledger.system.fleet)
        self.work_of_paths = self._paths.work
        columns = COLUMNS_PER_UNIT * len(ledger.system.fleet)
        work_of_step = self._paths.work + proximal_work(_dualised_rows(merged), columns)
        self.expected_work = USUAL_STEPS * work_of_step

    @property
    def useful_ascent(self) -> Ascent | None:
        """The ascent, unless it diverges: its duals would then only mislead."""
        return None if self.ascent is None or self.ascent.diverges else self.ascent

    @property
    def is_converging(self) -> bool:
        return self.can_go_on and not self.is_rough

    @property
    def may_beat_root(self) -> bool:
        """Whether it can give more than the master's LP: exact ramps, or the limits that bind."""
        return bool(self._merged.fleet.ramped.any() or len(self._merged.grid.monitored))

    def step(self) -> None:
        if self._steps is None:
            if not _stores_have_plans(self._ledger.system):
                return self.give_way()
            self.ascent = Ascent(self._ledger.system, merged=self._merged, paths=self._paths)
            self._steps = self._run(self.ascent)
        self.steps += 1
        try:
            next(self._steps)
        except StopIteration:
            self.give_way()
        assert self.ascent
        self._ledger.prove(self.ascent.best.value, self.ascent.best)
        self._ledger.checkpoint()

    def give_way(self) -> None:
        self.can_go_on = False

    def _run(self, ascent: Ascent) -> Iterator[None]:
        """Raise the bound, and go on for as long as roundings pay."""
        ledger, precision = self._ledger, self._precision
        rough_precision = max(precision, ROUGH_PRECISION)
        yield from _converge(ascent, rough_precision)
        if ascent.diverges or _is_swamped(ascent):
            return
        self.is_rough = True
        yield
        if _pays(ascent) and ascent.refine():
            yield from _converge(ascent, rough_precision)
        yield from _add_roundings(ascent, precision)
        if _pays(ascent) and (ascent.bundle.rows.roundings or precision < rough_precision):
            yield from _converge(ascent, precision)
        if _pays(ascent) and ledger.open_gap < ledger.gap + WITHIN_REACH * precision:
            yield from _converge(ascent, max(precision / WITHIN_REACH**2, FINEST_PRECISION))
        self.is_fine = True
        yield
        before = ascent.best.value
        yield from _add_roundings(ascent, precision, with_sums=True)
        if _pays(ascent) and ascent.best.value > before:
            yield from _converge(ascent, precision)


def _pays(ascent: Ascent) -> bool:
    return not (ascent.diverges or ascent.ran_out_of_steps or _is_swamped(ascent))


def _is_swamped(ascent: Ascent) -> bool:
    """Tell whether it has so many line limits, each a dense row, that an LP by angles is better."""
    return angles_pay(ascent.system.grid, len(ascent.bundle.rows.limits))


def _add_roundings(ascent: Ascent, precision: float, with_sums: bool = False) -> Iterator[None]:
    """Dualise roundings, round after round."""
    bounds = [ascent.best.value]
    while _pays(ascent) and len(bounds) <= MAX_CUT_ROUNDS and ascent.add_roundings(with_sums):
        yield from _ascend(ascent, precision, STEPS_PER_ROUND)
        if _pays(ascent):
            ascent.add_limits()
        bounds.append(ascent.best.value)
        recent_gain = np.diff(bounds[-3:]).mean()  # one round alone may gain nothing by chance
        if len(bounds) > 2 and recent_gain < precision * abs(bounds[-1]) / 2:
            break


def _converge(ascent: Ascent, precision: float) -> Iterator[None]:
    """Maximise the Lagrangian, and again for as long as line limits are broken.

    New limits move the maximum, so it is found only as precisely as the last ones moved it.
    """
    aim = max(precision, FIRST_PRECISION) if len(ascent.system.grid.monitored) else precision
    for _ in range(MAX_CUT_ROUNDS):
        before = ascent.best.value
        yield from _ascend(ascent, aim)
        if not _pays(ascent):
            return
        gain = (ascent.best.value - before) / max(abs(before), ascent.system.scale.money)
        if ascent.add_limits():
            if _is_swamped(ascent):
                return
            aim = max(precision, min(aim, SHARE_OF_GAIN * gain))
        elif aim > precision:
            aim = precision
        else:
            return


def _ascend(ascent: Ascent, precision: float, most_steps: int | None = None) -> Iterator[None]:
    for _ in islice(ascent.steps(precision), most_steps):
        yield
