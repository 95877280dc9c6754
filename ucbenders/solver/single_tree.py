"""The default method: a Lagrangian bound, a restricted master, then one tree with lazy cuts.

Each phase ends the solve once the ledger has `stopped`: at the target gap, or at a limit.
"""

from __future__ import annotations

import numpy as np

from ucbenders.benders.ledger import Ledger, Phase
from ucbenders.benders.separation import Separation
from ucbenders.bnb.branching import PseudoCosts
from ucbenders.bnb.relaxation import lp_work
from ucbenders.cuts.registry import Combination
from ucbenders.dispatch.fleet import identical_units
from ucbenders.dispatch.system import System
from ucbenders.heuristics.improvement import Improvement
from ucbenders.heuristics.lagrangian_search import LagrangianSearch
from ucbenders.heuristics.restricted_master import RestrictedMaster
from ucbenders.lagrangian.ascent import Ascent
from ucbenders.lagrangian.handover import hand_over
from ucbenders.lagrangian.phase import LagrangianPhase, is_worthwhile
from ucbenders.master.master import Master
from ucbenders.master.retention import choose_retained
from ucbenders.solver.branch_and_cut import BranchAndCut

ROOT_SOLVES = 14
"""About what the root of the tree costs, in LPs of the master's size. The restricted master
gives way to the tree once it has spent that much without success."""


def solve_single_tree(ledger: Ledger, strategy: Combination, keep_proof: bool) -> None:
    """Run until the ledger has stopped, or until the search is complete."""
    tuning = ledger.tuning
    systems = _merged_systems(ledger.system, merging=tuning.merging and strategy.merging)

    ascent = lagrangian = None
    if tuning.root_prices and is_worthwhile(systems[0]):
        ledger.enter(Phase.LAGRANGIAN)
        ascent = Ascent(ledger.system)
        lagrangian = LagrangianSearch(ledger, ascent)
        LagrangianPhase(ledger, ascent, find_schedule=lagrangian.round_and_repair).run()
        if ascent.diverges:  # its duals would only mislead the master
            ascent = lagrangian = None

    for system in systems:
        if ledger.stopped:
            return
        master = Master(system, choose_retained(system, tuning.retention))
        separation = Separation(master, strategy, ledger)
        separation.add_capacity_rows()
        if ascent:
            hand_over(ascent, master, separation)
        pseudo_costs = PseudoCosts(master.problem.variables, tuning.seed)
        restricted = RestrictedMaster(ledger, master, separation, pseudo_costs)
        heuristics = None
        if tuning.heuristics:
            heuristics = Improvement(ledger, system.fleet, restricted, lagrangian)

        if lagrangian and heuristics:
            ledger.enter(Phase.RESTRICTED_MASTER)
            _search_restricted_master(ledger, master, lagrangian, heuristics)

        BranchAndCut(ledger, master, separation, pseudo_costs, heuristics, keep_proof).run()


def _merged_systems(system: System, merging: bool) -> list[System]:
    """Return the system with all identical units merged, then with ramp-bound ones apart.

    Merged units share their ramps, so the first is a relaxation. The second is exact, and is
    needed only if the first is solved and still leaves a gap.
    """
    case, fleet = system.case, system.fleet
    relaxed = identical_units(case, mergeable=np.full(len(fleet), merging))
    exact = identical_units(case, mergeable=~fleet.ramped & merging)
    groupings = [relaxed] if relaxed == exact else [relaxed, exact]
    return [
        system if len(members) == len(fleet) else System(case, members, system.grid)
        for members in groupings
    ]


def _search_restricted_master(
    ledger: Ledger, master: Master, lagrangian: LagrangianSearch, heuristics: Improvement
) -> None:
    """Search the cells that the Lagrangian leaves fractional, then around the incumbent."""
    fleet = master.system.fleet
    relaxed = lagrangian.dive() if lagrangian.has_costly_fractional_start() else lagrangian.relaxed
    heuristics.search_roundings(fleet.by_group(relaxed))
    budget = ROOT_SOLVES * lp_work(*master.problem.matrix.shape)
    last_success = 0.0
    while ledger.incumbent and not ledger.stopped and heuristics.work - last_success < budget:
        heuristics.improve(fleet.by_group(lagrangian.relaxed))
        if not heuristics.failures:
            last_success = heuristics.work
