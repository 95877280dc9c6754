"""Look for schedules in small parts of the master. Nothing here ever reports a bound.

Each search fixes most of the commitment, dives on what is left, and then branches for a
while. The first is on the *core*: the cells that a relaxation leaves undecided. Later ones
are around the best schedule, by turns where it differs from the relaxation, in a window of
periods, and on a few units.
"""

from __future__ import annotations

from collections.abc import Callable

import os
import numpy as np

from ucbenders.benders.separation import Separation
from ucbenders.benders.splitting import merge_commitment
from ucbenders.bnb.branching import PseudoCosts
from ucbenders.bnb.diving import dive
from ucbenders.bnb.problem import INTEGRALITY, Array
from ucbenders.bnb.propagation import Propagator
from ucbenders.bnb.relaxation import Relaxation, Solution
from ucbenders.bnb.tree import Tree

LEAST_GAIN = 0.02
"""As a share of the target gap: a schedule that saves less is not worth looking for."""

NODES = 20
"""How far one search branches."""

FIRST_SIZE, LEAST_SIZE = 80.0, 20.0
"""Cells set free around the best schedule. The number grows while searches finish early."""


class Heuristics:
    """The searches on one master. `work` is their LP effort so far.

    `margins`, if given, tells by cell how clear a call its commitment is.
    """

    def __init__(
        self, separation: Separation, pseudo_costs: PseudoCosts, margins: Callable[[], Array] | None
    ) -> None:
        self.separation, self.pseudo_costs, self.margins = separation, pseudo_costs, margins
        self.master, self.ledger = separation.master, separation.ledger
        self.work, self.failures = 0.0, 0
        self._random = np.random.default_rng(self.ledger.tuning.seed)
        self._size, self._turn, self._whole_points = FIRST_SIZE, 0, 0
        self._tried: set[bytes] = set()

    def search_core(self, relaxed: Array) -> None:
        """Search the roundings of `relaxed`, the numbers on, and more if they hold no schedule."""
        fewest, most = np.floor(relaxed + INTEGRALITY), np.ceil(relaxed - INTEGRALITY)
        known = self._whole_points
        for reach in (0, 1, 3, self.master.system.periods):
            # Let each change of status come up to `reach` periods sooner or later.
            self._search(_spread(fewest, reach, np.minimum), _spread(most, reach, np.maximum))
            if self._whole_points > known:
                return

    def improve(self, relaxed: Array, open_cells: Array | None = None) -> None:
        """Search one neighbourhood of the best schedule, within `open_cells` if given."""
        before = self.ledger.upper_bound
        if self.ledger.best is None:
            self._search(np.floor(relaxed + INTEGRALITY), self.master.system.fleet.most[0])
        else:
            best = merge_commitment(self.master.system.fleet, self.ledger.best.on).on
            differs = np.abs(relaxed - best) > INTEGRALITY
            self._turn += 1
            free = differs if self._turn % 4 == 1 else self._choose(differs, open_cells)
            reach = np.ceil(np.abs(relaxed - best) - INTEGRALITY).clip(1) * free
            up, down = (relaxed > best, relaxed < best) if free is differs else (1, 1)
            finished = self._search(best - reach * down, best + reach * up)
            if free is not differs:
                self._size = max(self._size * (1.25 if finished else 0.8), LEAST_SIZE)
        self.failures = 0 if self.ledger.upper_bound < before else self.failures + 1

    def _choose(self, differs: Array, open_cells: Array | None) -> Array:
        """Return the cells to set free: close calls, in some periods or of some units."""
        fleet = self.master.system.fleet
        candidates = (fleet.fewest[0] < fleet.most[0]) if open_cells is None else open_cells | differs
        margins = self.margins() if self.margins else np.ones(differs.shape)
        rank = np.where(differs, margins.min() / 2, margins)
        rank = _spread(rank, 1, np.minimum) * self._random.lognormal(0, 1.0, (len(fleet), 1))
        if self._turn % 2:
            rank = np.broadcast_to(rank.min(axis=1, keepdims=True), rank.shape) * (1 + rank)
        else:
            width = self._random.integers(3, 8)
            weights = differs.sum(axis=0) + 0.5
            middle = self._random.choice(fleet.periods, p=weights / weights.sum())
            rank = rank * 4.0 ** (np.abs(np.arange(fleet.periods) - middle) - width).clip(0, 20)
        order = np.argsort(np.where(candidates, rank, np.inf), axis=None, kind="stable")
        free = np.zeros(rank.shape, bool)
        free.flat[order[: int(min(self._size, rank.size))]] = True
        return free & candidates

    def _search(self, fewest: Array, most: Array) -> bool:
        """Search the numbers on from `fewest` to `most`. Tell whether that search finished."""
        master, ledger = self.master, self.ledger
        box = master.box(fewest, most)
        on = master.counts[0]
        key = box.lower[on].tobytes() + box.upper[on].tobytes()
        self.work += 1
        if key in self._tried or not Propagator(master.problem, box).tighten(box):
            return True
        self._tried.add(key)
        relaxation = Relaxation(master.problem, master.pool, box, ledger.deadline, prove_empty=False)
        tree = Tree(relaxation, box, self, self.pseudo_costs, probes=0, precision=10 * ledger.gap, patience=1)
        tree.step()
        if tree.root_solution and not tree.finished:
            master.retention.freeze(box, tree.root_solution, box.lower[on] < box.upper[on])
            relaxation.shrink(box)
            dive(relaxation, tree.root.box(box), tree.root_solution, self, upward=float(os.environ.get("UP",.8)), share=float(os.environ.get("SH",.3)))
        while not tree.finished and tree.nodes < NODES:
            ledger.checkpoint()
            tree.step()
        self.work += relaxation.work
        if os.environ.get("H"): print("   search",self._turn%4,(box.lower[on]<box.upper[on]).sum(),tree.nodes,tree.finished,round(relaxation.work),round(tree.root.bound),round(ledger.upper_bound),round(ledger.seconds,2))
        ledger.checkpoint()
        return tree.finished

    def cutoff(self) -> float:
        return self.ledger.cutoff(LEAST_GAIN)

    def separate(self, solution: Solution, depth: int) -> int:
        self.ledger.checkpoint()
        return self.separation.separate(solution, depth=1)

    def enforce(self, solution: Solution) -> int:
        added = self.separation.enforce(solution)
        self._whole_points += not added
        return added


def _spread(values: Array, reach: int, combine: np.ufunc) -> Array:
    """Combine each cell with those up to `reach` periods before and after it."""
    for _ in range(reach):
        padded = np.pad(values, ((0, 0), (1, 1)), "edge")
        values = combine(values, combine(padded[:, :-2], padded[:, 2:]))
    return values
