"""The balance and the grid of an outlook. A line limit becomes a row once a solution breaks it."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ucbenders.bnb.assembly import assemble
from ucbenders.bnb.linear import LpResult, LpStatus
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.fleet import table
from ucbenders.dispatch.grid import Limit
from ucbenders.dispatch.system import System
from ucbenders.solver.outlook.program import Program, cells

MOST_ROUNDS = 4
"""Of one outlook. The next begins with the limits that bind here, and so goes on from there."""


def add_sources(program: Program, system: System) -> Array:
    """Return their columns, (sources, blocks)."""
    blocks, sources = program.blocks, system.sources
    limits = blocks.mean(sources.low), blocks.mean(sources.high)
    columns = program.add_columns(*limits, blocks.total(sources.cost))
    program.inject(sources.bus, columns, 1.0)
    return columns


def add_links(program: Program, system: System) -> None:
    blocks, links, place_of = program.blocks, system.case.links, system.grid.place_of
    least, most, cost, efficiency = (
        blocks.mean(table([getattr(link, field) for link in links], system.periods))
        for field in ("flow_min", "flow_max", "cost", "efficiency")
    )
    flow = program.add_columns(least, most, cost * blocks.size)
    program.inject([place_of(link.source) for link in links], flow, -1.0)
    program.inject([place_of(link.target) for link in links], flow, efficiency)


class Network:
    """Balances the injections of `program`. The `period` of a `Limit` here is its block."""

    def __init__(self, program: Program, system: System) -> None:
        self._program, blocks = program, program.blocks
        self._grid = grid = system.grid.with_load(blocks.mean(system.grid.load))
        grid.normal, grid.emergency = blocks.mean(grid.normal), blocks.mean(grid.emergency)
        grid.overflow_price = blocks.mean(grid.overflow_price).clip(max=program.forbidding_price)
        self._rows: dict[Limit, int] = {}

        demand = blocks.mean(system.demand)
        slack_price = np.full((2, *demand.shape), program.forbidding_price) * blocks.size
        short, surplus = program.add_columns(0, np.inf, slack_price)
        row, feeds = cells(demand), program.injections
        supplies = ((row[grid.island[bus]], columns, share) for bus, columns, share in feeds)
        program.add_rows(demand, demand, *supplies, (row, short, 1), (row, surplus, -1))
        by_bus = ((cells(grid.load)[bus], columns, share) for bus, columns, share in feeds)
        self._supply = assemble((grid.load.size, len(program.columns)), *by_bus)

    def solve(self, expected: set[Limit], money: float, deadline: float) -> LpResult:
        """Solve the program, starting with the limits that are `expected` in some period."""
        blocks, grid = self._program.blocks, self._grid
        ahead = (limit for limit in expected if limit.period >= blocks.first)
        limits = sorted({limit._replace(period=int(blocks.of[limit.period])) for limit in ahead})
        for _ in range(MOST_ROUNDS):
            self._add_limits([limit for limit in limits if np.isfinite(grid.rating(limit))])
            solution = self._program.solve(money, deadline)
            if solution.status is not LpStatus.OPTIMAL:
                break
            supply = self._supply @ solution.values[: self._supply.shape[1]]
            broken = grid.violated(supply.reshape(grid.load.shape), np.zeros(grid.normal.shape))
            if not (limits := [limit for limit in broken if limit not in self._rows]):
                break
        return solution

    def binding(self, solution: LpResult) -> set[Limit]:
        """Return the limits that have a price, each in all the periods of its block."""
        return {
            limit._replace(period=period)
            for limit, row in self._rows.items()
            if solution.multipliers[row]
            for period in self._program.blocks.periods[limit.period].tolist()
        }

    def _add_limits(self, limits: list[Limit]) -> None:
        if not limits:
            return
        program, grid, blocks = self._program, self._grid, self._program.blocks
        line, _, block, _ = np.transpose(limits)
        factors = np.array(
            [each.sign * grid.shift_factors(each.line, each.outage) for each in limits]
        )
        row = np.arange(len(limits))
        on_buses = row[:, None], cells(grid.load).T[block], factors
        flows = sparse.coo_array(assemble((len(row), grid.load.size), on_buses) @ self._supply)
        room = np.array([*map(grid.rating, limits)]) + (factors * grid.load.T[block]).sum(axis=1)
        price = grid.overflow_price[line, block] * blocks.size[block]
        overflow = program.add_columns(0, np.inf, price, blocks.stage[block])
        rows = program.add_rows(
            -np.inf, room, (flows.row, flows.col, flows.data), (row, overflow, -1)
        )
        self._rows |= zip(limits, rows.tolist(), strict=True)
