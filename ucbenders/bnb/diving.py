"""Diving: round a batch of variables, solve again, and repeat until the point is whole."""

from __future__ import annotations

import math

import numpy as np

from ucbenders.bnb.node import Branch
from ucbenders.bnb.problem import Array, Box
from ucbenders.bnb.propagation import Propagator
from ucbenders.bnb.relaxation import Outcome, Relaxation, Solution
from ucbenders.bnb.tree import Client

MAX_SOLVES = 80
"""A dive that needs more LPs than this is a tree search in disguise."""


def dive(
    relaxation: Relaxation,
    box: Box,
    solution: Solution,
    client: Client,
    *,
    share: float = 0.3,
    upward: float = 0.5,
    most_solves: int = MAX_SOLVES,
) -> None:
    """Look for a solution below `solution`, and hand it to `client.enforce`.

    Parameters
    ----------
    share
        The share of the fractional variables rounded at each step, nearest first. A batch
        that empties the box is halved, and a single rounding that does is reversed.
    upward
        How much dearer rounding down is taken to be: 0.5 is neutral, 1 always rounds up.
    """
    problem = relaxation.problem
    propagator = Propagator(problem, box)
    solves = 0
    while solves < most_solves and solution.bound < client.cutoff():
        candidates = problem.fractional(solution.values)
        candidates = candidates[candidates < problem.columns]
        added = relaxation.pool.recall_violated(solution.values)
        if len(candidates):
            client.separate(solution, 1)
            attempts = _attempts(_roundings(candidates, solution.values, upward), share)
        elif added or client.enforce(solution):
            attempts = [[]]
        else:
            return
        for batch in attempts:
            trial = box.copy()
            for branch in batch:
                branch.apply(trial)
            if propagator.tighten(trial):
                solves += 1
                outcome = relaxation.solve(trial)
                if outcome.outcome is Outcome.SOLVED:
                    box, solution = trial, outcome
                    break
        else:
            return


def _roundings(candidates: Array, values: Array, upward: float) -> list[Branch]:
    """Return a rounding of each candidate, the surest first."""
    fraction = values[candidates] % 1
    down, up = upward * fraction, (1 - upward) * (1 - fraction)
    order = np.lexsort((-fraction, np.minimum(down, up)))
    return [Branch(int(candidates[k]), values[candidates[k]], up[k] <= down[k]) for k in order]


def _attempts(roundings: list[Branch], share: float) -> list[list[Branch]]:
    size, first = math.ceil(share * len(roundings)), roundings[0]
    sizes = sorted({size, math.ceil(size / 3), 1}, reverse=True)
    return [roundings[:size] for size in sizes] + [
        [Branch(first.variable, first.value, not first.up)]
    ]
