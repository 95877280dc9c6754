"""The periods ahead, merged into few enough blocks for one small LP.

The near periods stay single. The far ones are cut into *stages*, which grow with their distance.
A mean over a stage would hide the peaks that water and budgets are kept for. So the stage's periods
are sorted by their net load, and that load-duration curve is cut into slices, thinnest at the peak.

Some chronology is left. The periods of a slice and of all above it form a number of *runs*. A unit
that is on in just those starts once for each run, and a store can give its contents once in each.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import sparse

from ucbenders.bnb.problem import Array

SLICES = 8
"""Of a stage. The highest then has one in 64 of its periods, and the lowest about a quarter."""

FIRST_STAGE = 3 * SLICES
"""Periods. Slices would save little in a shorter one."""

LONGEST_STAGE = 30 * FIRST_STAGE
"""Levels are limited only between stages, so a year of hours needs its months."""

MOST_STAGES = 12
"""Of that length. A horizon that has more periods still gets longer stages, and no larger LP."""


class Blocks:
    """The periods from the first of `singles` on. A single period is a stage of one slice.

    Attributes
    ----------
    periods
        By block: its periods. The blocks of a stage are listed from the lowest net load up.
    of
        (periods,): the block of each, or −1 for one in the past.
    size, stage, runs, is_lowest
        (blocks,).
    edges
        (stages + 1,): the first period of each stage, and the end of the horizon.
    before
        (blocks,): the slice below; for a lowest one, that of the stage before; −1 for the first.
    """

    def __init__(self, net_load: Array, singles: range) -> None:
        horizon = len(net_load)
        self.first, self.singles = singles.start, len(singles)
        self.edges = np.array([*singles, *_stage_edges(singles.stop, horizon)])
        self.periods = [np.array([period]) for period in singles]
        stages, runs = list(range(self.singles)), [1] * self.singles
        for stage, (start, stop) in enumerate(pairwise(self.edges[self.singles :]), self.singles):
            rising = start + np.argsort(net_load[start:stop], kind="stable")
            for low, high in pairwise(_slice_edges(len(rising))):
                self.periods.append(rising[low:high])
                stages.append(stage)
                runs.append(1 + int((np.diff(np.sort(rising[low:])) > 1).sum()))
        self.stage, self.runs = np.array(stages), np.array(runs)
        self.size = np.array([len(own) for own in self.periods])
        self.is_lowest = np.diff(self.stage, prepend=-1) > 0
        self.before = np.arange(len(self)) - 1
        self.before[self.is_lowest] = np.r_[-1, np.flatnonzero(self.is_lowest)[:-1]]
        ahead = np.concatenate(self.periods)
        self.of = np.full(horizon, -1)
        self.of[ahead] = np.arange(len(self)).repeat(self.size)
        entries = np.ones(len(ahead)), (ahead, self.of[ahead])
        self._members = sparse.csr_array(entries, (horizon, len(self)))

    def __len__(self) -> int:
        return len(self.periods)

    def total(self, by_period: Array) -> Array:
        """Turn (n, periods) into (n, blocks) by adding up."""
        return np.asarray(by_period @ self._members)

    def mean(self, by_period: Array) -> Array:
        return self.total(by_period) / self.size

    def over_stages(self, operation: np.ufunc, by_period: Array) -> Array:
        """Turn (n, periods) into (n, stages)."""
        return operation.reduceat(by_period, self.edges[:-1], axis=1)

    def spread(self, totals: Array) -> Array:
        """Share (n, blocks) evenly among the periods of each block. Earlier periods get zero."""
        return np.asarray(totals / self.size @ self._members.T)


def _stage_edges(start: int, horizon: int) -> Iterator[int]:
    length, longest = FIRST_STAGE, max(LONGEST_STAGE, horizon // MOST_STAGES)
    while start < horizon:
        yield start
        start, length = start + length, min(2 * length, longest)
    yield horizon


def _slice_edges(periods: int) -> list[int]:
    from_peak = np.ceil(periods * np.linspace(0, 1, SLICES + 1) ** 2).astype(int)
    return np.unique(periods - from_peak).tolist()
