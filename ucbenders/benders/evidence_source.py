"""Turns a point of the master into the `Evidence` that a strategy is shown."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from ucbenders.benders.ledger import Ledger
from ucbenders.bnb.problem import Array
from ucbenders.cuts.evidence import Evidence
from ucbenders.cuts.interior import CorePoints
from ucbenders.cuts.progress import Progress
from ucbenders.dispatch.point import Point
from ucbenders.dispatch.subproblem import Subproblem
from ucbenders.master.master import Master
from ucbenders.master.splitting import merge_commitment


class EvidenceSource:
    """Makes evidence about `master`, and remembers the points that were separated.

    `tolerance` gives the error in cost that matters in one period, at a value of the master.
    """

    def __init__(
        self,
        master: Master,
        subproblem: Subproblem,
        ledger: Ledger,
        tolerance: Callable[[float], float],
    ) -> None:
        self._tolerance = tolerance
        self._master = master
        self._subproblem = subproblem
        self._ledger = ledger
        self._points_seen = 0
        self._mean_point = np.zeros(master.counts.shape)

    def at(self, values: Array, *, integer: bool, at_root: bool, depth: int = 0) -> Evidence:
        """Return the evidence at the column `values`."""
        master, kept = self._master, self._master.retention
        point = master.point(values, integer)
        return Evidence(
            self._subproblem,
            point,
            whole=integer,
            at_root=at_root,
            estimates=master.estimates(values),
            core=partial(self._core, point),
            progress=self._progress(values, depth),
            retained=kept.units,
            separable=master.separable,
            gap=self._ledger.gap,
            residual=values[kept.residual] if kept.holds_sources else None,
            fed_in=master.recourse.fed_in(values) if master.recourse else 0.0,
            groups=master.theta.groups,
            scenario_estimates=lambda: master.scenario_estimates(values),
        )

    def remember(self, point: Point) -> None:
        """Note that the strategy is asked about `point`."""
        self._points_seen += 1
        self._mean_point += (point.counts - self._mean_point) / self._points_seen

    def _progress(self, values: Array, depth: int) -> Progress:
        master, ledger, best = self._master, self._ledger, self._ledger.incumbent
        return Progress(
            pool=master.pool.view(values),
            lower_bound=ledger.lower_bound,
            upper_bound=ledger.upper_bound,
            round=ledger.tally.rounds,
            depth=depth,
            tolerance=self._tolerance(master.objective(values)),
            incumbent=partial(merge_commitment, master.system.fleet, best.on) if best else None,
        )

    def _core(self, point: Point) -> Point:
        """Return a core point near the mean of the points so far, or else near `point`."""
        mean = Point(self._mean_point.copy()) if self._points_seen else point
        return self._core_points.near(mean)

    @cached_property
    def _core_points(self) -> CorePoints:
        return CorePoints(self._master.system)
