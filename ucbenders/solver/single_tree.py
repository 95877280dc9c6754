"""The default method: root prices, the core that they leave, then one tree with lazy cuts."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ucbenders.benders.ledger import Ledger
from ucbenders.benders.separation import Separation
from ucbenders.bnb.branching import PseudoCosts
from ucbenders.bnb.relaxation import Relaxation, Solution, lp_work
from ucbenders.bnb.tree import Tree
from ucbenders.cuts.registry import Combination
from ucbenders.dispatch.fleet import identical_units
from ucbenders.dispatch.system import System
from ucbenders.heuristics.improvement import Heuristics
from ucbenders.heuristics.local_search import LocalSearch
from ucbenders.heuristics.root_prices import RootPrices, wants_prices
from ucbenders.master.master import Master
from ucbenders.master.retention import choose_retained
from ucbenders.solver.certificate import TreeProof

ROOT_SOLVES = 14
"""About what the root of the whole tree costs, in LPs of the master's size. The search around
the core gives way to the tree once it has spent that much without success."""

HEURISTIC_SHARE, PATIENCE = 0.6, 4
"""The heuristics' share of the tree's work, which halves after this many failures."""


def solve_single_tree(ledger: Ledger, strategy: Combination, keep_proof: bool) -> None:
    """Run until the ledger stops it, or until the search is complete."""
    prices = None
    for system in _systems(ledger, strategy):
        if prices is None and ledger.tuning.root_prices and wants_prices(system):
            ledger.enter("prices")
            prices = RootPrices(ledger)
            prices.run()
        master = Master(system, choose_retained(system, ledger.tuning.retention))
        separation = Separation(master, strategy, ledger)
        separation.add_capacity_rows()
        pseudo_costs = PseudoCosts(len(master.problem.box().lower), ledger.tuning.seed)
        heuristics = Heuristics(LocalSearch(separation, pseudo_costs), prices)
        if prices:
            prices.seed(separation)
            if ledger.tuning.heuristics:
                _search_core(prices, heuristics)
        _WholeSearch(heuristics, keep_proof).run()


def _systems(ledger: Ledger, strategy: Combination) -> Iterator[System]:
    """Yield the system with all identical units merged, then with ramp-bound ones apart.

    Merged units share their ramps, so the first is a relaxation. The second is exact, and is
    reached only if the first is solved and still leaves a gap.
    """
    each, groups = ledger.system, 0
    merging = ledger.tuning.merging and strategy.merging
    for mergeable in (
        np.full(len(each.fleet), merging),
        np.where(each.fleet.ramped, False, merging),
    ):
        members = identical_units(each.case, mergeable)
        if len(members) > groups:
            groups = len(members)
            yield each if groups == len(each.fleet) else System(each.case, members, each.grid)


def _search_core(prices: RootPrices, heuristics: Heuristics) -> None:
    """Search the cells that the prices leave undecided, then around the best schedule."""
    ledger, local = heuristics.ledger, heuristics.local
    ledger.enter("core")
    shares = prices.dive() if prices.leaves_weighty_starts() else prices.shares
    local.search_core(heuristics.fleet.by_group(shares))
    budget, last_success = ROOT_SOLVES * lp_work(*local.master.problem.matrix.shape), 0.0
    while ledger.best and heuristics.work - last_success < budget:
        heuristics.improve(heuristics.fleet.by_group(prices.shares))
        last_success = last_success if heuristics.failures else heuristics.work


class _WholeSearch:
    """The tree over the whole master, whose bound is the case's. It is its own tree's client."""

    def __init__(self, heuristics: Heuristics, keep_proof: bool) -> None:
        self.heuristics, local = heuristics, heuristics.local
        self.separation, self.master, self.ledger = local.separation, local.master, local.ledger
        problem, box = self.master.problem, self.master.problem.box()
        relaxation = Relaxation(problem, self.master.pool, box, self.ledger.deadline)
        self.tree = Tree(
            relaxation,
            box,
            self,
            local.pseudo_costs,
            precision=self.ledger.gap,
            keep_proof=keep_proof,
        )
        self.proof = TreeProof(self.master, self.tree)
        self._allowance = heuristics.work

    def run(self) -> None:
        tree, ledger = self.tree, self.ledger
        while not tree.finished:
            ledger.enter("tree" if tree.nodes else "root")
            nodes, work = tree.nodes, tree.relaxation.work
            tree.step()
            ledger.tally.nodes += tree.nodes - nodes
            self._report()
            if ledger.tuning.heuristics and tree.last_solution and not tree.finished:
                self._look_for_schedules(tree.last_solution, tree.relaxation.work - work)

    def _look_for_schedules(self, solution: Solution, tree_work: float) -> None:
        tree, heuristics, on = self.tree, self.heuristics, self.master.counts[0]
        self._allowance += tree_work * HEURISTIC_SHARE / (1 + heuristics.failures / PATIENCE)
        if tree.nodes == 1:
            heuristics.local.search_core(solution.values[on])
        while heuristics.work < self._allowance:
            box = tree.root.box(tree.box)
            heuristics.improve(solution.values[on], box.lower[on] < box.upper[on])

    def _report(self) -> None:
        self.ledger.prove(self.tree.lower_bound, self.proof)
        self.ledger.checkpoint()

    def cutoff(self) -> float:
        return min(self.ledger.cutoff(), self.separation.master_optimum)

    def separate(self, solution: Solution, depth: int) -> int:
        if depth == 0:
            self._report()
        return self.separation.separate(solution, depth)

    def enforce(self, solution: Solution) -> int:
        self.ledger.prove(self.tree.lower_bound, self.proof)
        return self.separation.enforce(solution)
