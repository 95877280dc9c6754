"""A plain MILP of the whole problem, solved by HiGHS: the yardstick of the tests.

It is written to be checked by eye, not to be fast: big-M ramps, and a set of bus angles for
each topology. It uses nothing of the solver. Quadratic costs are tangents,
refined until the true cost of the best schedule meets the bound. Scenarios make the extensive
form: one set of statuses, and all else once for each, with its costs times its weight.
A store's modes are statuses too. A given commitment that leaves them out gets the best ones.

`milp_solution` is for cases in round numbers. `milp_interval` and `tolerant_cost` hold at the
numerical edges too: they work at an ordinary scale, and trust no status that is nearly whole.
"""

import math
import time
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise, product
from operator import mul
from typing import NamedTuple

import highspy
import networkx as nx

from ucbenders import QuadraticCost, ReserveRule, Schedule
from ucbenders.model.cautions import holding_cautions
from ucbenders.model.schedule import over_scenarios
from ucbenders.model.series import at
from ucbenders.model.storage import switches
from ucbenders.testing.scaling import normalised

RELATIVE_ACCURACY = 1e-9
# A tangent violated by less than this would vanish in the solver's feasibility tolerance.
SMALLEST_CUT = 1e-8
INFINITY = highspy.kHighsInf
# MW by which the checker lets a rule be missed, and the share of its limit on top. Both are
# doubled, so that no schedule that the checker passes lies at an edge of the widened model.
ABSOLUTE_MARGIN = 2e-5
RELATIVE_MARGIN = 2e-9
_SOUND_ENDINGS = (
    highspy.HighsModelStatus.kOptimal,
    highspy.HighsModelStatus.kTimeLimit,
    highspy.HighsModelStatus.kSolutionLimit,  # also that of the nodes
)


def milp_optimum(case):
    """The optimal cost, or None if the case is infeasible."""
    return milp_solution(case)[0]


def milp_solution(case, commitment=None):
    """The optimal cost and schedule, at `commitment` if given, or (None, None)."""
    return _solution(_Model(case, commitment))


def _solution(model):
    if model.is_committed():
        return model.dispatch(model.given)
    best, seen = (None, None), []
    while (found := model.commit()) is not None and found not in seen:
        # Once a commitment comes up again its tangents are exact, so it is optimal.
        seen.append(found)
        cost, schedule = model.dispatch(found)
        assert cost is not None, "HiGHS gave a commitment that has no dispatch"
        if best[0] is None or cost < best[0]:
            best = cost, schedule
        if not model.squares:
            break
    return best


def dispatch_cost(case, commitment):
    """The least cost of `commitment` without its starts and stops, or None if infeasible."""
    return _solution(_Model(case, commitment, price_switches=False))[0]


class Interval(NamedTuple):
    """Where the optimum lies. `cost` is infinite with no schedule found, `bound` if none exists."""

    bound: float
    cost: float


def milp_interval(case, gap=RELATIVE_ACCURACY, node_limit=10**6, rounds=50, seconds=60):
    """Bracket the optimum, within `gap` unless a limit comes first.

    HiGHS only proposes commitments. Each is dispatched with its statuses fixed and then
    excluded, so that the cost is a true one even where a nearly whole status made it look less.
    """
    case, _, money = normalised(case)
    bound, cost = _interval(_Model(case), gap, node_limit, rounds, seconds)
    return Interval(bound / money, cost / money)


def _interval(model, gap=RELATIVE_ACCURACY, node_limit=10**6, rounds=50, seconds=60):
    deadline = time.monotonic() + seconds
    model.highs.setOptionValue("mip_rel_gap", gap / 2)  # the other half is for the tangents
    model.highs.setOptionValue("mip_max_nodes", node_limit)
    bound, cost = -math.inf, math.inf
    for _ in range(rounds):
        bound_of_rest, found = model.propose(max(deadline - time.monotonic(), 0))
        bound = max(bound, min(bound_of_rest, cost))
        if found is None:
            break
        found_cost, _ = model.dispatch(found)
        if found_cost is not None:
            cost = min(cost, found_cost)
            if cost - bound <= gap * abs(cost):
                break
        model.exclude(found)
    return Interval(min(bound, cost), cost)


