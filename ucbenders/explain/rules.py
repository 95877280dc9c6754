"""A case as a list of rules, and copies of it that keep only some of them.

Dropping a rule only ever adds schedules, so a copy that is infeasible proves the case to be.
What is never dropped: each unit's maximum output, its initial state, and the lines themselves.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any

from ucbenders.audit.balance import spill_limits
from ucbenders.audit.violations import megawatts
from ucbenders.explain.wording import period_list
from ucbenders.model.case import Case
from ucbenders.model.cautions import holding_cautions
from ucbenders.model.costs import QuadraticCost
from ucbenders.model.limits import MAX_POWER
from ucbenders.model.network import Network
from ucbenders.model.series import at, by_period
from ucbenders.model.units import PriceSensitiveLoad, Renewable, Unit

# The fields of a unit that can be dropped: the value that lifts each, and how to word it.
_UNIT_RULES: dict[str, tuple[Any, str]] = {
    "shutdown_output_limit": (None, "can stop only from {} or less"),
    "shutdown_limit": (None, "has a shut-down limit of {}"),
    "startup_limit": (None, "has a start-up limit of {}"),
    "ramp_down": (None, "can ramp down by at most {} a period"),
    "ramp_up": (None, "can ramp up by at most {} a period"),
    "min_down": (1, "must stay off for {} periods after a stop"),
    "min_up": (1, "must stay on for {} periods after a start"),
    "p_min": (0, "gives at least {} when on"),
}

# The fields, in any record, that may hold one value for each period.
_SERIES = {
    *("amount", "cost", "demand", "load", "revenue", "shed_price", "surplus_price"),
    *("p_min", "p_max", "fixed_status", "minimum", "maximum"),
    *("startup_limit", "shutdown_limit", "shutdown_output_limit"),
    *("limit", "emergency_limit", "overflow_price"),
}


@dataclass(frozen=True)
class Rule:
    """One rule of a case. Those of the system have a period, and a size in MW to give way by."""

    kind: str
    owner: str | None = None
    period: int | None = None
    size: float = field(default=0.0, compare=False)
    sentence: str = field(default="", compare=False)


@holding_cautions()
def select_periods(record: Any, periods: Sequence[int]) -> Any:
    """Return a case, or a part of one, whose series hold only `periods`, in that order."""
    changes = {}
    for name in (each.name for each in fields(record)):
        value = getattr(record, name)
        if is_dataclass(value):
            changes[name] = select_periods(value, periods)
        elif isinstance(value, tuple) and value and name in _SERIES:
            changes[name] = [value[period] for period in periods]
        elif isinstance(value, tuple) and value and is_dataclass(value[0]):
            changes[name] = [select_periods(item, periods) for item in value]
    return replace(record, **changes)


def rules_of(case: Case) -> list[Rule]:
    """Return every rule that can be dropped: the system's by period, then all others."""
    rules = [rule for period in range(case.periods) for rule in _system_rules(case, period)]
    rules += _network_rules(case.network) if case.network else []
    for source in case.renewables:
        if any(by_period(source.p_min, case.periods)):
            sentence = f"{source.name} gives at least {_power(source.p_min)}"
            rules.append(Rule("renewable", source.name, sentence=sentence))
    for contract in case.contracts:
        sentence = f"{contract.unit} must deliver within the bounds of contract {contract.name}"
        rules.append(Rule("contract", contract.name, sentence=sentence))
    return rules + [rule for unit in case.units for rule in _unit_rules(unit)]


def _system_rules(case: Case, period: int) -> Iterator[Rule]:
    loads, name = [bus.load[period] for bus in case.buses], f"period {period + 1}"
    for reserve in case.reserves:
        if reserve.shortfall_price is None and (amount := at(reserve.amount, period)):
            sentence = f"{name} needs {megawatts(amount)} of reserve {reserve.name}"
            yield Rule("reserve", reserve.name, period, amount, sentence)
    if case.surplus_price is None:
        taken = sum(loads) + sum(at(load.demand, period) for load in case.price_sensitive_loads)
        size = sum(at(source.p_max, period) for source in case.units)
        size += sum(at(source.p_max, period) for source in case.renewables)
        size += sum(max(-load, 0) for load in loads)
        yield Rule("no_surplus", None, period, size, f"{name} can take only {megawatts(taken)}")
    if case.shed_price is None and (size := sum(max(load, 0) for load in loads)):
        yield Rule("demand", None, period, size, f"{name} needs {megawatts(sum(loads))}")


def _network_rules(network: Network) -> Iterator[Rule]:
    for name in network.contingencies:
        yield Rule("contingency", name, sentence=f"the grid must survive the loss of line {name}")
    for line in network.lines:
        for kind, when in ("emergency_limit", " after an outage"), ("limit", ""):
            if line.overflow_price is None and (limit := getattr(line, kind)) is not None:
                sentence = f"line {line.name} carries at most {_power(limit)}{when}"
                yield Rule(kind, line.name, sentence=sentence)


