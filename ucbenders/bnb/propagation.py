"""Tighten a box by what single rows imply.

Only heuristics use this. A tightened bound has no multiplier behind it, so a search that
must prove its bound leaves the same deductions to the LP.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ucbenders.bnb.problem import INTEGRALITY, Box, Problem, activity

MAX_PASSES = 12
"""Each pass carries a deduction one row further. Long chains are left to the LP."""

WORTHWHILE = 1e-3
"""A continuous bound moves only if that removes this share of its range."""


class Propagator:
    """Holds the rows that can bind inside `box`, each as ``row·x ≤ limit``."""

    def __init__(self, problem: Problem, box: Box) -> None:
        size = self.size = problem.columns
        least, most = activity(problem.matrix, box.lower[:size], box.upper[:size])
        below = np.flatnonzero((most > problem.row_upper) & np.isfinite(least))
        above = np.flatnonzero((least < problem.row_lower) & np.isfinite(most))
        self.matrix = sparse.vstack([problem.matrix[below], -problem.matrix[above]], format="csr")
        self.limit = np.r_[problem.row_upper[below], -problem.row_lower[above]]
        self.unit = problem.units.rows[np.r_[below, above]]
        self.pattern = abs(self.matrix)
        self.integer = problem.integer

    def tighten(self, box: Box) -> bool:
        """Tighten `box` in place. Return False if it turns out infeasible."""
        lower, upper = box.lower[: self.size], box.upper[: self.size]
        matrix, limit, unit = self.matrix, self.limit, self.unit
        for _ in range(MAX_PASSES):
            slack = limit - activity(matrix, lower, upper)[0]
            if (slack < -INTEGRALITY * (unit + np.abs(limit))).any():
                return False
            # By entry of the matrix: how far its row lets its column move from its best end.
            rows = np.repeat(np.arange(len(limit)), np.diff(matrix.indptr))
            columns = matrix.indices
            room = np.maximum(slack, 0)[rows] / np.abs(matrix.data)
            room = np.where(self.integer[columns], np.floor(room + INTEGRALITY), room)
            width = (upper - lower)[columns]
            # A continuous bound that is merely implied would only make the LP degenerate,
            # so it moves only where the row has no other free column, or pins this one.
            alone = np.bincount(rows, width > 0, len(limit)) == 1
            useful = self.integer[columns] | (room == 0) | alone[rows]
            moves = useful & (room < width * (1 - WORTHWHILE))
            if not moves.any():
                break
            down = moves & (matrix.data > 0)
            up = moves & (matrix.data < 0)
            new_upper = lower[columns[down]] + room[down]
            new_lower = upper[columns[up]] - room[up]
            np.minimum.at(upper, columns[down], new_upper)
            np.maximum.at(lower, columns[up], new_lower)
            if (lower > upper + INTEGRALITY).any():
                return False
            np.minimum(lower, upper, out=lower)
            moved = np.zeros(self.size)
            moved[columns[moves]] = 1.0
            touched = np.flatnonzero(self.pattern @ moved)
            matrix, limit, unit = self.matrix[touched], self.limit[touched], self.unit[touched]
        return True
