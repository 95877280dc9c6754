"""The stores of an outlook: rates by block, a level at the end of each stage, and no modes.

The multiplier of a stage's equation is what one more MWh in it would save. So a MWh that is held
just before the stage is worth that, times the share of it which the standing loss leaves.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ucbenders.bnb.linear import LpResult
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.fleet import table
from ucbenders.dispatch.system import System
from ucbenders.model.storage import Storage
from ucbenders.solver.outlook.blocks import Blocks
from ucbenders.solver.outlook.program import Program, cells


class StoreColumns(NamedTuple):
    """(stores, stages): the levels, their equations, and the share of a level that is retained."""

    level: Array
    rows: Array
    retained: Array

    def levels(self, blocks: Blocks, solution: LpResult) -> Array:
        """Return (stores, periods), MWh at the end of each."""
        periods, ends = np.arange(blocks.edges[-1]), blocks.edges[1:] - 1
        by_store = [np.interp(periods, ends, own) for own in solution.values[self.level]]
        return np.reshape(by_store, (-1, len(periods)))

    def water_values(self, blocks: Blocks, solution: LpResult) -> Array:
        """Return (stores, periods): what a MWh that is held at the end of each saves later."""
        values = np.pad(-solution.multipliers[self.rows] * self.retained, ((0, 0), (1, 1)))
        return values[:, np.searchsorted(blocks.edges, 1 + np.arange(blocks.edges[-1]), "right")]


class Stores:
    """The series of `stores`, none of which is cyclic, as (stores, periods)."""

    def __init__(self, system: System, stores: Sequence[Storage]) -> None:
        def series(field: str, missing: float = np.inf) -> Array:
            return table([getattr(store, field) for store in stores], system.periods, missing)

        self._bus = [system.grid.place_of(store.bus) for store in stores]
        self._hours = hours = system.case.period_minutes / 60
        self._least, self._most = series("level_min"), series("level_max")
        self._least[:, -1] = np.maximum(self._least, series("final_min", 0.0))[:, -1]
        self._most[:, -1] = np.minimum(self._most, series("final_max"))[:, -1]
        self._most = np.maximum(self._most, self._least)
        self._retained, self._level_cost = 1 - series("standing_loss"), series("level_cost")
        self._inflow = inflow = series("inflow")
        # The most MW, their cost, and the MWh that each takes out of the store.
        self._rates = [
            (series("charge_max"), series("charge_cost"), -hours * series("charge_efficiency")),
            (
                series("discharge_max"),
                series("discharge_cost"),
                hours / series("discharge_efficiency"),
            ),
            (inflow, series("spill_cost"), np.full(inflow.shape, hours)),
        ]

    def add_to(self, program: Program, initial: Array) -> StoreColumns:
        """`initial` has the levels before the first block."""
        blocks = program.blocks
        draws = [
            (program.add_columns(0, blocks.mean(most), blocks.total(cost)), blocks.total(draw))
            for most, cost, draw in self._rates
        ]
        (charge, _), (discharge, _), _ = draws
        program.inject(self._bus, charge, -1.0)
        program.inject(self._bus, discharge, 1.0)

        ends = blocks.edges[1:] - 1
        stages, cost = np.arange(len(ends)), blocks.over_stages(np.add, self._level_cost)
        level = program.add_columns(self._least[:, ends], self._most[:, ends], cost, stages)
        slack_price = np.full((2, *level.shape), program.forbidding_price / self._hours)
        missing, excess = program.add_columns(0, np.inf, slack_price, stages)
        retained = blocks.over_stages(np.multiply, self._retained)
        given = self._hours * blocks.over_stages(np.add, self._inflow)
        given[:, 0] += retained[:, 0] * initial
        row = cells(level)
        rows = program.add_rows(
            given,
            given,
            (row, level, 1),
            (row[:, 1:], level[:, :-1], -retained[:, 1:]),
            *((row[:, blocks.stage], rate, draw) for rate, draw in draws),
            (row, missing, -1),
            (row, excess, 1),
        )
        self._limit_runs(program, draws)
        return StoreColumns(level, rows, retained)

    def _limit_runs(self, program: Program, draws: Sequence[tuple[Array, Array]]) -> None:
        """In each run of a slice and those above it, a store gives at most what it can hold."""
        blocks = program.blocks
        upper = np.flatnonzero(~blocks.is_lowest)
        stage = blocks.stage[upper]
        is_above = (stage[:, None] == blocks.stage) & (upper[:, None] <= np.arange(len(blocks)))
        most = blocks.over_stages(np.maximum, self._most)[:, stage] * blocks.runs[upper]
        most += self._hours * blocks.total(self._inflow) @ is_above.T
        own, above = np.nonzero(is_above)
        row = cells(most)[:, own]
        program.add_rows(
            -np.inf, most, *((row, rate[:, above], draw[:, above]) for rate, draw in draws)
        )
