"""The paper's cut: one generalized Benders cut per round, over the whole horizon.

Rahimi, Niknam and Fallahi, "A New Approach Based on Benders Decomposition for Unit
Commitment Problem", equations (28) and (30), derived again from the Lagrangian.

Write a unit's output as Pmin·V + Q, with cost f(Q) above the minimum, and put a multiplier σ
on its capacity row Q ≤ (Pmax − Pmin)·V. At price π, the unit then adds

    (F(Pmin) − π·Pmin − σ·(Pmax − Pmin))·V  +  min over Q ≥ 0 of (f(Q) − (π − σ)·Q)

to the cut. For a unit that is on, the minimum is at the dispatched Q, and is a constant:
the cut goes on granting that profit when the unit stops. For one that is off, Q = 0 must be
the minimum, so σ = max(0, π − f'(0)): the cut values its whole range at its cheapest MW.
Both make it weaker than the price cut, and both vanish for linear costs.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ucbenders.cuts.cut import Cut
from ucbenders.cuts.evidence import Evidence
from ucbenders.dispatch.point import MIDDLE


class Classical:
    """The paper's cut: one for the whole horizon, from the dispatch's multipliers."""

    def __call__(self, evidence: Evidence) -> list[Cut]:
        return classical_cuts(evidence, split=False)


def classical_cuts(evidence: Evidence, *, split: bool) -> list[Cut]:
    """Return the classical cuts, as weakenings of the price cuts of the same multipliers."""
    multipliers = evidence.dispatch.multipliers
    cuts = evidence.cuts(multipliers, split=split)
    if multipliers.feasibility:  # with no costs, there is no difference
        return cuts
    bound, fleet = evidence._dual_bound(multipliers), evidence._system.fleet
    curves, price = fleet.curves, bound.energy_prices[MIDDLE]
    span = fleet.high[MIDDLE] - fleet.low
    value, _ = curves.respond(price, fleet.high[MIDDLE])
    profit = curves.base - price * fleet.low - value  # max of π·Q − f(Q) within the range
    slopes = curves.slope + 2 * curves.curvature * curves.width
    first_slope = np.where(curves.width > 0, curves.slope, np.inf).min(axis=0)
    last_slope = np.where(curves.width > 0, slopes, -np.inf).max(axis=0)

    def rent(slope: np.ndarray) -> np.ndarray:
        return np.where(span > 0, price - slope, 0.0).clip(0) * span

    # The paper has a binary V for each unit and no outputs in its master. Merged, partly on
    # and retained units lie outside that, and keep their exact worth.
    on, count = evidence.point.on, fleet.count[:, None]
    outside = evidence.retained[:, None]
    granted = np.where((on == count) & ~outside, (profit - rent(last_slope)).clip(0), 0.0)
    overrated = np.where((on == 0) & ~outside, (rent(first_slope) - profit).clip(0), 0.0)
    return [
        replace(
            cut,
            constant=cut.constant - float((granted * count)[:, cut.periods].sum()),
            on=cut.on + (granted - overrated)[:, cut.periods],
        )
        for cut in cuts
    ]
