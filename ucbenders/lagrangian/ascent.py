"""Maximise the Lagrangian by a proximal bundle method, with one model per unit.

With the coupling rows dualised, the case splits by unit. The sum of the units' shortest paths,
the stores' cheapest plans, the sources' best answers and the duals times the right-hand sides is a
lower bound at any duals.

Near the maximum, the line limits and roundings that the bundle's convex combination breaks are
dualised too, and the ascent goes on (relax-and-cut).
"""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.exports import exports_along, hidden_overloads, is_broken, is_on_spur
from ucbenders.dispatch.grid import AnyLimit, ExportLimit, Limit
from ucbenders.dispatch.multipliers import Multipliers, UnitPrices, system_terms
from ucbenders.dispatch.point import ON
from ucbenders.dispatch.switches import switch_statuses
from ucbenders.dispatch.system import System
from ucbenders.lagrangian.bundle import Bundle
from ucbenders.lagrangian.coupling_rows import CouplingRows
from ucbenders.lagrangian.estimates import dearest_schedule, merit_order_prices
from ucbenders.lagrangian.levels import Levels
from ucbenders.lagrangian.line_steps import leap
from ucbenders.lagrangian.paths import Paths, Response
from ucbenders.lagrangian.store_plans import StorePlans
from ucbenders.master.quantities import Operation
from ucbenders.master.rounded_row import RoundedRow
from ucbenders.master.roundings import Roundings

MAX_STEPS = 100
"""In one ascent, which seldom needs forty. One that needs more has stopped paying."""

SERIOUS_STEP = 0.02
"""The centre moves if the bound rises by this share of what the model predicted."""

GOOD_STEP = 0.5
"""The step size grows if the bound rises by this share of what the model predicted."""

BAD_STEP = -3
"""The step size shrinks a little if the bound falls, and by half if by this many predictions."""

LONGEST_STEP = 1e6
"""Times the first step size. Only an infeasible case pulls on the duals for that long."""

NOISE = 0.01
"""A count of the convex combination this close to an integer is one, but for the interior point."""

SLIGHT_OVERLOAD = 1e-3
"""Of a rating. A limit that is broken by less would have too small a dual to be worth its row."""

IDLE_DUAL = 1e-5
"""Relative to the dearest energy. A row with a smaller dual is dropped."""


@dataclass(frozen=True, eq=False)
class LagrangianBound:
    """The `value` of the Lagrangian at `duals` on `rows`, with shortest paths over `levels`."""

    value: float
    rows: CouplingRows
    levels: Mapping[int, Levels]
    duals: Array
    multipliers: Multipliers
    prices: UnitPrices
    response: Response


