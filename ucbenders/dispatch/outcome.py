"""What the subproblem returns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.multipliers import Multipliers
from ucbenders.dispatch.system import System


class DispatchError(ArithmeticError):
    """A dispatch was neither solved nor proven infeasible, for numerical trouble or for time."""


@dataclass(frozen=True, eq=False)
class Dispatch:
    """The outcome of the subproblem. With `scenarios`, its costs and powers are the expected ones.

    Attributes
    ----------
    multipliers
        Optimal ones; or, with no feasible dispatch, those of the least total violation.
        Those are zero in any scenario that can be dispatched.
    period_costs
        (periods,): the running cost, which is all but start-ups and shut-downs. Infinite if
        infeasible.
    power
        (units, periods): output in MW, summed over a merged unit. Zero if infeasible.
    sources
        (sources, periods): the injections that need no commitment, in MW.
    side
        (side variables, periods): the stores' rates and levels, the links' flows, and breaches.
    """

    multipliers: Multipliers
    period_costs: Array
    power: Array
    sources: Array
    side: Array = field(default_factory=lambda: np.zeros((0, 0)))
    _scenarios: tuple[Dispatch, ...] = field(default=(), repr=False)
    _work: float = field(default=0.0, repr=False)

    @property
    def cost(self) -> float:
        """The running cost of the whole horizon."""
        return float(self.period_costs.sum())

    @property
    def feasible(self) -> bool:
        """Whether the commitment can be dispatched."""
        return math.isfinite(self.cost)

    @property
    def scenarios(self) -> tuple[Dispatch, ...]:
        """Each scenario's own dispatch. Without scenarios, this is the only one."""
        return self._scenarios or (self,)


def infeasible(system: System, multipliers: Multipliers) -> Dispatch:
    """Return the outcome for a commitment that `multipliers` prove to have no dispatch."""
    costs = np.full(system.periods, np.inf)
    power, sources = np.zeros_like(system.fleet.low), np.zeros_like(system.sources.low)
    return Dispatch(multipliers, costs, power, sources, np.zeros_like(system.side.low))


def expected(system: System, scenarios: Sequence[Dispatch]) -> Dispatch:
    """Join the dispatches of all the scenarios of `system`."""
    if len(scenarios) == 1:
        return scenarios[0]
    if not all(own.feasible for own in scenarios):
        nothing = Multipliers.of(system, feasibility=True)
        proofs = [nothing if own.feasible else own.multipliers for own in scenarios]
        return replace(infeasible(system, Multipliers.stacked(proofs)), _scenarios=tuple(scenarios))
    multipliers = Multipliers.stacked([own.multipliers for own in scenarios])
    period_costs, power, sources, side = (
        np.tensordot(system.weights, [getattr(own, name) for own in scenarios], 1)
        for name in ("period_costs", "power", "sources", "side")
    )
    views = (
        replace(own, multipliers=multipliers.in_scenario(k)) for k, own in enumerate(scenarios)
    )
    return Dispatch(multipliers, period_costs, power, sources, side, tuple(views))
