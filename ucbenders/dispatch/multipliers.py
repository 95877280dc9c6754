"""From any multipliers to a valid lower bound that is linear in the commitment.

Dualise the balance (λ), reserve (μ), line (η) and ramp (α up, β down) rows.
What is left splits by unit, period and role. A unit that ran before, and runs after, sees

    energy price    π_t = λ_t − Σ η·(shift factor) − (α_t − β_t) + (α_t+1 − β_t+1)
    reserve price   ρ_t = max(0, μ_t − α_t − β_t+1)

without the terms in t if it has just started, and without those in t + 1 if it is about to
stop. The reserve rule says whether α and β count in ρ. The role is worth

    min over floor ≤ p ≤ high of  cost(p) − π·p − ρ·(top − p),   less α_t·RU + β_t·RD,

and the dispatch costs at least λ·demand + μ·reserve − η·rating, plus the same minimum for
each source, plus the worth of each unit on. With the costs left out, that sum is positive
only if there is no dispatch at all: this is the feasibility cut.

Prices on the side rows add to π, and to the worth of being on and of starting. Each side variable
then counts as a source does. A price on an export limit concerns the units behind its line alone.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.exports import export_prices
from ucbenders.dispatch.grid import AnyLimit, ExportLimit, Limit
from ucbenders.dispatch.point import MIDDLE, ON, RAN_BEFORE, RUNS_AFTER
from ucbenders.dispatch.side import SidePrices
from ucbenders.dispatch.sources import SHORT
from ucbenders.dispatch.system import System

ARRAYS = ("energy", "reserve", "ramp_up", "ramp_down", "side")
"""The fields of `Multipliers` that are arrays."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Multipliers:
    """Multipliers on the rows of the dispatch. One on an inequality counts as 0 if negative.

    With scenarios, each array and each line's value has one more axis in front, by scenario.
    One without it holds in every scenario. No value is scaled by its scenario's weight.

    Attributes
    ----------
    energy
        (islands, periods), on the balance.
    reserve
        (reserve rows, periods). There is one row for each non-empty set of reserves.
    ramp_up, ramp_down
        (units, periods), on the ramp into each period.
    lines
        By line limit.
    feasibility
        Whether they weigh the rows alone, without the costs.
    side
        (side rows, periods), on the rows of stores and side constraints. Left empty, it is zero.
    exports
        By export limit: a line limit that knows whether the units behind it are on.
    """

    energy: Array
    reserve: Array
    ramp_up: Array
    ramp_down: Array
    lines: Mapping[Limit, Any] = field(default_factory=dict)
    feasibility: bool = False
    side: Array = field(default_factory=lambda: np.zeros((0, 0)))
    exports: Mapping[ExportLimit, float] = field(default_factory=dict)

    @classmethod
    def of(cls, system: System, energy: Array | float = 0.0, **others: object) -> Multipliers:
        """Return `energy` prices for `system`, with zero for all that `others` leaves out."""
        no_ramps = np.broadcast_to(0.0, system.fleet.low.shape)
        zero = cls(
            energy=np.broadcast_to(energy, system.demand.shape),
            reserve=np.zeros_like(system.reserves.required),
            ramp_up=no_ramps,
            ramp_down=no_ramps,
            side=np.zeros(system.side.rhs.shape),
        )
        return replace(zero, **others)  # type: ignore[arg-type]

    @classmethod
    def stacked(cls, by_scenario: Sequence[Multipliers]) -> Multipliers:
        """Return the multipliers of all scenarios, from those of each. They are of one kind."""
        if len(by_scenario) == 1:
            return by_scenario[0]
        limits = dict.fromkeys(limit for own in by_scenario for limit in own.lines)
        arrays: dict[str, Any] = {
            name: np.array([getattr(own, name) for own in by_scenario]) for name in ARRAYS
        }
        return cls(
            **arrays,
            lines={k: np.array([own.lines.get(k, 0.0) for own in by_scenario]) for k in limits},
            feasibility=by_scenario[0].feasibility,
        )

    def in_scenario(self, index: int) -> Multipliers:
        """Return the multipliers of one scenario, with no axis for scenarios."""
        arrays = {name: getattr(self, name) for name in ARRAYS}
        return replace(
            self,
            **{name: values[index] for name, values in arrays.items() if values.ndim == 3},
            lines={k: value[index] if np.ndim(value) else value for k, value in self.lines.items()},
        )


def on_limits(multipliers: Multipliers) -> dict[AnyLimit, float]:
    """Return the multipliers on line limits of both kinds."""
    both: list[tuple[AnyLimit, float]] = [*multipliers.lines.items(), *multipliers.exports.items()]
    return dict(both)


