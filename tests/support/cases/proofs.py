"""Small cases whose proofs use, between them, every part of a certificate."""

from dataclasses import replace

from tests.support.solving import unit
from ucbenders import (
    Bus,
    Case,
    Constraint,
    Line,
    Link,
    Network,
    QuadraticCost,
    Renewable,
    Reserve,
    Scenario,
    StartupCost,
    Storage,
    Term,
    Unit,
)


def ring():
    past = {"initial_status": 2, "initial_power": 60}
    ramps = {"ramp_up": 25, "ramp_down": 35}
    starts = {"startup_costs": [StartupCost(1, 150), StartupCost(2, 320)], "startup_limit": 55}
    units = [
        Unit("coal", 40, 110, QuadraticCost(300, 12, 0.02), bus="A", min_up=2, **ramps, **past),
        *(unit(name, 24, 30, 70, 420, bus="B", **starts) for name in ("gas 1", "gas 2")),
        unit("oil", 38, 15, 45, 130, bus="C", min_down=2),
    ]
    buses = [Bus("A", [10] * 4), Bus("B", [20, 30, 40, 20]), Bus("C", [55, 105, 140, 75])]
    lines = [
        Line("AB", "A", "B", 1),
        Line("BC", "B", "C", 1, emergency_limit=125),
        Line("AC", "A", "C", 1, limit=65),
    ]
    network = Network(buses, lines, ["AC"])
    return Case(units, network=network, reserves=[Reserve(20)], reserve_rule="deliverable")


def slow_starters():
    """Its proof has trajectories and statuses that are forbidden, and caps a backstop."""
    slow = {"ramp_up": 20, "ramp_down": 20, "startup_limit": 30, "shutdown_limit": 30, "min_up": 5}
    units = [
        unit("base", 10, 20, 100, must_run=True),
        unit("slow 1", 20, 30, 110, 400, **slow),
        unit("slow 2", 22, 30, 95, 330, **slow),
        unit("peaker", 70, 10, 60, 150),
        unit("backstop", 900, 0, 1e8, 9000),
    ]
    demand = [90, 125, 150, 190, 230, 215, 170, 140, 110]
    return Case(units, demand, reserves=[Reserve(10)], reserve_rule="deliverable")


def spur(*lines, plants=1, pocket_load=0, lost=()):
    """Return a town, and large cheap plants with a high fixed cost at the far end of `lines`."""
    units = [unit(f"plant {k}", 5, 0, 300, 1500, bus="pocket") for k in range(plants)]
    units += [unit("town", 40, 0, 200, bus="town"), unit("peaker", 30, 25, 45, 320, bus="town")]
    buses = [Bus("town", [30, 120, 70]), Bus("pocket", [pocket_load] * 3)]
    return Case(units, network=Network(buses, lines, lost))


WEAK = Line("weak", "pocket", "town", 1, limit=60)


def islands():
    """Two islands with a link, a pumped store that has switches, and three constraints."""
    units = [
        unit("coal", 12, 30, 110, 200, bus="A", ramp_up=30, ramp_down=30),
        unit("gas", 30, 20, 60, 150, bus="B"),
        unit("oil", 55, 5, 80, 60, bus="B"),
    ]
    rates = {"charge_min": 12, "discharge_min": 15, "simultaneous": False}
    losses = {"charge_efficiency": 0.8, "standing_loss": 0.02}
    pumped = Storage("pumped", 14, 25, 25, bus="B", cyclic=True, inflow=1, **rates, **losses)
    constraints = [
        Constraint("emissions", [Term("coal", power=1), Term("gas", power=0.4)], maximum=125),
        Constraint("starts", [Term("gas", start=1), Term("oil", start=1)], maximum=1, price=90),
        Constraint("inertia", [Term("oil", on=2), Term("wind", power=-0.1)], minimum=0),
    ]
    link = Link("cable", "A", "B", 50, efficiency=0.95, cost=1)
    return Case(
        units,
        network=Network([Bus("A", [30, 35, 40]), Bus("B", [25, 70, 130])], links=[link]),
        renewables=[Renewable("wind", [20, 15, 5], bus="B")],
        storage=[pumped],
        constraints=constraints,
        period_minutes=30,
    )


def uncertain_ring():
    (spinning,) = ring().reserves
    scenarios = [
        Scenario("usual", 5),
        Scenario("cold", 2, bus_loads={"C": [60, 110, 150, 85]}, reserves={spinning.name: 10}),
        Scenario("derated", 1, capacities={"coal": 90}),
    ]
    return replace(ring(), scenarios=scenarios)


def lumpy():
    """Its commitment is set by the rare peak, through rows that are rounded."""
    units = [
        unit(f"G{size}", 10 + size / 10, size / 2, size, 6 * size) for size in (30, 50, 70, 90)
    ]
    scenarios = [Scenario("usual", 9, [100, 130]), Scenario("peak", 1, [125, 175])]
    return Case(units, reserves=[Reserve(5)], scenarios=scenarios)
