"""A value that is integer within the tolerance is not integer.

Next to a coefficient of 10⁷, a binary at 10⁻⁷ does real work. So before a point counts as
integer it is rounded and tested, and if that breaks a row or changes the cost, the search
branches on the variable that is most to blame.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ucbenders.bnb.node import Branch
from ucbenders.bnb.pool import Pool
from ucbenders.bnb.problem import INTEGRALITY, Array, Box, Problem

COST_CHANGE = 1e-10
"""Relative. Rounding that moves the cost by less is floating-point noise."""


def branch_on_rounding_error(
    problem: Problem, pool: Pool, box: Box, values: Array
) -> Branch | None:
    """Return a branch that removes `values`, unless they can be rounded with no harm."""
    size = problem.columns
    point = problem.rounded(values)[:size]
    error = values[:size] - point
    broken = _broken_rows(problem, pool, point)
    if broken is not None:
        direction = broken.sum(axis=0)
        # What the LP gained in those rows from each variable's error:
        blame = direction * error
        if not (blame > 0).any():  # it used its own tolerance, so see who could mend them
            can_move = np.where(direction > 0, point < box.upper[:size], point > box.lower[:size])
            blame = np.abs(direction) * (can_move & problem.integer)
            error = np.sign(direction)
    else:
        blame = -problem.cost * error
        noise = COST_CHANGE * (np.abs(problem.cost) @ np.abs(point) + problem.units.cost)
        if blame.sum() <= noise:
            return None
    column = int(blame.argmax())
    if blame[column] <= 0:
        return None
    up = bool(error[column] > 0)
    return Branch(column, point[column] + (0.5 if up else -0.5), up)


def _broken_rows(problem: Problem, pool: Pool, point: Array) -> sparse.csr_array | None:
    """Return the rows that `point` violates, each signed so that it must rise, if any."""
    activity = problem.matrix @ point
    tolerance = INTEGRALITY * problem.units.rows
    too_low = np.flatnonzero(activity < problem.row_lower - tolerance)
    too_high = np.flatnonzero(activity > problem.row_upper + tolerance)
    cuts = np.flatnonzero(pool.violated(point))
    if not (len(too_low) or len(too_high) or len(cuts)):
        return None
    blocks = [problem.matrix[too_low], -problem.matrix[too_high], pool.matrix(cuts)]
    return sparse.vstack(blocks, format="csr")
