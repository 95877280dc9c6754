"""What a strategy may look at. Nothing here is live solver state, and nothing changes it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.cuts.cut import Cut
from ucbenders.cuts.cut_maker import CutMaker
from ucbenders.cuts.disjunction import disjunctive_cut
from ucbenders.cuts.progress import Progress
from ucbenders.cuts.subproblem_data import (
    CostSegments,
    DispatchProgram,
    cost_segments,
    dispatch_program,
)
from ucbenders.dispatch.equal_prices import equal_prices
from ucbenders.dispatch.mean_scenario import dispatch_mean
from ucbenders.dispatch.multipliers import DualBound, Multipliers
from ucbenders.dispatch.outcome import Dispatch
from ucbenders.dispatch.point import MIDDLE, Point
from ucbenders.dispatch.scenario_bounds import SummedBound
from ucbenders.dispatch.subproblem import Subproblem
from ucbenders.dispatch.system import System
from ucbenders.model.case import Case
from ucbenders.model.units import Unit


class Evidence:
    """The master's point, and ways to learn about it. The engine makes these.

    Identical units may be merged: each row of an array then stands for `count` of them.

    Attributes
    ----------
    point
        The master's commitment.
    whole
        Whether its counts are all integers.
    at_root
        Whether it comes from the root of the tree, or from a round of the classic loop.
    estimates
        (periods,): the running cost that the master believes in so far.
    core
        A point in the relative interior of the units' schedules, between the mean of the
        master's points so far and having nearly every unit on.
    retained
        (units,): True where the master keeps the unit's outputs.
    separable
        Whether `marginal_prices` tell the master all that it does not hold itself.
    gap
        The relative gap that the solve aims for.
    groups
        The sets of scenarios that `cuts` makes its cuts for, unless it is given others.
    lower_bound, upper_bound
        On the whole cost. Each is infinite until there is one.
    round, depth
        How often a strategy has been asked before in this solve, and the node's depth in the tree.
    tolerance
        The engine drops an optimality cut whose violation is at most this, times the number of
        its periods and the weight of its scenarios.
    pool
        The master's cuts, with their age, and their slack at `point`.
    """

    def __init__(
        self,
        subproblem: Subproblem,
        point: Point,
        *,
        whole: bool,
        at_root: bool,
        estimates: Array,
        core: Callable[[], Point],
        retained: Array,
        progress: Progress,
        separable: bool = False,
        gap: float = 0.0,
        residual: Array | None = None,
        groups: Sequence[Sequence[int]] | None = None,
        scenario_estimates: Callable[[], Array] | None = None,
        fed_in: Array | float = 0.0,
    ) -> None:
        self._subproblem, self._system = subproblem, subproblem.system
        self._core, self._residual, self._fed_in = core, residual, fed_in
        self._scenario_estimates = scenario_estimates
        self._maker = CutMaker(self._system)
        self.groups = tuple(map(tuple, groups or [self._maker.every_scenario]))
        self.gap = gap
        self.point, self.whole, self.at_root = point, whole, at_root
        self.estimates, self.retained, self.separable = estimates, retained.copy(), separable
        self.lower_bound, self.upper_bound = progress.lower_bound, progress.upper_bound
        self.round, self.depth = progress.round, progress.depth
        self.tolerance, self.pool = progress.tolerance, progress.pool
        self._incumbent = progress.incumbent

    @property
    def case(self) -> Case:
        """The case being solved."""
        return self._system.case

    @property
    def units(self) -> tuple[Unit, ...]:
        """One unit for each row of the arrays. The stores' switches, if any, come last."""
        return tuple(self._system.fleet.units)

    @property
    def count(self) -> Array:
        """(units,): how many identical units each row stands for."""
        return self._system.fleet.count.copy()

    @property
    def weights(self) -> Array:
        """(scenarios,): their likelihoods. With none, or none that differ, there is one."""
        return self._system.weights.copy()

    @cached_property
    def scenario_estimates(self) -> Array:
        """(scenarios, periods): the running cost that the master believes in for each scenario."""
        if self._scenario_estimates:
            return self._scenario_estimates()
        return np.tile(self.estimates, (len(self._system.weights), 1))

    @cached_property
    def core(self) -> Point:
        return self._core()

    @cached_property
    def incumbent(self) -> Point | None:
        """The commitment of the best schedule so far, if there is one."""
        return self._incumbent() if self._incumbent else None

    @cached_property
    def dispatch(self) -> Dispatch:
        """The subproblem at `point`, solved when first asked for."""
        return self.solve(self.point)

    def solve(self, point: Point) -> Dispatch:
        """Solve the subproblem at another point, integer or not."""
        return self._subproblem.solve(point)

    def solve_mean(self, scenarios: Iterable[int]) -> Dispatch:
        """Dispatch `point` once, in the mean of `scenarios`. Its multipliers hold in each."""
        return dispatch_mean(self._subproblem, self._maker.scenario_set(scenarios), self.point)

    def program(self, scenario: int = 0) -> DispatchProgram:
        """Return the subproblem at `point` in one scenario, as the data of an LP or a QP.

        Of the line limits it holds those that bind in `dispatch`.
        """
        own = self._scenario(scenario)
        has_lines = len(own.grid.monitored)
        limits = list(self.dispatch.scenarios[scenario].multipliers.lines) if has_lines else []
        return dispatch_program(own, self.point, limits, self._subproblem.deadline)

    def cost_segments(self, scenario: int = 0) -> CostSegments:
        """Return the units' cost curves above their least outputs, in one scenario."""
        return cost_segments(self._scenario(scenario))

    def unit_prices(self, multipliers: Multipliers, scenario: int = 0) -> Array:
        """Return (units, periods): what a MW earns inside a run, net of ramps and reserve."""
        self._maker.check_shapes(multipliers)
        bound = DualBound(self._scenario(scenario), multipliers.in_scenario(scenario))
        return bound.energy_prices[MIDDLE]

    def marginal_prices(self, point: Point | None = None) -> Multipliers:
        """Return equal prices for the demand that the retained outputs leave over.

        They ignore ramps and lines, and any reserve that the capacity on can cover. They cost
        far less than `dispatch`. By default they are those of the master's `point`.
        """
        roles = self._system.fleet.roles(point or self.point) * ~self.retained[:, None]
        return equal_prices(self._system, roles, self._residual, self._fed_in)

    def cuts(
        self,
        multipliers: Multipliers,
        *,
        split: bool = True,
        groups: Iterable[Iterable[int]] | None = None,
    ) -> list[Cut]:
        """Return the strongest cuts that `multipliers` prove. Any multipliers are safe here.

        With `split`, there is one cut for each stretch of periods that ramp multipliers
        tie together, which without them is each period. Otherwise there is one in all.

        Each of `groups`, which are sets of scenarios, gets cuts of its own. By default those are
        `self.groups`; but a feasibility cut is made in the one scenario where it is most violated.
        With `split`, a proof that prices nothing but ramps gives each unit its own cuts.
        """
        if groups is None and multipliers.feasibility:
            return self._maker.deepest_feasibility_cuts(multipliers, self.point, split)
        sets = self.groups if groups is None else map(self._maker.scenario_set, groups)
        return [cut for each in sets for cut in self._maker.cuts(multipliers, each, split)]

    def disjunctive_cut(self, slopes: Array, units: Iterable[int], cases: Iterable[Cut]) -> Cut:
        """Return the highest cut with `slopes`, (4, units, 1), that holds for whole commitments.

        `cases` are cuts on one period: one for each way in which `units` can be off or on then, in
        binary order. The new cut lies below each where it applies, and is certified if they are.
        """
        return disjunctive_cut(self._system, slopes, list(units), list(cases))

    def violation(self, cut: Cut) -> float:
        """Return by how much the master's point and estimates break `cut`, if positive.

        With scenarios, that includes what the engine adds for units that have started too late,
        or stop too soon, to give their full output.
        """
        value = cut.value(self.point) + sum(map(self._on_steps, cut._parts or (cut,)))
        if cut.feasibility:
            return value
        estimates = self.estimates
        if cut.scenarios is not None:
            scenarios = list(cut.scenarios)
            estimates = self._system.weights[scenarios] @ self.scenario_estimates[scenarios]
        return value - estimates[list(cut.periods)].sum()

    def _on_steps(self, cut: Cut) -> float:
        steps, periods = self._system.steps, list(cut.periods)
        if not (len(steps) and cut.multipliers):
            return 0.0
        losses = self._bound(cut.multipliers, cut.scenarios).step_losses
        return float((losses * self.point.counts[steps.places])[:, periods].sum())

    def _scenario(self, index: int) -> System:
        return self._system.scenarios[self._maker.scenario_set([index])[0]]

    def _bound(self, multipliers: Multipliers, scenarios: Sequence[int] | None) -> SummedBound:
        return self._maker.bound(multipliers, scenarios)
