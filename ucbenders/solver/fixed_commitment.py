"""A case with nothing to commit is one dispatch, and its multipliers prove it the cheapest."""

from __future__ import annotations

import math
from contextlib import suppress

from ucbenders.benders.ledger import Ledger, Phase
from ucbenders.dispatch.outcome import DispatchError
from ucbenders.dispatch.point import ON, Point
from ucbenders.dispatch.scenario_bounds import SummedBound


def solve_fixed_commitment(ledger: Ledger) -> None:
    """Offer the only commitment that the units' own rules leave, and prove what it costs."""
    system, fleet = ledger.system, ledger.system.fleet
    on = fleet.most[ON] > 0
    point = Point.from_commitment(1.0 * on, fleet.initially_on)
    ledger.enter(Phase.ROOT)
    with suppress(DispatchError):
        dispatch = ledger.subproblem.solve(point)
        bound = SummedBound(system, dispatch.multipliers, range(len(system.weights)))
        value = float(bound.constant.sum() + (bound.coefficients * point.counts).sum())
        if dispatch.feasible:
            ledger.prove(value + fleet.switching_cost(on), dispatch.multipliers)
            ledger.offer(on)
        elif value > system.tolerance:
            ledger.prove(math.inf, dispatch.multipliers)
    ledger.checkpoint()
