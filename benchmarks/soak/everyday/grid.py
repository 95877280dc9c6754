"""Where things are: a congested mesh, or zones that only links join."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from random import Random

import numpy as np

from benchmarks.instances import congested
from benchmarks.soak.everyday.fleet import rating
from benchmarks.soak.everyday.shape import BUSES, Feature, Shape
from benchmarks.soak.everyday.weather import megawatts
from ucbenders import Bus, Case, Line, Link, Network, Unit


def draw_bus_names(random: Random, shape: Shape) -> list[str | None]:
    if shape.has(Feature.NETWORK):
        return [f"b{index}" for index in range(random.randint(*BUSES))]
    if shape.has(Feature.LINKS):
        return [f"zone{index}" for index in range(random.randint(2, 4))]
    return [None]


def mesh(random: Random, names: Sequence[str], load: np.ndarray, price: float | None) -> Network:
    """Return a ring with chords, whose lines have no limits yet. `price` is that of overflow."""
    shares = np.array([random.uniform(0.3, 1.7) for _ in names])
    ends = _ring(names) + [tuple(random.sample(names, 2)) for _ in range(len(names) // 2)]
    lines = [
        Line(f"l{index}", *pair, round(random.uniform(5, 30), 1), overflow_price=price)
        for index, pair in enumerate(ends)
    ]
    return Network(_buses(names, shares, load), lines)


def zones(random: Random, names: Sequence[str], load: np.ndarray, units: Sequence[Unit]) -> Network:
    """Return a ring of links between zones, each with about the load that suits its units."""
    fleets = [[unit for unit in units if unit.bus == name] for name in names]
    shares = np.array([rating(each) * random.uniform(0.85, 1.15) for each in fleets])
    links = []
    for index, pair in enumerate(_ring(names)):
        links += _two_way(random, f"link{index}", *pair, load.max() * random.uniform(0.05, 0.12))
    return Network(_buses(names, shares, load), links=links)


def with_line_limits(random: Random, shape: Shape, case: Case) -> Case:
    network = congested(case, random.randrange(2**32)).network
    if not shape.has(Feature.CONTINGENCIES):
        lines = [replace(line, emergency_limit=None) for line in network.lines]
        network = replace(network, lines=lines, contingencies=())
    return replace(case, network=network)


def with_island_and_dc_line(random: Random, case: Case, load: np.ndarray) -> Case:
    """Add a DC line within the mesh, and a cable to an island that has only load."""
    shore, source, target = (bus.name for bus in random.sample(case.buses, 3))
    island = Bus("island", megawatts(0.015 * load))
    links = [
        *_two_way(random, "cable", shore, island.name, 1.5 * max(island.load)),
        *_two_way(random, "dc", source, target, load.max() * random.uniform(0.03, 0.1)),
    ]
    return replace(case, network=replace(case.network, buses=[*case.buses, island], links=links))


def _ring(names: Sequence[str]) -> list[tuple[str, str]]:
    return [(names[index - 1], name) for index, name in enumerate(names)]


def _buses(names: Sequence[str], shares: np.ndarray, load: np.ndarray) -> list[Bus]:
    loads = np.outer(shares / shares.sum(), load)
    return [Bus(name, megawatts(own)) for name, own in zip(names, loads, strict=True)]


def _two_way(random: Random, name: str, source: str, target: str, size: float) -> list[Link]:
    size = round(size)
    if random.random() < 0.5:
        return [Link(name, source, target, size, flow_min=-size)]
    lossy = {"efficiency": random.choice([0.95, 0.98]), "cost": random.choice([0, 1.5])}
    return [
        Link(name, source, target, size, **lossy),
        Link(f"{name}-back", target, source, size, **lossy),
    ]
