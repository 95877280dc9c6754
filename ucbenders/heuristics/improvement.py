"""Improve the best schedule, by whichever kind of search has been paying best."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ucbenders.bnb.problem import INTEGRALITY, Array
from ucbenders.heuristics import neighbourhoods
from ucbenders.heuristics.local_search import LocalSearch
from ucbenders.heuristics.root_prices import RootPrices
from ucbenders.master.splitting import merge_commitment

FIRST_SIZE, LEAST_SIZE = 85.0, 20.0
"""Cells to set free. The number grows while searches finish, and shrinks when they do not."""

MEMORY = 0.7
"""The weight that a move's record keeps each time the move is made again."""


@dataclass(frozen=True, eq=False)
class _Scene:
    """The numbers on in the best schedule and in a relaxation, and the cells still open."""

    best: Array
    relaxed: Array
    open_cells: Array

    @property
    def differs(self) -> Array:
        return np.abs(self.relaxed - self.best) > INTEGRALITY

    @property
    def interest(self) -> Array:
        return np.abs(self.relaxed - self.best).sum(axis=0) + 0.2


@dataclass(eq=False)
class _Move:
    """One kind of search, with its recent successes and work."""

    run: Callable[[_Scene, int], bool]
    size: float = FIRST_SIZE
    successes: float = 0.0
    work: float = 0.0


class Heuristics:
    """`failures` counts the searches since the last better schedule."""

    def __init__(self, local: LocalSearch, prices: RootPrices | None) -> None:
        self.local, self.prices, self.ledger = local, prices, local.ledger
        self.fleet = local.master.system.fleet
        self.failures = 0
        self._random = np.random.default_rng(self.ledger.tuning.seed)
        self._moves = [
            _Move(partial(self._towards_relaxation, neighbourhoods.differing_units)),
            _Move(partial(self._towards_relaxation, neighbourhoods.differing_periods)),
            _Move(partial(self._around, neighbourhoods.in_window)),
            _Move(partial(self._around, neighbourhoods.of_units)),
            *([_Move(self._dive_on_prices)] if prices else []),
        ]

    @property
    def work(self) -> float:
        return self.local.work + (self.prices.work if self.prices else 0.0)

    def improve(self, relaxed: Array, open_cells: Array | None = None) -> None:
        """Make one search, guided by the `relaxed` numbers on, and within `open_cells`."""
        ledger, fleet = self.ledger, self.fleet
        cost, work = ledger.upper_bound, self.work
        if ledger.best is None:
            self.local.search(np.floor(relaxed + INTEGRALITY), fleet.most[0])
        else:
            best = merge_commitment(fleet, ledger.best.on).on
            open_cells = fleet.fewest[0] < fleet.most[0] if open_cells is None else open_cells
            # Each move gets work in proportion to its successes, and none is starved.
            move = min(self._moves, key=lambda move: move.work / (0.3 + move.successes))
            finished = move.run(_Scene(best, relaxed, open_cells), int(min(move.size, best.size)))
            move.size = min(max(move.size * (1.25 if finished else 0.8), LEAST_SIZE), best.size)
            move.successes = MEMORY * move.successes + (ledger.upper_bound < cost)
            move.work += self.work - work
        self.failures = 0 if ledger.upper_bound < cost else self.failures + 1

    def _towards_relaxation(self, choose: Callable[..., Array], scene: _Scene, size: int) -> bool:
        """Let some cells move from the best schedule towards the relaxation."""
        target = np.where(
            choose(self._random, np.abs(scene.relaxed - scene.best), size),
            scene.relaxed,
            scene.best,
        )
        fewest, most = np.floor(target + INTEGRALITY), np.ceil(target - INTEGRALITY)
        return self.local.search(np.minimum(fewest, scene.best), np.maximum(most, scene.best))

    def _around(self, choose: Callable[..., Array], scene: _Scene, size: int) -> bool:
        """Let the cells that `choose` picks change by one unit."""
        margins = (
            self.fleet.by_group(self.prices.margins) / self.fleet.count[:, None]
            if self.prices
            else np.ones(scene.best.shape)
        )
        regret = np.where(scene.differs, margins.min() / 4, margins) * (1 + self.fleet.top[0])
        regret = np.where(scene.open_cells | scene.differs, regret, np.inf)
        free = choose(self._random, regret, scene.interest, size)
        return self.local.search(scene.best - free, scene.best + free)

    def _dive_on_prices(self, scene: _Scene, size: int) -> bool:
        """Keep the best schedule outside a long window, and dive again inside it."""
        assert self.prices and self.ledger.best
        half_width = int(self._random.integers(8, 32))
        outside = neighbourhoods.distance_from_window(self._random, scene.interest, half_width) > 0
        status = np.where(outside, self.ledger.best.on, np.nan)
        self.local.search_core(self.fleet.by_group(self.prices.dive(status, self._random)))
        return True
