"""How the duals of line limits and of side constraints move, beside those of the balances.

Few units answer a line's price, so it must move far to shift a MW. A budget's is answered in every
period, so it must move little. And where nothing can relieve a line, its dual belongs at a penalty,
perhaps a hundred times the price of energy. The way there is so flat that each step gains next to
nothing, though all of it together decides the bound.
"""

from __future__ import annotations

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.lagrangian.coupling_rows import CouplingRows

LEAP = 4.0
"""The factor by which a leap raises the dual of a limit that stays broken."""

WORST_SHARE = 0.3
"""Of the largest overload. The smaller ones are mostly the noise of an unfinished ascent."""

PENALTY = 100.0
"""Times the mean price of energy: about what breaking a limit by one MW may cost in the end."""

MOST_ABOVE_ENERGY = 1000.0
"""A dual beyond so many prices of energy is hurried no more, or an infeasible case overflows."""


def step_scales(rows: CouplingRows, duals: Array) -> Array:
    """Return, by row, how much further than a balance's its dual should move per MW missing."""
    scales = np.ones(len(duals))
    for kind in (rows.side, rows.lines):
        if kind.stop > kind.start:
            above_energy = (duals[kind] / _energy_price(rows, duals)).clip(1, MOST_ABOVE_ENERGY)
            scales[kind] = rows.narrowness[kind] * above_energy**2
    return scales


def leap(rows: CouplingRows, duals: Array, overload: Array, tolerance: float) -> Array | None:
    """Return far higher duals for the limits whose `overload` may cost more than `tolerance`."""
    price = _energy_price(rows, duals)
    is_among_worst = overload > WORST_SHARE * overload.max(initial=0)
    is_broken = is_among_worst & (overload * PENALTY * price > tolerance)
    is_broken &= duals[rows.lines] < MOST_ABOVE_ENERGY * price
    if not is_broken.any():
        return None
    higher = duals.copy()
    higher[rows.lines][is_broken] = np.maximum(LEAP * duals[rows.lines][is_broken], price)
    return higher


def _energy_price(rows: CouplingRows, duals: Array) -> float:
    scale = rows.system.scale
    return max(float(np.abs(duals[rows.balances]).mean()), 1e-3 * scale.money / scale.power)
