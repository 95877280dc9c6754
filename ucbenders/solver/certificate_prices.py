"""From a node's LP multipliers to multipliers on the case's own rows.

The checker never sees the master. A node's LP multipliers weigh rows, and each Benders cut
among them records the multipliers that it came from. Their weighted sum is one set of
multipliers on each scenario's rows. The Lagrangian is concave, so they prove at least what the LP
did. Ramps and trajectories keep their own multipliers. Other rows that concern one unit alone,
such as minimum times and tangents, need no record: the checker minimises over each unit's true
schedules.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from ucbenders.bnb.node import DualProof
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.exports import export_of
from ucbenders.dispatch.grid import AnyLimit
from ucbenders.dispatch.multipliers import Multipliers, on_limits, with_limits
from ucbenders.dispatch.system import System
from ucbenders.master.master import Master
from ucbenders.master.origins import Added, FromMultipliers


def node_prices(master: Master, dual_proof: DualProof) -> dict[str, Any]:
    """Return the part of one node's record that holds its prices."""
    system, horizon = master.system, range(master.system.periods)
    records = [
        prices_record(system, own, horizon) for own in _summed_multipliers(master, dual_proof)
    ]
    if system.is_stochastic:
        lengths = enumerate(system.steps.lengths.tolist())
        steps = [[group, *both] for group, both in lengths if any(both)]
        return {"scenario_prices": records, "trajectory_steps": steps}
    rows, prices = _prices_within(dual_proof, master.retention.trajectory_rows)
    if len(rows):
        described = np.column_stack(master.retention.trajectories)[rows].tolist()
        pairs = zip(described, prices.tolist(), strict=True)
        records[0]["trajectories"] = [[*row, price] for row, price in pairs]
    return {"prices": records[0]}


def _summed_multipliers(master: Master, dual_proof: DualProof) -> Iterator[Multipliers]:
    """Yield each scenario's multipliers, divided by its weight."""
    system, kept, count = master.system, master.retention, len(master.system.weights)
    energy = np.zeros((count, *system.demand.shape))
    reserve = np.zeros((count, *system.reserves.required.shape))
    ramps = np.zeros((count, 2, *system.fleet.low.shape))
    side = np.zeros((count, *system.side.rhs.shape))
    lines: list[dict[AnyLimit, float]] = [defaultdict(float) for _ in range(count)]
    for origin, weight in _weighted_origins(master, dual_proof):
        own, in_periods = origin.multipliers, np.zeros(system.periods)
        in_periods[list(origin.periods)] = weight
        energy[own.scenarios] += own.energy * in_periods
        reserve[own.scenarios] += own.reserve * in_periods
        side[own.scenarios] += own.side * in_periods
        *places, values = own.ramps
        ramps[*places] += values * in_periods[own.ramps.period]
        for (scenario, limit), value in own.lines.items():
            lines[scenario][limit] += value * in_periods[limit.period]
    for own_ramps, (cells, span) in zip(ramps[0], kept.ramps, strict=True):
        own_ramps[kept.units] = 0.0  # a retained unit's ramps are rows of the master itself
        rows, prices = _prices_within(dual_proof, span)
        own_ramps.flat[cells[rows]] = prices
    for row, price in zip(*_multipliers_within(dual_proof, kept.rows_of_limits), strict=True):
        lines[0][kept.limits[row]] += price
    if kept.holds_sources:  # and so are the side rows
        rows, prices = _multipliers_within(dual_proof, kept.side_rows)
        side[:] = 0.0
        side.flat[system.side.cells[rows]] = prices
    for own_side, span in zip(
        side, master.recourse.side_rows if master.recourse else (), strict=False
    ):
        rows, prices = _multipliers_within(dual_proof, span)
        own_side.flat[system.side.cells[rows]] += prices
    for index, weight in enumerate(system.weights.tolist()):
        ramp_up, ramp_down = ramps[index] / weight
        summed = Multipliers(
            energy=energy[index] / weight,
            reserve=reserve[index] / weight,
            side=side[index] / weight,
            ramp_up=ramp_up,
            ramp_down=ramp_down,
        )
        yield with_limits(summed, {k: float(value) / weight for k, value in lines[index].items()})


def _weighted_origins(
    master: Master, dual_proof: DualProof
) -> Iterator[tuple[FromMultipliers, float]]:
    for cut, weight in dual_proof.weighted_cuts():
        origin = master.pool.rows[cut].origin
        for part in origin.parts if isinstance(origin, Added) else [origin]:
            if isinstance(part, FromMultipliers):
                yield part, weight


def _multipliers_within(dual_proof: DualProof, span: slice) -> tuple[Array, Array]:
    """Return the rows of a block that have a multiplier, and those multipliers."""
    rows = dual_proof.rows
    inside = (rows >= span.start) & (rows < span.stop)
    return rows[inside] - span.start, dual_proof.row_multipliers[inside]


def _prices_within(dual_proof: DualProof, span: slice) -> tuple[Array, Array]:
    """Return the same for a block of ≤ rows, with the multipliers' sizes."""
    rows, multipliers = _multipliers_within(dual_proof, span)
    return rows[multipliers < 0], -multipliers[multipliers < 0]


def prices_record(system: System, multipliers: Multipliers, periods: range) -> dict[str, Any]:
    """Return `multipliers` over `periods` as a certificate holds them."""
    block = slice(periods.start, periods.stop)
    record = {
        "energy": multipliers.energy[:, block].tolist(),
        "reserve": multipliers.reserve[:, block].tolist(),
    }
    for name, values in (("ramp_up", multipliers.ramp_up), ("ramp_down", multipliers.ramp_down)):
        cells = np.argwhere(values[:, block] > 0) + np.array([0, periods.start])
        if len(cells):
            record[name] = [[*cell, float(values[*cell])] for cell in cells.tolist()]
    for limit, value in on_limits(multipliers).items():
        if value and limit.period in periods:
            entry = [limit.line, limit.outage, limit.period, limit.sign * value]
            if limit in multipliers.exports:
                groups = export_of(system, limit).groups.tolist()
                record.setdefault("exports", []).append([*entry, groups])
            else:
                record.setdefault("lines", []).append(entry)
    side = [
        [family.kind, family.owner, period, float(values[period]) / family.scale]
        for family, values in zip(system.side.rows, multipliers.side, strict=True)
        for period in periods
        if values[period]
    ]
    if side:
        record["side"] = side
    return record
