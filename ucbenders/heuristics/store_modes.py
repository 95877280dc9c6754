"""Statuses for the stores' switches, with which each store can keep its own rules."""

from __future__ import annotations

import time

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint

from ucbenders.bnb import solve_milp
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.side import LEVEL_ROWS, STORE_VARIABLES, SWITCH_ROWS
from ucbenders.dispatch.system import System
from ucbenders.model.storage import has_switches

MOST_NODES = 500
"""For one store. The search ends at its first statuses, which its first dive mostly finds."""


def feasible_modes(system: System, wanted: Array, deadline: float) -> Array:
    """Return statuses near the `wanted` ones, (switches, periods), which are NaN for no opinion.

    A plan with the modes relaxed has rates below their minimum. Once those are rounded, the level
    seldom keeps its limits.
    """
    case, statuses = system.case, wanted.copy()
    owners = [index for index, store in enumerate(case.storage) if has_switches(store)]
    for place, owner in enumerate(owners):
        own = slice(2 * place, 2 * place + 2)
        groups = system.fleet.group_of[len(case.units) :][own]
        found = _nearest(system, owner, groups, np.nan_to_num(wanted[own]), deadline)
        if found is not None:
            statuses[own] = found
    return statuses


def _nearest(
    system: System, owner: int, groups: Array, wanted: Array, deadline: float
) -> Array | None:
    """Solve a small MILP in one store's switches and variables."""
    side, periods = system.side, system.periods
    if (seconds := deadline - time.monotonic()) <= 0:
        return None
    is_own_row = side.rows_of(*LEVEL_ROWS, *SWITCH_ROWS)
    is_own_row &= [family.owner == owner for family in side.rows]
    is_own_variable = side.variables_of(*STORE_VARIABLES)
    is_own_variable &= [family.owner == owner for family in side.variables]
    rows = np.flatnonzero(side.exists & is_own_row[:, None])
    variables = np.flatnonzero(is_own_variable.repeat(periods))
    switches = (groups[:, None] * periods + np.arange(periods)).ravel()
    blocks = [side.on_counts[rows][:, switches], side.on_variables[rows][:, variables]]
    limits = side.rhs.flat[rows], side.upper_limits.flat[rows]
    is_switch = np.arange(len(switches) + len(variables)) < len(switches)
    result = solve_milp(
        np.r_[1 - 2 * wanted.ravel(), np.zeros(len(variables))],
        constraints=LinearConstraint(sparse.hstack(blocks, format="csr"), *limits),
        integrality=is_switch,
        bounds=(
            np.r_[np.zeros(len(switches)), side.low.flat[variables]],
            np.r_[np.ones(len(switches)), side.high.flat[variables]],
        ),
        options={"node_limit": MOST_NODES, "mip_rel_gap": np.inf, "time_limit": seconds},
    )
    return None if result.x is None else np.rint(result.x[is_switch]).reshape(wanted.shape)
