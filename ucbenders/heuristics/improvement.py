"""Large neighbourhood search: improve the incumbent by whichever move has been paying best.

A new heuristic is one more `_Move` in `Improvement`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ucbenders.benders.ledger import Ledger
from ucbenders.bnb import work
from ucbenders.bnb.problem import INTEGRALITY, Array
from ucbenders.dispatch.point import MIDDLE, ON
from ucbenders.heuristics import neighbourhoods
from ucbenders.heuristics.lagrangian_search import LagrangianSearch
from ucbenders.heuristics.restricted_master import POOR_GAP, RestrictedMaster
from ucbenders.lagrangian.fixing import LagrangianFixing
from ucbenders.master.master import Master
from ucbenders.master.splitting import merge_commitment

FIRST_SIZE = 85.0
"""Cells to set free. The number grows while searches finish, and shrinks when they do not."""

LEAST_SIZE = 20.0
"""Fewer free cells leave no room to exchange one unit's run for another's."""

GROWTH = 1.25
"""The factor by which a move's size grows or shrinks after each search."""

WINDOW_HALF_WIDTHS = (8, 32)
"""Periods. A dive on the Lagrangian needs room to move whole runs of large units."""

LEAST_WORK = 1.0
"""Every move is charged this, so that one that solves no LP still uses up its budget."""

MEMORY = 0.7
"""The weight that a move's successes keep each time the move is made again."""

DIVE_HANDICAP = 200.0
"""The work that a dive on the Lagrangian is charged in advance, so that cheaper moves go first."""

SIZE_REGRET = 0.03
"""The share of the open gap that changing a unit of mean size is taken to cost, at the least."""

BASE_CREDIT = 0.3
"""The successes that every move is credited with, so that none is starved of work."""


@dataclass(frozen=True, eq=False)
class _Guide:
    """(groups, periods): the numbers on in the incumbent and a relaxation, and what is open."""

    incumbent: Array
    relaxed: Array
    open_cells: Array

    @property
    def difference(self) -> Array:
        return np.abs(self.relaxed - self.incumbent)


@dataclass(eq=False)
class _Move:
    """One kind of search, with its recent successes and work.

    `run(guide, size)` changes about `size` cells, and tells whether it searched them fully.
    """

    run: Callable[[_Guide, int], bool]
    size: float = FIRST_SIZE
    successes: float = 0.0
    work: float = 0.0


