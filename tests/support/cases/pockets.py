"""Seeded cases in which weak lines leave a bus short unless its own dear units run."""

import numpy as np

from ucbenders import Bus, Case, Line, Network, PiecewiseCost, Reserve, StartupCost, Unit

BUSES = ("plant", "town", "pocket", "spur")


def pocket_case(seed, units=8, periods=5):
    """Return a ring of three buses and a spur. The cheap units are far from most of the load."""
    draws = np.random.default_rng(seed)
    fleet = [_unit(draws, f"G{k}", BUSES[k % 4]) for k in range(units)]
    capacity = sum(unit.p_max for unit in fleet)
    load = capacity * draws.uniform(0.3, 0.6, periods)
    shares = zip(BUSES, (0.1, 0.4, 0.5, 0.0), strict=True)
    overflow_price = 3000 if seed % 2 else None
    lines = [
        Line(f"{a}-{b}", a, b, 1, limit=share * capacity, overflow_price=overflow_price)
        for a, b, share in [
            ("plant", "town", 0.12),
            ("plant", "pocket", 0.08),
            ("town", "pocket", 0.08),
            ("spur", "town", 0.1),
        ]
    ]
    return Case(
        fleet,
        network=Network([Bus(name, (share * load).round(1)) for name, share in shares], lines),
        reserves=[Reserve((0.05 * load).round(1))],
        shed_price=1000,
    )


def _unit(draws, name, bus):
    p_max = float(draws.integers(40, 160))
    outputs = p_max * np.array([0.4, 0.7, 1.0])
    price = draws.uniform(10, 20) if bus in ("plant", "spur") else draws.uniform(30, 60)
    costs = draws.uniform(100, 600) + price * outputs * [1, 1.02, 1.08]
    ramp = 0.45 * p_max if draws.random() < 0.4 else None
    return Unit(
        name,
        outputs[0],
        p_max,
        PiecewiseCost(list(zip(outputs, costs, strict=True))),
        startup_costs=[StartupCost(1, float(draws.integers(0, 900)))],
        min_up=int(draws.integers(1, 4)),
        initial_status=-3,
        ramp_up=ramp,
        ramp_down=ramp,
        bus=bus,
    )
