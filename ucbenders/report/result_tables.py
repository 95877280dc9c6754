"""Every part of a result as a table, for a spreadsheet or for pandas."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from ucbenders.audit.constraints import excesses
from ucbenders.audit.lapses import LapseKind
from ucbenders.audit.schedule import ScheduleCheck
from ucbenders.model.case import Case
from ucbenders.model.constraints import spans
from ucbenders.model.convex_hull import ConvexHull
from ucbenders.model.realisation import scenario_case, scenario_weights
from ucbenders.model.result import Result, ScenarioResult, stop_in_words
from ucbenders.model.schedule import DISPATCH_SERIES, Schedule
from ucbenders.model.series import at
from ucbenders.report import supply
from ucbenders.report.expected import expected_case
from ucbenders.report.review import Review

ByName: TypeAlias = Mapping[str, Sequence[float]]

_PRICES = ("prices", "reserve_prices", "congestion", "water_values")
_SELDOM = ("shed", "surplus", "reserve_shortfall")  # a name that has none gets no column


@dataclass(frozen=True)
class ResultTable:
    """Each row holds its `keys`, which tell it from the others, and then its `columns`.

    The key ``period`` counts from 1. None is no value.
    """

    keys: Sequence[str]
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


def result_tables(reviewed: Review) -> dict[str, ResultTable]:
    """Return the tables that have any content, by name. Their costs are the checker's."""
    case, result = reviewed.case, reviewed.result
    check, schedule = reviewed.verdict.check, reviewed.schedule
    tables = {
        "summary": ResultTable(["item"], ["value"], list(_summary(reviewed))),
        "alerts": _alerts(reviewed),
    }
    if check and schedule:
        costs = [*vars(check.costs).items(), ("total", check.cost)]
        series = {"commitment": schedule.commitment, **_series(case, schedule, check, result)}
        tables |= {
            "dispatch": _dispatch(expected_case(case), schedule),
            "units": _units(case, schedule, check, result),
            "costs": ResultTable(["part"], ["cost"], costs),
            **{name: _by_period(case, list(own.items())) for name, own in series.items()},
            "constraints": _constraints(case, check, result),
            **_convex_hull_tables(case, result.convex_hull),
            **_scenario_tables(case, schedule, check, result),
        }
    history = [tuple(vars(bounds).values()) for bounds in result.history]
    tables["history"] = ResultTable(["seconds"], ["lower_bound", "upper_bound", "phase"], history)
    return {
        name: _with_distinct_headers(table, case)
        for name, table in tables.items()
        if table.rows and table.columns
    }


def _with_distinct_headers(table: ResultTable, case: Case) -> ResultTable:
    """Head the column of a unit that is named ``period`` with ``period (name)``, and so on."""
    taken = {*table.keys, *(["period_label"] if case.period_labels else [])}
    names, columns = set(table.columns), []
    for name in table.columns:
        header = name
        while header in taken or (header != name and header in names):
            header += " (name)"
        taken.add(header)
        columns.append(header)
    return replace(table, columns=columns)


def _summary(reviewed: Review) -> Iterator[tuple[str, Any]]:
    result, verdict = reviewed.result, reviewed.verdict
    yield from (("alert", alert) for alert in result.alerts)
    if reviewed.unfinished:
        yield "unfinished", f"the schedule {reviewed.unfinished}"
    yield from {
        "case": reviewed.case.name,
        "status": result.status.value,
        "stop_reason": stop_in_words(result),
        "cost": verdict.cost,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "check": verdict.message if verdict.check else None,
        "period_minutes": reviewed.case.period_minutes,
        "seconds": result.seconds,
        "case_hash": result.case_hash,
    }.items()
    if hull := result.convex_hull:
        yield from ((name, getattr(hull, name)) for name in ("dual_bound", "dual_error", "uplift"))
    violations = verdict.check.violations if verdict.check else ()
    yield from (("violation", violation.message) for violation in violations)
    yield from (("explanation", sentence) for sentence in result.explanation)
    yield from (("note", note) for note in result.notes)


def _alerts(reviewed: Review) -> ResultTable:
    scenario = ["scenario"] * bool(reviewed.case.scenarios)
    rows = [
        (
            *filter(None, [lapse.scenario]),
            *(lapse.periods.start + 1, lapse.kind.value, lapse.name, lapse.amount),
            *(None if lapse.kind is LapseKind.CONSTRAINT_BREACH else "MW", len(lapse.periods)),
        )
        for lapse in reviewed.lapses
    ]
    return ResultTable([*scenario, "period"], ["kind", "name", "amount", "unit", "periods"], rows)


def _by_period(case: Case, columns: Sequence[tuple[str, Sequence[Any]]]) -> ResultTable:
    rows = zip(range(1, case.periods + 1), *(series for _, series in columns), strict=True)
    return ResultTable(["period"], [name for name, _ in columns], list(rows))


def _dispatch(case: Case, schedule: Schedule) -> ResultTable:
    """Balance each period: the supply by label and the load shed, against demand and the sinks."""
    shed = supply.total(schedule.shed.values(), case.periods)
    others = ({supply.SHED: shed} if any(shed) else {}) | supply.sinks(case, schedule)
    groups = [
        (f"{label} (label)" if label in ("demand", *others) else label, power)
        for label, power in supply.supply_by_label(case, schedule).items()
    ]
    demand = supply.served_demand(case, schedule)
    return _by_period(case, [("demand", demand), *groups, *others.items()])


