"""The units of an outlook, with a commitment that may be fractional.

A group's output is ``low·on + Σ_k (P_k − low)·w_k`` with ``Σ_k w_k ≤ on``, where w_k of its units
run at the point P_k of their cost curve. That is the convex hull of one period, in one row.
Minimum times and ramps tie the single periods. Every start costs what a hot one does.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.fleet import Fleet
from ucbenders.dispatch.point import FIRST, LAST, MIDDLE, ON
from ucbenders.dispatch.system import System
from ucbenders.solver.outlook.program import Linear, Program, cells

CHORDS = 4
"""Of a quadratic cost. They miss it by at most 1/64 of what it curves over the unit's range."""


class UnitColumns(NamedTuple):
    """`on` and `starts` are (groups, blocks), and `power` is owned by the groups."""

    on: Array
    starts: Array
    power: Linear


class Units:
    """The points of the fleet's cost curves, above the least output."""

    def __init__(self, system: System) -> None:
        self._system, fleet = system, system.fleet
        curves = fleet.curves
        is_curved = curves.curvature.any(axis=1)[:, None]
        shares = np.arange(1, CHORDS)[:, None, None] / CHORDS
        widths = np.concatenate([shares * curves.width[0] * is_curved, curves.width])
        points = widths + np.concatenate([[fleet.low] * len(shares), curves.start])
        costs = np.array([curves.cost(point) for point in points])
        is_used = widths.any(axis=2)
        self._group = np.nonzero(is_used)[1]
        self._above_low = (points - fleet.low)[is_used]
        self._above_base = (costs - curves.base)[is_used]

    def add_to(self, program: Program, decided: Array) -> UnitColumns:
        """`decided` has the numbers on, by group, in the first periods of the horizon."""
        fleet, blocks = self._system.fleet, program.blocks
        fewest, most = blocks.mean(fleet.fewest[ON]), blocks.mean(fleet.most[ON])
        given = decided[:, blocks.first :]
        fewest[:, : given.shape[1]] = most[:, : given.shape[1]] = given
        on = program.add_columns(fewest, most, blocks.total(fleet.curves.base))
        at_points = program.add_columns(0, most[self._group], blocks.total(self._above_base))
        row = cells(on)
        program.add_rows(-np.inf, 0.0 * on, (row[self._group], at_points, 1), (row, on, -1))
        power = Linear(
            np.r_[np.arange(len(fleet)), self._group],
            np.r_[on, at_points],
            blocks.mean(np.r_[fleet.low, self._above_low]),
        )
        program.inject(self._system.bus[power.owner], power.columns, power.coefficients)

        history = np.c_[fleet.initially_on, decided[:, : blocks.first]]
        starts, stops = _add_changes(program, fleet, on, history[:, -1])
        _add_minimum_times(program, fleet, (on, starts, stops), np.diff(history))
        columns = UnitColumns(on, starts, power)
        _add_ramps(program, fleet, columns, stops)
        _add_reserves(program, self._system, columns)
        return columns


def _add_changes(program: Program, fleet: Fleet, on: Array, was_on: Array) -> tuple[Array, Array]:
    """Add the starts and the stops in each of a block's runs: on − on before = starts − stops."""
    blocks, count = program.blocks, fleet.count[:, None]
    stop_cost = fleet.stop_cost[:, None]
    start_cost = fleet.start_cost[:, :1] + stop_cost * ~blocks.is_lowest  # such runs end, too
    starts = program.add_columns(0, count, start_cost * blocks.runs)
    stops = program.add_columns(0, count, stop_cost * blocks.runs)
    row, initial = cells(on), was_on[:, None] * (blocks.before < 0)
    before = row[:, 1:], on[:, blocks.before[1:]], -1
    program.add_rows(initial, initial, (row, on, 1), before, (row, starts, -1), (row, stops, 1))
    return starts, stops


def _add_minimum_times(
    program: Program, fleet: Fleet, counts: tuple[Array, Array, Array], past_changes: Array
) -> None:
    """Those that started recently are on, and those that stopped recently are off."""
    singles = program.blocks.singles
    on, starts, stops = (each[:, :singles] for each in counts)
    row = cells(on)
    for sign, events, times, limit in (
        (1, starts, fleet.min_up, 0.0),
        (-1, stops, fleet.min_down, fleet.count[:, None]),
    ):
        recent = [
            (row[times > lag, lag:], events[times > lag, : singles - lag], 1)
            for lag in range(min(times.max(), singles))
        ]
        latest_first = (sign * past_changes[:, ::-1]).clip(0)
        in_last_periods = np.pad(latest_first.cumsum(axis=1), ((0, 0), (1, 0)))
        reach = (times[:, None] - 1 - np.arange(singles)).clip(0, past_changes.shape[1])
        still_bound = np.take_along_axis(in_last_periods, reach, axis=1)
        program.add_rows(-np.inf, limit - still_bound, (row, on, -sign), *recent)


def _add_ramps(program: Program, fleet: Fleet, units: UnitColumns, stops: Array) -> None:
    """Output moves by the ramp of those that stay on, and by what those that start or stop give."""
    singles, power = program.blocks.singles, units.power
    periods = program.blocks.first + np.arange(1, singles)
    for sign, ramp, changes, at_change in (
        (1, fleet.ramp_up[:, periods], units.starts, fleet.high[FIRST][:, periods]),
        (-1, fleet.ramp_down[:, periods], stops, fleet.high[LAST][:, periods - 1]),
    ):
        binds = np.isfinite(ramp)
        row, ramp = binds.cumsum().reshape(binds.shape) - 1, np.where(binds, ramp, 0.0)
        moves = [
            (row[power.owner], power.columns[:, own], way * power.coefficients[:, own])
            for own, way in ((slice(1, singles), sign), (slice(singles - 1), -sign))
        ]
        program.add_rows(
            -np.inf,
            np.zeros(binds.sum()),
            *((rows, columns, values * binds[power.owner]) for rows, columns, values in moves),
            (row, units.on[:, 1:singles], -ramp),
            (row, units.starts[:, 1:singles], ramp),
            (row, changes[:, 1:singles], -at_change * binds),
        )


def _add_reserves(program: Program, system: System, units: UnitColumns) -> None:
    blocks, reserves, power = program.blocks, system.reserves, units.power
    is_soft = reserves.most_shortfall.any(axis=1)
    price = np.where(is_soft, reserves.shortfall_price, program.forbidding_price)
    shortfall = program.add_columns(0, blocks.mean(reserves.amount), np.outer(price, blocks.size))
    required = blocks.mean(reserves.right_sides)
    row = cells(required)[:, None]
    eligible = reserves.eligible[reserves.needed, :, None]
    program.add_rows(
        required,
        np.inf,
        (row, units.on, eligible * blocks.mean(system.fleet.top[MIDDLE])),
        (row, power.columns, eligible[:, power.owner] * -power.coefficients),
        (row, shortfall, reserves.members[reserves.needed, :, None]),
    )
