"""The dispatch of one commitment, written down rule by rule and with no regard for speed."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

from ucbenders.audit.balance import bus_of, island_buses, spill_limits
from ucbenders.audit.flows import bridges
from ucbenders.model.case import Case, ReserveRule
from ucbenders.model.costs import CostCurve, QuadraticCost
from ucbenders.model.series import at
from ucbenders.model.units import Unit
from ucbenders.testing.convex_program import ConvexProgram


class PlainDispatch:
    """The dispatch of the periods in `window`, of which only those in `priced` cost anything.

    Rules that reach outside the window are left out, so that a shorter window is a relaxation.

    Attributes
    ----------
    program
        The problem, ready to be solved.
    power
        The variable for each (unit name, period) that is on.
    """

    def __init__(
        self,
        case: Case,
        commitment: Mapping[str, Sequence[int]],
        window: range,
        priced: Collection[int],
    ) -> None:
        self.program = ConvexProgram()
        self.power: dict[tuple[str, int], int] = {}
        self._case, self._window, self._priced = case, window, priced
        self._supply: dict[tuple[str, int], list[tuple[float, int]]] = defaultdict(list)
        self._offers: dict[tuple[str, int], list[tuple[float, int]]] = defaultdict(list)
        for unit in case.units:
            self._add_unit(unit, commitment[unit.name])
        for period in window:
            self._add_flexible_power(period)
            self._add_reserves(period)
        self._add_network()

    def _add_unit(self, unit: Unit, statuses: Sequence[int]) -> None:
        program, rule = self.program, self._case.reserve_rule
        is_on = {period: bool(statuses[period]) for period in self._window}
        power = {period: self._add_output(unit, period) for period in is_on if is_on[period]}
        if self._window.start == 0:
            is_on[-1] = unit.initial_status > 0
            if is_on[-1] and unit.initial_power is not None:
                power[-1] = program.variable(unit.initial_power, unit.initial_power)

        for period, variable in power.items():
            output = with_reserve = [(1.0, variable)]
            if period >= 0:
                with_reserve = output + self._add_offers(unit, period)
                program.at_most(with_reserve, at(unit.p_max, period))
            deliverable = output if rule == ReserveRule.CAPACITY else with_reserve
            recoverable = with_reserve if rule == ReserveRule.RECOVERABLE else output
            if is_on.get(period - 1) is False:
                program.at_most(deliverable, at(unit.startup_limit, period))
            if period - 1 in power:
                program.at_most([*deliverable, (-1, power[period - 1])], unit.ramp_up)
            if period + 1 in power:
                program.at_most([*recoverable, (-1, power[period + 1])], unit.ramp_down)
            if is_on.get(period + 1) is False:
                program.at_most(deliverable, at(unit.shutdown_limit, max(period, 0)))
                program.at_most(output, at(unit.shutdown_output_limit, max(period, 0)))

    def _add_output(self, unit: Unit, period: int) -> int:
        output = self.program.variable(at(unit.p_min, period), at(unit.p_max, period))
        self.power[unit.name, period] = output
        self._supply[bus_of(self._case, unit), period].append((1, output))
        for contract in self._case.contracts:
            if contract.unit == unit.name:
                self.program.at_most([(-1, output)], -at(contract.minimum, period))
                self.program.at_most([(1, output)], at(contract.maximum, period))
        if period in self._priced:
            curve = unit.cost[period] if isinstance(unit.cost, Sequence) else unit.cost
            self._add_running_cost(curve, output)
        return output

    def _add_running_cost(self, curve: CostCurve, output: int) -> None:
        if isinstance(curve, QuadraticCost):
            self.program.constant += curve.a
            self.program.add_cost(output, curve.b, curve.c)
        elif len(curve.points) == 1:
            self.program.constant += curve.points[0][1]
        else:
            cost = self.program.variable(-math.inf, cost=1.0)
            for (left, left_cost), (right, right_cost) in pairwise(curve.points):
                slope = (right_cost - left_cost) / (right - left)
                self.program.at_most([(slope, output), (-1, cost)], slope * left - left_cost)

    def _add_offers(self, unit: Unit, period: int) -> list[tuple[float, int]]:
        offers = []
        for reserve in self._case.reserves:
            if unit.reserves is None or reserve.name in unit.reserves:
                offers.append((1.0, self.program.variable()))
                self._offers[reserve.name, period].append(offers[-1])
        return offers

    def _priced_variable(
        self, period: int, price: float | None, lower: float = 0.0, upper: float = math.inf
    ) -> int:
        """Add a variable that a price of None holds at zero."""
        if price is None:
            return self.program.variable(0, 0)
        return self.program.variable(lower, upper, price if period in self._priced else 0.0)

    def _add_flexible_power(self, period: int) -> None:
        case = self._case

        def add(bus: str, sign: int, price: float | None, lower: float, upper: float) -> None:
            variable = self._priced_variable(period, price, lower, upper)
            self._supply[bus, period].append((sign, variable))

        for source in case.renewables:
            limits = at(source.p_min, period), at(source.p_max, period)
            add(bus_of(case, source), 1, at(source.cost, period), *limits)
        for load in case.price_sensitive_loads:
            add(bus_of(case, load), -1, -at(load.revenue, period), 0, at(load.demand, period))
        spillable = spill_limits(case)
        for bus in case.buses:
            add(bus.name, 1, at(case.shed_price, period), 0, max(bus.load[period], 0))
            add(bus.name, -1, at(case.surplus_price, period), 0, spillable[bus.name][period])

    def _add_reserves(self, period: int) -> None:
        for reserve in self._case.reserves:
            shortfall = self._priced_variable(period, reserve.shortfall_price)
            terms = [*self._offers[reserve.name, period], (1, shortfall)]
            self.program.equal(terms, max(at(reserve.amount, period), 0))

    def _add_network(self) -> None:
        network = self._case.network
        outages = sorted(set(network.contingencies) - bridges(network)) if network else []
        references = {island[0] for island in island_buses(self._case)}
        for period in self._window:
            overflows = [
                self._priced_variable(period, at(line.overflow_price, period))
                for line in (network.lines if network else ())
            ]
            for lost in None, *outages:
                self._add_power_flow(period, lost, references, overflows)

    def _add_power_flow(
        self, period: int, lost: str | None, references: set[str], overflows: Sequence[int]
    ) -> None:
        case, program = self._case, self.program
        balance = {bus.name: list(self._supply[bus.name, period]) for bus in case.buses}
        angle = {
            bus: program.variable(0, 0) if bus in references else program.variable(-math.inf)
            for bus in balance
        }
        for line, overflow in zip(
            case.network.lines if case.network else (), overflows, strict=True
        ):
            if line.name == lost:
                continue
            limit = at(line.limit if lost is None else line.emergency_limit, period)
            for here, there in (line.source, line.target), (line.target, line.source):
                inflow = [(line.susceptance, angle[there]), (-line.susceptance, angle[here])]
                balance[here] += inflow
                program.at_most([*inflow, (-1, overflow)], limit)
        for bus in case.buses:
            program.equal(balance[bus.name], bus.load[period])
