"""Cases and results for the report, from the smallest to the most crowded."""

from dataclasses import replace

from tests.support.cases.tiny import congested_case, tiny_case
from ucbenders import (
    Bus,
    Case,
    Constraint,
    Line,
    Link,
    Network,
    QuadraticCost,
    Reserve,
    Result,
    Scenario,
    ScenarioResult,
    Schedule,
    Status,
    StopReason,
    Storage,
    Term,
    Unit,
    solve,
)
from ucbenders.model.result import Bounds
from ucbenders.model.schedule import CostBreakdown

MARKUP_NAME = '</svg><img src=x id="planted">&amp;\''


def solved(case):
    return case, solve(case)


def crowded(units=1000, periods=48):
    """A fleet that fills up in order through each day."""
    running = [units // 4 + (period % 24) * units // 40 for period in range(periods)]
    fleet = [Unit(f"G{index}", 0, 10, QuadraticCost(1, 20)) for index in range(units)]
    on = {unit.name: [int(at < count) for count in running] for at, unit in enumerate(fleet)}
    power = {name: [8 * status for status in statuses] for name, statuses in on.items()}
    result = Result(
        status=Status.FEASIBLE, stop_reason=StopReason.TIME_LIMIT, schedule=Schedule(on, power)
    )
    return Case(fleet, [8 * count for count in running]), result


def three_futures():
    """The cold one is 15 MW more than both units can give."""
    scenarios = [
        Scenario("mild", demand=[60, 120, 70]),
        Scenario("usual", 2),
        Scenario("cold", demand=[80, 175, 90]),
    ]
    return replace(tiny_case(), reserves=(), shed_price=1000, scenarios=scenarios)


HOURS = ("2030-01-14 17:00", "2030-01-14 18:00", "2030-01-14 19:00")


def failing():
    """Half-hours with every lapse: a surplus first, and then too much load behind a weak line."""
    units = [
        Unit("007", 40, 100, QuadraticCost(0, 10), bus="A", must_run=True, label="coal"),
        Unit("=B1", 0, 20, QuadraticCost(0, 30), bus="Zürich", label="gas"),
    ]
    line = Line("tie", "A", "Zürich", 1, limit=90, overflow_price=50)
    return Case(
        units,
        network=Network([Bus("A", [0, 0, 0]), Bus("Zürich", [30, 150, 60])], [line]),
        reserves=[Reserve([0, 8, 0], shortfall_price=100)],
        constraints=[Constraint("CO2", [Term("007", power=1)], maximum=95, price=1)],
        shed_price=1000,
        surplus_price=200,
        period_minutes=30,
        period_labels=["2030-01-14 17:00", "2030-01-14 17:30", "2030-01-14 18:00"],
    )


def timed_week():
    """Long labels on a crowded page, with more kinds of unit than there are colours."""
    case, result = crowded(60, 168)
    labels = [f"2030-01-{1 + hour // 24:02} {hour % 24:02}:00:00+01:00" for hour in range(168)]
    units = [replace(unit, label=f"fuel {at % 15}") for at, unit in enumerate(case.units)]
    result = replace(result, prices={"system": [20.0] * 168})
    return replace(case, units=units, period_labels=labels), result


def many_futures(count=1000):
    """A demand that rises from scenario to scenario, past the 130 MW of the only unit."""
    scenarios, outcomes = [], {}
    for day in range(count):
        name, demand = f"day {day}", 50 + day / 10
        power, shed = min(demand, 130), max(demand - 130, 0)
        scenarios.append(Scenario(name, demand=[demand] * 2))
        outcomes[name] = ScenarioResult(
            weight=1 / count,
            schedule=Schedule({}, {"G": [power] * 2}, shed={"system": [shed] * 2}),
            costs=CostBreakdown(production=20 * power, shed=2000 * shed),
            prices={"system": [1000 if shed else 10] * 2},
        )
    dispatches = {name: own.schedule for name, own in outcomes.items()}
    result = Result(
        status=Status.FEASIBLE,
        stop_reason=StopReason.TIME_LIMIT,
        schedule=Schedule({"G": [1, 1]}, {}, scenarios=dispatches),
        scenarios=outcomes,
    )
    unit = Unit("G", 0, 130, QuadraticCost(0, 10))
    return Case([unit], shed_price=1000, scenarios=scenarios), result


def infeasible():
    result = Result(
        status=Status.INFEASIBLE,
        stop_reason=StopReason.SEARCH_COMPLETE,
        explanation=("period 2 needs 500 MW",),
        history=(Bounds(0.0, 1e60, None, "root"), Bounds(0.1, None, None, "root")),
    )
    return tiny_case(demand=(80, 500, 90)), result


def named_with_markup():
    case = congested_case(west=MARKUP_NAME, link=MARKUP_NAME)
    units = [replace(case.units[0], name=MARKUP_NAME), case.units[1]]
    return solved(replace(case, units=units, name=MARKUP_NAME))


def linked():
    """An island with a battery, fed by a lossy cable, under a priced cap that is breached."""
    cable = Link("cable", "A", "B", 50, efficiency=0.8)
    case = Case(
        [Unit("G", 0, 100, QuadraticCost(0, 10), bus="A")],
        network=Network([Bus("A", [0, 0]), Bus("B", [20, 40])], links=[cable]),
        storage=[Storage("battery", 40, 30, 30, bus="B")],
        constraints=[
            Constraint("support", [Term("G", on=1)], each_period=True, minimum=1),
            Constraint("CO2", [Term("G", power=1)], maximum=70, price=3),
        ],
    )
    schedule = Schedule(
        {"G": [1, 1]},
        {"G": [50, 25]},
        charge={"battery": [20, 0]},
        discharge={"battery": [0, 20]},
        level={"battery": [20, 0]},
        link_flow={"cable": [50, 25]},
    )
    result = Result(
        status=Status.FEASIBLE,
        stop_reason=StopReason.TIME_LIMIT,
        schedule=schedule,
        water_values={"battery": [12.5, 40]},
        constraint_use={"CO2": [75]},
        constraint_prices={"CO2": [3]},
    )
    return case, result


def text(page, section=None):
    element = page if section is None else page.find(f"section[@id='{section}']")
    return " ".join(" ".join(element.itertext()).split())


def corners(page, label):
    mark = next(mark for mark in page.iter() if mark.findtext("title") == label)
    return [tuple(map(float, point.split(","))) for point in mark.get("points").split()]
