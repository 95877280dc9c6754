"""Where the master meets the subproblem: ask the strategy for cuts, and keep those that bite."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ucbenders.benders.evidence_source import EvidenceSource
from ucbenders.benders.ledger import COMPLETE_GAP, Ledger
from ucbenders.benders.own_rows import OwnRows
from ucbenders.benders.stabilisation import Stabiliser
from ucbenders.bnb import work
from ucbenders.bnb.client import Enforcement
from ucbenders.bnb.pool import Row
from ucbenders.bnb.solution import Solution
from ucbenders.cuts.cut import Cut
from ucbenders.cuts.evidence import Evidence
from ucbenders.cuts.form import check_form
from ucbenders.cuts.registry import Combination
from ucbenders.dispatch.equal_prices import equal_prices
from ucbenders.dispatch.multipliers import Multipliers
from ucbenders.dispatch.outcome import DispatchError
from ucbenders.dispatch.point import Point
from ucbenders.master.capacity import (
    energy_multipliers,
    reserve_multipliers,
    side_multipliers,
)
from ucbenders.master.cost_rounding import rounded_cost_rows
from ucbenders.master.cut_rows import cut_rows, link_rows
from ucbenders.master.master import Master
from ucbenders.master.splitting import split_counts

FAR_OFF = 0.01
"""A point whose cuts add this share to its value is far from the relaxation's optimum."""

ASK_EVERY = 3
"""Below the root the pool holds most cuts already, so only one node in so many asks for more."""

WORK_PER_PERIOD = 0.25
"""To make a cut and its row."""