def _unit_rules(unit: Unit) -> Iterator[Rule]:
    past = f" (it has been {'on' if unit.initial_status > 0 else 'off'} for "
    past += f"{abs(unit.initial_status)} before period 1)"
    for kind, (lifted, wording) in _UNIT_RULES.items():
        if (value := getattr(unit, kind)) == lifted:
            continue
        if kind in ("min_up", "min_down"):
            carries_over = (kind == "min_up") == (unit.initial_status > 0)
            text = wording.format(value) + past * (
                carries_over and abs(unit.initial_status) < value
            )
        else:
            text = wording.format(_power(value))
            if unit.initial_power and kind.startswith(("ramp", "shutdown")):
                text += f" (it gives {megawatts(unit.initial_power)} before period 1)"
        yield Rule(kind, unit.name, sentence=f"{unit.name} {text}")
    for status, word in (True, "on"), (False, "off"):
        if periods := [t for t, fixed in enumerate(unit.fixed_status or ()) if fixed is status]:
            sentence = f"{unit.name} is fixed {word} in {period_list(periods)}"
            yield Rule(f"fixed_{word}", unit.name, sentence=sentence)
    if unit.must_run:
        yield Rule("must_run", unit.name, sentence=f"{unit.name} must run")


def _power(series: Any) -> str:
    values = series if isinstance(series, tuple) else [series]
    if min(values) == max(values):
        return megawatts(values[0])
    return f"{megawatts(min(values))} to {megawatts(max(values))}, by period"


@holding_cautions()
def relaxed(
    case: Case, rules: Collection[Rule], eased: Rule | None = None, share: float = 0.0
) -> Case:
    """Return `case` without costs and with only `rules`, of which `eased` gives way by `share`."""
    kept, periods = set(rules), range(case.periods)

    def slack(kind: str, owner: str | None, period: int) -> float:
        rule = Rule(kind, owner, period)
        return share if rule == eased else float(rule not in kept)

    renewables = [
        replace(each, cost=0, p_min=each.p_min if Rule("renewable", each.name) in kept else 0)
        for each in case.renewables
    ]
    loads = [replace(each, revenue=0) for each in case.price_sensitive_loads]
    # A free source at each bus stands for its load being shed, and a free sink for a spill.
    spillable = spill_limits(case)
    for index, bus in enumerate(case.buses):
        name, place = f"relief {index}", bus.name if case.network else None
        if any(shed := [slack("demand", None, t) * max(bus.load[t], 0) for t in periods]):
            renewables.append(Renewable(_unused(name, renewables), shed, bus=place))
        if any(spill := [slack("no_surplus", None, t) * spillable[bus.name][t] for t in periods]):
            spill = [min(power, MAX_POWER) for power in spill]  # a sum may exceed what a case takes
            loads.append(PriceSensitiveLoad(_unused(name, loads), spill, 0, bus=place))
    return replace(
        case,
        units=[_relaxed_unit(unit, kept, case.periods) for unit in case.units],
        renewables=renewables,
        price_sensitive_loads=loads,
        contracts=[each for each in case.contracts if Rule("contract", each.name) in kept],
        reserves=[
            replace(
                r, amount=[(1 - slack("reserve", r.name, t)) * at(r.amount, t) for t in periods]
            )
            for r in case.reserves
        ],
        network=case.network and _relaxed_network(case.network, kept),
        shed_price=None,
        surplus_price=None,
    )


def _unused(name: str, others: Collection[Renewable | PriceSensitiveLoad]) -> str:
    while any(other.name == name for other in others):
        name += "'"
    return name


def _relaxed_unit(unit: Unit, kept: Collection[Rule], periods: int) -> Unit:
    def keeps(kind: str) -> bool:
        return Rule(kind, unit.name) in kept

    # Must-run becomes a fixed status, or it would spread into periods that are no longer fixed.
    statuses = {
        None: True if keeps("must_run") else None,
        True: True if keeps("fixed_on") else None,
        False: False if keeps("fixed_off") else None,
    }
    changes = {kind: lifted for kind, (lifted, _) in _UNIT_RULES.items() if not keeps(kind)}
    given = unit.fixed_status or [None] * periods
    return replace(
        unit,
        cost=QuadraticCost(0, 0),
        startup_costs=(),
        shutdown_cost=0,
        must_run=False,
        fixed_status=[statuses[fixed] for fixed in given],
        **changes,
    )


def _relaxed_network(network: Network, kept: Collection[Rule]) -> Network:
    lines = [
        replace(
            line,
            limit=line.limit if Rule("limit", line.name) in kept else None,
            emergency_limit=line.emergency_limit
            if Rule("emergency_limit", line.name) in kept
            else None,
        )
        for line in network.lines
    ]
    outages = [name for name in network.contingencies if Rule("contingency", name) in kept]
    return Network(network.buses, lines, outages)
