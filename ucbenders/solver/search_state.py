"""What the activities of the default method share: the Lagrangian, the master and the tree.

Each is built when an activity first needs it, so a solve that ends early never pays for the rest.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from ucbenders.benders.ledger import Ledger
from ucbenders.benders.separation import Separation
from ucbenders.bnb import work
from ucbenders.bnb.branching import PseudoCosts
from ucbenders.bnb.problem import Array
from ucbenders.cuts.registry import Combination
from ucbenders.dispatch.angles import angles_pay
from ucbenders.dispatch.system import System
from ucbenders.heuristics.improvement import Improvement
from ucbenders.heuristics.lagrangian_search import LagrangianSearch
from ucbenders.heuristics.restricted_master import RestrictedMaster
from ucbenders.heuristics.window_search import WindowSearch
from ucbenders.lagrangian.ascent import Ascent
from ucbenders.lagrangian.fixing import LagrangianFixing
from ucbenders.lagrangian.handover import hand_over
from ucbenders.lagrangian.parking import ParkedRelaxation, parked_groups
from ucbenders.lagrangian.phase import LagrangianPhase
from ucbenders.master.master import Master, estimated_size
from ucbenders.master.recourse import recourse_fits
from ucbenders.master.retention import choose_retained
from ucbenders.solver.branch_and_cut import BranchAndCut

FIXED_SHARE = 0.15
"""About how much of the master is left after presolve, with every status fixed."""

FREE_SHARE = 0.6
"""About how much more is left with none fixed."""

DISPATCHES_PER_LP = 15
"""About what the LP of a master that retains every output takes, in dispatches of a schedule."""

DEAR_WITH_LINES, DEAR_BESIDE_STORES = 600, 6000
"""The work of an LP from which a master is better off with cuts for its lines."""


class Guide(NamedTuple):
    """A relaxation for the heuristics to follow. `root_rounds` is 0 for the Lagrangian's."""

    root_rounds: int
    has_converged: bool
    relaxed: Callable[[], Array]


class MasterParts:
    """A master of `system` with its heuristics, and with all that `ascent` has found so far."""

    def __init__(
        self, ledger: Ledger, strategy: Combination, system: System, ascent: Ascent | None
    ) -> None:
        self._ascent = ascent
        retained = _retained(ledger, system, ascent)
        keep, by_angles = ledger.policies.fresh("keep"), _needs_angles(ledger, ascent)
        holds_recourse = ledger.tuning.retention == "auto" and recourse_fits(system)
        self.master = master = Master(system, retained, keep, by_angles, holds_recourse)
        self.separation = separation = Separation(master, strategy, ledger)
        separation.add_reserve_rows()
        separation.add_energy_rows()
        separation.add_side_rows()
        if master.recourse:
            master.pool.add(master.recourse.capacity_rows())
        if ascent:
            hand_over(ascent, master, separation)
        self.fixing = LagrangianFixing(ascent, master) if ascent else None
        self.pseudo_costs = PseudoCosts(master.problem.branching, ledger.tuning.seed)

        is_guided = ascent is not None and not system.is_stochastic
        self.guide = LagrangianSearch(ledger, ascent) if ascent and is_guided else None
        regrets = self.fixing if is_guided else None
        restricted = RestrictedMaster(ledger, master, separation, self.pseudo_costs, regrets)
        self.improvement = Improvement(ledger, master, restricted, self.guide, regrets)

    def catch_up(self) -> None:
        """Inherit what the ascent has found since the last time."""
        ascent, fixing = self._ascent, self.fixing
        if ascent and fixing and ascent.best is not fixing.bound and not ascent.diverges:
            hand_over(ascent, self.master, self.separation)
            fixing.follow(ascent)

    def parked_relaxation(self) -> ParkedRelaxation | None:
        if self.guide is None:
            return None
        master, separation = self.master, self.separation
        on = master.system.fleet.by_group(self.guide.relaxed)
        parked = parked_groups(master, on)
        if parked is None:
            return None
        deadline = separation.ledger.deadline
        return ParkedRelaxation(master, deadline, parked, on, separation.tolerance)


