"""Open and close certificates, and a small case whose proof uses ramps, lines and roundings."""

import gzip
import json

from tests.solving import unit
from ucbenders import Bus, Case, Line, Network, QuadraticCost, Reserve, StartupCost, Unit


def opened(certificate):
    return json.loads(gzip.decompress(certificate))


def packed(content):
    return gzip.compress(json.dumps(content).encode())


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