def tolerant_cost(case, commitment):
    """The least cost of `commitment` if MW may miss their rules as in the checker, or infinity."""
    peak = max(
        sum(abs(bus.load[t]) for bus in future.buses)
        for _, future in _futures(case)
        for t in range(case.periods)
    )
    case, power, money = normalised(case)
    margin = (ABSOLUTE_MARGIN + RELATIVE_MARGIN * peak) * power
    model = _Model(case, commitment, margin=margin)
    cost = model.dispatch(commitment)[0] if model.is_committed() else _interval(model).cost
    return math.inf if cost is None else cost / money


def _futures(case):
    """Each scenario's weight and deterministic case, read straight from its fields."""
    return [(each.weight, _future(case, each)) for each in case.scenarios] or [(1.0, case)]


@holding_cautions()
def _future(case, scenario):
    def given(records, field, overrides):
        return [
            replace(each, **{field: (overrides or {}).get(each.name, getattr(each, field))})
            for each in records
        ]

    network = case.network
    if network:
        network = replace(network, buses=given(network.buses, "load", scenario.bus_loads))
    renewables = [
        replace(
            each, p_min=[min(at(each.p_min, t), at(each.p_max, t)) for t in range(case.periods)]
        )
        for each in given(case.renewables, "p_max", scenario.renewables)
    ]
    return replace(
        case,
        scenarios=(),
        demand=scenario.demand or case.demand,
        network=network,
        renewables=renewables,
        units=given(case.units, "p_max", scenario.capacities),
        reserves=given(case.reserves, "amount", scenario.reserves),
    )


def _or_infinite(least, most):
    return -INFINITY if least is None else least, INFINITY if most is None else most