def with_limits(multipliers: Multipliers, values: Mapping[AnyLimit, float]) -> Multipliers:
    """Return `multipliers` with these `values` on the line limits of both kinds."""
    return replace(
        multipliers,
        lines={k: value for k, value in values.items() if isinstance(k, Limit)},
        exports={k: value for k, value in values.items() if isinstance(k, ExportLimit)},
    )


class DualBound:
    """The bound that `multipliers` give: ``Σ_t constant_t + Σ coefficients·counts``.

    Attributes
    ----------
    multipliers
        As given, but moved to where they are valid.
    bus_prices
        (buses, periods).
    energy_prices
        (roles, groups, periods): what each role earns for one more MW of output, net of
        the reserve that it gives up.
    row_terms, source_terms
        (periods,): the constant's share from the right-hand sides, and from the sources
        and shortfalls.
    tied
        (periods + 1,): whether a ramp or a side row ties the period to the one before.
    coefficients
        (4, groups, periods), on the counts of a `Point`.
    step_losses
        (steps, periods): what may be added to the bound for each unit on one of the `Steps`.
    """

    def __init__(self, system: System, multipliers: Multipliers) -> None:
        self.system = system
        self.multipliers = multipliers = made_valid(system, multipliers)
        self.weight = 0.0 if multipliers.feasibility else 1.0
        self.bus_prices, self.row_terms, self.source_terms, paid = system_terms(system, multipliers)
        self.constant = self.row_terms + self.source_terms
        self.tied = np.r_[
            multipliers.ramp_up.any(axis=0) | multipliers.ramp_down.any(axis=0), False
        ]
        self._value_roles(UnitPrices.of(system, multipliers, self.bus_prices, paid))
        self.coefficients = system.fleet.by_count(self.role_values)
        if paid is not None and multipliers.side.any():
            self.tied |= system.side.tied(multipliers.side)
            self.coefficients -= paid.counts
        if multipliers.exports:
            self.coefficients[ON] -= export_prices(system, multipliers.exports).on
        self.coefficients.flags.writeable = False

    def _value_roles(self, prices: UnitPrices) -> None:
        fleet, steps, multipliers = self.system.fleet, self.system.steps, self.multipliers
        bus_price, reserve_price = prices
        self.role_values, self.energy_prices = np.empty((2, *fleet.high.shape))
        up, down = multipliers.ramp_up, multipliers.ramp_down
        coupled = up.any() or down.any()
        for role in range(4):
            if role != MIDDLE and not fleet.is_relevant[role].any():
                self.role_values[role] = self.role_values[MIDDLE]
                self.energy_prices[role] = self.energy_prices[MIDDLE]
                continue
            energy, reserve, rent = bus_price, reserve_price, 0.0
            if coupled and RAN_BEFORE[role]:
                energy, reserve = energy - up + down, reserve - fleet.deliverable * up
                rent = up * _finite(fleet.ramp_up) + down * _finite(fleet.ramp_down)
            if coupled and RUNS_AFTER[role]:  # the first period has no ramp multiplier
                energy = energy + np.roll(up - down, -1, axis=1)
                reserve = reserve - fleet.recoverable * np.roll(down, -1, axis=1)
            reserve = np.maximum(reserve, 0.0)
            self.energy_prices[role] = energy - reserve
            if role == MIDDLE:
                self.step_losses = steps.losses(fleet, energy - reserve, reserve, self.weight)
            value, _ = fleet.best_outputs(role, energy - reserve, self.weight)
            self.role_values[role] = value - reserve * fleet.top[role] - rent

    def blocks(self) -> list[range]:
        """Split the horizon wherever no multiplier ties a period to the one before."""
        return blocks_between(self.tied)


def blocks_between(tied: Array) -> list[range]:
    """Return the stretches of periods that `tied`, (periods + 1,), holds together."""
    edges = np.flatnonzero(~tied).tolist()
    return [range(start, end) for start, end in itertools.pairwise(edges)]


class SystemTerms(NamedTuple):
    """What multipliers make of all but the thermal units.

    Attributes
    ----------
    bus_prices
        (buses, periods).
    rows, sources
        (periods,): the worth of the right-hand sides, and the least net cost of the sources,
        the side variables and the reserve shortfalls.
    side
        What the prices on the side rows pay. None if the case has no side.
    """

    bus_prices: Array
    rows: Array
    sources: Array
    side: SidePrices | None


