"""The case as the proof checker sees it: groups of units, loads, sources and reserve rows."""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction
from functools import cache, cached_property
from itertools import product
from typing import Any

from ucbenders.audit.proof.boxes import Box, Boxes, Quantity
from ucbenders.audit.proof.grains import GRAIN, down
from ucbenders.audit.proof.injections import Injections, Kind, Source
from ucbenders.audit.proof.network import Flows
from ucbenders.audit.proof.plant import BINARY_ERROR, MIDDLE, ONE, ZERO, exact
from ucbenders.audit.proof.plants import Plants
from ucbenders.audit.proof.reading import ProofError, index, number
from ucbenders.audit.proof.side_rows import SideRows
from ucbenders.model.case import Case
from ucbenders.model.series import at


class Market:
    """One deterministic case, with its `plants`. The other arguments are those of every future."""

    def __init__(
        self,
        case: Case,
        plants: Plants,
        flows: Flows,
        boxes: Boxes,
        side_rows: SideRows,
        is_only_future: bool,
    ) -> None:
        self.is_only_future = is_only_future
        self.case, self.periods, self.flows = case, case.periods, flows
        self._boxes, self.side_rows = boxes, side_rows
        self._fleet, self.plants, self.counts = plants, plants.plants, plants.counts
        self.injections = [self._injections(period) for period in range(self.periods)]
        self.useful = [self._useful_power(period) for period in range(self.periods)]
        # No producer withdraws, so no output exceeds what is taken. More reserve serves nothing.
        cap = plants.cap
        if cap is not None and (case.surplus_price is not None or number(cap) < max(self.useful)):
            raise ProofError("its capacity cap may remove schedules")
        # One row for each set of reserves: its eligible units must cover the set's total.
        picks = list(product((False, True), repeat=len(case.reserves)))[1:]
        self.sets = [[r for r, on in zip(case.reserves, pick, strict=True) if on] for pick in picks]
        self._outputs = [self._named_outputs(period) for period in range(self.periods)]
        self.turnover = cache(self._turnover)
        self.binary_error = cache(self._binary_error)
        self.least_flow, self._capacities = cache(self._least_flow), cache(self._most_outputs)

    def _useful_power(self, period: int) -> Fraction:
        """Return all loads, charging, losses and reserves together, in MW."""
        series = [load.demand for load in self.case.price_sensitive_loads]
        series += [reserve.amount for reserve in self.case.reserves]
        taken = self.injections[period].gross_load + self._boxes.withdrawal[period]
        return sum((abs(exact(each, period)) for each in series), taken)

    def _binary_error(self, period: int) -> Fraction:
        """Return the MW by which a row gives way. Idle capacity is not in play."""
        return BINARY_ERROR * min(Fraction(self.turnover(period)), 4 * self.useful[period])

    @cached_property
    def unit_buses(self) -> list[int]:
        """The bus of each group."""
        return [self.flows.place_of(plant.unit.bus) for plant in self.plants]

    def _most_outputs(self, period: int) -> list[int]:
        """Return the most output of each group, in 2⁻⁸⁰ MW, rounded up."""
        highs = (plant.limits[period].high[MIDDLE] for plant in self.plants)
        return [-count * down(-high) for count, high in zip(self.counts, highs, strict=True)]

    def _least_flow(self, line: int, outage: int, period: int, sign: int) -> Fraction:
        """Return the least of `sign` times the flow, with each injection free within its limits."""
        # That is the least net cost, where nothing has a cost and a MW earns what it relieves.
        relief = [-sign * factor for factor in self.flows.shift_factors(line, outage).by_bus]
        units = zip(self.unit_buses, self._capacities(period), strict=True)
        total = Fraction(
            -sum([relief[bus] * most for bus, most in units if relief[bus] > 0]), GRAIN**2
        )
        for box in self.boxes(period):
            of_box = sum((relief[bus] * share for bus, share in box.injections), ZERO) / GRAIN
            total -= max(of_box * box.low, of_box * box.high)
        return total + self.injections[period].least_net_cost(relief, 0, {})

    def boxes(self, period: int) -> list[Box]:
        return self._boxes.by_period[period] + self._outputs[period]

    def box(self, quantity: Quantity) -> Box:
        """Return the box of a store, a link, a renewable or a price-sensitive load."""
        kind, place, period = quantity
        if kind == "output":
            return self._output(index(place, len(self.case.renewables)), period)
        if kind == "load":
            loads = self.case.price_sensitive_loads
            load = loads[index(place, len(loads))]
            revenue, most = exact(load.revenue, period), exact(load.demand, period)
            return Box(quantity, revenue, -most, ZERO, ((self.flows.place_of(load.bus), ONE),))
        for box in self._boxes.by_period[period]:
            if box.quantity == quantity:
                return box
        raise ProofError("a rounding keeps a quantity that the case does not have")

    def is_source(self, quantity: Quantity) -> bool:
        """Tell whether it is among the `injections`, and so not among the `boxes`."""
        kind, place, _ = quantity
        return kind == "load" or (kind == "output" and place not in self.side_rows.named_renewables)

    def _named_outputs(self, period: int) -> list[Box]:
        """Return the renewables that a constraint names."""
        return [self._output(place, period) for place in self.side_rows.named_renewables]

    def _output(self, place: int, period: int) -> Box:
        plant = self.case.renewables[place]
        cost, low, high = (exact(s, period) for s in (plant.cost, plant.p_min, plant.p_max))
        return Box(
            ("output", place, period), cost, low, high, ((self.flows.place_of(plant.bus), ONE),)
        )

    def _turnover(self, period: int) -> int:
        """Return a bound on the sum of all injections and withdrawals, in MW."""
        units = self._fleet.most_power(period)
        boxes = sum((box.turnover for box in self._outputs[period]), self._boxes.turnover[period])
        return math.ceil(units + boxes + self.injections[period].turnover)

    def _injections(self, period: int) -> Injections:
        case, place_of = self.case, self.flows.place_of
        loads = [bus.load[period] for bus in case.buses]
        sources: dict[Kind, list[Source]] = defaultdict(list)
        for place, plant in enumerate(case.renewables):
            if place not in self.side_rows.named_renewables:
                limits = at(plant.p_min, period), at(plant.p_max, period)
                sources[Kind(exact(plant.cost, period), 0)].append((place_of(plant.bus), *limits))
        for load in case.price_sensitive_loads:
            served = place_of(load.bus), -at(load.demand, period), 0
            sources[Kind(exact(load.revenue, period), 0)].append(served)
        if (price := exact(case.shed_price, period)) is not None:
            sources[Kind(price, 1)] = [(bus, 0, load) for bus, load in enumerate(loads) if load > 0]
        if (price := exact(case.surplus_price, period)) is not None:
            capacities: list[tuple[Any, Any]] = [*self._fleet.capacity_by_bus(period).items()]
            capacities += [(plant.bus, at(plant.p_max, period)) for plant in case.renewables]
            spills = [(place_of(bus), -most, 0) for bus, most in capacities]
            spills += [(bus, load, 0) for bus, load in enumerate(loads) if load < 0]
            sources[Kind(-price, -1)] += spills
        return Injections(loads, sources)
