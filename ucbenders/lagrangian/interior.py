"""The model of the price bound that the schedules seen so far give, and its best prices.

Each *choice* has a cost c and a use a of the priced rows, and each owner takes one of its
choices. The model of the bound at prices y, held near a centre ŷ, is

    b·y + Σ_owners min over its choices of (c − a·y)  −  |y − ŷ|² / (2σ).

Its maximum is found by a primal-dual interior-point iteration. The multipliers are weights
that mix each owner's choices, and they can be eliminated owner by owner. That leaves one
small dense system in the prices, however many units there are.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from ucbenders.bnb.problem import Array

MAX_ITERATIONS = 40

TO_BOUNDARY = 0.99
"""The share of the way to the boundary that a step may go."""


def best_prices(
    owner: Array,
    cost: Array,
    use: Array,
    need: Array,
    centre: Array,
    reach: float,
    tolerance: float,
) -> tuple[Array, Array]:
    """Return the model's best prices to within `tolerance`, and the weight of each choice.

    Parameters
    ----------
    owner, cost
        (choices,), sorted by owner.
    use
        (choices, rows).
    need, centre
        (rows,): b and ŷ.
    reach
        σ: how far a price moves per MW of imbalance.
    """
    weights = np.ones(len(owner))
    shared = np.bincount(owner)[owner] > 1
    need = need - use[~shared].sum(axis=0)
    if not shared.any():
        return centre + reach * need, weights
    _, starts, owner = np.unique(owner[shared], return_index=True, return_inverse=True)
    use, count = use[shared], len(owner)
    by_owner = sparse.csr_array((np.ones(count), np.arange(count), np.r_[starts, count]))

    prices, value = centre.copy(), cost[shared] - use @ centre
    slack = value - np.minimum.reduceat(value, starts)[owner]
    slack += 0.3 * slack.mean() + tolerance / count
    weight = 1 / slack / (by_owner @ (1 / slack))[owner]
    for _ in range(MAX_ITERATIONS):
        imbalance = need - weight @ use - (prices - centre) / reach
        gap = weight @ slack
        if gap < tolerance and reach * (imbalance @ imbalance) < tolerance:
            break
        ratio = weight / slack
        share = ratio / (by_owner @ ratio)[owner]
        mean = sparse.csr_array((share, by_owner.indices, by_owner.indptr)) @ use
        centred = use - mean[owner]
        scaled = centred * np.sqrt(ratio)[:, None]
        try:
            factor = cho_factor(scaled.T @ scaled + np.eye(len(need)) / reach, check_finite=False)
        except LinAlgError:
            break  # any prices will do: the bound is evaluated afresh at them

        target = np.zeros(count)
        for corrected in (False, True):  # Mehrotra's predictor, then corrector
            push = target / slack - weight
            move = cho_solve(factor, imbalance - push @ centred, check_finite=False)
            weight_move = push - share * (by_owner @ push)[owner] + ratio * (centred @ move)
            slack_move = (push - weight_move) / ratio
            step = 1 / max(1.0, (-weight_move / weight).max(), (-slack_move / slack).max())
            if not corrected:
                left = (weight + step * weight_move) @ (slack + step * slack_move)
                aim = max(gap * (left / gap) ** 2, 0.5 * tolerance) / count
                target = aim - step * weight_move * slack_move
        step *= TO_BOUNDARY
        prices += step * move
        weight += step * weight_move
        slack += step * slack_move
    weights[shared] = weight
    return prices, weights
