"""The proximal step: maximise the cutting-plane model of the Lagrangian near a centre.

Each *column* has a cost c and an activity a in the coupling rows, and belongs to one *block*:
a unit, a source or a slack. The model at duals y, held near the stability centre ŷ, is

    b·y + Σ_blocks min over its columns of (c − a·y)  −  |y − ŷ|² / (2σ).

Its maximum is found by a primal-dual interior-point iteration. The primal variables are
weights that combine each block's columns, and they can be eliminated block by block. That
leaves one small dense system in the duals, however many units there are.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from ucbenders.bnb.problem import Array

MAX_ITERATIONS = 40
"""Twice what a step usually takes. An unfinished one still gives valid duals."""

TO_BOUNDARY = 0.99
"""The share of the way to the boundary that an iteration may go."""


class Model(NamedTuple):
    """Columns sorted by `block`, with their `cost`, their `activity` by row, and b."""

    block: Array
    cost: Array
    activity: Array
    rhs: Array


def proximal_step(
    model: Model, centre: Array, step_size: float, tolerance: float
) -> tuple[Array, Array]:
    """Return the model's best duals to within `tolerance`, and the weight of each column.

    `step_size` is σ: how far a dual moves per MW of imbalance.
    """
    weights = np.ones(len(model.block))
    has_choice = np.bincount(model.block)[model.block] > 1
    rhs = model.rhs - model.activity[~has_choice].sum(axis=0)
    if not has_choice.any():
        return centre + step_size * rhs, weights
    _, starts, block = np.unique(model.block[has_choice], return_index=True, return_inverse=True)
    activity, count = model.activity[has_choice], len(block)
    by_block = sparse.csr_array((np.ones(count), np.arange(count), np.r_[starts, count]))

    # Start well inside, with most weight on the columns that are best at the centre.
    duals = centre.copy()
    net_cost = model.cost[has_choice] - activity @ centre
    slack = net_cost - np.minimum.reduceat(net_cost, starts)[block]
    slack += 0.3 * slack.mean() + tolerance / count
    weight = 1 / slack / (by_block @ (1 / slack))[block]
    for _ in range(MAX_ITERATIONS):
        imbalance = rhs - weight @ activity - (duals - centre) / step_size
        gap = weight @ slack
        if gap < tolerance and step_size * (imbalance @ imbalance) < tolerance:
            break
        ratio = weight / slack
        share = ratio / (by_block @ ratio)[block]
        mean = sparse.csr_array((share, by_block.indices, by_block.indptr)) @ activity
        centred = activity - mean[block]
        scaled = centred * np.sqrt(ratio)[:, None]
        try:
            factor = cho_factor(
                scaled.T @ scaled + np.eye(len(rhs)) / step_size, check_finite=False
            )
        except LinAlgError:
            break  # any duals will do: the bound is evaluated afresh at them

        target = np.zeros(count)
        for corrected in (False, True):  # Mehrotra's predictor, then corrector
            push = target / slack - weight
            move = cho_solve(factor, imbalance - push @ centred, check_finite=False)
            weight_move = push - share * (by_block @ push)[block] + ratio * (centred @ move)
            slack_move = (push - weight_move) / ratio
            length = 1 / max(1.0, (-weight_move / weight).max(), (-slack_move / slack).max())
            if not corrected:
                gap_left = (weight + length * weight_move) @ (slack + length * slack_move)
                aim = max(gap * (gap_left / gap) ** 2, 0.5 * tolerance) / count
                target = aim - length * weight_move * slack_move
        length *= TO_BOUNDARY
        duals += length * move
        weight += length * weight_move
        slack += length * slack_move
    weights[has_choice] = weight
    return duals, weights
