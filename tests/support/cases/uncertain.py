"""Small stochastic cases."""

import numpy as np

from tests.support.solving import unit
from ucbenders import Case, PiecewiseCost, Renewable, Reserve, Scenario, StartupCost, Unit


def slow_unit(name, size, price, status):
    low = size / 4
    return Unit(
        name,
        low,
        size,
        PiecewiseCost([(low, 1.5 * price * low), (size, price * (size + low / 2))]),
        min_up=6,
        min_down=2,
        ramp_up=size / 4,
        ramp_down=size / 4,
        startup_limit=low,
        shutdown_limit=low,
        startup_costs=[StartupCost(1, 2 * size)],
        initial_status=status,
    )


def windy_day(scenarios=5, seed=0, **changes):
    """Ramps and start-up trajectories decide its commitment."""
    random = np.random.default_rng(seed)
    units = [
        slow_unit("base", 200, 10, 8),
        slow_unit("middle", 120, 15, -4),
        slow_unit("spare", 100, 18, -4),
        Unit("peaker", 5, 40, PiecewiseCost([(5, 500), (40, 2600)])),
    ]
    winds = random.uniform(0, 70, (scenarios, 10)).round().tolist()
    fields = {
        "reserves": [Reserve(10, shortfall_price=200)],
        "reserve_rule": "deliverable",
        "renewables": [Renewable("wind", 70)],
        "shed_price": 1000,
        "scenarios": [
            Scenario(f"wind {index}", 1 + index % 2, renewables={"wind": wind})
            for index, wind in enumerate(winds)
        ],
    }
    return Case(units, [120, 140, 190, 260, 330, 370, 340, 260, 180, 130], **fields | changes)


def peaky(**changes):
    units = [unit("base", 10, 0, 100, 0), unit("peaker", 30, 0, 50, 200)]
    scenarios = [Scenario("mild", 3, [80, 80]), Scenario("cold", 1, [80, 140])]
    return Case(units, scenarios=scenarios, **changes)
