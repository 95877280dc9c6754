"""The capacity rows that every master starts from, and their roundings.

Each is a feasibility cut with multipliers of 0 and ±1. Pricing energy and reserve alike
gives the paper's (16), Σ Pmax·V ≥ D + R. Pricing energy at −1 gives Σ Pmin·V ≤ D, which
the paper's first master lacks.

A relaxation can commit a fraction of a unit to meet such a row exactly. Rounding the row
takes that away, and closes most of the gap that is left on small fleets.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ucbenders.benders.origins import Priced, Rounded
from ucbenders.bnb.problem import INTEGRALITY, Array
from ucbenders.bnb.rounding import best_rounding
from ucbenders.dispatch.lagrangian import Lagrangian, Multipliers
from ucbenders.dispatch.system import System


@dataclass(frozen=True, eq=False)
class CountRow:
    """``values·counts.flat[places] ≥ bound``, on the counts of a `Point`."""

    places: Array
    values: Array
    bound: float
    origin: Rounded


def reserve_multipliers(system: System) -> list[Multipliers]:
    """Return multipliers for ``capacity ≥ demand + reserve``, one set per reserve row."""
    rows = system.reserves.required
    picks = [np.broadcast_to(pick[:, None], rows.shape) for pick in np.eye(len(rows))]
    return [Multipliers.of(system, 1.0, reserve=pick, feasibility=True) for pick in picks or [rows]]


def energy_multipliers(system: System) -> list[Multipliers]:
    """Return multipliers for the most and the least output of each island."""
    picks = np.eye(system.grid.islands)[..., None]
    return [
        Multipliers.of(system, sign * pick, feasibility=True) for pick in picks for sign in (1, -1)
    ]


class CapacityRounding:
    """Separates mixed-integer roundings of each period's reserve rows."""

    def __init__(self, system: System) -> None:
        self.system = system
        prices = reserve_multipliers(system)
        if len(system.sources.bus):  # they can give way, and leave the reserve to bind alone
            prices += [replace(each, energy=0 * each.energy) for each in prices]
        prices.append(Multipliers.of(system, -1.0, feasibility=True))
        self.bases = [Lagrangian(system, each) for each in prices]

    def _is_near(self, base: Lagrangian, counts: Array) -> Array:
        """Tell, by period, whether the row's slack is less than one unit could make up."""
        slack = -base.constant - (base.coefficients * counts).sum(axis=(0, 1))
        return slack < np.abs(base.coefficients[0]).max(axis=0)

    def separate(self, counts: Array) -> list[CountRow]:
        """Return the deepest rounding of each row that cuts off the `counts` of a point."""
        fractional = (np.abs(counts - np.rint(counts)) > INTEGRALITY).any(axis=(0, 1))
        places = np.arange(counts.size).reshape(counts.shape)
        upper = np.broadcast_to(self.system.fleet.count, counts.shape[:2])
        rows = []
        for base in self.bases:
            for period in np.flatnonzero(fractional & self._is_near(base, counts)).tolist():
                sizes = -base.coefficients[..., period]
                used = sizes != 0
                cut = best_rounding(
                    sizes[used], base.constant[period], upper[used], counts[used, period]
                )
                if cut is not None:
                    source = Priced(base.multipliers, range(period, period + 1))
                    origin = Rounded(source, places[used, period][cut.complemented], cut.divisor)
                    rows.append(CountRow(places[used, period], cut.values, cut.bound, origin))
        return rows
