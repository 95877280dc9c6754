"""The network: bus angles with all lines in service, and distribution factors for outages."""

from __future__ import annotations

from collections.abc import Mapping

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ucbenders.formats.export.program import ProgramBuilder, Terms, scaled
from ucbenders.model.errors import CaseError
from ucbenders.model.network import Network

NEGLIGIBLE_FACTOR = 1e-10
"""A distribution factor below this is the rounding error of a zero."""


class Grid:
    """The topology of a network. Buses and lines are known by their place in it.

    Attributes
    ----------
    islands
        The buses of each island. The first is its reference.
    outages
        The contingencies that are enforced: those that are not bridges.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        place = {bus.name: index for index, bus in enumerate(network.buses)}
        self.ends = [(place[line.source], place[line.target]) for line in network.lines]
        graph = nx.MultiGraph(self.ends)
        graph.add_nodes_from(place.values())
        self.islands = sorted(map(sorted, nx.connected_components(graph)))
        splitting, listed = set(map(frozenset, nx.bridges(graph))), set(network.contingencies)
        self.outages = [
            index
            for index, line in enumerate(network.lines)
            if line.name in listed and frozenset(self.ends[index]) not in splitting
        ]

    def shift_factors(self) -> np.ndarray:
        """Return the (lines, buses) flows of one MW sent from a bus to its island's reference."""
        lines, free = self.network.lines, [bus for island in self.islands for bus in island[1:]]
        factors = np.zeros((len(lines), len(self.network.buses)))
        if lines:
            places = np.repeat(np.arange(len(lines)), 2), np.ravel(self.ends)
            incidence = sparse.csc_array(([1.0, -1.0] * len(lines), places), factors.shape)[:, free]
            weighted = sparse.diags_array([float(line.susceptance) for line in lines]) @ incidence
            try:
                factors[:, free] = (
                    splu((incidence.T @ weighted).tocsc()).solve(weighted.T.toarray()).T
                )
            except RuntimeError as error:
                raise CaseError("the susceptances cancel: flows are undefined") from error
        return factors

    def outage_factors(self) -> dict[int, np.ndarray]:
        """Return, for each outage, the share of the lost line's flow that each line takes on."""
        shift, factors = self.shift_factors(), {}
        for lost in self.outages:
            source, target = self.ends[lost]
            transfer = shift[:, source] - shift[:, target]
            if abs(1 - transfer[lost]) < NEGLIGIBLE_FACTOR:
                name = self.network.lines[lost].name
                raise CaseError(f"the susceptances cancel after the loss of line {name}")
            shares = transfer / (1 - transfer[lost])
            shares[lost] = -1.0
            factors[lost] = np.where(np.abs(shares) < NEGLIGIBLE_FACTOR, 0.0, shares)
        return factors


def add_island_balances(builder: ProgramBuilder, grid: Grid, injections: np.ndarray) -> None:
    """Let the (buses, periods) `injections` move freely within each island."""
    for index, island in enumerate(grid.islands, start=1):
        builder.rows(f"island.{index}", [(1, injections[bus]) for bus in island], "=")


def add_lines(
    builder: ProgramBuilder, grid: Grid, injections: np.ndarray, overflows: Mapping[int, np.ndarray]
) -> None:
    """Carry the `injections` over the lines, within their limits but for priced `overflows`."""
    lines, flows = grid.network.lines, _add_flows(builder, grid, injections)
    monitored = any(line.emergency_limit is not None for line in lines)
    factors = grid.outage_factors() if monitored else {}

    def add_limit(name: str, index: int, flow: Terms, limit: np.ndarray) -> None:
        overflow: Terms = [(-1, overflows[index])] if index in overflows else []
        builder.rows(f"forward.{name}", flow + overflow, "<=", limit)
        builder.rows(f"backward.{name}", scaled(flow, -1) + overflow, "<=", limit)

    for index, line in enumerate(lines):
        label = builder.label(line.name)
        normal, emergency = builder.series(line.limit), builder.series(line.emergency_limit)
        if line.limit is not None:
            add_limit(label, index, [(1, flows[index])], normal)
        for lost, shares in factors.items() if line.emergency_limit is not None else ():
            if lost != index and (shares[index] or np.any(emergency < normal)):
                flow: Terms = [(1, flows[index]), (shares[index], flows[lost])]
                add_limit(f"{label}.{builder.label(lines[lost].name)}", index, flow, emergency)


def _add_flows(builder: ProgramBuilder, grid: Grid, injections: np.ndarray) -> list[np.ndarray]:
    labels = [builder.label(bus.name) for bus in grid.network.buses]
    bounds = np.full(len(labels), np.inf)
    bounds[[island[0] for island in grid.islands]] = 0.0
    angles = [
        builder.variables(f"angle.{label}", -bound, bound)
        for label, bound in zip(labels, bounds, strict=True)
    ]
    outflows: list[Terms] = [[(-1, injection)] for injection in injections]
    flows = []
    for line, (source, target) in zip(grid.network.lines, grid.ends, strict=True):
        label = builder.label(line.name)
        flows.append(builder.variables(f"flow.{label}", -np.inf))
        drop: Terms = [(line.susceptance, angles[source]), (-line.susceptance, angles[target])]
        builder.rows(f"ohm.{label}", [*drop, (-1, flows[-1])], "=")
        outflows[source].append((1, flows[-1]))
        outflows[target].append((-1, flows[-1]))
    for label, terms in zip(labels, outflows, strict=True):
        builder.rows(f"kirchhoff.{label}", terms, "=")
    return flows
