"""Each scenario's stores, links and side constraints, as columns and rows of the master.

A water value or a budget's price ties all periods into one cut, and such cuts converge slowly. So a
master of a few scenarios holds each one's side variables x itself, with their rows. The outputs stay
projected. What they add to a side row in one period is a column too, their *use* u.

A cut then needs no price on a side row to account for x. With bus prices π and side prices y,

    cost_t ≥ (the units' and the sources' terms at π and y) + (cost − π)·x_t + y·u_t

holds in each period that no ramp ties to another. These *lifted* rows add up to the tied cut, or more.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ucbenders.bnb.assembly import Columns, Rows, assemble
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.multipliers import bus_prices_of
from ucbenders.dispatch.point import MIDDLE
from ucbenders.dispatch.scenario_bounds import PackedMultipliers, SummedBound
from ucbenders.dispatch.system import System

MOST_COLUMNS = 10_000
"""Over all scenarios. Beyond this, the LPs grow by more than the rounds of cuts that are saved."""


def sides_fit(system: System) -> bool:
    """Tell whether `system` has scenarios and a side, and they are few enough to hold."""
    size = len(system.weights) * (system.side.low.size + len(_uses(system)[0]))
    return system.is_stochastic and bool(system.side) and size <= MOST_COLUMNS


def _uses(system: System) -> Array:
    """Return (2, uses): each side row and period in which outputs or sources count."""
    terms = sparse.hstack([system.side.on_power, system.side.on_sources], format="coo")
    return np.unique([terms.row, terms.col % system.periods], axis=1)


class Lifting(NamedTuple):
    """What a `SummedBound` becomes once the side's variables and uses stand for themselves.

    Attributes
    ----------
    multipliers
        Those that the rows still stand for, with none on the side.
    constant, counts
        (periods,) and (4, groups, periods): what to add to the bound's constant and coefficients.
    on_variables, on_uses
        (scenarios, variables, periods) and (scenarios, uses): the bound's further terms.
    tied
        (periods + 1,): whether a ramp ties the period to the one before.
    """

    multipliers: PackedMultipliers
    constant: Array
    counts: Array
    on_variables: Array
    on_uses: Array
    tied: Array


class HeldSides:
    """Adds the columns and rows. They cost nothing, since θ covers the side's costs too.

    Attributes
    ----------
    variables, uses
        Columns, by (scenario, variable, period) and by (scenario, use).
    uses_in
        By period: the uses in it.
    rows
        By scenario: where its side rows stand.
    """

    def __init__(self, system: System, counts: Array, columns: Columns, rows: Rows) -> None:
        self._system, side, scale = system, system.side, system.scale
        self._use_row, self._use_period = _, use_period = _uses(system)
        low = np.broadcast_to(side.low, (len(system.weights), *side.low.shape))
        self.variables = columns.add(low, side.high, unit=scale.power)
        most_of_sources = [self._use_of_sources(each, 1) for each in system.scenarios]
        least_of_sources = [self._use_of_sources(each, -1) for each in system.scenarios]
        terms = self._by_use(side.on_power)
        at_full_load = (
            terms.data * (system.fleet.count[:, None] * system.fleet.high[MIDDLE]).flat[terms.col]
        )
        least, most = (
            np.bincount(terms.row, at_full_load.clip(*ends), terms.shape[0])
            for ends in ((None, 0), (0, None))
        )
        self.uses = columns.add(least + least_of_sources, most + most_of_sources, unit=scale.power)
        self.uses_in = [np.flatnonzero(use_period == period) for period in range(system.periods)]

        def picking(chosen: Array) -> sparse.csr_array:
            return assemble(
                (chosen.size, len(columns)), (np.arange(chosen.size), chosen.ravel(), 1)
            )

        by_use = np.arange(len(self._use_row))
        of_uses = assemble((side.rhs.size, len(by_use)), (self._use_row, by_use, 1))
        of_counts = picking(counts)
        most_of_units = self._most_use_of_units() @ of_counts
        limits = side.rhs[side.exists], side.upper_limits[side.exists]
        self.rows = []
        for most, variables, uses in zip(most_of_sources, self.variables, self.uses, strict=True):
            block = side.on_variables @ picking(variables) + side.on_counts @ of_counts
            block += of_uses @ picking(uses)
            self.rows.append(rows.add(block[side.cells], *limits, scale.fine_power))
            rows.add(picking(uses) - most_of_units, row_upper=most, unit=scale.fine_power)
        self.lifting = lru_cache(maxsize=1)(self._lifting)  # one bound gives many cuts in a row

    def _by_use(self, terms: sparse.csr_array) -> sparse.coo_array:
        """Return (uses, columns of `terms`): the terms of each use's row, in its period alone."""
        of_rows = terms[self._use_row].tocoo()
        of_rows.data *= of_rows.col % self._system.periods == self._use_period[of_rows.row]
        return of_rows

    def _most_use_of_units(self) -> sparse.csr_array:
        """Return (uses, counts): the most that the outputs can add to each."""
        fleet, terms = self._system.fleet, self._by_use(self._system.side.on_power)
        least, most = (fleet.by_count(each).reshape(4, -1) for each in (fleet.floor, fleet.high))
        best = np.where(terms.data > 0, most[:, terms.col], least[:, terms.col])
        places = np.arange(4)[:, None] * fleet.low.size + terms.col
        return assemble((terms.shape[0], fleet.most.size), (terms.row, places, terms.data * best))

    def _use_of_sources(self, scenario: System, sign: int) -> Array:
        """Return the most that the sources can add to each use, or with `sign` −1 the least."""
        sources, terms = scenario.sources, self._by_use(self._system.side.on_sources)
        best = np.where(
            sign * terms.data > 0, sources.high.flat[terms.col], sources.low.flat[terms.col]
        )
        return np.bincount(terms.row, terms.data * best, terms.shape[0])

    def fed_in(self, values: Array) -> Array:
        """Return (scenarios, islands, periods): the MW from stores and links in column `values`."""
        system, variables = self._system, values[self.variables]
        by_bus = system.side.injections @ variables.reshape(len(variables), -1).T
        by_island = np.zeros((*system.demand.shape, len(variables)))
        np.add.at(by_island, system.grid.island, by_bus.reshape(-1, system.periods, len(variables)))
        return by_island.transpose(2, 0, 1)

    def _lifting(self, bound: SummedBound) -> Lifting:
        system, side, packed = self._system, self._system.side, bound.packed
        constant, counts = np.zeros(system.periods), np.zeros(system.fleet.most.shape)
        on_variables = np.zeros((len(packed.scenarios), *side.low.shape))
        for place, scenario in enumerate(packed.scenarios.tolist()):
            multipliers = packed.without_ramps(system, place)
            weight = 0.0 if bound.feasibility else system.weights[scenario]
            revenues = side.revenues(bus_prices_of(system, multipliers))
            on_variables[place] = weight * side.cost - revenues
            paid = side.prices(multipliers.side)
            net_cost = on_variables[place] - paid.variables
            constant -= np.minimum(net_cost * side.low, net_cost * side.high).sum(axis=0)
            constant -= side.worth_of_limits(multipliers.side)
            counts += paid.counts
        on_uses = packed.side.reshape(len(packed.scenarios), -1)[:, self._use_row]
        tied = np.zeros(system.periods + 1, bool)
        tied[packed.ramps.period] = True
        rest = replace(packed, side=np.broadcast_to(0.0, packed.side.shape))
        return Lifting(rest, constant, counts, on_variables, on_uses, tied)
