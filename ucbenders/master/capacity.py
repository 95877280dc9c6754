"""The capacity rows that every master starts from, and their roundings.

Each is a feasibility cut with multipliers of 0 and ±1. Equal ones on energy and reserve
give the paper's (16), Σ Pmax·V ≥ D + R. −1 on energy gives Σ Pmin·V ≤ D, which
the paper's first master lacks.

A relaxation can commit a fraction of a unit to meet such a row exactly. Rounding the row
takes that away, and closes most of the gap that is left on small fleets.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ucbenders.bnb.problem import INTEGRALITY, Array
from ucbenders.bnb.rounding import best_rounding
from ucbenders.dispatch.fleet import Fleet
from ucbenders.dispatch.multipliers import DualBound, Multipliers, made_valid, system_terms
from ucbenders.dispatch.point import ON
from ucbenders.dispatch.side import LIMIT_ROWS
from ucbenders.dispatch.system import System
from ucbenders.master.origins import FeasibilityCut, Rounded


@dataclass(frozen=True, eq=False)
class CountRow:
    """``values·counts.flat[places] + slack·s ≥ bound``, on the counts of a `Point`.

    s is the MW shed, spilled or short of reserve in `period`.
    """

    places: Array
    values: Array
    slack: float
    period: int
    bound: float
    origin: Rounded

    def regrouped(self, fleet: Fleet, other: Fleet) -> CountRow:
        """Return this row of `fleet` as a row of `other`, which groups the same units otherwise.

        The row must treat alike the units that `other` merges.
        """
        if fleet.members == other.members:
            return self
        own_group = fleet.group_of[other.representatives]
        values, is_complemented = np.zeros((2, fleet.most.size))
        values[self.places] = self.values
        is_complemented[self.origin.complemented] = True
        values = values.reshape(fleet.most.shape)[:, own_group].ravel()
        complemented = np.flatnonzero(is_complemented.reshape(fleet.most.shape)[:, own_group])
        places = np.flatnonzero(values)
        origin = replace(self.origin, complemented=complemented)
        return replace(self, places=places, values=values[places], origin=origin)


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


def side_multipliers(system: System) -> list[Multipliers]:
    """Return multipliers for each hard side row that could rule out a commitment on its own."""
    side = system.side
    soft = {family.owner for family in side.variables if family.kind == "breach"}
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

    def cut(self, system: System, period: int) -> FeasibilityCut:
        """Return where the row of one period comes from."""
        scenario = self.scenario[period]
        valid = made_valid(
            system if scenario is None else system.scenarios[scenario], self.multipliers
        )
        return FeasibilityCut(valid, range(period, period + 1), scenario)


def tightest_row(system: System, multipliers: Multipliers, with_slack: bool) -> CapacityRow:
    """Return the cut of `multipliers` in the scenario that, with every unit on, is nearest to it.

    `with_slack`, the row does not count on shedding, surplus or a shortfall of reserve.
    """
    rows = [_own_row(scenario, multipliers, with_slack) for scenario in system.scenarios]
    if len(rows) == 1:
        return rows[0]
    all_on, periods = system.fleet.most[ON], range(system.periods)
    missing = [row.need + (row.coefficients[ON] * all_on).sum(axis=0) for row in rows]
    tightest = np.argmax(missing, axis=0).tolist()
    coefficients = np.stack([rows[tightest[t]].coefficients[..., t] for t in periods], axis=-1)
    need = np.array([rows[tightest[t]].need[t] for t in periods])
    return CapacityRow(multipliers, coefficients, need, tightest)


def _own_row(system: System, multipliers: Multipliers, with_slack: bool) -> CapacityRow:
    bound = DualBound(system, multipliers)
    need = bound.row_terms + system_terms(system, bound.multipliers, 1.0 * with_slack).sources
    return CapacityRow(multipliers, bound.coefficients, need, [None] * system.periods)


class CapacityRounding:
    """Separates mixed-integer roundings of each period's capacity rows.

    Slack at a penalty meets any such row, so rounding needs it as a variable: `with_slack`.
    That is one variable for each period, so the rows are then those of the scenarios' mean.
    """

    def __init__(self, system: System, with_slack: bool) -> None:
        self.system = system
        self._slack = with_slack and bool(
            system.sources.slack.any() or system.reserves.most_shortfall.any()
        )
        rows = reserve_multipliers(system)
        if len(system.sources.bus):  # they can give way, and leave the reserve to bind alone
            rows += [replace(each, energy=0 * each.energy) for each in rows]
        rows.append(Multipliers.of(system, -1.0, feasibility=True))
        make_row = _own_row if with_slack else tightest_row
        self._bases = [make_row(system, multipliers, self._slack) for multipliers in rows]

    def separate(self, counts: Array, slack: Array) -> list[CountRow]:
        """Return each row's deepest rounding against `counts`, with `slack` by period."""
        fractional = (np.abs(counts - np.rint(counts)) > INTEGRALITY).any(axis=(0, 1))
        places = np.arange(counts.size).reshape(counts.shape)
        upper = np.broadcast_to(self.system.fleet.count, counts.shape[:2])
        rows = []
        for base in self._bases:
            need = base.need
            spare = -(base.coefficients * counts).sum(axis=(0, 1)) - need
            within_one_unit = spare < np.abs(base.coefficients[ON]).max(axis=0)
            for period in np.flatnonzero(fractional & within_one_unit).tolist():
                sizes = -base.coefficients[..., period]
                used = sizes != 0
                point, here = counts[used, period], places[used, period]
                cut = best_rounding(sizes[used], need[period], upper[used], point, slack[period])
                if cut is not None:
                    source = base.cut(self.system, period)
                    origin = Rounded(source, here[cut.complemented], cut.divisor, self._slack)
                    on_slack = cut.slack * self._slack
                    rows.append(CountRow(here, cut.values, on_slack, period, cut.bound, origin))
        return rows
