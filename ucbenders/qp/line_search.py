"""The exact minimum of a convex piecewise quadratic along a step."""

import numpy as np

from ucbenders.qp.result import Vector


def best_length(slope: float, curvature: float, kinks: Vector, jumps: Vector) -> float:
    """The t in [0, 1] that minimises a convex function with a continuous derivative.

    At t = 0 it has this slope and curvature, and at each kink its curvature jumps.
    """
    if not slope < 0:
        return 0.0
    order = np.argsort(kinks)
    kinks, jumps = kinks[order], jumps[order]
    # On piece k the derivative is intercepts[k] + curvatures[k]·t.
    curvatures = np.cumsum(np.concatenate([[curvature], jumps]))
    intercepts = np.cumsum(np.concatenate([[slope], -jumps * kinks]))
    piece = np.count_nonzero(intercepts[:-1] + curvatures[:-1] * kinks < 0)
    if intercepts[piece] + curvatures[piece] <= 0:
        return 1.0
    return float(-intercepts[piece] / curvatures[piece]) if intercepts[piece] < 0 else 0.0
