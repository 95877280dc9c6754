"""From a PyPSA network to a case with the same schedules, at the same costs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from operator import add
from typing import Any

from ucbenders.formats.pypsa.branches import grid_of
from ucbenders.formats.pypsa.components import Components
from ucbenders.formats.pypsa.energy_limits import energy_limits
from ucbenders.formats.pypsa.generators import fleet_of
from ucbenders.formats.pypsa.impedances import with_types
from ucbenders.formats.pypsa.links import links_of
from ucbenders.formats.pypsa.refusals import refuse_unmodelled
from ucbenders.formats.pypsa.releases import follow_release
from ucbenders.formats.pypsa.storage import storage_of
from ucbenders.model.case import Case
from ucbenders.model.errors import shown
from ucbenders.model.network import Bus, Link, Network
from ucbenders.model.series import by_period
from ucbenders.model.storage import Storage
from ucbenders.model.validation_names import name_suggestion

_PORTS = {
    **dict.fromkeys(("generators", "loads", "storage_units", "stores"), ("bus",)),
    **dict.fromkeys(("lines", "transformers", "links"), ("bus0", "bus1")),
}


def translate(network: Components) -> Case:
    """Return the case. Raises `CaseError`, naming all that is faulty or cannot be modelled."""
    _check_weightings(network)
    network.faults.stop_if_any()
    network = with_types(network)
    follow_release(network)
    refuse_unmodelled(network)
    if not _has_known_buses(network):
        network.faults.stop()
    grid, links, storage = grid_of(network), links_of(network), storage_of(network)
    buses = _buses(network, grid.loads)
    fleet = fleet_of(network.active("generators"), _most_drawn(buses, links, storage))
    limits = energy_limits(network, drawing={load.name for load in fleet.loads})
    network.faults.stop_if_any()
    if not fleet.units:
        network.faults.add("", "the network has no active generator that feeds in power")
        network.faults.stop()

    devices: dict[str, Sequence[Any]] = {
        "units": fleet.units,
        "renewables": fleet.renewables,
        "price_sensitive_loads": fleet.loads,
        "storage": storage,
    }
    place: dict[str, Any] = {"network": Network(buses, grid.lines, links=links)}
    if len(buses) == 1 and not (grid.lines or links):
        place = {"demand": buses[0].load}
        devices = {key: [replace(each, bus=None) for each in own] for key, own in devices.items()}
    return network.faults.build_case(
        **devices,
        **place,
        constraints=limits,
        period_minutes=60 * network.snapshots.hours,
        period_labels=_period_labels(network.snapshots.labels),
        name=network.name,
    )


def _check_weightings(network: Components) -> None:
    snapshots = network.snapshots
    for key in ("objective", "stores", "generators"):
        for label, weight in zip(snapshots.labels, getattr(snapshots, key), strict=True):
            if not 0 <= weight < math.inf:
                problem = f"must be a number, 0 or more, at snapshot {label}"
                network.faults.add(f"snapshot_weightings, {key}", problem)
                break


def _has_known_buses(network: Components) -> bool:
    buses = network.named("buses")
    strays = [
        (component, key, name)
        for kind, keys in _PORTS.items()
        for component in network.active(kind)
        for key in keys
        if (name := component.text(key)) not in buses
    ]
    for component, key, name in strays:
        problem = f"there is no bus named {shown(name)}{name_suggestion(name, buses)}"
        component.fault(key, problem if name else "is missing")
    return not strays


def _buses(network: Components, further_loads: Iterable[tuple[str, list[float]]]) -> list[Bus]:
    nothing = [0.0] * len(network.snapshots)
    totals = dict.fromkeys(network.named("buses"), nothing)
    loads = [
        (load.text("bus"), load.scaled("p_set", 0, -load.number("sign", -1)))
        for load in network.active("loads")
    ]
    for bus, load in (*loads, *further_loads):
        totals[bus] = list(map(add, totals.get(bus, nothing), load))
    return [Bus(name, load) for name, load in totals.items()]


def _most_drawn(buses: Sequence[Bus], links: Sequence[Link], storage: Sequence[Storage]) -> float:
    """Return MW that loads, links and storage can never draw more than, all together."""

    def peak(series: Any) -> float:
        return max(map(abs, by_period(series, 1)))

    loads = sum(peak(bus.load) for bus in buses)
    flows = sum(peak(link.flow_max) + peak(link.flow_min) * peak(link.efficiency) for link in links)
    return loads + flows + sum(peak(store.charge_max) for store in storage)


def _period_labels(labels: Sequence[str]) -> list[str]:
    """Drop the seconds of timestamps that have none."""
    if all(
        label.count(":") == 2 and label.endswith(":00") and "+" not in label for label in labels
    ):
        return [label.removesuffix(":00") for label in labels]
    return list(labels)
