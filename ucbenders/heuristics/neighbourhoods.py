"""Which cells to set free around the incumbent. All arrays are (groups, periods)."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from ucbenders.bnb.problem import Array

DISTANCE_FACTOR = 4.0
"""Each period outside a window multiplies a cell's regret by this, so its edges are soft."""

UNIT_EXPONENT = 3
"""A unit's least regret counts this many times more than a cell's own, so few units are picked."""

BASE_INTEREST = 0.2
"""In units: a period where the incumbent agrees with the relaxation is still picked at times."""


def spread(values: Array, distance: int, combine: np.ufunc) -> Array:
    """Combine each cell with those up to `distance` periods before and after it."""
    for _ in range(distance):
        padded = np.pad(values, ((0, 0), (1, 1)), "edge")
        values = combine(values, combine(padded[:, :-2], padded[:, 2:]))
    return values


def near_fractional(rank: Array, eligible: Array, is_fractional: Array, size: int) -> Array:
    """Return the `size` eligible cells of least `rank`, in or next to periods with a fraction."""
    near = spread(is_fractional.sum(axis=0, keepdims=True) > 0, 1, np.maximum)
    return _least(np.where(eligible & near, rank, np.inf), size)


def distance_from_window(random: Generator, difference: Array, half_width: int) -> Array:
    """Return each period's distance from a random window, likeliest where cells differ most."""
    interest = difference.sum(axis=0) + BASE_INTEREST
    middle = random.choice(len(interest), p=interest / interest.sum())
    return (np.abs(np.arange(len(interest)) - middle) - half_width).clip(0)


def in_window(random: Generator, regret: Array, difference: Array, size: int) -> Array:
    """Return the `size` cells of least `regret` in and near a short window."""
    distance = distance_from_window(random, difference, int(random.integers(2, 8)))
    return _least(_blurred(random, regret) * DISTANCE_FACTOR ** distance.clip(0, 20), size)


def of_units(random: Generator, regret: Array, difference: Array, size: int) -> Array:
    """Return the `size` cells of least `regret` of a few units, over the whole horizon."""
    blurred = _blurred(random, regret)
    return _least(blurred.min(axis=1, keepdims=True) ** UNIT_EXPONENT * blurred, size)


def differing_units(random: Generator, difference: Array, size: int) -> Array:
    """Return about `size` cells with a `difference`, by whole units, the most different first."""
    rank = -difference.max(axis=1) * random.lognormal(0, 1, len(difference))
    return _whole_rows(difference, rank, size)


def differing_periods(random: Generator, difference: Array, size: int) -> Array:
    """Return about `size` cells with a `difference`, by whole periods next to each other."""
    return _whole_rows(difference.T, distance_from_window(random, difference, 0), size).T


def _whole_rows(difference: Array, rank: Array, size: int) -> Array:
    order, differs = np.argsort(rank, kind="stable"), difference > 0
    taken = np.searchsorted(differs.sum(axis=1)[order].cumsum(), size) + 1
    return differs & np.isin(np.arange(len(rank)), order[:taken])[:, None]


def _blurred(random: Generator, regret: Array) -> Array:
    return spread(regret, 1, np.minimum) * random.lognormal(0, 1, (len(regret), 1))


def _least(rank: Array, size: int) -> Array:
    chosen = np.zeros(rank.shape, bool)
    chosen.flat[np.argsort(rank, axis=None, kind="stable")[:size]] = True
    return chosen & np.isfinite(rank)
