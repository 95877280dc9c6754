"""The side constraints of an outlook.

A sum is one row, on what the past has left of its limits. A limit on each period is added up over
each block. The price of a sum is what one more unit of use, made earlier, would cost: positive
under a maximum that binds, and negative over a minimum.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ucbenders.bnb.linear import LpResult
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.fleet import table
from ucbenders.dispatch.point import MIDDLE
from ucbenders.dispatch.system import System
from ucbenders.model.constraints import Constraint, covered_periods
from ucbenders.solver.outlook.blocks import Blocks
from ucbenders.solver.outlook.program import Program
from ucbenders.solver.outlook.units import UnitColumns


class LimitRows(NamedTuple):
    """The use by block is `coefficients` on `columns`, both (n, blocks). `rows` limit it."""

    columns: Array
    coefficients: Array
    rows: Array

    def use(self, blocks: Blocks, solution: LpResult) -> Array:
        """Return (periods,)."""
        return blocks.spread((self.coefficients * solution.values[self.columns]).sum(axis=0))

    def price(self, solution: LpResult) -> float:
        return -float(solution.multipliers[self.rows].sum())


class Limit:
    """One constraint, with its terms by group and by source. They are zero outside its span."""

    def __init__(self, system: System, constraint: Constraint) -> None:
        case, fleet = system.case, system.fleet
        self._constraint, self._span = constraint, covered_periods(constraint, case.periods)
        self._is_covered = np.isin(np.arange(case.periods), self._span)
        terms = {term.unit: term for term in constraint.terms}
        groups = {k: terms[unit.name] for k, unit in enumerate(fleet.units) if unit.name in terms}
        sources = {
            k: terms[part.name]
            for k, source in enumerate(system.sources.members)
            for part in source.parts
            if source.kind == "renewable_power" and part.name in terms
        }
        self._groups, self._sources = np.array([*groups], int), np.array([*sources], int)
        self._power, self._on, self._start, self._source_power = (
            table([getattr(term, field) for term in own.values()], case.periods) * self._is_covered
            for own, field in (
                (groups, "power"),
                (groups, "on"),
                (groups, "start"),
                (sources, "power"),
            )
        )
        self._power *= case.period_minutes / 60
        self._source_power *= case.period_minutes / 60
        on_power = np.abs(np.r_[self._power, self._source_power]).max(initial=0)
        on_counts = np.abs(np.r_[self._on, self._start]).max(initial=0)
        self._use_per_mw = on_power or on_counts / (fleet.high[MIDDLE].max() or 1.0) or 1.0

    def add_to(
        self, program: Program, units: UnitColumns, sources: Array, used: float
    ) -> LimitRows:
        """`sources` are their columns, and a sum has `used` so much before the first block."""
        blocks, constraint, power = program.blocks, self._constraint, units.power
        counted, term = np.nonzero(power.owner[:, None] == self._groups)
        parts = [
            (power.columns[counted], power.coefficients[counted] * blocks.total(self._power)[term]),
            (units.on[self._groups], blocks.total(self._on)),
            (units.starts[self._groups], blocks.mean(self._start) * blocks.runs),
            (sources[self._sources], blocks.total(self._source_power)),
        ]
        columns, coefficients = map(np.concatenate, zip(*parts, strict=True))
        limits = np.r_[
            table([constraint.minimum], len(self._is_covered), -np.inf),
            table([constraint.maximum], len(self._is_covered), np.inf),
        ]
        if constraint.each_period:
            limits = blocks.total(np.where(self._is_covered, limits, 0.0))
            row, stage = np.arange(len(blocks)), blocks.stage
        else:
            is_over = self._span.stop <= blocks.first
            limits = np.zeros((2, 1)) if is_over else limits[:, :1] - used
            row = np.zeros(1, int)
            stage = np.searchsorted(blocks.edges[1:], [self._span.stop])
        price = constraint.price
        price = program.forbidding_price / self._use_per_mw if price is None else price
        short, over = program.add_columns(0, np.inf, [[price], [price]], stage)
        entries = (row, columns, coefficients), (row, short, 1), (row, over, -1)
        return LimitRows(columns, coefficients, program.add_rows(limits[0], limits[1], *entries))
