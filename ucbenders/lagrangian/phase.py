"""The Lagrangian phase of the default method, which raises the ledger's bound."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

import numpy as np

from ucbenders.benders.ledger import Ledger
from ucbenders.dispatch.system import System
from ucbenders.lagrangian.ascent import Ascent

LARGE = 1500
"""From this many undecided (group, period) cells on, the ascent is quicker than the root LP."""

MOST_ROWS = 2000
"""The ascent solves dense systems in the duals, so it stops paying at about a month of hours."""

GAP_SHARE = 0.05
"""The share of the target gap that the ascent may leave between its bound and the best one."""

FINEST_PRECISION = 2e-6
"""Relative. The last digits take a bundle method longer than they take the tree."""

COARSEST_PRECISION = 1.5e-4
"""Relative. Rougher duals guide the heuristics badly, however wide the gap."""

MAX_CUT_ROUNDS = 12
"""Of line limits, and of roundings. The tree finds whatever is left."""

TIME_SHARE = 0.35
"""With no schedule after this share of the time limit, the ascent pauses to make one."""


def is_worthwhile(system: System) -> bool:
    """Tell whether the Lagrangian phase is likely to pay."""
    if system.demand.size + system.reserves.required.size > MOST_ROWS:
        return False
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
        self._precision = precision_for(ledger.gap)
        self._pause_at = ledger.began + TIME_SHARE * (ledger.deadline - ledger.began)

    def run(self) -> None:
        """Raise the bound, make a first schedule, and go on for as long as roundings pay."""
        ledger, ascent = self._ledger, self._ascent
        self._ascend()
        if ledger.stopped or ascent.diverges:
            return
        self._pause()
        if self._pays and ascent.refine():
            self._ascend()
        bounds = [ascent.best.value]
        while self._pays and len(bounds) <= MAX_CUT_ROUNDS and ascent.add_roundings():
            self._ascend()
            bounds.append(ascent.best.value)
            recent_gain = np.diff(bounds[-3:]).mean()  # one round alone may gain nothing by chance
            if recent_gain < self._precision * abs(bounds[-1]) / 2:
                break

    @property
    def _pays(self) -> bool:
        return not (self._ledger.stopped or self._ascent.diverges or self._ascent.creeps)

    def _ascend(self) -> None:
        """Maximise the Lagrangian, and again for as long as line limits are broken."""
        ledger, ascent = self._ledger, self._ascent
        self._report()
        for _ in range(MAX_CUT_ROUNDS):
            steps = ascent.steps(self._precision)
            while not ledger.stopped and next(steps, None):
                self._report()
                if not ledger.stopped and time.monotonic() > self._pause_at:
                    self._pause()
            if not (self._pays and ascent.add_limits()):
                return

    def _report(self) -> None:
        self._ledger.prove(self._ascent.best.value, self._ascent.best)
        self._ledger.checkpoint()

    def _pause(self) -> None:
        self._pause_at = math.inf
        self._find_schedule()
