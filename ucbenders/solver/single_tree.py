"""The default method: a Lagrangian bound, heuristics, and one tree with lazy cuts.

They are `activities`, among which the `Scheduler` shares out the work.
"""

from __future__ import annotations

import numpy as np

from ucbenders.benders.ledger import Ledger
from ucbenders.cuts.registry import Combination
from ucbenders.dispatch.fleet import identical_units
from ucbenders.dispatch.system import System
from ucbenders.lagrangian.phase import LagrangianPhase
from ucbenders.solver.activities import activities
from ucbenders.solver.fixed_commitment import solve_fixed_commitment
from ucbenders.solver.scheduler import Scheduler
from ucbenders.solver.search_state import SearchState

FEW_MERGED = 0.9
"""Merging that leaves this share of the units is not worth a second dispatch of every scenario,
which a schedule of the single units then needs."""


def solve_single_tree(ledger: Ledger, strategy: Combination, keep_proof: bool) -> None:
    """Run until the ledger has stopped, or until the search is complete."""
    if not ledger.system.fleet.undecided.any():
        solve_fixed_commitment(ledger)
        if ledger.stopped or ledger.is_closed:
            return
    systems = _merged_systems(ledger.system, merging=ledger.tuning.merging and strategy.merging)
    lagrangian = LagrangianPhase(ledger, merged=systems[0])
    for system in systems:
        state = SearchState(ledger, strategy, system, lagrangian, keep_proof)
        scheduler = Scheduler(ledger, activities(state))
        while not (ledger.stopped or state.is_finished):
            scheduler.step()


def _merged_systems(system: System, merging: bool) -> list[System]:
    """Return the system with all identical units merged, then with ramp-bound ones apart.

    Merged units share their ramps, so the first is a relaxation. The second is exact, and is
    needed only if the first is solved and still leaves a gap.
    """
    case, fleet = system.case, system.fleet
    relaxed = identical_units(case, mergeable=np.full(len(fleet), merging))
    exact = identical_units(case, mergeable=~fleet.ramped & merging)
    groupings = [relaxed] if relaxed == exact else [relaxed, exact]
    if system.is_stochastic and len(relaxed) > FEW_MERGED * len(fleet):
        return [system]
    return [
        system if len(members) == len(fleet) else System(case, members, system.grid)
        for members in groupings
    ]