def _series(
    case: Case, schedule: Schedule, check: ScheduleCheck, prices: Result | ScenarioResult | None
) -> dict[str, ByName]:
    """Return all that has a value by name and period, but the commitment."""
    series: dict[str, ByName] = {
        **{name: getattr(schedule, name) for name in DISPATCH_SERIES},
        **{name: getattr(prices, name, {}) for name in _PRICES},
        "reserve": check.reserve if case.reserves else {},
        **{name: getattr(check, name) for name in ("reserve_shortfall", "flows", "overflow")},
    }
    return {
        kind: {
            name: values
            for name, values in _whole(case, by_name).items()
            if kind not in _SELDOM or any(values)
        }
        for kind, by_name in series.items()
    }


def _whole(case: Case, series: ByName) -> ByName:
    """Drop the series that a result file left incomplete."""
    return {name: values for name, values in series.items() if len(values) == case.periods}


def _units(case: Case, schedule: Schedule, check: ScheduleCheck, result: Result) -> ResultTable:
    rows = []
    for unit in case.units:
        on = schedule.commitment[unit.name]
        energy = sum(schedule.power[unit.name]) * case.period_minutes / 60
        money = check.unit_costs[unit.name], result.make_whole.get(unit.name)
        rows.append(
            (unit.name, unit.label, unit.bus, sum(on), supply.starts_of(unit, on), energy, *money)
        )
    columns = ["label", "bus", "periods_on", "starts", "energy", "cost", "make_whole"]
    return ResultTable(["name"], columns, rows)


def _constraints(
    case: Case, check: ScheduleCheck, result: Result | ScenarioResult | None
) -> ResultTable:
    """Give a row to each sum that a constraint limits."""
    rows = []
    for constraint in case.constraints:
        name, uses = constraint.name, check.constraint_use[constraint.name]
        prices = dict(enumerate(result.constraint_prices.get(name, ()) if result else ()))
        breaches: dict[range, float] = defaultdict(float)
        for weight, own in zip(
            scenario_weights(case), check.scenarios.values() or [check], strict=True
        ):
            for span, excess in excesses(case, constraint, own.constraint_use[name]):
                breaches[span] += weight * excess
        for place, span in enumerate(spans(constraint, case.periods)):
            limits = at(constraint.minimum, span.start), at(constraint.maximum, span.start)
            figures = uses[place], *limits, breaches[span], prices.get(place)
            rows.append((name, span.start + 1, len(span), *figures))
    columns = ["periods", "use", "minimum", "maximum", "breach", "shadow_price"]
    return ResultTable(["name", "period"], columns, rows)


def _convex_hull_tables(case: Case, hull: ConvexHull | None) -> dict[str, ResultTable]:
    if hull is None:
        return {}
    lost = hull.lost_opportunity.items()
    units = [(name, money, hull.relaxed_units.get(name, 0.0)) for name, money in lost]
    sums = [
        (constraint.name, span.start + 1, len(span), price)
        for constraint in case.constraints
        for span, price in zip(
            spans(constraint, case.periods),
            hull.constraint_prices.get(constraint.name, ()),
            strict=False,
        )
    ]
    return {
        "hull_prices": _by_period(case, list(_whole(case, hull.prices).items())),
        "hull_reserve_prices": _by_period(case, list(_whole(case, hull.reserve_prices).items())),
        "hull_constraint_prices": ResultTable(["name", "period"], ["periods", "price"], sums),
        "hull_units": ResultTable(["name"], ["lost_opportunity", "relaxation_error"], units),
    }


def _scenario_tables(
    case: Case, schedule: Schedule, check: ScheduleCheck, result: Result
) -> dict[str, ResultTable]:
    """List the scenarios, and stack each one's own tables under its name."""
    rows = []
    parts: dict[str, dict[str, ResultTable]] = defaultdict(dict)
    for scenario in case.scenarios:
        name, future = scenario.name, scenario_case(case, scenario)
        own, own_check = schedule.scenarios[name], check.scenarios[name]
        prices = result.scenarios.get(name)
        rows.append((name, scenario.weight, own_check.cost, *vars(own_check.costs).values()))
        parts["dispatch"][name] = _dispatch(future, own)
        for kind, series in _series(future, own, own_check, prices).items():
            parts[kind][name] = _by_period(future, list(series.items()))
        parts["constraints"][name] = _constraints(future, own_check, prices)
        if prices:
            parts["make_whole"][name] = ResultTable(
                ["name"], ["make_whole"], [*prices.make_whole.items()]
            )
    return {
        "scenarios": ResultTable(["name"], ["weight", "cost", *vars(check.costs)], rows),
        **{f"scenario_{kind}": _stacked(own) for kind, own in parts.items()},
    }


def _stacked(tables: Mapping[str, ResultTable]) -> ResultTable:
    """Join the tables of the scenarios. One that lacks a column has zeros there."""
    keys = next(iter(tables.values())).keys
    columns = list(dict.fromkeys(name for table in tables.values() for name in table.columns))
    rows = []
    for scenario, table in tables.items():
        for row in table.rows:
            values = dict(zip(table.columns, row[len(keys) :], strict=True))
            rows.append((scenario, *row[: len(keys)], *(values.get(name, 0.0) for name in columns)))
    return ResultTable(["scenario", *keys], columns, rows)
