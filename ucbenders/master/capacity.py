"""The capacity rows that every master starts from.

Each is a feasibility cut with multipliers of 0 and ±1. Equal ones on energy and reserve
give the paper's (16), Σ Pmax·V ≥ D + R. −1 on energy gives Σ Pmin·V ≤ D, which
the paper's first master lacks.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.multipliers import DualBound, Multipliers, made_valid, system_terms
from ucbenders.dispatch.point import ON
from ucbenders.dispatch.side import LIMIT_ROWS
from ucbenders.dispatch.system import System
from ucbenders.master.origins import FeasibilityCut


def reserve_multipliers(system: System) -> list[Multipliers]:
    """Return multipliers for ``capacity ≥ demand + reserve``, by needed row and in total."""
    rows = system.reserves.required
    is_chosen = system.reserves.needed | system.reserves.members.all(axis=1)
    picks = [np.broadcast_to(pick[:, None], rows.shape) for pick in np.eye(len(rows))[is_chosen]]
    return [Multipliers.of(system, 1.0, reserve=pick, feasibility=True) for pick in picks or [rows]]


def energy_multipliers(system: System) -> list[Multipliers]:
    """Return multipliers for the most and the least output of each island."""
    picks = np.eye(system.grid.islands)[..., None]
    return [
        Multipliers.of(system, sign * pick, feasibility=True) for pick in picks for sign in (1, -1)
    ]


def side_multipliers(system: System, with_priced: bool = False) -> list[Multipliers]:
    """Return multipliers for each hard side row that could rule out a commitment on its own.

    `with_priced`, also for those that could, but for their breach.
    """
    side = system.side
    breaches = (family for family in side.variables if family.kind == "breach")
    soft = set() if with_priced else {family.owner for family in breaches}
    return [
        Multipliers.of(system, side=side.exists * pick[:, None], feasibility=True)
        for family, pick in zip(side.rows, np.eye(len(side.rows)), strict=True)
        if family.kind == "one_way" or (family.kind in LIMIT_ROWS and family.owner not in soft)
    ]


class CapacityRow(NamedTuple):
    """By period: ``need + Σ coefficients·counts ≤ 0``, from `multipliers` in its `scenario`."""

    multipliers: Multipliers
    coefficients: Array
    need: Array
    scenario: list[int | None]

    def cut(self, system: System, periods: range) -> FeasibilityCut:
        """Return where the sum of the rows of `periods` comes from."""
        scenario = self.scenario[periods[-1]]
        valid = made_valid(
            system if scenario is None else system.scenarios[scenario], self.multipliers
        )
        return FeasibilityCut(valid, periods, scenario)


def tightest_row(
    system: System, multipliers: Multipliers, with_slack: bool, spans: Sequence[range] = ()
) -> CapacityRow:
    """Return the cut of `multipliers` in the scenario that, with every unit on, is nearest to it.

    `with_slack`, the row does not count on shedding, surplus or a shortfall of reserve. The
    periods of each of `spans` are to be added up, so they have one scenario.
    """
    rows = [mean_row(scenario, multipliers, with_slack) for scenario in system.scenarios]
    if len(rows) == 1:
        return rows[0]
    all_on, periods = system.fleet.most[ON], range(system.periods)
    missing = np.array([row.need + (row.coefficients[ON] * all_on).sum(axis=0) for row in rows])
    for span in spans:
        missing[:, span] = missing[:, span].sum(axis=1, keepdims=True)
    tightest = np.argmax(missing, axis=0).tolist()
    coefficients = np.stack([rows[tightest[t]].coefficients[..., t] for t in periods], axis=-1)
    need = np.array([rows[tightest[t]].need[t] for t in periods])
    return CapacityRow(multipliers, coefficients, need, tightest)


def mean_row(system: System, multipliers: Multipliers, with_slack: bool) -> CapacityRow:
    """Return the same cut in the scenarios' mean."""
    bound = DualBound(system, multipliers)
    need = bound.row_terms + system_terms(system, bound.multipliers, 1.0 * with_slack).sources
    return CapacityRow(multipliers, bound.coefficients, need, [None] * system.periods)
