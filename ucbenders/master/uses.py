"""A side row's *use* in a period: what the outputs and the sources add to it then."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ucbenders.bnb.assembly import assemble
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.point import MIDDLE
from ucbenders.dispatch.system import System


class Uses:
    """One for each side `row`, as a flat index, and each `period` in which it has such terms."""

    def __init__(self, system: System) -> None:
        self._system, side = system, system.side
        terms = sparse.hstack([side.on_power, side.on_sources], format="coo")
        self.row, self.period = np.unique([terms.row, terms.col % system.periods], axis=1)
        self._on_power, self._on_sources = self._own(side.on_power), self._own(side.on_sources)

    def __len__(self) -> int:
        return len(self.row)

    def _own(self, terms: sparse.csr_array) -> sparse.coo_array:
        """Return (uses, columns of `terms`): the terms of each one's row, in its period alone."""
        of_rows = terms[self.row].tocoo()
        of_rows.data *= of_rows.col % self._system.periods == self.period[of_rows.row]
        return of_rows

    def in_rows(self) -> sparse.csr_array:
        """Return (side rows, uses), which adds each into its row."""
        return assemble((self._system.side.rhs.size, len(self)), (self.row, range(len(self)), 1))

    def limits(self, scenario: System) -> tuple[Array, Array]:
        """Return the least and the most of each."""
        fleet = self._system.fleet
        full_load = fleet.count[:, None] * fleet.high[MIDDLE]
        least, most = _range_of(self._on_power, np.zeros_like(full_load), full_load)
        of_sources = self.of_sources(scenario)
        return least + of_sources[0], most + of_sources[1]

    def of_sources(self, scenario: System) -> tuple[Array, Array]:
        """Return the least and the most that the sources add."""
        return _range_of(self._on_sources, scenario.sources.low, scenario.sources.high)

    def most_of_units(self) -> sparse.csr_array:
        """Return (uses, counts): the most that the outputs add."""
        fleet, terms = self._system.fleet, self._on_power
        least, most = (fleet.by_count(each).reshape(4, -1) for each in (fleet.floor, fleet.high))
        best = np.where(terms.data > 0, most[:, terms.col], least[:, terms.col])
        places = np.arange(4)[:, None] * fleet.low.size + terms.col
        return assemble((len(self), fleet.most.size), (terms.row, places, terms.data * best))


def _range_of(terms: sparse.coo_array, low: Array, high: Array) -> tuple[Array, Array]:
    ends = terms.data * np.array([low.flat[terms.col], high.flat[terms.col]])
    least, most = (np.bincount(terms.row, end, terms.shape[0]) for end in np.sort(ends, axis=0))
    return least, most
