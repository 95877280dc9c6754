"""What the default method can spend work on, and the price at which each is worth a step.

Two activities raise the bound: the Lagrangian ascent, and the tree with its root. The others look
for schedules, guided by the relaxation of whichever of those two is at work.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ucbenders.benders.ledger import Phase
from ucbenders.bnb import work
from ucbenders.heuristics.repair import repair_steps
from ucbenders.heuristics.window_search import has_windows
from ucbenders.master.master import estimated_size
from ucbenders.solver.scheduler import LEAST_WEIGHT, NOT_NOW, Activity
from ucbenders.solver.search_state import SearchState

ROOT_SOLVES = 6
"""About what the root takes, in its own LPs."""

PATIENCE = 1000.0
"""A heuristic waits for a relaxation to converge, but for no more than this much work beyond what
the heuristic itself would take a few times over."""

PATIENT_SHARE = 0.3
"""Nor for more than this share of the time limit, at a unit of work to the millisecond."""

REPAIR_WAIT = 25
"""In passes of shortest paths, each with a search for broken line limits."""

SWEEP_WAIT = 0.5
"""A sweep takes about as long as an LP with this share of its master."""

DIVE_WAIT = 2
"""In LPs of the root."""

LEAST_WEIGHT_OF_TREE = 0.5
"""Its nodes bring the end nearer even while the bound stands still."""

EMPTY_SEARCH = 1.0
"""A search that took less work solved no LP."""


def activities(state: SearchState) -> list[Activity]:
    """Return those that the tuning allows, the most urgent first."""
    for_bound: list[Activity] = [Ascending(state), Branching(state)]
    if not state.ledger.tuning.heuristics:
        return for_bound
    return [Repairing(state), Diving(state), *for_bound, Improving(state), Sweeping(state)]


class _Activity:
    def __init__(self, state: SearchState) -> None:
        self._state, self._ledger = state, state.ledger

    def least_weight(self) -> float:
        return LEAST_WEIGHT

    def _after_patience(self, wait: float) -> float:
        milliseconds = 1000 * (self._ledger.deadline - self._ledger.began)
        return min(PATIENCE + wait, PATIENT_SHARE * milliseconds)

    def _enter_heuristic_phase(self) -> None:
        if not self._state.branch_and_cut:
            self._ledger.enter(Phase.RESTRICTED_MASTER)


class Ascending(_Activity):
    """Maximise the Lagrangian, if it may beat the root or looks cheaper. It then goes first."""

    def __init__(self, state: SearchState) -> None:
        super().__init__(state)
        is_cheaper = state.lagrangian.expected_work < ROOT_SOLVES * state.work_of_root_round
        if not (is_cheaper or state.lagrangian.may_beat_root):
            state.lagrangian.give_way()

    def price(self) -> float:
        return 0.0 if self._state.lagrangian.can_go_on else NOT_NOW

    def step(self) -> None:
        self._ledger.enter(Phase.LAGRANGIAN)
        self._state.lagrangian.step()


class Branching(_Activity):
    """One round of cuts at the root, or one node.

    The root begins once the others have had as much work as it will take, and that ends the ascent.
    """

    def least_weight(self) -> float:
        search = self._state.branch_and_cut
        return LEAST_WEIGHT_OF_TREE if search and search.tree.nodes else LEAST_WEIGHT

    def price(self) -> float:
        state, lagrangian = self._state, self._state.lagrangian
        if state.branch_and_cut or not lagrangian.is_rough | lagrangian.can_go_on:
            return 0.0
        of_root = ROOT_SOLVES * state.work_of_root_round
        of_ascent = min(lagrangian.expected_work, PATIENCE) if lagrangian.can_go_on else 0.0
        return max(of_root, of_ascent)

    def step(self) -> None:
        if self._state.lagrangian.can_go_on:
            self._state.lagrangian.give_way()  # a dive from it may come first, and shrink the root
        else:
            self._state.start_tree().step()


class Repairing(_Activity):
    """One dispatch of a repair. That needs no master, and begins from the Lagrangian's solution.

    With none, it begins from the merit order. Each repair before the ascent converges waits twice
    as long as the last.
    """

    def __init__(self, state: SearchState) -> None:
        super().__init__(state)
        self._steps: Iterator[object] | None = None
        self._repairs, self._last_ascent_step, self._was_rough = 0, -1, False
        of_screening = state.system.grid.work_of_screening
        self._wait = REPAIR_WAIT * (state.lagrangian.work_of_paths + of_screening)

    def price(self) -> float:
        lagrangian = self._state.lagrangian
        if self._steps or self._has_converged_prices:
            return 0.0
        is_needed = self._ledger.incumbent is None or lagrangian.is_converging
        if lagrangian.steps == self._last_ascent_step or not is_needed:
            return NOT_NOW
        return 2**self._repairs * self._after_patience(self._wait * lagrangian.is_converging)

    @property
    def _has_converged_prices(self) -> bool:
        """Whether the ascent has converged since the last repair began."""
        return self._state.lagrangian.is_rough and not self._was_rough

    def step(self) -> None:
        if self._steps is None or self._has_converged_prices:
            self._steps = self._begin()
        for _ in self._steps:
            if not self._was_rough:  # with converged prices, nothing is more urgent
                return
        self._steps = None

    def _begin(self) -> Iterator[object]:
        state, ledger = self._state, self._ledger
        self._last_ascent_step, self._was_rough = state.lagrangian.steps, state.lagrangian.is_rough
        self._repairs += 1
        if search := state.lagrangian_search:
            return search.repair_steps()
        return repair_steps(ledger, np.full(ledger.system.fleet.low.shape, np.nan))


class Diving(_Activity):
    """Search the integers next to each new relaxation. After a failure, it waits twice as long."""

    def __init__(self, state: SearchState) -> None:
        super().__init__(state)
        self._last_stage: tuple[int, bool] | None = None
        self._failures = 0

    def price(self) -> float:
        state, guide = self._state, self._state.guide
        if guide is None or (guide.root_rounds, guide.has_converged) == self._last_stage:
            return NOT_NOW
        if guide.has_converged:
            return 0.0
        of_ascent = state.lagrangian.expected_work * state.lagrangian.is_converging
        wait = self._after_patience(DIVE_WAIT * state.work_of_root_round + of_ascent)
        return 2**self._failures * wait

    def step(self) -> None:
        state, guide = self._state, self._state.guide
        assert guide
        self._last_stage = guide.root_rounds, guide.has_converged
        self._enter_heuristic_phase()
        began, cost_before = work.now(), self._ledger.upper_bound
        if guide.root_rounds:
            state.parts.improvement.search_near(guide.relaxed())
        else:
            state.parts.improvement.search_near_lagrangian()
        self._failures = 0 if self._ledger.upper_bound < cost_before else self._failures + 1
        state.work_of_search = work.now() - began


class Improving(_Activity):
    """One search of a neighbourhood of the incumbent. Beside the tree, it is paid in advance.

    In a small case the neighbourhoods run out. Each empty search then waits twice as long.
    """

    def __init__(self, state: SearchState) -> None:
        super().__init__(state)
        self._wait = 0.0

    def price(self) -> float:
        state = self._state
        if state.work_of_search is None or state.guide is None:
            return NOT_NOW
        return self._wait + (state.work_of_search if state.branch_and_cut else 0.0)

    def step(self) -> None:
        state = self._state
        assert state.guide
        self._enter_heuristic_phase()
        open_cells = state.branch_and_cut.open_cells if state.branch_and_cut else None
        began = work.now()
        state.parts.improvement.improve(state.guide.relaxed(), open_cells)
        state.work_of_search = work.now() - began
        is_empty = state.work_of_search < EMPTY_SEARCH
        self._wait = min(2 * self._wait + 1, PATIENCE) if is_empty else 0.0


class Sweeping(_Activity):
    """One window of time in a long horizon."""

    def __init__(self, state: SearchState) -> None:
        super().__init__(state)
        system = state.system
        self._applies = has_windows(system.periods) and not system.is_stochastic
        size = estimated_size(system, np.ones(len(system.fleet), bool))
        self._first_price = PATIENCE + work.of_typical_lp(SWEEP_WAIT * size)
        self._has_begun = False

    def price(self) -> float:
        is_ready = self._applies and self._ledger.incumbent and self._state.guide
        is_resting = self._has_begun and self._state.windows.is_resting
        if is_resting or not is_ready:
            return NOT_NOW
        return 0.0 if self._has_begun else self._first_price

    def step(self) -> None:
        assert self._state.guide
        self._has_begun = True
        self._enter_heuristic_phase()
        self._state.windows.search_next(self._state.guide.relaxed())
