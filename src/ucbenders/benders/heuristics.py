"""Look for schedules in parts of the master. Nothing here ever reports a bound."""

from __future__ import annotations

import numpy as np

from ucbenders.benders.separation import Separation
from ucbenders.benders.splitting import merge_commitment
from ucbenders.bnb.branching import PseudoCosts
from ucbenders.bnb.diving import dive
from ucbenders.bnb.problem import INTEGRALITY, Array, Box
from ucbenders.bnb.propagation import Propagator
from ucbenders.bnb.relaxation import Relaxation, Solution
from ucbenders.bnb.tree import Tree

LEAST_GAIN = 0.02
"""As a share of the target gap: a schedule that saves less is not worth looking for."""


class Heuristics:
    def __init__(self, separation: Separation, pseudo_costs: PseudoCosts) -> None:
        self.separation, self.pseudo_costs = separation, pseudo_costs
        self.master, self.ledger = separation.master, separation.ledger
        self.random = np.random.default_rng(self.ledger.tuning.seed)
        self.work = 0.0
        self.calls = 0
        self.wins = 0

    def cutoff(self) -> float:
        return self.ledger.cutoff(LEAST_GAIN)

    def separate(self, solution: Solution, depth: int) -> int:
        self.ledger.checkpoint()
        return self.separation.separate(solution, 1)

    def enforce(self, solution: Solution) -> int:
        return self.separation.enforce(solution)

    def search(self, box: Box, nodes: int) -> None:
        problem = self.master.problem
        if not Propagator(problem, box).tighten(box):
            return
        relaxation = Relaxation(problem, self.master.pool, box, self.ledger.deadline, prove_empty=False)
        tree = Tree(relaxation, box, self, self.pseudo_costs, probes=0, precision=10 * self.ledger.gap)
        tree.step()
        if tree.root_solution and not tree.finished:
            dive(relaxation, tree.root.box(box), tree.root_solution, self, upward=0.8)
        while not tree.finished and tree.nodes < nodes:
            tree.step()
            self.ledger.checkpoint()
        self.work += relaxation.work

    def help(self, tree: Tree) -> None:
        solution = tree.last_solution
        if solution is None or (self.calls > 1 and self.work > 0.3 * tree.relaxation.work * (1 + self.wins) / (1 + 0.1 * self.calls)):
            return
        self.calls += 1
        before = self.ledger.upper_bound
        on = solution.values[self.master.counts[0]]
        fewest, most = np.floor(on + INTEGRALITY), np.ceil(on - INTEGRALITY)
        if self.ledger.best is None and self.calls > 1:
            relaxation = Relaxation(self.master.problem, self.master.pool, tree.box, self.ledger.deadline, prove_empty=False)
            dive(relaxation, tree.box, solution, self, upward=0.8)
            self.work += relaxation.work
            return
        if self.ledger.best is not None:
            best = merge_commitment(self.master.system.fleet, self.ledger.best.on).on
            fewest, most = np.minimum(fewest, best), np.maximum(most, best)
        self.search(self.master.box(fewest, most), 30)
        self.wins += self.ledger.upper_bound < before
