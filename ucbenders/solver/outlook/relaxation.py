"""Relax the rest of the horizon, from the state that a schedule left it in.

The relaxation is an LP with fractional commitments, over `Blocks` whose number hardly grows with
the horizon. Its multipliers are the slopes of the later cost in each level and in each sum.
"""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence

import numpy as np

from ucbenders.bnb.linear import LpStatus
from ucbenders.bnb.problem import Array
from ucbenders.dispatch import grid
from ucbenders.dispatch.fleet import committed_units, identical_units
from ucbenders.dispatch.point import MIDDLE, ON
from ucbenders.dispatch.system import System
from ucbenders.model.case import Case
from ucbenders.model.schedule import Schedule
from ucbenders.solver.outlook.blocks import Blocks
from ucbenders.solver.outlook.limits import Limit
from ucbenders.solver.outlook.network import Network, add_links, add_sources
from ucbenders.solver.outlook.plan import Plan
from ucbenders.solver.outlook.program import Program
from ucbenders.solver.outlook.stores import Stores
from ucbenders.solver.outlook.units import Units
from ucbenders.solver.window_constraints import used_before
from ucbenders.solver.window_storage import level_before, with_fixed_start

SINGLE_CELLS = 400
"""Groups times single periods after the window: an LP of hundredths of a second."""

FEWEST_SINGLES = 12
"""After the window, in any fleet: enough to carry a battery to its next peak."""

FORBIDDING = 100
"""Times the dearest MW of the case. Losses and small coefficients can multiply what a MW saves."""


class Outlook:
    """The relaxations of one case."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._storage = [with_fixed_start(store, case.periods) for store in case.storage]
        groups = identical_units(case, mergeable=np.ones(len(committed_units(case)), bool))
        self._system = system = System(case, groups)
        self._units, self._stores = Units(system), Stores(system, self._storage)
        self._limits = [Limit(system, constraint) for constraint in case.constraints]
        self._net_load = _net_load(system)
        self._forbidding_price = FORBIDDING * _dearest_power(system)
        self._binding_lines: set[grid.Limit] = set()

    def plan(
        self,
        past: Schedule | None,
        window: range,
        commitment: Mapping[str, Sequence[int]],
        deadline: float,
    ) -> Plan | None:
        """Plan from the start of `window`, which may be empty. Return None if the time runs out.

        `past` gives the levels and the use so far. `commitment` begins with the horizon, and is
        kept for as long as it lasts.
        """
        if time.monotonic() >= deadline:
            return None
        case, system, first = self._case, self._system, window.start
        beyond = max(FEWEST_SINGLES, SINGLE_CELLS // len(system.fleet))
        blocks = Blocks(self._net_load, range(first, min(window.stop + beyond, case.periods)))
        program = Program(blocks, window.stop, self._forbidding_price)
        units = self._units.add_to(program, self._numbers_on(commitment))
        sources = add_sources(program, system)
        add_links(program, system)
        initial = [level_before(store, past, first) for store in self._storage]
        stores = self._stores.add_to(program, np.array(initial))
        limits = {
            each.name: limit.add_to(program, units, sources, used_before(case, each, past, first))
            for each, limit in zip(case.constraints, self._limits, strict=True)
        }
        network = Network(program, system)
        solution = network.solve(self._binding_lines, system.scale.money, deadline)
        if solution.status is not LpStatus.OPTIMAL:
            return None
        self._binding_lines = network.binding(solution)

        names = [store.name for store in case.storage]
        is_running = solution.values[units.on] >= system.fleet.count[:, None] - 1 / 2
        shed = solution.values[sources[system.sources.slack > 0]].sum(axis=0)
        return Plan(
            *program.costs(solution.values),
            levels=dict(zip(names, stores.levels(blocks, solution), strict=True)),
            water_values=dict(zip(names, stores.water_values(blocks, solution), strict=True)),
            use={name: rows.use(blocks, solution) for name, rows in limits.items()},
            prices={name: rows.price(solution) for name, rows in limits.items()},
            is_running={
                unit.name: is_running[group, blocks.of]
                for unit, group in zip(case.units, system.fleet.group_of, strict=False)
            },
            shed=blocks.spread(shed * blocks.size),
        )

    def _numbers_on(self, commitment: Mapping[str, Sequence[int]]) -> Array:
        """Return (groups, periods so far). The stores' switches count as off."""
        fleet = self._system.fleet
        on = np.zeros((len(fleet), max(map(len, commitment.values()), default=0)))
        for unit, group in zip(self._case.units, fleet.group_of, strict=False):
            on[group] += commitment.get(unit.name, 0)
        return on


def _net_load(system: System) -> Array:
    """Return (periods,): the load less all capacity, so that an outage ranks as a peak does."""
    fleet, sources = system.fleet, system.sources
    capacity = (fleet.most[ON] * fleet.high[MIDDLE]).sum(axis=0)
    return system.demand.sum(axis=0) - capacity - sources.high[sources.slack == 0].sum(axis=0)


def _dearest_power(system: System) -> float:
    """Return about the most that the case may pay for one MW in one period."""
    fleet, high = system.fleet, system.fleet.high[MIDDLE]
    from_cold = np.abs(fleet.curves.cost(high)) + fleet.coldest_start_cost[:, None]
    prices = (
        from_cold[high > 0] / high[high > 0],
        fleet.curves.slope,
        system.sources.cost,
        system.side.cost,
        system.reserves.shortfall_price,
        system.grid.overflow_price[np.isfinite(system.grid.overflow_price)],
    )
    return float(max(np.abs(each).max(initial=0) for each in prices)) or 1.0
