"""The recourse that a master of a few scenarios holds: each one's side and slack, but no output.

A water value or a budget's price ties all periods into one cut, and such cuts converge slowly. So
the master holds the side variables x itself, with their rows, in which each of the `Uses` u is a
column too. It also holds the MW of slack s, with the capacity rows. It then knows before any cut
where a scenario would shed, and those rows can be rounded.

With bus prices π and side prices y, and κ for the least net cost of a MW of slack at those prices,

    cost_t ≥ (the units' and the sources' terms at π and y) + (cost − π)·x_t + y·u_t + κ·s_t

holds in each period that no ramp ties to another. These *lifted* rows add up to the cut, or more.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ucbenders.bnb.assembly import Columns, Rows, assemble, by_row
from ucbenders.bnb.pool import Row
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.multipliers import Multipliers, bus_prices_of, made_valid
from ucbenders.dispatch.scenario_bounds import PackedMultipliers, SummedBound
from ucbenders.dispatch.sources import SHORT
from ucbenders.dispatch.system import System
from ucbenders.master.capacity import energy_multipliers, reserve_multipliers
from ucbenders.master.origins import FromMultipliers
from ucbenders.master.priced_rows import family_with_variables
from ucbenders.master.quantities import Operation, Quantities
from ucbenders.master.uses import Uses

MOST_SIZE = 10_000
"""Columns over all scenarios. Beyond this, the LPs grow by more than the rounds that are saved."""

ENTRIES_PER_COLUMN = 10
"""So many in the capacity rows cost an LP as much as one more column does."""


def recourse_fits(system: System) -> bool:
    """Tell whether `system` has scenarios, and few enough for a master to hold their recourse."""
    if not system.is_stochastic:
        return False
    size = system.side.low.size + len(Uses(system)) + system.fleet.low.size / ENTRIES_PER_COLUMN
    return len(system.weights) * size <= MOST_SIZE


class Lifting(NamedTuple):
    """What a `SummedBound` becomes once the recourse stands for itself.

    Attributes
    ----------
    multipliers
        Those that the rows still stand for, with none on the side.
    constant, counts
        (periods,) and (4, groups, periods): what to add to the bound's constant and coefficients.
    terms
        By period: the columns and the coefficients of the bound's further terms.
    tied
        (periods,): whether a ramp ties the period to the one before.
    """

    multipliers: PackedMultipliers
    constant: Array
    counts: Array
    terms: list[tuple[Array, Array]]
    tied: Array


class Recourse:
    """Adds the columns and rows. They cost nothing, since θ covers their costs too.

    Attributes
    ----------
    side, slack
        Columns, by (scenario, variable, period) and by (scenario, kind of slack, period).
    side_rows
        By scenario: where they stand.
    first_side_quantity
        The flat index among the `Quantities` at which the side variables begin.
    """

    def __init__(self, system: System, counts: Array, columns: Columns, rows: Rows) -> None:
        self._system, self._counts = system, counts
        self._uses, self._quantities = Uses(system), Quantities(system)
        side, unit, scenarios = system.side, system.scale.power, len(system.weights)
        low = np.broadcast_to(side.low, (scenarios, *side.low.shape))
        self.side = columns.add(low, side.high, unit=unit)
        self.slack = columns.add(np.zeros((scenarios, 2, system.periods)), np.inf, unit=unit)
        least, most = np.swapaxes([self._uses.limits(each) for each in system.scenarios], 0, 1)
        self._used = columns.add(least, most, unit=unit)
        self._width = len(columns)
        self.first_side_quantity = self._quantities.cells(self._quantities.side).start
        self.side_rows = [self._add_side_rows(scenario, rows) for scenario in range(scenarios)]
        self.lifting = lru_cache(maxsize=1)(self._lifting)  # one bound gives many cuts in a row

    def _add_side_rows(self, scenario: int, rows: Rows) -> slice:
        system, side, uses = self._system, self._system.side, self._uses

        def picking(columns: Array) -> sparse.csr_array:
            return assemble((columns.size, self._width), (range(columns.size), columns.ravel(), 1))

        counts, used, unit = (
            picking(self._counts),
            picking(self._used[scenario]),
            system.scale.fine_power,
        )
        _, of_sources = uses.of_sources(system.scenarios[scenario])
        rows.add(used - uses.most_of_units() @ counts, row_upper=of_sources, unit=unit)
        block = side.on_variables @ picking(self.side[scenario]) + side.on_counts @ counts
        block += uses.in_rows() @ used
        return rows.add(
            block[side.cells], side.rhs[side.exists], side.upper_limits[side.exists], unit
        )

    def capacity_rows(self) -> Iterator[Row]:
        """Yield those of every scenario, with its slack and its side as variables."""
        for index, scenario in enumerate(self._system.scenarios):
            for multipliers in reserve_multipliers(scenario) + energy_multipliers(scenario):
                yield from self._capacity_rows(index, made_valid(scenario, multipliers))

    def _capacity_rows(self, index: int, multipliers: Multipliers) -> Iterator[Row]:
        system, side = self._system, self._system.side
        family = family_with_variables(system.scenarios[index], self._quantities, multipliers, [])
        on_side = family.helps[self._quantities.side]
        need = family.need + np.maximum(on_side * side.low, on_side * side.high).sum(axis=0)
        columns = np.vstack([*self._counts, self.side[index], self.slack[index]])
        values = np.vstack([*family.sizes, on_side, family.slack])
        packed = PackedMultipliers.of(index, multipliers)
        for period, (own, sizes) in enumerate(zip(columns.T, values.T, strict=True)):
            origin, used = FromMultipliers(packed, [period]), sizes != 0
            yield Row(
                own[used],
                sizes[used],
                need[period],
                system.tolerance,
                origin,
                system.scale.fine_power,
            )

    def operation(self, scenario: int, values: Array) -> Operation:
        """Read one scenario's part of a relaxation's solution out of column values."""
        known = self._quantities.stacked(np.nan, values[self.side[scenario]], np.nan, np.nan)
        return Operation(values[self._counts], values[self.slack[scenario]], None, known)

    def fed_in(self, values: Array) -> Array:
        """Return (scenarios, islands, periods): the MW from stores and links in column `values`."""
        system, variables = self._system, values[self.side]
        by_bus = system.side.injections @ variables.reshape(len(variables), -1).T
        by_island = np.zeros((*system.demand.shape, len(variables)))
        np.add.at(by_island, system.grid.island, by_bus.reshape(-1, system.periods, len(variables)))
        return by_island.transpose(2, 0, 1)

    def _lifting(self, bound: SummedBound) -> Lifting:
        system, side, packed = self._system, self._system.side, bound.packed
        constant, counts = np.zeros(system.periods), np.zeros(system.fleet.most.shape)
        terms: list[tuple[Array, Array, Array]] = []
        periods = np.arange(system.periods)
        for place, scenario in enumerate(packed.scenarios.tolist()):
            multipliers = packed.without_ramps(system, place)
            weight = 0.0 if bound.feasibility else system.weights[scenario]
            bus_prices, paid = bus_prices_of(system, multipliers), side.prices(multipliers.side)
            on_side = weight * side.cost - side.revenues(bus_prices)
            net_cost = on_side - paid.variables
            constant -= np.minimum(net_cost * side.low, net_cost * side.high).sum(axis=0)
            constant -= side.worth_of_limits(multipliers.side)
            counts += paid.counts
            on_slack = _least_cost_of_slack(system, weight, multipliers, bus_prices)
            terms += [
                (periods, self.side[scenario], on_side),
                (periods, self.slack[scenario], on_slack),
                (self._uses.period, self._used[scenario], multipliers.side.flat[self._uses.row]),
            ]
        by_period = by_row(assemble((system.periods, self._width), *terms))
        rest = replace(packed, side=np.broadcast_to(0.0, packed.side.shape))
        tied = np.isin(periods, packed.ramps.period)
        return Lifting(rest, constant, counts, by_period, tied)


def _least_cost_of_slack(
    system: System, weight: float, multipliers: Multipliers, bus_prices: Array
) -> Array:
    """Return κ, (2, periods). It is zero where the bound counts on some slack, or there is none."""
    sources, reserves = system.sources, system.reserves
    net_cost = weight * sources.cost - bus_prices[sources.bus]
    signs = sources.slack_by_kind[..., None]
    least = np.where(signs != 0, signs * net_cost, np.inf).min(axis=1, initial=np.inf)
    of_shortfalls = (
        weight * reserves.shortfall_price[:, None] - reserves.members.T @ multipliers.reserve
    )
    of_shortfalls = of_shortfalls[reserves.most_shortfall.any(axis=1)]
    least[SHORT] = np.minimum(least[SHORT], of_shortfalls.min(axis=0, initial=np.inf))
    return np.where(np.isfinite(least), least.clip(0), 0.0)
