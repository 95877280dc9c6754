"""The proximal step: maximise the cutting-plane model of the Lagrangian near a centre.

Each *column* has a cost c and an activity a in the coupling rows, and belongs to one *block*.
A unit's columns are its schedules. A source or a slack is a *segment*: a block whose two
columns are nothing and its most. The model at duals y, held near the stability centre ŷ, is

    b·y + Σ_blocks min over its columns of (c − a·y)  −  |y − ŷ|² / (2σ).

Its maximum is found by a primal-dual interior-point iteration. The primal variables are
weights that combine each block's columns, and they can be eliminated block by block. That
leaves one small system in the duals, however many units there are.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ucbenders.bnb import work
from ucbenders.bnb.problem import Array
from ucbenders.lagrangian.newton_system import NewtonSystem, Solver, solver_work

USUAL_ITERATIONS, MAX_ITERATIONS = 12, 40
"""Of one step. An unfinished one still gives valid duals."""

TO_BOUNDARY = 0.99
"""The share of the way to the boundary that an iteration may go."""


class Columns(NamedTuple):
    """Their `cost`, (columns,), and their `activity`, (columns, rows). A segment's is sparse."""

    cost: Array
    activity: Any


def stacked(*parts: Columns) -> Columns:
    costs, activities = zip(*parts, strict=True)
    if sparse.issparse(activities[0]):
        return Columns(np.concatenate(costs), sparse.vstack(activities, format="csr"))
    return Columns(np.concatenate(costs), np.concatenate(activities))


class Step(NamedTuple):
    """The best `duals`, the weight of each schedule, and how full each segment is."""

    duals: Array
    weights: Array
    fills: Array


class _Model:
    """The schedules' columns, then two for each segment, with the products that are needed."""

    def __init__(self, unit: Array, schedules: Columns, segments: Columns) -> None:
        self._schedules = schedules.activity
        count, pairs = len(unit), len(segments.cost)
        is_first = np.diff(unit, prepend=-1) > 0
        self._unit_starts = np.flatnonzero(is_first)
        self._unit = np.cumsum(is_first) - 1
        self._by_unit = sparse.csr_array(
            (np.ones(count), np.arange(count), np.append(self._unit_starts, count)),
            (len(self._unit_starts), count),
        )
        self.starts = np.concatenate([self._unit_starts, count + 2 * np.arange(pairs)])
        self.block = np.concatenate([self._unit, is_first.sum() + np.arange(pairs).repeat(2)])
        self.of_schedules = slice(count)
        self.of_empty = slice(count, None, 2)
        self.of_full = slice(count + 1, None, 2)
        self.cost = self._by_column(schedules.cost, segments.cost)
        self._segments, self._segments_by_row = segments.activity, segments.activity.T
        self._newton = NewtonSystem(segments.activity, count)

    def _by_column(self, of_schedules: Array, of_full: Array) -> Array:
        values = np.zeros(len(self.block))
        values[self.of_schedules] = of_schedules
        values[self.of_full] = of_full
        return values

    def block_sums(self, values: Array) -> Array:
        """Return, for each column, the sum of `values` over its block."""
        return np.add.reduceat(values, self.starts)[self.block]

    def activity(self, weight: Array) -> Array:
        of_segments = self._segments_by_row @ weight[self.of_full]
        return weight[self.of_schedules] @ self._schedules + of_segments

    def revenue(self, duals: Array) -> Array:
        return self._by_column(self._schedules @ duals, self._segments @ duals)

    def solver(self, ratio: Array, share: Array, diagonal: Array) -> Solver | None:
        """Factorise `diagonal` + Σ ratio·(a − ā)(a − ā)'. ā is the block's mean under `share`."""
        self._by_unit.data = share[self.of_schedules]
        centred = self._schedules - (self._by_unit @ self._schedules)[self._unit]
        centred *= np.sqrt(ratio[self.of_schedules])[:, None]
        return self._newton.solver(ratio[self.of_full] * share[self.of_empty], diagonal, centred)


def proximal_step(
    unit: Array,
    schedules: Columns,
    segments: Columns,
    rhs: Array,
    centre: Array,
    step_size: Array,
    tolerance: float,
) -> Step:
    """Maximise the model to within `tolerance`. The schedules are sorted by their `unit`.

    `step_size` is σ, by row: how far its dual moves per MW of imbalance.
    """
    weights = np.ones(len(unit))
    has_choice = np.bincount(unit)[unit] > 1
    rhs = rhs - schedules.activity[~has_choice].sum(axis=0)
    if not (has_choice.any() or len(segments.cost)):
        return Step(centre + step_size * rhs, weights, np.zeros(0))
    choices = Columns(schedules.cost[has_choice], schedules.activity[has_choice])
    model = _Model(unit[has_choice], choices, segments)
    work.charge(proximal_work(len(rhs), len(choices.cost)))
    duals, weight = _interior_point(model, rhs, centre, step_size, tolerance)
    weights[has_choice] = weight[model.of_schedules]
    return Step(duals, weights, weight[model.of_full])


def proximal_work(rows: int, schedules: int) -> float:
    """Estimate the work of one step."""
    return USUAL_ITERATIONS * (0.2 + rows * schedules / 3e5 + solver_work(rows, schedules))


def _interior_point(
    model: _Model, rhs: Array, centre: Array, step_size: Array, tolerance: float
) -> tuple[Array, Array]:
    # Start well inside, with most weight on the columns that are best at the centre.
    duals, count = centre.copy(), len(model.cost)
    net_cost = model.cost - model.revenue(centre)
    slack = net_cost - np.minimum.reduceat(net_cost, model.starts)[model.block]
    slack += 0.3 * slack.mean() + tolerance / count
    weight = 1 / slack / model.block_sums(1 / slack)
    for _ in range(MAX_ITERATIONS):
        imbalance = rhs - model.activity(weight) - (duals - centre) / step_size
        gap = weight @ slack
        if gap < tolerance and step_size @ imbalance**2 < tolerance:
            break
        ratio = weight / slack
        share = ratio / model.block_sums(ratio)
        solve = model.solver(ratio, share, 1 / step_size)
        if solve is None:
            break  # any duals will do: the bound is evaluated afresh at them

        target = np.zeros(count)
        for corrected in (False, True):  # Mehrotra's predictor, then corrector
            push = target / slack - weight
            balanced_push = push - share * model.block_sums(push)
            move = solve(imbalance - model.activity(balanced_push))
            revenue = model.revenue(move)
            weight_move = balanced_push + ratio * (revenue - model.block_sums(share * revenue))
            slack_move = (push - weight_move) / ratio
            length = 1 / max(1.0, -(weight_move / weight).min(), -(slack_move / slack).min())
            if not corrected:
                gap_left = (weight + length * weight_move) @ (slack + length * slack_move)
                aim = max(gap * (gap_left / gap) ** 2, 0.5 * tolerance) / count
                target = aim - length * weight_move * slack_move
        length *= TO_BOUNDARY
        duals += length * move
        weight += length * weight_move
        slack += length * slack_move
    return duals, weight
