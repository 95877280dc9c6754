"""Diving: round a batch of variables, solve again, and repeat until the point is integer."""

from __future__ import annotations

import math

import numpy as np

from ucbenders.bnb import work
from ucbenders.bnb.client import Client, Enforcement
from ucbenders.bnb.linear import LpStatus
from ucbenders.bnb.near_integer import branch_on_rounding_error
from ucbenders.bnb.node import Branch
from ucbenders.bnb.problem import Array, Box
from ucbenders.bnb.propagation import Propagator
from ucbenders.bnb.relaxation import Relaxation
from ucbenders.bnb.solution import Solution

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
    most_work: float = math.inf,
    ruinous: float = math.inf,
) -> Solution:
    """Look for an integer point in `box`, starting at `solution`. Hand it to `client.enforce`.

    Returns the deepest solution reached, which is fractional if the dive gave up.

    Parameters
    ----------
    share
        The share of the fractional variables rounded at each step, nearest first. It grows as
        the solves or the work run out. An infeasible batch is made smaller, and a single rounding
        reversed.
    upward
        How much dearer rounding down is taken to be: 0.5 is neutral, 1 always rounds up.
    ruinous
        A batch that raises the bound by more, or to the cutoff, is as bad as an infeasible one.
        If all are, the cheapest is taken.
    """
    problem = relaxation.problem
    propagator = Propagator(problem, box)
    solves, began = 0, work.now()

    def used_up() -> float:
        return max(solves / most_solves, (work.now() - began) / most_work)

    while used_up() < 1 and solution.bound < client.cutoff():
        candidates = problem.fractional(solution.values)
        candidates = candidates[candidates < problem.columns]
        added = relaxation.pool.activate_violated(solution.values)
        if len(candidates):
            client.separate(solution, depth=1)
            hurried_share = max(share, used_up() ** 2)
            batches = _batches(_roundings(candidates, solution.values, upward), hurried_share)
        elif added:
            batches = [[]]  # round nothing, but solve again with the new rows
        elif branch := branch_on_rounding_error(problem, relaxation.pool, box, solution.values):
            batches = [[branch], [branch.opposite]]
        elif client.enforce(solution) is Enforcement.ROWS_ADDED:
            batches = [[]]
        else:
            break
        if client.stopped:
            break
        trials: list[tuple[Box, Solution]] = []
        for batch in batches:
            trial_box = box.copy()
            for branch in batch:
                branch.apply(trial_box)
            if propagator.tighten(trial_box):
                solves += 1
                trial = relaxation.solve(trial_box)
                if trial.status is LpStatus.OPTIMAL:
                    trials.append((trial_box, trial))
                    if trial.bound < min(solution.bound + ruinous, client.cutoff()):
                        break
        if not trials:
            break
        box, solution = min(trials, key=lambda trial: trial[1].bound)
    return solution


def _roundings(candidates: Array, values: Array, upward: float) -> list[Branch]:
    """Return a rounding of each candidate, the surest first."""
    fraction = values[candidates] % 1
    cost_down = upward * fraction
    cost_up = (1 - upward) * (1 - fraction)
    order = np.lexsort((-fraction, np.minimum(cost_down, cost_up)))
    return [
        Branch(int(candidates[k]), values[candidates[k]], up=cost_up[k] <= cost_down[k])
        for k in order
    ]


def _batches(roundings: list[Branch], share: float) -> list[list[Branch]]:
    """Return the batches to try in turn: ever fewer roundings, and last the surest reversed."""
    largest = math.ceil(share * len(roundings))
    sizes = sorted({largest, math.ceil(largest / 3), 1}, reverse=True)
    return [*(roundings[:size] for size in sizes), [roundings[0].opposite]]
