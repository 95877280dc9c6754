"""The default method: root prices, the core that they leave, then one tree with lazy cuts."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ucbenders.benders.heuristics import Heuristics
from ucbenders.benders.ledger import Ledger
from ucbenders.benders.master import Master
from ucbenders.benders.certificate import TreeProof
from ucbenders.benders.retention import choose_retained
from ucbenders.benders.root_prices import RootPrices, wants_prices
from ucbenders.benders.separation import Separation
from ucbenders.bnb.branching import PseudoCosts
from ucbenders.bnb.relaxation import Relaxation, Solution, lp_work
from ucbenders.bnb.tree import Tree
from ucbenders.cuts.registry import Combination
from ucbenders.dispatch.fleet import identical_units
from ucbenders.dispatch.system import System

PATIENCE = 6
"""Searches around the best schedule that may fail in a row before the tree has its turn."""

HEURISTIC_SHARE = 1.0
"""The heuristics' share of the tree's LP work. It falls with each search that fails."""


def solve_single_tree(ledger: Ledger, strategy: Combination, keep_proof: bool) -> None:
    """Run until the ledger stops it, or until the search is complete."""
    for system in _systems(ledger, strategy):
        prices = None
        if ledger.tuning.root_prices and wants_prices(system):
            prices = RootPrices(system, ledger)
            prices.climb()
            prices.find_schedule()
            prices.round(patience=1)
        master = Master(system, choose_retained(system, ledger.tuning.retention))
        separation = Separation(master, strategy, ledger)
        separation.add_capacity_rows()
        pseudo_costs = PseudoCosts(len(master.problem.box().lower), ledger.tuning.seed)
        heuristics = Heuristics(separation, pseudo_costs, prices and (lambda p=prices: p.margins))
        if prices:
            prices.seed(separation)
            if ledger.tuning.heuristics:
                _search_core(prices, heuristics)
        _WholeSearch(heuristics, keep_proof).run(core_searched=prices is not None)


def _systems(ledger: Ledger, strategy: Combination) -> Iterator[System]:
    """Yield the system with all identical units merged, then with ramp-bound ones apart.

    Merged units share their ramps, so the first is a relaxation. The second is exact, and is
    reached only if the first is solved and still leaves a gap.
    """
    each, groups = ledger.system, 0
    merging = ledger.tuning.merging and strategy.merging
    for mergeable in (np.full(len(each.fleet), merging), merging & ~each.fleet.ramped):
        members = identical_units(each.case, mergeable)
        if len(members) > groups:
            groups = len(members)
            yield each if groups == len(each.fleet) else System(each.case, members, each.grid)


def _search_core(prices: RootPrices, heuristics: Heuristics) -> None:
    """Search the core, then around the best schedule for as long as a root LP would take."""
    ledger, problem = heuristics.ledger, heuristics.master.problem
    ledger.enter("core")
    heuristics.search_core(prices.ascent.mixture()[0])
    prices.round(patience=3)
    heuristics.separation.add_count_rows(prices.ascent.best.roundings)
    ledger.enter("core")
    root_work = 20 * lp_work(*problem.matrix.shape)
    while ledger.best and (heuristics.failures < PATIENCE or heuristics.work < root_work):
        heuristics.improve(prices.ascent.mixture()[0])


class _WholeSearch:
    """The tree over the whole master, whose bound is the case's. It is its own tree's client."""

    def __init__(self, heuristics: Heuristics, keep_proof: bool) -> None:
        self.heuristics, self.separation = heuristics, heuristics.separation
        self.master, self.ledger = master, ledger = heuristics.master, heuristics.ledger
        box = master.problem.box()
        relaxation = Relaxation(master.problem, master.pool, box, ledger.deadline)
        self.tree = Tree(
            relaxation, box, self, heuristics.pseudo_costs, precision=ledger.gap, keep_proof=keep_proof
        )
        self.proof = TreeProof(master, self.tree)

    def run(self, core_searched: bool) -> None:
        tree, ledger, heuristics = self.tree, self.ledger, self.heuristics
        heuristics.work = 0
        while not tree.finished:
            ledger.enter("tree" if tree.nodes else "root")
            before = tree.nodes
            tree.step()
            ledger.tally.nodes += tree.nodes - before
            self._report()
            if tree.finished or not (ledger.tuning.heuristics and tree.last_solution):
                continue
            on = self.master.counts[0]
            if tree.nodes == 1 and not core_searched:
                heuristics.search_core(tree.last_solution.values[on])
            elif heuristics.work <= tree.relaxation.work * HEURISTIC_SHARE / (1 + heuristics.failures / PATIENCE):
                box = tree.root.box(tree.box)
                heuristics.improve(tree.last_solution.values[on], box.lower[on] < box.upper[on])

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
