"""The unified, normalised cut.

Fischetti, Salvagnin and Zanette, "A note on the selection of Benders' cuts", Mathematical
Programming 124 (2010).

The master claims that its commitment can be dispatched at a cost of θ. Treat that as one
system of inequalities, the cost among them, and find the least s by which all must give way:

    min s   subject to   rows(x) + s ≥ right-hand sides,   cost(x) − s ≤ θ.

The multipliers π on the rows and π₀ on the cost add up to 1, which favours few rows: a small
infeasible subsystem. With π₀ > 0 they give the optimality cut of π/π₀, and otherwise a
feasibility cut. A quadratic cost is replaced by its tangent at the optimal dispatch, which
has the same optimum.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ucbenders.bnb.linear import LpStatus, solve_lp
from ucbenders.bnb.problem import Constraints
from ucbenders.cuts.cut import Cut
from ucbenders.cuts.evidence import Evidence

NO_COST = 1e-7
"""A smaller π₀ is the LP's rounding, and dividing by it would give useless prices."""


class Normalised:
    """One problem for optimality and feasibility, with multipliers that add up to 1."""

    def __call__(self, evidence: Evidence) -> list[Cut]:
        program, deadline = evidence._program(), evidence._subproblem.deadline
        anchor = program.lower
        if evidence.dispatch.feasible and program.curvature.any():
            anchor = program.solve(anchor, deadline).values
        cost = program.cost + 2 * program.curvature * anchor
        claim = evidence.estimates.sum() + program.curvature @ anchor**2

        above, below = np.isfinite(program.row_lower), np.isfinite(program.row_upper)
        rows = sparse.vstack([program.matrix[above], -program.matrix[below], -cost[None]])
        gives_way = np.r_[program.linking[above], program.linking[below], True]
        row_lower = np.r_[program.row_lower[above], -program.row_upper[below], -claim]
        system = Constraints(
            sparse.hstack([rows, 1.0 * gives_way[:, None]], format="csr"),
            row_lower,
            np.full(len(row_lower), np.inf),
            np.r_[program.lower, 0.0],
            np.r_[program.upper, np.inf],
        )
        status, values, weights = solve_lp(np.r_[np.zeros(len(cost)), 1.0], system, deadline)
        if status is not LpStatus.OPTIMAL or values[-1] <= 0:
            return []
        duals = np.zeros(len(program.row_lower))
        duals[above] += weights[: above.sum()]
        duals[below] -= weights[above.sum() : -1]
        cost_weight = weights[-1]
        if cost_weight > NO_COST:
            return evidence.cuts(program.multipliers(duals / cost_weight))
        return evidence.cuts(program.multipliers(duals / np.abs(duals).max(), feasibility=True))
