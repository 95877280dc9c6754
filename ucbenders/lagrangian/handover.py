"""What a new master inherits from the Lagrangian phase."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ucbenders.benders.separation import Separation
from ucbenders.dispatch.multipliers import Multipliers, on_limits, with_limits
from ucbenders.dispatch.point import MIDDLE, ON, Point
from ucbenders.lagrangian.ascent import Ascent
from ucbenders.master.master import Master

PRICE_SHIFTS = 0.004 * 3.0 ** np.arange(5)
"""Relative changes of the best prices, from 0.4% to a third, whose cuts the master starts with."""


def hand_over(ascent: Ascent, master: Master, separation: Separation) -> None:
    """Give `master` the dualised rows, and the cuts and tangents of prices near the best."""
    best, system, retained = ascent.best, master.system, master.retention
    fleet = system.fleet
    separation.own_rows.add_rounded(
        row.regrouped(ascent.system, system) for row in best.rows.roundings
    )
    master.pool.add(retained.limit_rows(best.rows.limits))

    energy, reserve = best.multipliers.energy, best.multipliers.reserve
    congested = with_limits(Multipliers.of(system), on_limits(best.multipliers))
    if system.is_stochastic:  # the prices of their mean are not enough for any one scenario
        counts = np.array([fleet.by_group(each) for each in ascent.primal_counts()])
        separation.add_cuts_at(Point(counts))
        side = best.multipliers.side
        separation.add_cuts_of([replace(congested, energy=energy, reserve=reserve, side=side)])
    elif not retained.units.all():
        separation.subproblem.exports = list(congested.exports)
        net_price = energy - reserve.sum(axis=0)
        shifts = (0, *PRICE_SHIFTS, *-PRICE_SHIFTS)
        nearby = [replace(congested, energy=net_price * (1 + shift)) for shift in shifts]
        separation.add_cuts_of([replace(congested, energy=energy, reserve=reserve), *nearby])

    if fleet.curves.curvature[retained.units].any():
        paid_for_output = (best.prices.energy - best.prices.reserve)[fleet.representatives]
        _, ideal_power = fleet.curves.respond(paid_for_output, fleet.high[MIDDLE])
        running = fleet.by_group(best.response.on)
        mean_power = fleet.by_group(best.response.power) / running.clip(1)
        power = np.where(running, mean_power, ideal_power)
        in_use = fleet.by_group(ascent.primal_counts()[ON]) > 0
        tolerance = separation.tolerance(best.value) * system.periods
        master.pool.add(retained.tangents.around(power - fleet.low, in_use, tolerance))
