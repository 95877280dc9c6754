"""What a strategy may look at. Nothing here is live solver state, and nothing changes it."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.cuts.cut import Cut, InvalidCutError
from ucbenders.dispatch.fixed_program import FixedProgram
from ucbenders.dispatch.merit_order import clear_market
from ucbenders.dispatch.multipliers import DualBound, Multipliers
from ucbenders.dispatch.point import ON, Point
from ucbenders.dispatch.subproblem import Dispatch, Subproblem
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
        A point well inside the master's feasible set: halfway between the mean of its
        points so far and having every unit on.
    retained
        (units,): True where the master keeps the unit's outputs.
    separable
        Whether `marginal_prices` tell the master all that it does not hold itself.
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
        separable: bool = False,
        residual: Array | None = None,
    ) -> None:
        self._subproblem, self._system = subproblem, subproblem.system
        self._core, self._residual = core, residual
        self._dual_bounds: dict[Multipliers, DualBound] = {}
        self.point, self.whole, self.at_root = point, whole, at_root
        self.estimates, self.retained, self.separable = estimates, retained.copy(), separable

    @property
    def case(self) -> Case:
        """The case being solved."""
        return self._system.case

    @property
    def units(self) -> tuple[Unit, ...]:
        """One unit of the case for each row of the arrays."""
        return tuple(self._system.fleet.units)

    @property
    def count(self) -> Array:
        """(units,): how many identical units each row stands for."""
        return self._system.fleet.count.copy()

    @cached_property
    def core(self) -> Point:
        return self._core()

    @cached_property
    def dispatch(self) -> Dispatch:
        """The subproblem at `point`, solved when first asked for."""
        return self.solve(self.point)

    def solve(self, point: Point) -> Dispatch:
        """Solve the subproblem at another point, integer or not."""
        return self._subproblem.solve(point)

    def marginal_prices(self) -> Multipliers:
        """Return equal prices for the demand that the retained outputs leave over.

        They ignore ramps, reserves and lines, and cost far less than `dispatch`.
        """
        system, residual = self._system, self._residual
        roles = system.fleet.roles(self.point) * ~self.retained[:, None]
        demand = system.demand if residual is None else residual
        market = clear_market(system, roles, demand, with_sources=residual is None)
        return Multipliers.of(system, market.prices)

    def cuts(self, multipliers: Multipliers, *, split: bool = True) -> list[Cut]:
        """Return the strongest cuts that `multipliers` prove. Any multipliers are safe here.

        With `split`, there is one cut for each stretch of periods that ramp multipliers
        tie together, which without them is each period. Otherwise there is one in all.
        """
        bound = self._dual_bound(multipliers)
        cuts = []
        for periods in bound.blocks() if split else [range(self._system.periods)]:
            block = slice(periods.start, periods.stop)
            on, first, last, single = bound.coefficients[..., block]
            cut = Cut(
                periods=periods,
                constant=float(bound.constant[block].sum()),
                on=on,
                first=first,
                last=last,
                single=single,
                feasibility=multipliers.feasibility,
                multipliers=multipliers,
            )
            cuts.append(cut)
        return cuts

    def violation(self, cut: Cut) -> float:
        """Return by how much the master's point and estimates break `cut`, if positive."""
        return cut.value(self.point) - (0 if cut.feasibility else self.estimates[cut.periods].sum())

    def _dual_bound(self, multipliers: Multipliers) -> DualBound:
        if multipliers not in self._dual_bounds:
            zero = Multipliers.of(self._system)
            for name in ("energy", "reserve", "ramp_up", "ramp_down"):
                found = getattr(getattr(multipliers, name), "shape", None)
                needed = getattr(zero, name).shape
                if found != needed:
                    raise InvalidCutError(
                        f"the multipliers' `{name}` must have shape {needed}, not {found}"
                    )
            self._dual_bounds[multipliers] = DualBound(self._system, multipliers)
        return self._dual_bounds[multipliers]

    def _program(self) -> FixedProgram:
        """Return the rows and columns of the subproblem at `point`, for our own strategies."""
        lines = list(self.dispatch.multipliers.lines)
        return FixedProgram(self._system, self._system.fleet.roles(self.point), lines)


def core_point(subproblem: Subproblem, mean: Array) -> Point:
    """Return the point halfway between the counts `mean` and having every unit on."""
    fleet = subproblem.system.fleet
    all_on = Point.from_commitment(fleet.most[ON], fleet.initially_on)
    return Point(np.array(mean)).towards(all_on, 0.5)
