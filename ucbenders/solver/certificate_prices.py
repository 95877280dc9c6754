"""From a node's LP multipliers to multipliers on the case's own rows.

The checker never sees the master. A node's LP multipliers weigh rows, and each Benders cut
among them records the multipliers that it came from. Their weighted sum is one set of
multipliers on the case's rows. The Lagrangian is concave, so they prove at least what the LP
did. Ramps and trajectories keep their own multipliers. Other rows that concern one unit alone,
such as minimum times and tangents, need no record: the checker minimises over each unit's true
schedules.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np

from ucbenders.bnb.node import DualProof
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.grid import Limit
from ucbenders.dispatch.multipliers import Multipliers
from ucbenders.master.master import Master
from ucbenders.master.origins import FromMultipliers


def node_prices(master: Master, dual_proof: DualProof) -> dict[str, Any]:
    """Return the `prices` record of one node."""
    record = prices_record(_summed_multipliers(master, dual_proof), range(master.system.periods))
    rows, prices = _prices_within(dual_proof, master.retention.trajectory_rows)
    if len(rows):
        described = np.column_stack(master.retention.trajectories)[rows].tolist()
        pairs = zip(described, prices.tolist(), strict=True)
        record["trajectories"] = [[*row, price] for row, price in pairs]
    return record


def _summed_multipliers(master: Master, dual_proof: DualProof) -> Multipliers:
    system, kept = master.system, master.retention
    energy, reserve = np.zeros_like(system.demand), np.zeros_like(system.reserves.required)
    ramp_up, ramp_down = np.zeros((2, *system.fleet.low.shape))
    lines: dict[Limit, float] = defaultdict(float)
    for cut, weight in dual_proof.weighted_cuts():
        origin = master.pool.rows[cut].origin
        if not isinstance(origin, FromMultipliers):
            continue
        own, block = origin.multipliers, slice(origin.periods.start, origin.periods.stop)
        energy[:, block] += weight * own.energy[:, block]
        reserve[:, block] += weight * own.reserve[:, block]
        if len(origin.periods) > 1:
            ramp_up[:, block] += weight * own.ramp_up[:, block]
            ramp_down[:, block] += weight * own.ramp_down[:, block]
        for limit, value in own.lines.items():
            lines[limit] += weight * value * (limit.period in origin.periods)
    for values, (cells, span) in zip((ramp_up, ramp_down), kept.ramps, strict=True):
        values[kept.units] = 0.0  # a retained unit's ramps are rows of the master itself
        rows, prices = _prices_within(dual_proof, span)
        values.flat[cells[rows]] = prices
    return Multipliers(
        energy=energy, reserve=reserve, ramp_up=ramp_up, ramp_down=ramp_down, lines=lines
    )


def _prices_within(dual_proof: DualProof, span: slice) -> tuple[Array, Array]:
    """Return the rows of a block of ≤ rows that have a multiplier, and its size."""
    rows, multipliers = dual_proof.rows, dual_proof.row_multipliers
    inside = (rows >= span.start) & (rows < span.stop) & (multipliers < 0)
    return rows[inside] - span.start, -multipliers[inside]


def prices_record(multipliers: Multipliers, periods: range) -> dict[str, Any]:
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
    lines = [
        [limit.line, limit.outage, limit.period, limit.sign * value]
        for limit, value in multipliers.lines.items()
        if value and limit.period in periods
    ]
    if lines:
        record["lines"] = lines
    return record
