"""Seeded meshed grids, and their flows solved afresh."""

import numpy as np

from ucbenders import Bus, Line, Network


def mesh(buses, seed, periods=3):
    """Return a ring with chords, parallel lines, bridges and a nearly zero reactance.

    The last fifth of the buses hang on bridges, which are the last lines. Every line may be lost.
    """
    draws, ring = np.random.default_rng(seed), buses - buses // 5
    ends = [(bus, (bus + 1) % ring) for bus in range(ring)]
    ends += [(bus, (bus + draws.integers(2, 7)) % ring) for bus in range(0, ring, 2)]
    ends += [(b, a) for a, b in ends[3::12]]
    ends += [(bus, draws.integers(bus)) for bus in range(ring, buses)]
    susceptances = draws.uniform(1, 30, len(ends))
    susceptances[5], susceptances[ring + 1] = 1e6, -0.4
    lines = [
        Line(f"L{k}", f"B{a}", f"B{b}", susceptance)
        for k, ((a, b), susceptance) in enumerate(zip(ends, susceptances, strict=True))
    ]
    nodes = [Bus(f"B{bus}", draws.uniform(0, 20, periods)) for bus in range(buses)]
    return Network(nodes, lines, [line.name for line in lines])


def losable(network):
    """Return the lines of a `mesh` that are not bridges."""
    return range(len(network.lines) - len(network.buses) // 5)


def fresh_flows(network, injections, lost=None):
    """Return the flows, (lines, periods), of `injections`, (buses, periods), without `lost`."""
    incidence = np.zeros((len(network.lines), len(network.buses)))
    for row, line in enumerate(network.lines):
        incidence[row, [int(line.source[1:]), int(line.target[1:])]] = 1, -1
    incidence = incidence[:, 1:]
    susceptances = [line.susceptance * (k != lost) for k, line in enumerate(network.lines)]
    flow = np.array(susceptances)[:, None] * incidence
    return flow @ np.linalg.solve(incidence.T @ flow, injections[1:])
