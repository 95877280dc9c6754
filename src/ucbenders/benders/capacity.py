"""The capacity rows that every master starts from, and their roundings.

Each is a feasibility cut with multipliers of 0 and ±1. Pricing energy and reserve alike
gives the paper's (16), Σ Pmax·V ≥ D + R. Pricing energy at −1 gives Σ Pmin·V ≤ D, which
the paper's first master lacks.
"""

from __future__ import annotations

import numpy as np

from ucbenders.benders.cut_rows import Priced, Rounded
from ucbenders.benders.master import Master
from ucbenders.bnb.pool import Row
from ucbenders.bnb.problem import INTEGRALITY, Array
from ucbenders.bnb.rounding import best_rounding
from ucbenders.dispatch.lagrangian import Lagrangian, Multipliers
from ucbenders.dispatch.system import System


def reserve_multipliers(system: System) -> list[Multipliers]:
    """Return multipliers for ``capacity ≥ demand + reserve``, one set per reserve row."""
    rows = system.reserves.required
    picks = [np.broadcast_to(pick[:, None], rows.shape) for pick in np.eye(len(rows))]
    return [Multipliers.of(system, 1.0, reserve=pick, feasibility=True) for pick in picks or [rows]]


def energy_multipliers(system: System) -> list[Multipliers]:
    """Return multipliers for the most and the least output of each island."""
    picks = np.eye(system.grid.islands)[..., None]
    return [Multipliers.of(system, sign * pick, feasibility=True) for pick in picks for sign in (1, -1)]


class CapacityRounding:
    """Separates mixed-integer roundings of each period's reserve rows."""

    def __init__(self, master: Master) -> None:
        self.master = master
        self.bases = [Lagrangian(master.system, each) for each in reserve_multipliers(master.system)]

    def rows(self, values: Array) -> list[Row]:
        master = self.master
        counts = values[master.counts]
        fractional = (np.abs(counts - np.rint(counts)) > INTEGRALITY).any(axis=(0, 1))
        flat = np.arange(counts.size).reshape(counts.shape)
        upper = np.broadcast_to(master.system.fleet.count, counts.shape[:2])
        rows = []
        for base in self.bases:
            for period in np.flatnonzero(fractional & (base.constant > 0)).tolist():
                sizes = -base.coefficients[..., period]
                used = sizes != 0
                cut = best_rounding(sizes[used], base.constant[period], upper[used], counts[used, period])
                if cut is not None:
                    source = Priced(base.multipliers, range(period, period + 1))
                    origin = Rounded(source, flat[used, period][cut.complemented], cut.divisor)
                    rows.append(Row(master.counts[used, period], cut.values, cut.bound, 1e-3, origin))
        return rows