class UnitPrices(NamedTuple):
    """What each group is paid for a MW of output, and of reserve: (groups, periods)."""

    energy: Array
    reserve: Array

    @classmethod
    def of(
        cls,
        system: System,
        multipliers: Multipliers,
        bus_prices: Array,
        paid: SidePrices | None = None,
    ) -> UnitPrices:
        """`paid` is the `side` of the `SystemTerms`, which saves working it out again."""
        energy = bus_prices[system.bus]
        if multipliers.side.any():
            energy = energy + (paid or system.side.prices(multipliers.side)).power
        if multipliers.exports:
            energy = energy + export_prices(system, multipliers.exports).power
        return cls(energy, system.reserves.eligible.T @ multipliers.reserve)


def system_terms(
    system: System,
    multipliers: Multipliers,
    slack_price: Array | float = 0.0,
    source_prices: Array | float = 0.0,
    side_prices: Array | float = 0.0,
) -> SystemTerms:
    """Evaluate `multipliers` on the loads, the line limits, the sources and the reserves.

    `slack_price`, by kind of slack and period, is a further cost on each MW of that.
    `source_prices` and `side_prices` are paid for the sources and the side variables besides.
    """
    grid, sources, reserves = system.grid, system.sources, system.reserves
    weight = 0.0 if multipliers.feasibility else 1.0
    prices = bus_prices_of(system, multipliers)
    rows = (multipliers.reserve * reserves.required).sum(axis=0)
    for limit, value in multipliers.lines.items():
        rows[limit.period] -= value * grid.rating(limit)
    rows += (prices * grid.load).sum(axis=0)

    on_slack = np.broadcast_to(slack_price, (2, system.periods))
    net_cost = weight * sources.cost + sources.slack_by_kind.T @ on_slack - prices[sources.bus]
    net_cost -= source_prices
    of_sources, paid = np.zeros(system.periods), None
    if side := system.side:
        paid = side.prices(multipliers.side)
        rows += side.worth_of_limits(multipliers.side)
        net_cost -= paid.sources
        of_variables = weight * side.cost - side.revenues(prices) - paid.variables - side_prices
        of_sources += _least(of_variables, side.low, side.high)
    of_sources += _least(net_cost, sources.low, sources.high)
    shortfall_cost = weight * reserves.shortfall_price[:, None] + on_slack[SHORT]
    net_cost = shortfall_cost - reserves.members.T @ multipliers.reserve
    of_shortfalls = (np.minimum(net_cost, 0) * reserves.most_shortfall).sum(axis=0)
    return SystemTerms(prices, rows, of_sources + of_shortfalls, paid)


def bus_prices_of(system: System, multipliers: Multipliers) -> Array:
    """Return (buses, periods): the price of energy, less that of the lines which a MW loads."""
    grid = system.grid
    prices = multipliers.energy[grid.island].astype(float)
    for limit, value in multipliers.lines.items():
        prices[:, limit.period] -= value * limit.sign * grid.shift_factors(limit.line, limit.outage)
    return prices


def _least(net_cost: Array, low: Array, high: Array) -> Array:
    """Return, by period, the least that variables from `low` to `high` cost."""
    return np.minimum(net_cost * low, net_cost * high).sum(axis=0)


def made_valid(system: System, multipliers: Multipliers) -> Multipliers:
    """Drop wrong signs and rows that do not exist; cap lines at their overflow price."""
    grid, fleet = system.grid, system.fleet
    lines = {
        limit: value
        for limit, value in on_limits(multipliers).items()
        if value > 0 and np.isfinite(grid.rating(limit))
    }
    totals: dict[tuple[int, int], float] = {}
    for limit, value in lines.items():
        totals[limit.line, limit.period] = totals.get((limit.line, limit.period), 0.0) + value
    for limit in lines:
        price = grid.overflow_price[limit.line, limit.period]
        if np.isfinite(price):
            ceiling = 0.0 if multipliers.feasibility else price
            lines[limit] *= min(1.0, ceiling / totals[limit.line, limit.period])

    def on_ramps(values: Array, limits: Array) -> Array:
        return np.where(np.isfinite(limits), values.clip(0), 0.0) if values.any() else values

    return replace(
        with_limits(multipliers, lines),
        reserve=system.reserves.made_valid(multipliers.reserve),
        ramp_up=on_ramps(multipliers.ramp_up, fleet.ramp_up),
        ramp_down=on_ramps(multipliers.ramp_down, fleet.ramp_down),
        side=system.side.made_valid(multipliers.side),
    )


def _finite(limits: Array) -> Array:
    return np.where(np.isfinite(limits), limits, 0.0)
