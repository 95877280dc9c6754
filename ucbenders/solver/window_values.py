"""Put the prices and the quantities of a `Plan` on what one window leaves behind."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ucbenders.audit.constraints import constraint_use, counts_output
from ucbenders.model.case import Case
from ucbenders.model.cautions import holding_cautions
from ucbenders.model.constraints import Constraint
from ucbenders.model.result import Result
from ucbenders.model.schedule import Schedule
from ucbenders.model.units import Unit
from ucbenders.solver.outlook.plan import Plan
from ucbenders.solver.outlook.program import LATER_WEIGHT
from ucbenders.solver.window_constraints import held_sum, open_sums, priced_sum
from ucbenders.solver.window_storage import held_store, later_worth, priced_store

HELD_SHARE = 0.99
"""Of the prices, in a window that is held. At the whole of them, keeping more would often tie."""


class Valuation:
    """`window`, which is `periods` of `case`, as `plan` values its end.

    If it `is_held`, it must also leave as much as the plan does, and so may have no schedule.
    """

    def __init__(
        self, case: Case, window: Case, periods: range, plan: Plan, *, is_held: bool
    ) -> None:
        self._window, self._plan, self._is_held = window, plan, is_held
        self._last, share = periods[-1], HELD_SHARE if is_held else 1.0
        self._levels = {name: float(own[self._last]) for name, own in plan.levels.items()}
        self._water_values = {
            name: share * float(own[self._last]) for name, own in plan.water_values.items()
        }
        sums = open_sums(case, periods.stop)
        self._use = {name: float(plan.use[name][periods].sum()) for name in sums}
        self._prices = {name: share * plan.prices[name] for name in sums}

    @holding_cautions()
    def case(self, commitment: Mapping[str, Sequence[int]] | None = None) -> Case:
        """Return the case to solve, with all statuses fixed if there is a `commitment`."""
        window, storage = self._window, []
        for store in window.storage:
            level, value = self._levels[store.name], self._water_values[store.name]
            limited = held_store(store, level, value) if self._is_held else store
            storage.append(priced_store(window, limited, value))
        constraints = [own for each in window.constraints for own in self._valued(each)]
        units = window.units
        if commitment is not None:
            units = [replace(u, fixed_status=[*map(bool, commitment[u.name])]) for u in units]
        elif self._is_held:
            units = [*map(self._left_running, units)]
        return replace(window, units=units, storage=storage, constraints=constraints)

    def _valued(self, constraint: Constraint) -> list[Constraint]:
        if (price := self._prices.get(constraint.name)) is None:
            return [constraint]
        limits, *charge = priced_sum(self._window, constraint, price)
        if self._is_held:
            limits = replace(held_sum(limits, self._use[constraint.name], price), price=None)
        return [limits, *charge]

    def _left_running(self, unit: Unit) -> Unit:
        """Keep `unit` on in the last period, if the plan runs it on into the next."""
        *earlier, last = unit.fixed_status or (None,) * self._window.periods
        if last is None and self._plan.is_running[unit.name][self._last : self._last + 2].all():
            return replace(unit, fixed_status=(*earlier, True))
        return unit

    def least_later_cost(self, schedule: Schedule) -> float:
        """Return the plan's tangent to the later cost, at the state that `schedule` leaves."""
        cost = self._plan.later_cost
        for name, value in self._water_values.items():
            cost -= value * (schedule.level[name][-1] - self._levels[name])
        for each in self._window.constraints:
            if each.name in self._prices:
                (use,) = constraint_use(self._window, each, schedule)
                cost += self._prices[each.name] * (use - self._use[each.name])
        return cost

    def with_later_worth(self, result: Result) -> Result:
        """Add to the prices of a solve what its stores and sums are worth after the window."""
        if result.schedule is None:
            return result
        water_values = {}
        for store in self._window.storage:
            later = later_worth(store, self._window.periods, self._water_values[store.name])
            water_values[store.name] = tuple((later + result.water_values[store.name]).tolist())
        prices = dict(result.constraint_prices)
        for each in filter(counts_output, self._window.constraints):
            if each.name in self._prices:  # what holding it costs is no price of the case's limit
                own = 0.0 if self._is_held else prices[each.name][0]
                prices[each.name] = (own + abs(self._plan.prices[each.name]) / LATER_WEIGHT,)
        return replace(result, water_values=water_values, constraint_prices=prices)
