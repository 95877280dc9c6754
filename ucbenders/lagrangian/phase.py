"""The Lagrangian phase of the default method, which raises the ledger's bound."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from itertools import islice

import numpy as np

from ucbenders.benders.ledger import Ledger
from ucbenders.dispatch.system import System
from ucbenders.lagrangian.ascent import Ascent
from ucbenders.lagrangian.coupling_rows import side_limits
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

WITHIN_REACH = 3.0
"""If the gap is missed by less than so many precisions, a finer ascent may be all that it needs."""

STEPS_PER_ROUND = 5
"""Between two rounds of roundings. Converging each time costs twice as much, for the same end."""

MAX_CUT_ROUNDS = 12
"""Of line limits, and of roundings. The tree finds whatever is left."""

MANY_LIMITS = 5
"""For each period. With so many, a step of the ascent costs several times its shortest paths."""

EARLY_STEPS = 10
"""Enough for the units to have answered the worst of the congestion."""

TIME_SHARE = 0.35
"""If it has not made its first schedule after this share of the time limit, it pauses to."""


def is_worthwhile(system: System) -> bool:
    """Tell whether the Lagrangian phase is likely to pay."""
    if system.demand.size + system.reserves.right_sides.size + len(side_limits(system)) > MOST_ROWS:
        return False
    if system.case.storage and not StorePlans(system).cheapest(np.zeros_like(system.grid.load)):
        return False  # the case is infeasible, which the master's first LP proves
    fleet = system.fleet
    return bool(fleet.ramped.any() or fleet.undecided.sum() >= LARGE or len(system.grid.monitored))


def precision_for(gap: float) -> float:
    """Return the relative precision of an ascent that serves a target `gap`."""
    return float(np.clip(GAP_SHARE * gap, FINEST_PRECISION, COARSEST_PRECISION))


class LagrangianPhase:
    """Runs `ascent` for the ledger. `find_schedule` makes a first schedule from its state."""

    def __init__(self, ledger: Ledger, ascent: Ascent, find_schedule: Callable[[], None]) -> None:
        self._ledger = ledger
        self._ascent = ascent
        self._find_schedule = find_schedule
        self._wants_early_schedule = ascent.system.fleet.undecided.sum() >= LARGE
        self._precision = precision_for(ledger.gap)
        self._pause_at = ledger.began + TIME_SHARE * (ledger.deadline - ledger.began)

    def run(self) -> None:
        """Raise the bound, make a first schedule, and go on for as long as roundings pay."""
        ascent = self._ascent
        rough_precision = max(self._precision, ROUGH_PRECISION)
        self._converge(rough_precision)
        if self._ledger.stopped or ascent.diverges:
            return
        self._pause()
        if self._pays and ascent.refine():
            self._converge(rough_precision)
        has_roundings = self._add_roundings()
        if self._pays and (has_roundings or self._precision < rough_precision):
            self._converge(self._precision)
        if self._pays and self._ledger.open_gap < self._ledger.gap + WITHIN_REACH * self._precision:
            self._converge(max(self._precision / WITHIN_REACH**2, FINEST_PRECISION))

    @property
    def _pays(self) -> bool:
        return not (self._ledger.stopped or self._ascent.diverges or self._ascent.ran_out_of_steps)

    def _add_roundings(self) -> bool:
        """Dualise roundings, round after round. Tell whether there were any."""
        ascent = self._ascent
        bounds = [ascent.best.value]
        while self._pays and len(bounds) <= MAX_CUT_ROUNDS and ascent.add_roundings():
            self._ascend(self._precision, STEPS_PER_ROUND)
            if self._pays:
                ascent.add_limits()
            bounds.append(ascent.best.value)
            recent_gain = np.diff(bounds[-3:]).mean()  # one round alone may gain nothing by chance
            if len(bounds) > 2 and recent_gain < self._precision * abs(bounds[-1]) / 2:
                break
        return len(bounds) > 1

    def _converge(self, precision: float) -> None:
        """Maximise the Lagrangian, and again for as long as line limits are broken."""
        for _ in range(MAX_CUT_ROUNDS):
            self._ascend(precision)
            if not (self._pays and self._ascent.add_limits()):
                return
            self._schedule_early(precision)

    def _schedule_early(self, precision: float) -> None:
        """With many line limits the ascent takes long, so make a schedule soon after it begins."""
        system, limits = self._ascent.system, self._ascent.bundle.rows.limits
        if self._wants_early_schedule and len(limits) >= MANY_LIMITS * system.periods:
            self._wants_early_schedule = False
            self._ascend(precision, EARLY_STEPS)
            if self._pays and self._ledger.incumbent is None:
                self._find_schedule()

    def _ascend(self, precision: float, most_steps: int | None = None) -> None:
        self._report()
        steps = islice(self._ascent.steps(precision), most_steps)
        while not self._ledger.stopped and next(steps, None):
            self._report()
            if not self._ledger.stopped and time.monotonic() > self._pause_at:
                self._pause()

    def _report(self) -> None:
        self._ledger.prove(self._ascent.best.value, self._ascent.best)
        self._ledger.checkpoint()

    def _pause(self) -> None:
        self._pause_at = math.inf
        self._find_schedule()
