"""Random networks, with limits fitted around the flows of a known schedule."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ucbenders.audit.flows import bridges, check_flows
from ucbenders.audit.violations import Findings
from ucbenders.model.network import Bus, Line, Network
from ucbenders.testing.drawing import Drawer


def draw_grid(drawer: Drawer, max_buses: int) -> Network | None:
    """Draw buses without load and lines without limits: a forest, and some lines on top."""
    if not drawer.uses("networks", 3):
        return None
    names = [f"B{number + 1}" for number in range(drawer.number(2, max_buses))]
    groups, ends = [[names[0]]], []
    for name in names[1:]:
        if drawer.uses("islands", 6):
            groups.append([name])
        else:
            ends.append((drawer.choice(groups[-1]), name))
            groups[-1].append(name)
    for group in groups:
        for _ in range(drawer.number(0, 2) if len(group) > 1 else 0):
            source = drawer.choice(group[::-1])
            ends.append((source, drawer.choice([name for name in group if name != source])))
    susceptances = [drawer.choice([10, 20, 50]) for _ in ends]
    if ends and drawer.chance(6):
        # A series capacitor. It is too weak to cancel any path, so flows stay defined.
        susceptances[-1] = -1
    return Network(
        [Bus(name, [0] * drawer.periods) for name in names],
        [Line(f"L{index + 1}", *pair, susceptances[index]) for index, pair in enumerate(ends)],
    )


def draw_line_limits(
    drawer: Drawer, network: Network, injections: Mapping[str, Sequence[float]]
) -> Network:
    """Add contingencies and limits. The hard limits hold at `injections`, often only just."""
    outages = []
    if drawer.uses("contingencies"):
        outages = [line.name for line in network.lines if not drawer.chance(3)]
    intact = _loadings(network, None, injections)
    splitting = bridges(network)
    after = [_loadings(network, name, injections) for name in outages if name not in splitting]

    lines = []
    for line in network.lines:
        price = drawer.choice([100, 5]) if drawer.uses("priced_slack", 3) else None
        share = 1 if price is None else 0.5
        limit = emergency_limit = None
        if not drawer.chance(3):
            limit = drawer.covering([share * flow for flow in intact[line.name]], least=5)
        if outages and not drawer.chance(3):
            flows = [intact[line.name], *(each[line.name] for each in after if line.name in each)]
            needs = [share * max(period) for period in zip(*flows, strict=True)]
            emergency_limit = drawer.covering(needs, least=5)
        lines.append(
            replace(line, limit=limit, emergency_limit=emergency_limit, overflow_price=price)
        )
    return Network(network.buses, lines, outages)


def _loadings(
    network: Network, lost: str | None, injections: Mapping[str, Sequence[float]]
) -> dict[str, list[int]]:
    """Return each line's flow either way without the line `lost`, rounded up to whole MW."""
    remaining = Network(network.buses, [line for line in network.lines if line.name != lost])
    flows = check_flows(remaining, injections, Findings()).flows
    return {name: [math.ceil(round(abs(mw), 9)) for mw in row] for name, row in flows.items()}
