"""Strip an LP of fixed columns, and of singleton, forcing and redundant rows; and undo that.

A row with one free column left is a bound on that column. A row that holds only with all its
columns at their best *forces* them there. Either may fix columns, and so leave more such rows.
Afterwards, a reduced cost that presses against such a bound is moved
back to the row's multiplier, so that the multipliers hold for the LP as it was given.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ucbenders.bnb.problem import FEASIBILITY, Array, Constraints, activity_of_entries

SAME = 1e-11
"""A row that can pass its limit by less, in its own unit, does so only by floating-point error."""

LEAST_PIVOT = 1e-4
"""Dividing a row by less would turn its floating-point error into a bound."""


class _Entries(NamedTuple):
    """Some entries of a matrix, sorted by row."""

    rows: Array
    columns: Array
    values: Array

    def where(self, mask: Array) -> _Entries:
        kept = np.flatnonzero(mask)
        return _Entries(self.rows[kept], self.columns[kept], self.values[kept])


class _Bounds(NamedTuple):
    """Singleton `entries` that raised their columns' lower bounds, or lowered the upper ones."""

    entries: _Entries
    limits: Array
    are_lower: bool


class _Forced(NamedTuple):
    """The `entries` of rows that hold only at their upper limit (`sign` 1) or their lower (−1)."""

    entries: _Entries
    sign: Array