class SearchState:
    """The search of one `system`, in which identical units may be merged.

    Attributes
    ----------
    branch_and_cut
        None until the root begins.
    work_of_search
        That of the last search of a restricted master. None until the first dive.
    """

    def __init__(
        self,
        ledger: Ledger,
        strategy: Combination,
        system: System,
        lagrangian: LagrangianPhase,
        keep_proof: bool,
    ) -> None:
        self.ledger, self.lagrangian = ledger, lagrangian
        self._strategy, self.system, self._keep_proof = strategy, system, keep_proof
        self._parts: MasterParts | None = None
        self.branch_and_cut: BranchAndCut | None = None
        self.work_of_search: float | None = None

    @property
    def is_finished(self) -> bool:
        return self.branch_and_cut is not None and self.branch_and_cut.tree.finished

    @property
    def parts(self) -> MasterParts:
        """The master, with the ascent's rows, prices and fixings."""
        if self._parts is None:
            ascent = self.lagrangian.useful_ascent
            self._parts = MasterParts(self.ledger, self._strategy, self.system, ascent)
        elif self.branch_and_cut is None:
            self._parts.catch_up()
        return self._parts

    @cached_property
    def windows(self) -> WindowSearch:
        by_angles = _needs_angles(self.ledger, self.lagrangian.useful_ascent)
        return WindowSearch(self.ledger, self.system, by_angles)

    def start_tree(self) -> BranchAndCut:
        if self.branch_and_cut is None:
            self.lagrangian.give_way()
            parts = self.parts
            self.branch_and_cut = BranchAndCut(
                parts.separation,
                parts.pseudo_costs,
                self._keep_proof,
                parts.fixing,
                parts.parked_relaxation(),
            )
        return self.branch_and_cut

    @property
    def lagrangian_search(self) -> LagrangianSearch | None:
        ascent = self.lagrangian.useful_ascent
        return LagrangianSearch(self.ledger, ascent) if ascent else None

    @property
    def guide(self) -> Guide | None:
        """The tree's last LP, or before there is one, the Lagrangian's solution.

        That of the scenarios' mean needs too few units to guide a search.
        """
        system, search = self.system, self.branch_and_cut
        if search and (solution := search.tree.last_solution):
            on = solution.values[self.parts.master.on]
            return Guide(search.root_rounds, search.tree.nodes > 0, lambda: on)
        if not system.is_stochastic and (lagrangian := self.lagrangian_search):
            phase = self.lagrangian
            has_converged = phase.is_fine or (phase.is_rough and not phase.can_go_on)
            return Guide(0, has_converged, lambda: system.fleet.by_group(lagrangian.relaxed))
        return None

    @property
    def work_of_root_round(self) -> float:
        """An estimate, for one LP and the dispatch of its point."""
        system, parts, free_share = self.system, self._parts, 1.0
        if parts is None:
            retained = _retained(self.ledger, system, self.lagrangian.useful_ascent)
        else:
            retained = parts.master.retention.units
        if parts and parts.fixing:
            room = self.ledger.cutoff() - parts.fixing.bound.value
            free_share = float((parts.fixing.regret < room).mean())
        left = FIXED_SHARE + FREE_SHARE * free_share
        of_lp = work.of_typical_lp(left * estimated_size(system, retained))
        of_dispatch = self.ledger.subproblem.last_work
        retained_share = 0.0 if retained is None else float(retained.mean())
        return max(of_lp, DISPATCHES_PER_LP * left * retained_share * of_dispatch) + of_dispatch


def _needs_angles(ledger: Ledger, ascent: Ascent | None) -> bool:
    """Tell whether the ascent, or the last dispatches, found that very many lines bind."""
    of_ascent = len(ascent.bundle.rows.limits) if ascent else 0
    return angles_pay(ledger.system.grid, max(of_ascent, len(ledger.subproblem.expected_limits)))


def _retained(ledger: Ledger, system: System, ascent: Ascent | None) -> Array | None:
    """Choose the master's outputs. It holds the lines too, unless that makes its LP too dear.

    The limits that the Lagrangian found then come as cuts. Beside stores and side constraints those
    are not rounded, and tie the periods together, so a dearer LP is the lesser evil.
    """
    retention = ledger.tuning.retention
    with_lines = choose_retained(system, retention)
    if ascent is None or _needs_angles(ledger, ascent):
        return with_lines
    most_work = DEAR_BESIDE_STORES if system.side else DEAR_WITH_LINES
    is_cheap = work.of_typical_lp(estimated_size(system, with_lines)) < most_work
    limits = ascent.best.rows.limits
    return with_lines if limits and is_cheap else choose_retained(system, retention, limits)
