"""Cases that solve at once, with answers that can be worked out by hand."""

from ucbenders import Bus, Case, Line, Network, QuadraticCost, Reserve, StartupCost, Unit

# The base unit gives 80 + 100 + 90 MW at 10, and the peaker 40 MW at 30 after one start at 50.
TINY_OPTIMUM = 2700 + 1200 + 50


def tiny_case(demand=(80, 140, 90), names=("base", "peak"), name="tiny"):
    units = [
        Unit(names[0], 20, 100, QuadraticCost(0, 10), initial_status=5),
        Unit(names[1], 10, 60, QuadraticCost(0, 30), startup_costs=[StartupCost(1, 50)]),
    ]
    return Case(units, demand, reserves=[Reserve(5)], name=name)


def congested_case(west="west", link="link"):
    """The cheap unit can send only 50 MW east, which binds in the second period."""
    units = [
        Unit("cheap", 0, 200, QuadraticCost(0, 10), bus=west),
        Unit("dear", 0, 200, QuadraticCost(0, 30), bus="east"),
    ]
    buses = [Bus(west, [10, 10]), Bus("east", [40, 90])]
    return Case(units, network=Network(buses, [Line(link, west, "east", 1, limit=50)]))
