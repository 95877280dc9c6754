"""Mixed-integer rounding of a row on bounded integers (Marchand and Wolsey, 2001).

Take Σ a_j·x_j + s ≥ b with 0 ≤ x_j ≤ n_j integer and s ≥ 0. Replace some x_j by their
complements n_j − x_j, and divide by δ > 0. If f is the fractional part of the right side b',

    Σ (⌊a'_j⌋ + min(frac(a'_j), f) / f)·x'_j + s / (δ·f) ≥ ⌈b'⌉

holds at every integer point.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ucbenders.bnb.problem import INTEGRALITY, Array

LEAST_FRACTION = 0.005
"""The cut jumps where b' is an integer. This far from there, rounding errors cannot matter."""

LEAST_VIOLATION = 1e-3
"""In units of the rounded row. A shallower cut is not worth its row."""

MOST_DIVISORS = 24
"""The search is quadratic in the divisors, and the largest coefficients cut deepest."""


@dataclass(frozen=True, eq=False)
class Rounding:
    """The cut ``values·x + slack·s ≥ bound``, and the choices that derive it."""

    values: Array
    slack: float
    bound: float
    complemented: Array
    divisor: float


def best_rounding(
    values: Array, bound: float, upper: Array, point: Array, slack: float = 0.0
) -> Rounding | None:
    """Return the rounding of ``values·x + s ≥ bound`` that cuts `point` and `slack` deepest.

    Variables on a bound are measured from it. Of those in between, the ones with the
    largest coefficients are complemented: every such split is tried, with each of their
    coefficients as the divisor.
    """
    inside = (point > INTEGRALITY) & (point < upper - INTEGRALITY) & (values != 0)
    if not (np.abs(point - np.rint(point))[inside] > INTEGRALITY).any():
        return None
    size = np.abs(values)
    divisors = np.unique(size[inside])[-MOST_DIVISORS:]
    at_top = (point >= upper - INTEGRALITY) & (upper > 0)
    splits = [inside & (size >= limit) for limit in (*divisors, np.inf)]
    splits.append(inside & (point > upper / 2))
    complemented = (np.array(splits) | at_top) & np.isfinite(upper)  # (splits, variables)
    divisors = np.r_[divisors, divisors / 2]

    # Each variable is measured from `origin`, in the direction `sign`.
    origin = np.where(complemented, upper, 0.0)
    sign = np.where(complemented, -1.0, 1.0)
    right = (bound - origin @ values)[:, None] / divisors  # (splits, divisors)
    fraction = right % 1
    usable = (fraction > LEAST_FRACTION) & (fraction < 1 - 1e-6)
    scaled = (sign * values)[:, None, inside] / divisors[:, None]
    fraction = np.where(usable, fraction, 1.0)
    rounded = _rounded(scaled, fraction[..., None])
    distance = (origin + sign * point)[:, None, inside]
    violation = np.ceil(right) - (rounded * distance).sum(axis=2) - slack / (divisors * fraction)
    depth = np.where(usable & (violation > LEAST_VIOLATION), violation, 0.0)
    depth /= np.sqrt((rounded**2).sum(axis=2) + 1e-12)
    if not depth.any():
        return None
    split, column = np.unravel_index(depth.argmax(), depth.shape)
    divisor = float(divisors[column])
    cut = sign[split] * _rounded(sign[split] * values / divisor, fraction[split, column])
    cut_bound = float(np.ceil(right[split, column]) + cut @ origin[split])
    on_slack = float(1 / (divisor * fraction[split, column]))
    return Rounding(cut, on_slack, cut_bound, complemented[split], divisor)


def _rounded(scaled: Array, fraction: Array) -> Array:
    return np.floor(scaled) + np.minimum(scaled % 1, fraction) / fraction
