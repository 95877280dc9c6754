"""The DC network: islands, shift factors, and the limits that a dispatch violates.

The flow on a line is a row of *shift factors* times the net injections. After the loss of
another line, it also takes on a share of that one's flow; see `ucbenders.dispatch.outages`.
"""

from __future__ import annotations

import copy
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ucbenders.bnb import work
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.fleet import table
from ucbenders.dispatch.outages import Outages
from ucbenders.model.case import Case
from ucbenders.model.errors import CaseError
from ucbenders.model.realisation import futures
from ucbenders.model.scale import Scale

INTACT = -1
"""In place of a lost line: the network with all lines in service."""

OVERLOAD = 1e-6
"""MW, at scale 1. A smaller excess is the LP's rounding, and a tenth of what the checker allows."""

LIMITS_PER_PERIOD = 10
"""The worst few limits usually relieve the rest, and each is a dense row."""

FLOWS_PER_WORK = 6e6
"""After an outage, in the search for violated limits."""


class Limit(NamedTuple):
    """``sign·flow ≤ limit`` on `line` in `period`, after the loss of line `outage`."""

    line: int
    outage: int
    period: int
    sign: int


class ExportLimit(NamedTuple):
    """The export limit that goes with a `Limit`, and shares its overflow; see `exports`."""

    line: int
    outage: int
    period: int
    sign: int
    is_export: bool = True


AnyLimit: TypeAlias = Limit | ExportLimit


class Export(NamedTuple):
    """An export limit's `room` in MW, and the `groups` that can overload it, with their factors."""

    room: float
    groups: Array
    factors: Array


def loads(case: Case) -> Array:
    """Return the load of a deterministic case, (buses, periods)."""
    return table([bus.load for bus in case.buses], case.periods)


