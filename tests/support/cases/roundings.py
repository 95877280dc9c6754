"""Cases in which a relaxation pays for only a part of a peaker, until a row is rounded."""

from typing import NamedTuple

from tests.support.solving import unit
from ucbenders import (
    Bus,
    Case,
    Constraint,
    Line,
    Link,
    Network,
    PriceSensitiveLoad,
    Renewable,
    Scenario,
    Storage,
    Term,
)


class Example(NamedTuple):
    """The rounding that closes the gap of `case` has to keep a quantity of the kind `kept`."""

    case: Case
    kept: str | None = None


def base(**rules):
    return unit("base", 10, must_run=True, **rules)


def peaker(name="peaker", **rules):
    return unit(name, 11, fixed=1000, **rules)


def backstop(name="backstop", **rules):
    return unit(name, 500, must_run=True, **rules)


def constrained(*terms, scenarios=(), **limits):
    rule = Constraint("rule", terms, **limits)
    return Case([base(), peaker()], [50, 50], constraints=[rule], scenarios=scenarios)


def pocket(*others, **line):
    buses = [Bus("A", [10]), Bus("B", [50])]
    network = Network(buses, [Line("AB", "A", "B", 1, limit=40, **line)])
    return Case([base(bus="A"), peaker(bus="B"), *others], network=network)


def triangle():
    """With both lines into C full, neither limit alone says that the peaker there must run."""
    units = [base(bus="A"), unit("other", 10.5, must_run=True, bus="B"), peaker(bus="C")]
    lines = [Line("AB", "A", "B", 1), *(Line(f"{a}C", a, "C", 1, limit=40) for a in "AB")]
    buses = [Bus("A", [10]), Bus("B", [30]), Bus("C", [90])]
    return Case([*units, backstop(bus="C")], network=Network(buses, lines))


SPARE = Term("peaker", on=100)
CABLE = Link("cable", "A", "B", flow_max=50, cost=500)
EMPTY_STORE = Storage("s", level_max=50, charge_max=0, discharge_max=50)
LOW_OR_HIGH = [Scenario("low", demand=[40, 40]), Scenario("high")]

EXAMPLES = {
    "an empty store": Example(Case([base(), peaker()], [110], storage=[EMPTY_STORE]), "discharge"),
    "a dear link, with free surplus": Example(
        Case(
            [base(bus="A"), peaker(bus="B")],
            network=Network([Bus("A", [10]), Bus("B", [10])], links=[CABLE]),
            shed_price=5000,
            surplus_price=0,
        ),
        "flow",
    ),
    "a constraint": Example(constrained(SPARE, each_period=True, minimum=30)),
    "a constraint on a sum": Example(constrained(Term("peaker", power=1), minimum=10)),
    "a constraint, with scenarios": Example(
        constrained(SPARE, each_period=True, minimum=30, scenarios=LOW_OR_HIGH)
    ),
    "a priced minimum": Example(
        constrained(SPARE, each_period=True, minimum=30, price=100), "minimum"
    ),
    "a priced maximum": Example(
        constrained(Term("base", power=1), each_period=True, maximum=40, price=500), "maximum"
    ),
    "a pocket behind a hard line": Example(pocket(backstop(bus="B")), "power"),
    "a pocket behind a priced line": Example(pocket(overflow_price=500), "overflow"),
    "two full lines of a mesh": Example(triangle(), "power"),
    "a curtailed renewable": Example(
        Case([base(), peaker()], [110], renewables=[Renewable("wind", 50, cost=500)]), "output"
    ),
    "a price-sensitive load": Example(
        Case([base(), peaker()], [60], price_sensitive_loads=[PriceSensitiveLoad("mill", 50, 500)]),
        "load",
    ),
    "merged twins": Example(
        pocket(peaker("twin", bus="B"), backstop(bus="B"), backstop("its twin", bus="B")), "power"
    ),
}