class _Model:
    def __init__(self, case, given=None, price_switches=True, margin=0.0):
        self.given = given or {}  # the statuses that are not to be chosen
        self.margin = margin  # MW by which each rule on power is widened
        self.scenarios, self.periods = case.scenarios, range(case.periods)
        self.highs = highspy.Highs()
        self.highs.silent()
        for option, value in {
            "threads": 1,
            "presolve": "off",  # it now and then cuts off the optimum of a tiny model
            "mip_rel_gap": 0.0,
            "mip_abs_gap": 0.0,
            "mip_feasibility_tolerance": 1e-8,
            "primal_feasibility_tolerance": 1e-9,
            "mip_heuristic_run_feasibility_jump": False,  # it takes longer than the search
        }.items():
            self.highs.setOptionValue(option, value)
        self.squares = []  # (variable for c·p², p, on, c)
        self.square_weights = []  # of the scenario that each square belongs to
        self.on = {}  # unit -> period -> variable, with the unit's past
        self.statuses = {}  # unit, or a store's switch -> variables of the horizon
        self.dispatches = []  # the `series` of each scenario
        for weight, future in _futures(case):
            self.add_scenario(weight, future, price_switches)

    def add_scenario(self, weight, case, price_switches):
        self.weight, self.case = weight, case
        self.supply = defaultdict(list)  # (bus, period) -> terms
        self.offers = defaultdict(list)  # (reserve, period) -> terms
        self.series = defaultdict(dict)  # field of Schedule -> name -> variables
        self.dispatches.append(self.series)
        for unit in case.units:
            if unit.name not in self.on:
                self.on[unit.name] = self.add_commitment(unit, price_switches)
            self.add_output(unit, self.on[unit.name])
        self.add_flexible_power()
        for store in case.storage:
            self.add_store(store)
        for constraint in case.constraints:
            self.add_constraint(constraint)
        self.add_reserves()
        self.add_network()

    def variable(self, lower=0.0, upper=INFINITY, cost=0.0):
        self.highs.addCol(cost, lower, upper, 0, [], [])
        return self.highs.getNumCol() - 1

    def row(self, terms, lower=-INFINITY, upper=INFINITY):
        merged = defaultdict(float)
        for coefficient, variable in terms:
            merged[variable] += coefficient
        self.highs.addRow(lower, upper, len(merged), list(merged), list(merged.values()))

    def rule(self, terms, lower=-INFINITY, upper=INFINITY):
        """A row in MW."""
        self.row(terms, lower - self.margin, upper + self.margin)

    def capacity(self, unit, t):
        """`p_max`, or less if no optimum needs so much: a huge one would be a huge big M."""
        case, curve = self.case, at(unit.cost, t)
        is_ramped = unit.ramp_up is not None or unit.ramp_down is not None
        is_rising = isinstance(curve, QuadraticCost) and curve.b >= 0
        rules = [*case.contracts, *(term for each in case.constraints for term in each.terms)]
        if is_ramped or not is_rising or any(rule.unit == unit.name for rule in rules):
            return at(unit.p_max, t)
        others = [each for each in (*case.units, *case.renewables) if each is not unit]
        uses = [
            *(at(low, t) or 0 for low in (unit.p_min, unit.startup_minimum, unit.shutdown_minimum)),
            *(abs(bus.load[t]) for bus in case.buses),
            *(at(load.demand, t) for load in case.price_sensitive_loads),
            *(at(reserve.amount, t) for reserve in case.reserves),
            *(at(each.p_max, t) for each in others),  # what their buses could spill
            *(at(store.charge_max, t) for store in case.storage),
            *(
                max(at(link.flow_max, t), -at(link.flow_min, t)) * max(at(link.efficiency, t), 1)
                for link in case.links
            ),
        ]
        return min(at(unit.p_max, t), sum(uses))

    def bus(self, device):
        return device.bus if self.case.network else self.case.buses[0].name

    def add_commitment(self, unit, price_switches):
        """Return the status variables by period, with constants for the unit's past."""
        on = {t: self.variable(0, 1) for t in self.periods}
        self.statuses[unit.name] = list(on.values())
        was_on = unit.initial_status > 0
        memory = max(unit.min_up, unit.min_down, 1, *(s.after for s in unit.startup_costs))
        for back in range(1, memory + 2):
            status = float(was_on if back <= abs(unit.initial_status) else not was_on)
            on[-back] = self.variable(status, status)

        for t in self.periods:
            fixed = at(unit.fixed_status, t)
            if fixed is not None:
                self.row([(1, on[t])], fixed, fixed)
            elif unit.must_run:
                self.row([(1, on[t])], lower=1)
            for s in range(max(t - unit.min_up + 1, -abs(unit.initial_status)), t):
                self.row([(1, on[s]), (-1, on[s - 1]), (-1, on[t])], upper=0)
            for s in range(max(t - unit.min_down + 1, -abs(unit.initial_status)), t):
                self.row([(1, on[s - 1]), (-1, on[s]), (1, on[t])], upper=1)
            if price_switches:
                self.charge(unit.shutdown_cost, on[t - 1], [on[t]])
                paid = 0.0
                for index, step in enumerate(unit.startup_costs):
                    time_off = max(step.after, 1) if index else 1
                    self.charge(step.cost - paid, on[t], [on[t - 1 - k] for k in range(time_off)])
                    paid = step.cost
        return on

    def charge(self, cost, one, zeros):
        """Add `cost`, of either sign, when the status `one` is 1 and all of `zeros` are 0."""
        if cost:
            self.event(one, zeros, cost)

    def event(self, one, zeros, cost=0.0):
        """A variable that is 1 just when the status `one` is 1 and all of `zeros` are 0."""
        event = self.variable(0, 1, cost)
        self.row([(1, event), (-1, one), *((1, zero) for zero in zeros)], lower=0)
        self.row([(1, event), (-1, one)], upper=0)
        for zero in zeros:
            self.row([(1, event), (1, zero)], upper=1)
        return event

    def add_output(self, unit, on):
        case = self.case
        power = {t: self.variable(-self.margin) for t in self.periods}
        self.series["power"][unit.name] = list(power.values())
        if unit.initial_status > 0 and unit.initial_power is not None:
            power[-1] = self.variable(unit.initial_power, unit.initial_power)
        big = max(unit.initial_power or 0, *(at(unit.p_max, t) for t in self.periods))

        def cap(terms, limit, ones, zeros=()):
            """Σ terms ≤ limit, whenever the statuses `ones` are 1 and `zeros` are 0."""
            if limit is not None and limit < big:
                switches = [(big, one) for one in ones] + [(-big, zero) for zero in zeros]
                self.rule(terms + switches, upper=limit + big * len(ones))

        def floor(t, minimum, off):
            """The output in `t` ≥ minimum, whenever the unit is on then and off in period `off`."""
            if minimum:
                self.rule([(1, power[t]), (-minimum, on[t]), (minimum, on[off])], lower=0)

        for t in power:
            output, held = [(1, power[t])], [(1, power[t])]
            if t >= 0:
                self.supply[self.bus(unit), t] += output
                for reserve in case.reserves:
                    if unit.reserves is None or reserve.name in unit.reserves:
                        held.append((1, self.variable()))
                        self.offers[reserve.name, t].append(held[-1])
                self.rule([*output, (-at(unit.p_min, t), on[t])], lower=0)
                self.rule([*held, (-self.capacity(unit, t), on[t])], upper=0)
                self.add_contracts(unit, t, power[t])
                self.add_cost(unit, t, power[t], on[t])
            delivered = output if case.reserve_rule == ReserveRule.CAPACITY else held
            recovered = held if case.reserve_rule == ReserveRule.RECOVERABLE else output
            if t >= 0:
                cap(delivered, at(unit.startup_limit, t), [on[t]], [on[t - 1]])
                floor(t, at(unit.startup_minimum, t), t - 1)
            if t - 1 in power:
                cap([*delivered, (-1, power[t - 1])], unit.ramp_up, [on[t - 1], on[t]])
            if t + 1 in power:
                cap([*recovered, (-1, power[t + 1])], unit.ramp_down, [on[t], on[t + 1]])
                cap(delivered, at(unit.shutdown_limit, max(t, 0)), [on[t]], [on[t + 1]])
                cap(output, at(unit.shutdown_output_limit, max(t, 0)), [on[t]], [on[t + 1]])
                floor(t, at(unit.shutdown_minimum, max(t, 0)), t + 1)

    def add_contracts(self, unit, t, power):
        for contract in self.case.contracts:
            if contract.unit == unit.name:
                most = at(contract.maximum, t)
                self.rule([(1, power)], at(contract.minimum, t), INFINITY if most is None else most)

    def add_cost(self, unit, t, power, on):
        curve = at(unit.cost, t)
        if isinstance(curve, QuadraticCost):
            lines = [(curve.a, curve.b)]
            if curve.c:
                self.squares.append((self.variable(cost=self.weight), power, on, curve.c))
                self.square_weights.append(self.weight)
                low, high = at(unit.p_min, t), at(unit.p_max, t)
                for step in range(5):
                    self.add_tangent(*self.squares[-1], low + (high - low) * step / 4)
        else:
            lines = [
                (y0 - x0 * (y1 - y0) / (x1 - x0), (y1 - y0) / (x1 - x0))
                for (x0, y0), (x1, y1) in pairwise(curve.points)
            ] or [(curve.points[0][1], 0)]
        cost = self.variable(-INFINITY, cost=self.weight)
        for intercept, slope in lines:
            self.row([(1, cost), (-intercept, on), (-slope, power)], lower=0)

    def add_tangent(self, square, power, on, c, point):
        self.row([(1, square), (-2 * c * point, power), (c * point**2, on)], lower=0)

    def decision(self, field, name, lower, upper, price):
        """The next period's entry in a series of the schedule."""
        variable = self.variable(lower - self.margin, upper + self.margin, self.weight * price)
        self.series[field].setdefault(name, []).append(variable)
        return variable

    def add_flexible_power(self):
        case = self.case

        def add(field, name, bus, sign, t, lower, upper, price):
            variable = self.decision(field, name, lower, upper, price)
            self.supply[bus, t].append((sign, variable))
            return variable

        for t in self.periods:
            for link in case.links:
                limits = at(link.flow_min, t), at(link.flow_max, t)
                flow = add("link_flow", link.name, link.source, -1, t, *limits, at(link.cost, t))
                self.supply[link.target, t].append((at(link.efficiency, t), flow))
            for each in case.renewables:
                limits = at(each.p_min, t), at(each.p_max, t)
                add("renewable_power", each.name, self.bus(each), 1, t, *limits, at(each.cost, t))
            for each in case.price_sensitive_loads:
                most, price = at(each.demand, t), -at(each.revenue, t)
                add("served_load", each.name, self.bus(each), -1, t, 0, most, price)
            for bus in case.buses:
                if case.shed_price is not None:
                    most = max(bus.load[t], 0)
                    add("shed", bus.name, bus.name, 1, t, 0, most, at(case.shed_price, t))
                if case.surplus_price is not None:
                    local = [s for s in (*case.units, *case.renewables) if self.bus(s) == bus.name]
                    most = sum(at(s.p_max, t) for s in local) + max(-bus.load[t], 0)
                    add("surplus", bus.name, bus.name, -1, t, 0, most, at(case.surplus_price, t))

    def add_store(self, store):
        name, hours = store.name, self.case.period_minutes / 60
        level = {}
        for t in self.periods:
            limits = at(store.level_min, t), at(store.level_max, t)
            level[t] = self.decision("level", name, *limits, at(store.level_cost, t))
        last = level[self.periods[-1]]
        level[-1] = last if store.cyclic else self.variable(*[store.initial_level] * 2)
        self.rule([(1, last)], *_or_infinite(store.final_min, store.final_max))
        for t in self.periods:
            most_in, most_out = at(store.charge_max, t), at(store.discharge_max, t)
            charge = self.decision("charge", name, 0, most_in, at(store.charge_cost, t))
            discharge = self.decision("discharge", name, 0, most_out, at(store.discharge_cost, t))
            spill = self.decision("spill", name, 0, at(store.inflow, t), at(store.spill_cost, t))
            self.supply[self.bus(store), t] += [(1, discharge), (-1, charge)]
            drain = hours / at(store.discharge_efficiency, t)
            step = [
                (1, level[t]),
                (-(1 - at(store.standing_loss, t)), level[t - 1]),
                (-hours * at(store.charge_efficiency, t), charge),
                (drain, discharge),
                (hours, spill),
            ]
            inflow, margin = hours * at(store.inflow, t), self.margin * max(drain, 1)
            self.row(step, inflow - margin, inflow + margin)
        if switches([store]):
            self.add_modes(store)

    def add_modes(self, store):
        modes = []
        for field, switch in zip(("charge", "discharge"), switches([store]), strict=True):
            if switch.name not in self.statuses:
                self.statuses[switch.name] = [self.variable(0, 1) for _ in self.periods]
            modes.append(self.statuses[switch.name])
            for t, rate in enumerate(self.series[field][store.name]):
                least, most = (at(getattr(store, f"{field}_{end}"), t) for end in ("min", "max"))
                self.rule([(1, rate), (-least, modes[-1][t])], lower=0)
                self.rule([(1, rate), (-most, modes[-1][t])], upper=0)
        for t in self.periods:
            if not at(store.simultaneous, t):
                self.row([(1, mode[t]) for mode in modes], upper=1)

    def add_constraint(self, constraint):
        hours = self.case.period_minutes / 60
        outputs = self.series["power"] | self.series["renewable_power"]
        last = constraint.last_period or constraint.period
        covered = self.periods[(constraint.period or 1) - 1 : last]
        uses, per_megawatt = {t: [] for t in covered}, 0
        for term, t in product(constraint.terms, covered):
            uses[t].append((hours * at(term.power, t), outputs[term.unit][t]))
            per_megawatt = max(per_megawatt, abs(hours * at(term.power, t)))
            if on := self.on.get(term.unit):
                uses[t].append((at(term.on, t), on[t]))
                if at(term.start, t):
                    uses[t].append((at(term.start, t), self.event(on[t], [on[t - 1]])))
        if not constraint.each_period:
            uses = {covered[0]: [term for terms in uses.values() for term in terms]}
        for t, terms in uses.items():
            least, most = _or_infinite(at(constraint.minimum, t), at(constraint.maximum, t))
            breaches = [(sign, self.slack(constraint.price)) for sign in (1, -1)]
            margin = self.margin * per_megawatt
            self.row(terms + breaches, least - margin, most + margin)

    def add_reserves(self):
        for reserve in self.case.reserves:
            for t in self.periods:
                terms = [*self.offers[reserve.name, t], (1, self.slack(reserve.shortfall_price))]
                self.rule(terms, lower=at(reserve.amount, t))

    def slack(self, price):
        return self.variable(0, 0) if price is None else self.variable(cost=self.weight * price)

    def add_network(self):
        network = self.case.network
        lines = network.lines if network else ()
        topologies = [(lines, "limit")]
        for name in network.contingencies if network else ():
            rest = [line for line in lines if line.name != name]
            if len(self.islands(rest)) == len(self.islands(lines)):
                topologies.append((rest, "emergency_limit"))
        references = {min(island) for island in self.islands(lines)}
        for t in self.periods:
            overflow = {line.name: self.slack(at(line.overflow_price, t)) for line in lines}
            for in_service, rating in topologies:
                balance = {bus.name: list(self.supply[bus.name, t]) for bus in self.case.buses}
                angle = {
                    bus: self.variable(0, 0) if bus in references else self.variable(-INFINITY)
                    for bus in balance
                }
                for line in in_service:
                    b = line.susceptance
                    flow = [(b, angle[line.source]), (-b, angle[line.target])]
                    balance[line.source] += [(-factor, variable) for factor, variable in flow]
                    balance[line.target] += flow
                    if (limit := at(getattr(line, rating), t)) is not None:
                        self.rule([*flow, (-1, overflow[line.name])], upper=limit)
                        self.rule([*flow, (1, overflow[line.name])], lower=-limit)
                for bus in self.case.buses:
                    self.rule(balance[bus.name], bus.load[t], bus.load[t])

    def islands(self, lines):
        graph = nx.Graph([(line.source, line.target) for line in lines])
        graph.add_nodes_from(bus.name for bus in self.case.buses)
        return list(nx.connected_components(graph))

    def run(self):
        self.highs.run()
        status = self.highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None
        assert status == highspy.HighsModelStatus.kOptimal, status
        return self.highs.getSolution().col_value

    def read(self, table, values, convert=float):
        return {name: [convert(values[v]) for v in variables] for name, variables in table.items()}

    def schedule(self, values):
        commitment = self.read({name: self.statuses[name] for name in self.on}, values, round)
        schedules = []
        for series in self.dispatches:
            tables = {field: self.read(table, values) for field, table in series.items()}
            schedules.append(Schedule(commitment, **{"power": {}, **tables}))
        if not self.scenarios:
            return schedules[0]
        by_name = {each.name: own for each, own in zip(self.scenarios, schedules, strict=True)}
        return over_scenarios([each.weight for each in self.scenarios], by_name)

    def is_committed(self):
        return self.statuses.keys() <= self.given.keys()

    def free_statuses(self):
        for name, variables in self.statuses.items():
            for t, variable in enumerate(variables):
                bounds = [self.given[name][t]] * 2 if name in self.given else (0, 1)
                self.highs.changeColBounds(variable, *bounds)
                self.highs.changeColIntegrality(variable, highspy.HighsVarType.kInteger)
        self.highs.clearSolver()

    def commit(self):
        """Return the best commitment under the tangents so far, or None."""
        self.free_statuses()
        values = self.run()
        return None if values is None else self.read(self.statuses, values, round)

    def propose(self, seconds):
        """Return a bound, and the best commitment found within the limits or None."""
        self.free_statuses()
        self.highs.setOptionValue("time_limit", float(seconds))
        self.highs.run()
        self.highs.setOptionValue("time_limit", INFINITY)
        status, solution = self.highs.getModelStatus(), self.highs.getSolution()
        if status == highspy.HighsModelStatus.kInfeasible:
            return math.inf, None
        if status not in _SOUND_ENDINGS:
            return -math.inf, None
        found = (
            self.read(self.statuses, solution.col_value, round) if solution.value_valid else None
        )
        return self.highs.getInfo().mip_dual_bound, found

    def exclude(self, commitment):
        """Require that some status differ from `commitment`."""
        terms, ones = [], 0
        for name, variables in self.statuses.items():
            for variable, status in zip(variables, commitment[name], strict=True):
                terms.append((-1 if status else 1, variable))
                ones += status
        self.row(terms, lower=1 - ones)

    def dispatch(self, commitment):
        """Return the true cost and the schedule of the best dispatch, or (None, None)."""
        for name, variables in self.statuses.items():
            for variable, status in zip(variables, commitment[name], strict=True):
                self.highs.changeColBounds(variable, status, status)
                self.highs.changeColIntegrality(variable, highspy.HighsVarType.kContinuous)
        while (values := self.run()) is not None:
            bound = self.highs.getObjectiveValue()
            errors = [c * values[p] ** 2 - values[square] for square, p, _, c in self.squares]
            missed = sum(map(mul, self.square_weights, errors))
            accurate = missed <= RELATIVE_ACCURACY * abs(bound)
            if accurate or max(errors) <= SMALLEST_CUT:
                return bound + missed, self.schedule(values)
            for square, error in zip(self.squares, errors, strict=True):
                if error > SMALLEST_CUT:
                    self.add_tangent(*square, values[square[1]])
        return None, None