class Ascent:
    """The bundle method, on a system of single units.

    Its roundings treat alike the units that `merged` groups, so that a master of that can use them.

    Attributes
    ----------
    best
        The highest bound so far.
    diverges
        Whether the duals are running away, as they do when the case is barely infeasible. The
        bound then rises for ever, but slowly, and an LP settles the matter sooner.
    ran_out_of_steps
        Whether the last ascent ran out of steps.
    """

    def __init__(
        self,
        system: System,
        merged: System | None = None,
        paths: Paths | None = None,
        with_exports: bool = True,
    ) -> None:
        self.system, self._with_exports = system, with_exports
        self.paths = paths or Paths(system.fleet)
        self.bundle = Bundle(CouplingRows(system))
        self._stores = StorePlans(system) if system.case.storage else None
        self._merged = merged or system
        self._roundings = Roundings(self._merged, with_variables=True)
        self.diverges = False
        self.ran_out_of_steps = False
        self._status: Array | None = None
        self._infeasible_above = 2 * dearest_schedule(system) + system.scale.money
        start, duals = merit_order_prices(system), np.zeros(len(self.bundle.rows.rhs))
        duals[self.bundle.rows.balances] = start.energy.ravel()
        self._centre = self._evaluate(duals)
        self.best = self._centre
        # σ, in money per MW²: at first, a third of the demand missing doubles a price.
        price, demand = np.abs(start.energy).mean(), np.abs(system.demand).mean()
        scale = system.scale
        price, demand = max(price, 1e-6 * scale.money / scale.power), max(demand, scale.power)
        self._step_size = self._first_step_size = 3 * price / demand
        self._predicted_rise = 0.1 * abs(self.best.value)

    def _evaluate(self, duals: Array) -> LagrangianBound:
        """Evaluate the Lagrangian, and add the answers to the bundle."""
        system, rows = self.system, self.bundle.rows
        multipliers = rows.make_valid(duals)
        quantities, paid = rows.quantities, rows.quantity_prices(duals)
        side_prices = paid[quantities.side]
        besides = rows.slack_price(duals), quantities.on_all_sources(paid), side_prices
        terms = system_terms(system, multipliers, *besides)
        value = duals @ rows.rhs
        plans = self._stores.cheapest(terms.bus_prices, side_prices) if self._stores else None
        if plans:
            water_values = system.side.made_valid(plans.water_values)
            multipliers = replace(multipliers, side=multipliers.side + water_values)
            terms = system_terms(system, multipliers, *besides)
            value += system.side.worth_of_limits(water_values).sum()
        prices = UnitPrices.of(system, multipliers, terms.bus_prices)
        prices = prices._replace(energy=prices.energy + paid[quantities.power])
        response = self.paths.cheapest(*prices, rows.role_costs(duals), self._status)
        value = float(value + terms.sources.sum() + response.value.sum())
        if value < self._infeasible_above:
            self.bundle.add(response, plans, duals, terms.bus_prices)
        else:
            value = math.inf
        levels = self.paths.levels
        return LagrangianBound(value, rows, levels, duals, multipliers, prices, response)

    def _move_centre(self, duals: Array) -> None:
        self._centre = self._evaluate(duals)
        if self._centre.value >= self.best.value:
            self.best = self._centre

    def steps(self, precision: float) -> Iterator[LagrangianBound]:
        """Yield the best bound after each step, until it is within about `precision`."""
        seemed_converged = self.ran_out_of_steps = False
        longest_step = LONGEST_STEP * self._first_step_size
        for _ in range(MAX_STEPS):
            if self.best.value == math.inf or self.diverges:
                return
            tolerance = precision * max(abs(self._centre.value), self.system.scale.money)
            achieved = self._step(tolerance)
            yield self.best
            if self._predicted_rise < tolerance:
                if seemed_converged and not self._leap(tolerance):
                    return
                seemed_converged = True  # or is it only held back by a short step?
                self._step_size *= 4
            elif achieved > GOOD_STEP:
                self._step_size *= 2
            elif achieved < 0:
                self._step_size /= 2 if achieved < BAD_STEP else 1.3
            self.diverges = self._step_size > longest_step and self._predicted_rise >= tolerance
        self.ran_out_of_steps = True

    def _leap(self, tolerance: float) -> bool:
        """Raise the duals of broken limits for as long as that pays. Tell whether it did, much."""
        rows, before = self.bundle.rows, self._centre.value
        overload = self.bundle.overload
        while (duals := leap(rows, self._centre.duals, overload, tolerance)) is not None:
            trial = self._evaluate(duals)
            if not self._centre.value < trial.value < math.inf:
                break
            self._centre = trial
            self.best = max(self.best, trial, key=lambda bound: bound.value)
        return self._centre.value > before + tolerance

    def _step(self, tolerance: float) -> float:
        """Take a serious or a null step. Return the share of the predicted rise achieved."""
        centre = self._centre
        self._step_size = min(self._step_size, LONGEST_STEP * self._first_step_size)
        model_tolerance = max(0.1 * self._predicted_rise, tolerance / 2)
        duals, predicted = self.bundle.step(centre.duals, self._step_size, model_tolerance)
        trial = self._evaluate(duals)
        self._predicted_rise = max(predicted - centre.value, 1e-12 * self.system.scale.money)
        achieved = (trial.value - centre.value) / self._predicted_rise
        if trial.value > self.best.value:
            self.best = trial
        if achieved > SERIOUS_STEP:
            self._centre = trial
        return achieved

    def primal_counts(self) -> Array:
        """Return the counts of the convex combination of schedules that meets the rows best."""
        counts = self.bundle.counts()
        return np.where(np.abs(counts - np.rint(counts)) < NOISE, np.rint(counts), counts)

    def primal_commitment(self) -> Array:
        """Return its numbers on, with the stores' switches set to suit their plans."""
        case, on = self.system.case, self.primal_counts()[ON]
        if len(on) > len(case.units):
            names = [store.name for store in case.storage]
            power = dict(zip(names, self.bundle.store_power(), strict=True))
            charge = {name: (-values).clip(0) for name, values in power.items()}
            discharge = {name: values.clip(0) for name, values in power.items()}
            on[len(case.units) :] = switch_statuses(case, charge, discharge)
        return on

    def add_limits(self) -> bool:
        """Dualise the line limits that the combination breaks. Tell whether there were any."""
        grid, known = self.system.grid, set(self.bundle.rows.limits)
        if not len(grid.monitored):
            return False
        ignored = SLIGHT_OVERLOAD * np.nan_to_num(np.minimum(grid.normal, grid.emergency), posinf=0)
        supply = self.bundle.supply()
        broken = grid.violated(supply, self.bundle.segments.overflow() + ignored)
        exports = [limit for limit in self._exports(broken, supply) if limit not in known]
        # On a spur, an export limit mostly makes the plain one needless.
        covered = {limit[:4] for limit in exports if is_on_spur(self.system, limit)}
        plain = [limit for limit in broken if limit not in known and limit not in covered]
        return self._add_rows([*plain, *exports], [])

    def _exports(self, broken: list[Limit], supply: Array) -> list[ExportLimit]:
        if not self._with_exports:
            return []
        on, power = self.primal_counts()[ON], self.bundle.unit_power()
        system = self.system
        found = exports_along(system, broken + hidden_overloads(system, supply, on, power))
        return [k for k in found if is_on_spur(system, k) or is_broken(system, k, on, power)]

    def add_roundings(self, with_sums: bool = False) -> bool:
        """Dualise the roundings that cut off the combination. Tell whether there were any."""
        point = self._operation()
        found = self._roundings.separate(point, with_sums)
        return self._add_rows([], [row.regrouped(self._merged, self.system) for row in found])

    def _operation(self) -> Operation:
        """Return the combination, with the units merged."""
        bundle, segments, merged = self.bundle, self.bundle.segments, self._merged.fleet
        counts = np.array([merged.by_group(each) for each in self.primal_counts()])
        values = self._roundings.quantities.stacked(
            segments.injections,
            bundle.side_values(),
            segments.overflow(),
            merged.by_group(bundle.unit_power()),
        )
        supply = bundle.supply() if len(self.system.grid.monitored) else None
        return Operation(counts, segments.slack(), supply, values)

    def _add_rows(self, limits: Sequence[AnyLimit], roundings: Sequence[RoundedRow]) -> bool:
        """Add rows with a dual of zero, and drop the idle ones."""
        if not (limits or roundings):
            return False
        old, duals = self.bundle.rows, self._centre.duals
        in_use = duals > IDLE_DUAL * np.abs(duals[old.balances]).max()
        # Once few limits are new, all old ones stay, so that none can come and go for ever.
        have_settled = len(limits) < len(old.limits) / 2
        kept_limits = in_use[old.lines] | have_settled
        kept_roundings = in_use[old.rounded]
        rows = CouplingRows(
            self.system,
            [*compress(old.limits, kept_limits), *limits],
            [*compress(old.roundings, kept_roundings), *roundings],
        )
        self.bundle.set_rows(rows)
        if limits:  # the model knows nothing yet of how the units answer their prices
            self._step_size = min(self._step_size, self._first_step_size)
        on_limits = np.r_[duals[old.lines][kept_limits], np.zeros(len(limits))]
        on_roundings = np.r_[duals[old.rounded][kept_roundings], np.zeros(len(roundings))]
        self._move_centre(np.r_[duals[: old.lines.start], on_limits, on_roundings])
        return True

    def refine(self) -> bool:
        """Give finer levels to units whose rounded ramps matter. Tell whether there were any."""
        finer = self.paths.finer_levels(self.best.response)
        if finer:
            self.paths = Paths(self.system.fleet, self.paths.levels | finer)
            self.bundle = self.bundle.without(list(finer))
            self._move_centre(self._centre.duals)
        return bool(finer)

    def restricted(self, status: Array) -> Ascent:
        """Return a copy that holds units at `status` where it is 0 or 1.

        Its bounds are not the case's.
        """
        other = copy.copy(self)
        other._status = status
        other.bundle = self.bundle.consistent_with(status)
        other.best = other._centre = other._evaluate(self._centre.duals)
        other._step_size = min(self._step_size, 3 * self._first_step_size)
        return other