class Separation:
    """Finds the rows that a point of the master violates.

    Attributes
    ----------
    master_optimum
        Where merged units share their ramps: the least value of an integer point that no cut
        removes. Its schedule may cost more, and only a master with them apart can tell.
    is_far_off
        Whether the last point that the strategy was asked about was `FAR_OFF`.
    """

    def __init__(self, master: Master, strategy: Combination, ledger: Ledger) -> None:
        self.master = master
        self.strategy = strategy.fresh()
        self.ledger = ledger
        self.subproblem = ledger.subproblem_for(master.system)
        self.own_rows = OwnRows(master, ledger)
        self.tolerance = self.own_rows.tolerance
        self.master_optimum = math.inf
        self.is_far_off = False
        self._fractional_points = 0
        self._evidence = EvidenceSource(master, self.subproblem, ledger, self.tolerance)
        self._stabiliser = None
        if policy := ledger.policies.fresh("stabilise"):
            self._stabiliser = Stabiliser(
                policy, master, ledger, self._evidence, self._ask_strategy
            )
        ledger.pool = master.pool

    def add_reserve_rows(self) -> None:
        """Add the paper's (16): the capacity on covers the demand and the reserve."""
        self.add_cuts_of(reserve_multipliers(self.master.system), permanent=True)

    def add_side_rows(self) -> None:
        """Add what the side constraints ask of the commitment, unless the master holds them."""
        if not (self.master.retention.holds_sources or self.master.recourse):
            self.add_cuts_of(side_multipliers(self.master.system), permanent=True)

    def add_energy_rows(self) -> None:
        """Add the bounds on total output, which the paper leaves to feasibility cuts."""
        self.add_cuts_of(
            energy_multipliers(self.master.system), permanent=all(self.master.retention.units)
        )

    def add_cuts_of(self, known: Iterable[Multipliers], *, permanent: bool = False) -> None:
        """Add the cuts of multipliers that are known before any point is."""
        evidence = self._evidence.at(
            np.zeros(self.master.problem.columns), integer=False, at_root=True
        )
        cuts = [cut for multipliers in known for cut in evidence.cuts(multipliers)]
        tolerance = self.tolerance(self.ledger.lower_bound)
        self.master.pool.add(self._rows(evidence, cuts, tolerance), permanent=permanent)

    def add_cuts_at(self, point: Point) -> None:
        """Add the cuts of the equal prices and of the dispatch at a point that is near the best."""
        system = self.master.system
        known = [equal_prices(system, system.fleet.roles(point))]
        with suppress(DispatchError):
            known.append(self.subproblem.solve(point).multipliers)
        self.add_cuts_of(known)

    def _round_costs(self, solution: Solution) -> int:
        """Add the roundings of pairs of cuts, where those alone tell the master of the lines."""
        if not self.master.projects_lines:
            return 0
        tolerance = self.tolerance(solution.bound)
        return self.master.pool.add(rounded_cost_rows(self.master, solution.values, tolerance))

    def separate(self, solution: Solution, depth: int, *, restricted: bool = False) -> int:
        """Add rows against a fractional point, and return their number.

        The root of a `restricted` master is, to the strategy, one more point inside the tree.
        """
        if self.ledger.stopped:
            return 0
        at_root = depth == 0 and not restricted
        added = self.own_rows.add_roundings(solution, with_sums=depth == 0)
        added += self._round_costs(solution)
        self._fractional_points += 1
        is_due = depth == 0 or self._fractional_points % ASK_EVERY == 0
        is_needless = restricted and self.master.retention.holds_everything
        if at_root or (self.strategy.in_tree and is_due and not is_needless):
            evidence = self._evidence.at(
                solution.values, integer=False, at_root=at_root, depth=depth
            )
            added += self._add_cuts(evidence, solution, depth)
        return added + self.own_rows.add_broken(solution)

    def enforce(self, solution: Solution, depth: int = 0) -> Enforcement:
        """Offer an integer point as a schedule, and add rows if the master has it wrong."""
        solution = replace(solution, values=self.master.problem.rounded(solution.values))
        evidence = self._evidence.at(solution.values, integer=True, at_root=False, depth=depth)
        if self.master.system.is_stochastic:
            added = self._add_cuts_then_offer(evidence, solution)
        else:
            self._offer(evidence)
            added = 0 if self.ledger.stopped else self._add_cuts(evidence, solution)
        if self.ledger.stopped:
            return Enforcement.UNRESOLVED
        if added + self.own_rows.add_broken(solution):
            return Enforcement.ROWS_ADDED
        return self._fall_back(evidence, solution)

    def _offer(self, evidence: Evidence) -> None:
        self.ledger.offer(split_counts(self.master.system.fleet, evidence.point))

    def _add_cuts_then_offer(self, evidence: Evidence, solution: Solution) -> int:
        """Spare the scenarios' dispatch, and their check, for a point that is no use anyway."""
        added = self._add_cuts(evidence, solution)
        if added and self.ledger.incumbent and not self.subproblem.has_solved(evidence.point):
            return added
        with suppress(DispatchError):
            if self._cost(evidence, solution) < self.ledger.upper_bound:
                self._offer(evidence)
        return added

    def _cost(self, evidence: Evidence, solution: Solution) -> float:
        """Return the cost of an integer point with its true dispatch."""
        switching_cost = self.master.objective(solution.values) - evidence.estimates.sum()
        return evidence.dispatch.cost + switching_cost

    def _rows(self, evidence: Evidence, cuts: Iterable[Cut], tolerance: float) -> list[Row]:
        return [
            row for cut in cuts for row in cut_rows(self.master, cut, evidence._bound, tolerance)
        ]

    def _add_cuts(self, evidence: Evidence, solution: Solution, depth: int = 0) -> int:
        if self._stabiliser:
            return self._stabiliser.separate(evidence, solution, depth)
        return self._ask_strategy(evidence, solution)

    def _ask_strategy(self, evidence: Evidence, solution: Solution) -> int:
        tally = self.ledger.tally
        self._evidence.remember(evidence.point)
        work.charge(WORK_PER_PERIOD * self.master.system.periods * len(self.master.theta.groups))
        began, dispatching = time.monotonic(), self.subproblem.seconds
        try:
            cuts = [check_form(self.master.system, cut) for cut in self.strategy(evidence)]
        except DispatchError:
            cuts = []
        tally.strategy_seconds += time.monotonic() - began - (self.subproblem.seconds - dispatching)
        tally.rounds += 1
        tally.cuts_made += len(cuts)
        self.ledger.inspect(cuts, self.master.system)
        tolerance, kept, depth = self.tolerance(solution.bound), [], 0.0
        for cut in cuts:
            rows = self._rows(evidence, [cut], tolerance)
            if rows := [row for row in rows if row.cuts_off(solution.values)]:
                kept += rows
                depth += sum(row.violation(solution.values) for row in rows) * (not cut.feasibility)
                self.ledger.record_cut(cut)
                self._link(cut)
        self.is_far_off = depth > FAR_OFF * self.ledger.size_of(solution.bound)
        return self.master.pool.add(kept)

    def _link(self, cut: Cut) -> None:
        if links := link_rows(self.master, cut):
            self.master.pool.add(links, permanent=True)

    def _fall_back(self, evidence: Evidence, solution: Solution) -> Enforcement:
        """Add the dispatch's own cuts where the strategy left a wrong point standing.

        So the search ends at the optimum whatever a strategy leaves out.
        """
        try:
            dispatch = evidence.dispatch
        except DispatchError:
            return Enforcement.UNRESOLVED
        tolerance = self.tolerance(solution.bound)
        allowed_error = 2 * tolerance * len(evidence.estimates)
        if dispatch.cost > evidence.estimates.sum() + allowed_error:
            rows = self._rows(evidence, evidence.cuts(dispatch.multipliers), tolerance)
            if added := self.master.pool.add(row for row in rows if row.cuts_off(solution.values)):
                self.ledger.tally.fallback_cuts += added
                return Enforcement.ROWS_ADDED
        cost = self._cost(evidence, solution)
        noise = COMPLETE_GAP / 2 * self.ledger.size_of(solution.bound)
        if not cost - solution.bound <= max(2 * allowed_error, noise) < math.inf:
            return Enforcement.UNRESOLVED
        if self.master.is_relaxation:
            self.master_optimum = min(self.master_optimum, solution.bound)
        elif self.ledger.upper_bound > cost + noise:  # the checker refused the schedule
            return Enforcement.UNRESOLVED
        return Enforcement.RESOLVED
