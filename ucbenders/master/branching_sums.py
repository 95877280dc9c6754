"""What the master's tree branches on, and what it expects of each branch.

Branching on one unit lets its near twin take its place, and the bound hardly moves. So the tree
also branches on the number on within a *class* of units of like size.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ucbenders.bnb.assembly import assemble
from ucbenders.bnb.problem import Array, Branching
from ucbenders.dispatch.fleet import Fleet
from ucbenders.dispatch.point import MIDDLE, ON

SIMILAR_SIZES = (1.1, 1.6, np.inf)
"""Ratios of capacity within which units stand in for each other: closely, roughly, at all."""


def sums_and_weights(
    fleet: Fleet, counts: Array, columns: int, money: float
) -> tuple[sparse.csr_array, Branching]:
    """Return the number on by class and period, and a weight for every variable.

    A group or a class is one family over all periods. Its weight is the cost of calling on one
    of its units, plus a little of the case's scale of `money`.
    """
    classes = _size_classes(fleet)
    period = np.arange(fleet.periods)
    entries = [(k * fleet.periods + period, counts[ON, each], 1) for k, each in enumerate(classes)]
    sums = assemble((len(classes) * fleet.periods, columns), ([], [], []), *entries)

    call_cost = np.abs(fleet.curves.base).mean(axis=1) + np.abs(fleet.coldest_start_cost) + money
    family = np.zeros(columns, int)  # starts and one-period runs of merged units are one family
    weight = np.full(columns, call_cost.min())
    family[counts[ON]] = 1 + np.arange(len(fleet))[:, None]
    weight[counts[ON]] = call_cost[:, None]
    class_family = 1 + len(fleet) + np.arange(len(classes))
    class_weight = np.array([np.median(call_cost[members]) for members in classes])
    return sums, Branching(
        np.append(family, class_family.repeat(fleet.periods)),
        np.append(weight, class_weight.repeat(fleet.periods)),
    )


def _size_classes(fleet: Fleet) -> list[list[int]]:
    """Return the classes of two or more undecided groups. A store's switch is in none."""
    size = fleet.top[MIDDLE].max(axis=1)
    undecided = np.flatnonzero(fleet.undecided.any(axis=1) & (size > 0))
    classes: list[list[int]] = []
    for ratio in SIMILAR_SIZES:
        left = undecided[np.argsort(size[undecided], kind="stable")]
        while len(left):
            like_the_smallest = size[left] / ratio <= size[left[0]]
            members, left = left[like_the_smallest], left[~like_the_smallest]
            if len(members) > 1 and members.tolist() not in classes:
                classes.append(members.tolist())
    return classes
