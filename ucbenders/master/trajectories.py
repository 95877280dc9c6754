"""Start-up and shut-down trajectories (Pan and Guan, 2016; Knueven, Ostrowski and Watson, 2020).

k periods after a start, a unit gives at most its start-up limit plus k ramps. Ramp rows say so
too, but a fractional commitment slips through them. For the units inside a run in period t,

    output ≤ limit·inside − Σ_k (limit − after_k)⁺·first(t − k)
                          − Σ_k (limit − before_k)⁺·last(t + k),

where after_k and before_k are the most output k periods from the ends of a run. The minimum
time must keep any run from having two of those starts and stops. With these rows the master's
LP is about as strong as the Lagrangian bound, and it stays so after branching.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ucbenders.bnb.assembly import assemble
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.fleet import Fleet
from ucbenders.dispatch.point import FIRST, LAST, MIDDLE
from ucbenders.dispatch.program import Program

LONGEST = 12
"""Periods. Later steps of a slow ramp add many entries, and little to the bound."""


class Trajectories(NamedTuple):
    """By row: its cell, how many starts and stops it counts, and whether reserve is on its left."""

    group: Array
    period: Array
    starts: Array
    stops: Array
    with_reserve: Array


class _Steps(NamedTuple):
    """(steps, slots): the output that each start or stop rules out, and that count's column."""

    loss: Array
    column: Array

    @property
    def length(self) -> Array:
        """(slots,): the last step that rules anything out."""
        return ((self.loss > 0) * np.arange(1, LONGEST + 1)[:, None]).max(axis=0)


def trajectory_rows(
    program: Program, embed: sparse.csr_array, counts: Array
) -> tuple[Trajectories, Array, sparse.csr_array]:
    """Return what each row is, its slot of `program`, and the rows, each ≤ 0.

    `embed` maps the master's columns to the program's, and `counts` are the master's.
    """
    fleet = program.system.fleet
    slots = np.flatnonzero((program.role == MIDDLE) & fleet.ramped[program.group])
    group, period = program.group[slots], program.period[slots]
    high, top = fleet.high[MIDDLE, group, period], fleet.top[MIDDLE, group, period]
    with_reserve = np.isin(slots, program.held)
    none = np.zeros(len(slots), int)

    rising_to = np.where(with_reserve & fleet.deliverable, top, high)
    with_reserve &= fleet.deliverable
    rise = _steps(fleet, counts, FIRST, group, period, rising_to)
    rise_of_output = _steps(fleet, counts, FIRST, group, period, high)
    fall = _steps(fleet, counts, LAST, group, period, high)
    starts_that_fit = np.minimum(rise_of_output.length, fleet.min_up[group] - 2 - fall.length)
    # A row on the fall that counts all starts too makes the row on the rise needless.
    is_covered = (fall.length > 0) & (starts_that_fit == rise.length) & ~with_reserve
    kinds = [
        ((rise.length > 0) & ~is_covered, rising_to, rise, rise.length, none, with_reserve),
        (fall.length > 0, high, rise_of_output, starts_that_fit, fall.length, none > 0),
    ]

    records, row_slots, blocks = [], [], []
    step = np.arange(1, LONGEST + 1)[:, None]
    for wanted, limit, steps_up, starts, stops, reserve in kinds:
        own, row = slots[wanted], np.arange(wanted.sum())
        left = program.power[own] + sparse.diags_array(1.0 * reserve[wanted]) @ program.reserve[own]
        left -= assemble(left.shape, (row, own, limit[wanted]))
        ends = assemble(
            (len(row), embed.shape[1]),
            (row, steps_up.column[:, wanted], (steps_up.loss * (step <= starts))[:, wanted]),
            (row, fall.column[:, wanted], (fall.loss * (step <= stops))[:, wanted]),
        )
        blocks.append(left @ embed + ends)
        records.append([each[wanted] for each in (group, period, starts, stops, reserve)])
        row_slots.append(own)
    described = Trajectories(*map(np.concatenate, zip(*records, strict=True)))
    return described, np.concatenate(row_slots), sparse.vstack(blocks, format="csr")


def _steps(
    fleet: Fleet, counts: Array, end: int, group: Array, period: Array, limit: Array
) -> _Steps:
    """Follow the ramp from each start before the cells, or to each stop after them."""
    ramps = [unit.ramp_up if end == FIRST else unit.ramp_down for unit in fleet.units]
    ramp = np.array([np.inf if each is None else each for each in ramps])[group]
    step = np.arange(1, LONGEST + 1)[:, None]
    then = period - step if end == FIRST else period + step
    is_inside = (then >= 0) & (then < fleet.periods) & (step <= fleet.min_up[group] - 2)
    cells = end, group, then.clip(0, fleet.periods - 1)
    loss = (limit - fleet.high[cells] - step * ramp).clip(0)
    return _Steps(np.where(is_inside & (fleet.most[cells] > 0), loss, 0.0), counts[cells])