class Presolve:
    """The reductions of `constraints`, found in at most `passes` rounds.

    Attributes
    ----------
    lower, upper
        The tightened bounds of all columns.
    rows, columns
        What is left in `reduced`.
    infeasibility
        Multipliers on one row that the tightened bounds cannot meet, if there is such a row.
    """

    def __init__(self, constraints: Constraints, row_units: Array, passes: int) -> None:
        matrix = self._matrix = constraints.matrix
        self.lower, self.upper = constraints.lower.copy(), constraints.upper.copy()
        self._row_lower, self._row_upper = constraints.row_lower, constraints.row_upper
        self._steps: list[_Bounds | _Forced] = []
        count = matrix.shape[0]
        rows = np.repeat(np.arange(count), np.diff(matrix.indptr))
        entries = self._drop_fixed(_Entries(rows, matrix.indices, matrix.data))
        noise = SAME * row_units
        least, most = self._activity(entries)
        for _ in range(passes):
            steps_before = len(self._steps)
            is_alone = np.bincount(entries.rows, minlength=count)[entries.rows] == 1
            at_upper = np.abs(least - self._row_upper) <= noise
            at_lower = np.abs(most - self._row_lower) <= noise
            is_forced = (at_upper != at_lower)[entries.rows] & ~is_alone
            is_pivot = np.abs(entries.values) > LEAST_PIVOT
            self._force(entries.where(is_forced & is_pivot), np.where(at_upper, 1.0, -1.0))
            self._tighten(entries.where(is_alone & is_pivot))
            if len(self._steps) == steps_before:
                break
            entries = self._drop_fixed(entries)
            least, most = self._activity(entries)

        self.infeasibility = self._broken_row(least, most, row_units)
        binds = (least < self._row_lower - noise) | (most > self._row_upper + noise)
        binds &= least < most  # a constant row holds to within the LP's tolerance, or is broken
        self.rows = np.flatnonzero(binds)
        self.columns = np.flatnonzero(self.lower < self.upper)
        self._entries = entries.where(binds[entries.rows])

    def _activity(self, entries: _Entries) -> tuple[Array, Array]:
        """Return the least and the greatest value of each row's free part."""
        return activity_of_entries(*entries, self.lower, self.upper, len(self._row_lower))

    def _force(self, entries: _Entries, sign_by_row: Array) -> None:
        if len(entries.rows):
            sign = sign_by_row[entries.rows]
            goes_down = entries.values * sign > 0
            down, up = entries.columns[goes_down], entries.columns[~goes_down]
            self.upper[down] = self.lower[down]
            self.lower[up] = self.upper[up]
            self._steps.append(_Forced(entries, sign))

    def _drop_fixed(self, entries: _Entries) -> _Entries:
        """Move the entries of fixed columns into the limits of their rows."""
        is_free = (self.lower < self.upper)[entries.columns]
        fixed = entries.where(~is_free)
        activity = fixed.values * self.lower[fixed.columns]
        activity = np.bincount(fixed.rows, activity, len(self._row_lower))
        self._row_lower = self._row_lower - activity
        self._row_upper = self._row_upper - activity
        return entries.where(is_free)

    def _tighten(self, singletons: _Entries) -> None:
        """Turn `singletons` into bounds."""
        rows, columns, values = singletons
        one_end, other_end = self._row_lower[rows] / values, self._row_upper[rows] / values
        # A bound never passes the opposite one: its row is then left to be found broken.
        lowest = np.minimum(np.minimum(one_end, other_end), self.upper[columns])
        tighter = lowest > self.lower[columns]
        np.maximum.at(self.lower, columns[tighter], lowest[tighter])
        self._record(singletons, tighter & (lowest == self.lower[columns]), are_lower=True)
        highest = np.maximum(np.maximum(one_end, other_end), self.lower[columns])
        tighter = highest < self.upper[columns]
        np.minimum.at(self.upper, columns[tighter], highest[tighter])
        self._record(singletons, tighter & (highest == self.upper[columns]), are_lower=False)

    def _record(self, singletons: _Entries, is_tightest: Array, are_lower: bool) -> None:
        if is_tightest.any():
            tightest = np.flatnonzero(is_tightest)
            _, first = np.unique(singletons.columns[tightest], return_index=True)
            entries = _Entries(*(part[tightest[first]] for part in singletons))
            limits = (self.lower if are_lower else self.upper)[entries.columns]
            self._steps.append(_Bounds(entries, limits, are_lower))

    def _broken_row(self, least: Array, most: Array, row_units: Array) -> Array | None:
        violation = np.maximum(self._row_lower - most, least - self._row_upper) / row_units
        if violation.max(initial=0) <= FEASIBILITY:
            return None
        worst, multipliers = violation.argmax(), np.zeros(len(violation))
        multipliers[worst] = 1.0 if self._row_lower[worst] > most[worst] else -1.0
        return multipliers

    def reduced(self) -> Constraints:
        """Return the LP on `rows` and `columns`."""
        rows, columns, values = self._entries
        starts = np.append(np.searchsorted(rows, self.rows), len(rows))
        position = np.cumsum(self.lower < self.upper) - 1
        shape = len(self.rows), len(self.columns)
        return Constraints(
            sparse.csr_array((values, position[columns], starts), shape),
            self._row_lower[self.rows],
            self._row_upper[self.rows],
            self.lower[self.columns],
            self.upper[self.columns],
        )

    def postsolve(
        self, multipliers: Array, reduced_costs: Array, lower: Array, upper: Array
    ) -> None:
        """Move `reduced_costs` to the `multipliers` of the rows that set bounds, both in place.

        `lower` and `upper` are bounds that hold without those rows, and may be the tighter.
        """
        for step in reversed(self._steps):
            rows, columns, values = step.entries
            ratio = reduced_costs[columns] / values
            moved = np.zeros(len(multipliers))
            if isinstance(step, _Forced):  # enough that no column wants to leave its bound
                np.minimum.at(moved, rows, step.sign * ratio)
                moved[rows] *= step.sign
            else:
                if step.are_lower:
                    presses = (reduced_costs[columns] > 0) & (step.limits > lower[columns])
                else:
                    presses = (reduced_costs[columns] < 0) & (step.limits < upper[columns])
                moved[rows[presses]] = ratio[presses]
            if moved.any():
                multipliers += moved
                reduced_costs -= self._transpose @ moved

    @cached_property
    def _transpose(self) -> sparse.csc_array:
        return self._matrix.T
