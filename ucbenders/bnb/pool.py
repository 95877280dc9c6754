"""The cut pool: every row found during the search, of which the LP holds a few."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ucbenders.bnb.problem import Array

MAX_IDLE = 8
"""A row leaves the LP after this many solves without binding. Each solve starts cold and
pays for every row, but a row that comes back costs a further solve."""


@dataclass(frozen=True, eq=False)
class Row:
    """The globally valid inequality ``values·x[columns] ≥ bound``.

    A violation up to `tolerance` is ignored. `origin` is the caller's record of how the
    row was derived. `unit` is its entry in `Units.rows`.
    """

    columns: Array
    values: Array
    bound: float
    tolerance: float = 1e-6
    origin: object = None
    unit: float = 1.0

    def cuts_off(self, point: Array) -> bool:
        return bool(self.bound - self.values @ point[self.columns] > self.tolerance)


class Pool:
    """Deduplicates and ages rows."""

    def __init__(self, columns: int) -> None:
        self.rows: list[Row] = []
        self._index: dict[int, int] = {}
        self._idle = np.zeros(0, int)
        self._permanent = np.zeros(0, bool)
        self._threshold = np.zeros(0)
        self._matrix = sparse.csr_array((0, columns))
        self.bounds = np.zeros(0)
        self.units = np.zeros(0)

    @property
    def active(self) -> Array:
        """The indices of the rows that the next LP holds."""
        return np.flatnonzero((self._idle < MAX_IDLE) | self._permanent)

    def add(self, rows: Iterable[Row], *, permanent: bool = False) -> int:
        """Put `rows` into the LP, for good if `permanent`. Return how many were not in it."""
        active_before = len(self.active)
        known = len(self.rows)
        repeated = []
        for row in rows:
            # Single precision makes rows equal that differ by rounding alone.
            digest = np.append(row.values, row.bound).astype(np.float32).tobytes()
            key = hash((row.columns.tobytes(), digest))
            if key in self._index and not self._is_tighter(row, self.rows[self._index[key]]):
                repeated.append(self._index[key])
            else:
                self._index[key] = len(self.rows)
                self.rows.append(row)
        self._append(self.rows[known:], permanent)
        self.activate(np.array(repeated, int))
        return len(self.active) - active_before

    @staticmethod
    def _is_tighter(row: Row, twin: Row) -> bool:
        """Tell whether `row` differs from its near twin by enough to matter."""
        if len(row.values) != len(twin.values):
            return True
        distance = abs(row.bound - twin.bound) + np.abs(row.values - twin.values).sum()
        return bool(distance > row.tolerance / 10)

    def _append(self, rows: list[Row], permanent: bool) -> None:
        if not rows:
            return
        starts = np.cumsum([0] + [len(row.columns) for row in rows])
        values = np.concatenate([row.values for row in rows])
        columns = np.concatenate([row.columns for row in rows])
        block = sparse.csr_array((values, columns, starts), (len(rows), self._matrix.shape[1]))
        self._matrix = sparse.vstack([self._matrix, block], format="csr")
        self.bounds = np.append(self.bounds, [row.bound for row in rows])
        self.units = np.append(self.units, [row.unit for row in rows])
        self._threshold = np.append(self._threshold, [row.bound - row.tolerance for row in rows])
        self._idle = np.append(self._idle, np.zeros(len(rows), int))
        self._permanent = np.append(self._permanent, np.full(len(rows), permanent))

    def matrix(self, indices: Array) -> sparse.csr_array:
        return self._matrix[indices]

    def activate(self, indices: Array) -> None:
        """Put known rows back into the LP."""
        self._idle[indices] = 0

    def violated(self, point: Array) -> Array:
        """Tell, for each row, whether `point` violates it."""
        return self._matrix @ point[: self._matrix.shape[1]] < self._threshold

    def activate_violated(self, point: Array) -> int:
        """Put back the inactive rows that `point` violates, and return their number."""
        inactive = (self._idle >= MAX_IDLE) & ~self._permanent
        if not inactive.any():
            return 0
        violated = inactive & self.violated(point)
        self._idle[violated] = 0
        return int(violated.sum())

    def age(self, binding: Array) -> None:
        """Note one more solve, in which the rows `binding` had a multiplier."""
        self._idle += 1
        self._idle[binding] = 0