class Improvement:
    def __init__(
        self,
        ledger: Ledger,
        master: Master,
        restricted: RestrictedMaster,
        lagrangian: LagrangianSearch | None,
        fixing: LagrangianFixing | None,
    ) -> None:
        self._ledger = ledger
        system = master.system
        self._fleet = system.fleet
        self._is_dear = master.is_dear
        self._size_of_unit = system.scale.power + system.fleet.top[MIDDLE]
        self._restricted = restricted
        self._lagrangian = lagrangian
        self._fixing = fixing
        self._random = np.random.default_rng(ledger.tuning.seed)
        self._moves = [
            _Move(partial(self._towards_relaxation, neighbourhoods.differing_units)),
            _Move(partial(self._towards_relaxation, neighbourhoods.differing_periods)),
            _Move(partial(self._around_incumbent, neighbourhoods.in_window)),
            _Move(partial(self._around_incumbent, neighbourhoods.of_units)),
            _Move(self._near_relaxation),
        ]
        if lagrangian:
            self._moves.append(_Move(partial(self._dive_in_window, lagrangian), work=DIVE_HANDICAP))

    def search_near(self, relaxed: Array) -> None:
        """Search the integers next to the `relaxed` numbers on."""
        self._restricted.search_near(relaxed)

    def search_near_lagrangian(self) -> None:
        """Search the cells that its solution leaves fractional, or that a dive on it does."""
        ledger, lagrangian = self._ledger, self._lagrangian
        assert lagrangian
        if not self._is_dear:  # its LPs are then cheaper than that dive
            self.search_near(self._fleet.by_group(lagrangian.relaxed))
        is_poor = POOR_GAP < ledger.open_gap < math.inf  # with no incumbent, there may be none
        if not ledger.stopped and (self._is_dear or is_poor):
            has_costly_start = lagrangian.has_costly_fractional_start()
            relaxed = lagrangian.dive() if has_costly_start else lagrangian.relaxed
            self.search_near(self._fleet.by_group(relaxed))

    def improve(self, relaxed: Array, open_cells: Array | None = None) -> None:
        """Make one search, guided by the `relaxed` numbers on, and within `open_cells`."""
        ledger, fleet = self._ledger, self._fleet
        if ledger.incumbent is None:
            self._restricted.search(np.floor(relaxed + INTEGRALITY), fleet.most[ON])
        else:
            incumbent = merge_commitment(fleet, ledger.incumbent.on).on
            open_cells = fleet.undecided if open_cells is None else open_cells
            self._make_move(_Guide(incumbent, relaxed, open_cells))

    def _make_move(self, guide: _Guide) -> None:
        """Give each move work in proportion to its successes."""
        cost_before, work_before, cells = self._ledger.upper_bound, work.now(), guide.relaxed.size
        move = min(self._moves, key=lambda move: move.work / (BASE_CREDIT + move.successes))
        finished = move.run(guide, int(min(move.size, cells)))
        self._ledger.checkpoint()
        move.size = min(max(move.size * (GROWTH if finished else 1 / GROWTH), LEAST_SIZE), cells)
        move.successes = MEMORY * move.successes + (self._ledger.upper_bound < cost_before)
        move.work += work.now() - work_before + LEAST_WORK

    def _towards_relaxation(self, choose: Callable[..., Array], guide: _Guide, size: int) -> bool:
        """Let some cells move from the incumbent towards the relaxation (RINS)."""
        free = choose(self._random, guide.difference, size)
        target = np.where(free, guide.relaxed, guide.incumbent)
        fewest = np.minimum(np.floor(target + INTEGRALITY), guide.incumbent)
        most = np.maximum(np.ceil(target - INTEGRALITY), guide.incumbent)
        return self._restricted.search(fewest, most)

    def _around_incumbent(self, choose: Callable[..., Array], guide: _Guide, size: int) -> bool:
        """Let the cells that `choose` picks change by one unit."""
        differs = guide.difference > INTEGRALITY
        size_of_unit = self._size_of_unit
        if self._fixing:  # a little by size too, since many statuses have no regret at all
            room = self._ledger.upper_bound - self._fixing.bound.value
            regret = self._fixing.regret / room + SIZE_REGRET * size_of_unit / size_of_unit.mean()
            regret[(self._fixing.regret > room) & ~differs] = np.inf
        else:
            regret = size_of_unit
        regret = np.where(differs, regret / 4, regret)  # the relaxation itself suggests these
        regret = np.where(guide.open_cells | differs, regret, np.inf)
        free = choose(self._random, regret, guide.difference, size)
        return self._restricted.search(guide.incumbent - free, guide.incumbent + free)

    def _near_relaxation(self, guide: _Guide, size: int) -> bool:
        """Leave the incumbent aside, and search next to the relaxation alone."""
        self.search_near(guide.relaxed)
        return True

    def _dive_in_window(self, lagrangian: LagrangianSearch, guide: _Guide, size: int) -> bool:
        """Keep the incumbent outside a long window, and dive on the Lagrangian inside it."""
        assert self._ledger.incumbent
        half_width = int(self._random.integers(*WINDOW_HALF_WIDTHS))
        distance = neighbourhoods.distance_from_window(self._random, guide.difference, half_width)
        status = np.where(distance > 0, self._ledger.incumbent.on, np.nan)
        self.search_near(self._fleet.by_group(lagrangian.dive(status, self._random)))
        return True