class Grid:
    """The buses and lines of a case. One without a network has one bus and no line.

    Attributes
    ----------
    load
        (buses, periods), MW: the expected one, where there are scenarios.
    island
        (buses,): the index of each bus's island.
    normal, emergency, overflow_price
        (lines, periods); infinite for no limit, and for a hard one.
    outages
        The lines whose loss is enforced. `bridges` names those whose loss is not.
    free_buses, incidence, flow_by_angles
        Where there are lines: all buses but one of each island, and two matrices by (line, those).
    """

    def __init__(self, case: Case, scale: Scale) -> None:
        self._tolerance = OVERLOAD * scale.fine_power
        self.bus_index = {bus.name: index for index, bus in enumerate(case.buses)}
        self.load = np.sum([weight * loads(future) for future, weight in futures(case)], axis=0)
        self.lines = lines = case.network.lines if case.network else ()
        self.normal = table([line.limit for line in lines], case.periods)
        self.emergency = table([line.emergency_limit for line in lines], case.periods)
        self.overflow_price = table([line.overflow_price for line in lines], case.periods)
        self.island = np.zeros(len(self.load), int)
        self.outages = np.zeros(0, int)
        self.bridges: list[str] = []
        # They are found when first needed, and shared with the copies that `with_load` makes.
        self._factors: dict[tuple[int, int], Array] = {}
        if case.network:
            self._read_topology(set(case.network.contingencies))
        self.islands = int(self.island.max()) + 1
        monitored = np.isfinite(self.normal) | np.isfinite(self.emergency) & bool(len(self.outages))
        self.monitored = np.flatnonzero(monitored.any(axis=1))
        self._losses = None
        if len(self.outages) and np.isfinite(self.emergency).any():
            names = [line.name for line in lines]
            equations = self.incidence, self.flow_by_angles, self._angles
            self._losses = Outages(names, self.outages, self.monitored, *equations)

    def _read_topology(self, contingencies: set[str]) -> None:
        import networkx  # slow to load, and most cases have no network

        ends = [(self.bus_index[line.source], self.bus_index[line.target]) for line in self.lines]
        graph = networkx.MultiGraph()
        graph.add_nodes_from(range(len(self.load)))
        graph.add_edges_from(ends)
        references = []
        for island, buses in enumerate(networkx.connected_components(graph)):
            self.island[list(buses)] = island
            references.append(min(buses))
        bridges = {frozenset(edge) for edge in networkx.bridges(graph)}
        lost = [index for index, line in enumerate(self.lines) if line.name in contingencies]
        self.bridges = [self.lines[k].name for k in lost if frozenset(ends[k]) in bridges]
        self.outages = np.array([k for k in lost if frozenset(ends[k]) not in bridges], int)
        if not ends:
            return
        self.free_buses = np.setdiff1d(np.arange(len(self.load)), references)
        entries = np.tile([1.0, -1.0], len(ends)), (np.arange(len(ends)).repeat(2), np.ravel(ends))
        self.incidence = sparse.csr_array(entries, (len(ends), len(self.load)))[:, self.free_buses]
        susceptance = sparse.diags_array([float(line.susceptance) for line in self.lines])
        self.flow_by_angles = sparse.csr_array(susceptance @ self.incidence)
        try:
            matrix = sparse.csc_array(self.incidence.T @ self.flow_by_angles)
            # A grid is symmetric, and too sparse for the dense blocks that the defaults look for.
            self._angles = splu(matrix, "MMD_AT_PLUS_A", relax=1, panel_size=1).solve
        except RuntimeError:
            raise CaseError("network: the susceptances cancel, so flows are undefined") from None

    def place_of(self, bus: str | None) -> int:
        """Return the index of the `bus` that something names. With one bus, it need name none."""
        return self.bus_index[bus or ""] if len(self.bus_index) > 1 else 0

    def with_load(self, load: Array) -> Grid:
        """Return the same network under another `load`."""
        other = copy.copy(self)
        other.load = load
        return other

    def shift_factors(self, line: int, outage: int = INTACT) -> Array:
        """(buses,): the flow on `line` per MW injected, after the loss of `outage`."""
        if (line, outage) not in self._factors:
            if outage == INTACT:
                factors = np.zeros(len(self.load))
                factors[self.free_buses] = self._angles(self.flow_by_angles[[line]].toarray()[0])
            else:
                taken = self.share_of_loss(line, outage) * self.shift_factors(outage)
                factors = self.shift_factors(line) + taken
            self._factors[line, outage] = np.where(np.abs(factors) < 1e-13, 0.0, factors)
        return self._factors[line, outage]

    def share_of_loss(self, line: int, outage: int) -> float:
        """Return the share of the flow on `outage` that `line` takes on when that is lost."""
        assert self._losses
        return self._losses.shares_of(line)[np.searchsorted(self.outages, outage)]

    def intact_limits(self) -> list[Limit]:
        """Return every limit of the network with all lines in service."""
        cells = np.argwhere(np.isfinite(self.normal)).tolist()
        return [Limit(line, INTACT, period, sign) for line, period in cells for sign in (1, -1)]

    def rating(self, limit: AnyLimit) -> float:
        return (self.normal if limit.outage == INTACT else self.emergency)[limit.line, limit.period]

    @property
    def work_of_screening(self) -> float:
        """An estimate, for one call of `violated`."""
        return len(self.monitored) * (1 + len(self.outages)) * self.load.shape[1] / FLOWS_PER_WORK

    def violated(self, supply: Array, overflow: Array, known: int = 0) -> list[Limit]:
        """Return the worst limits that `supply`, (buses, periods), breaks beyond `overflow`.

        With many limits `known` already, as many more may be returned.
        """
        if not len(self.monitored):
            return []
        work.charge(self.work_of_screening)
        most = max(LIMITS_PER_PERIOD, known // self.load.shape[1])
        flows = self.flow_by_angles @ self._angles((supply - self.load)[self.free_buses])
        flow = flows[self.monitored]
        outage = np.full(flow.shape, INTACT)
        excess = np.abs(flow) - self.normal[self.monitored]
        if self._losses:
            emergency = self.emergency[self.monitored]
            after, loss = self._losses.worst_flows(flows, emergency)
            is_worse = np.abs(after) - emergency > excess
            flow = np.where(is_worse, after, flow)
            outage = np.where(is_worse, self.outages[loss], outage)
            excess = np.maximum(excess, np.abs(after) - emergency)
        excess -= overflow[self.monitored]
        return [
            Limit(
                int(self.monitored[row]),
                int(outage[row, period]),
                period,
                1 if flow[row, period] > 0 else -1,
            )
            for period, own in enumerate(excess.T)
            for row in np.argsort(-own)[:most]
            if own[row] > self._tolerance
        ]
