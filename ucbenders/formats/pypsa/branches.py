"""Lines and transformers, as the lines of a DC network.

Flows divide by reactance in an island whose first bus is AC, and by resistance in any other.

A transformer that shifts the angle by φ carries b·(angle gap − φ). It becomes two lines in series,
of susceptance 2b, with a bus between them. The first has its name, its limit and its flow. The
shift in the second is a load of 2bφ at its far end, and as much fed in at its near end.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ucbenders.formats.conventions import bus_tie, constant_or_series, is_no_limit, with_finite_ties
from ucbenders.formats.pypsa.components import Component, Components, bus_carrier
from ucbenders.formats.pypsa.impedances import per_unit
from ucbenders.formats.pypsa.refusals import USE_PYPSA
from ucbenders.model.limits import MAX_POWER
from ucbenders.model.network import Line

_KEYS = {"source": "bus0", "target": "bus1", "susceptance": "x", "limit": "s_nom"}


@dataclass
class Grid:
    """The lines, and the MW by snapshot that phase shifts add to the loads of old and new buses."""

    lines: list[Line] = field(default_factory=list)
    loads: list[tuple[str, list[float]]] = field(default_factory=list)


def grid_of(network: Components) -> Grid:
    """Translate the active lines and transformers, whose buses exist and types are applied."""
    branches = [*network.active("lines"), *network.active("transformers")]
    grid, buses = Grid(), network.named("buses")
    if not branches:
        return grid
    bridges = _bridges(branches)
    keys = _impedance_keys(branches, bridges, buses)
    impedances = {each: per_unit(each, keys[each], buses) for each in branches}
    ties = [each for each in branches if not impedances[each] and each not in bridges]
    for tie in _in_loops(ties):
        what = "a loop with no impedance, around which PyPSA lets any power flow"
        tie.refuse(keys[tie], what, f"Give it a value for {keys[tie]}, or make it a Link")

    names = network.case_names("transformers", beside="lines")
    for branch in branches:
        branch.trace(("network", "lines", len(grid.lines)), _KEYS)
        if impedances[branch]:
            susceptance = 1 / impedances[branch]
        else:  # no susceptance changes the flow on a bridge
            susceptance = 1.0 if branch in bridges else bus_tie(branch, keys[branch])
        name = branch.name if branch.kind == "lines" else names[branch.name]
        line = Line(name, *_ends(branch), susceptance, limit=_limit(branch, buses))
        if branch not in bridges and any(shifts := _phase_shifts(branch)):
            _add_shifter(grid, branch, line, shifts)
        else:
            grid.lines.append(line)
    grid.lines = with_finite_ties(grid.lines)
    return grid


def _ends(branch: Component) -> tuple[str, str]:
    return branch.text("bus0"), branch.text("bus1")


def _impedance_keys(
    branches: Sequence[Component], bridges: set[Component], buses: Mapping[str, Component]
) -> dict[Component, str]:
    """Return by branch the attribute by which flows divide in its island."""
    import networkx  # slow to import, and only a network with lines needs it

    islands = networkx.utils.UnionFind(buses)
    for branch in branches:
        islands.union(*_ends(branch))
    first_buses = {islands[name]: bus for name, bus in reversed(list(buses.items()))}
    keys = {}
    for branch in branches:
        first = first_buses[islands[branch.text("bus0")]]
        carrier = first.text("carrier", "AC") if branch in bridges else bus_carrier(first)
        if not carrier and branch not in bridges:
            text = "is empty, so flows in its island divide by resistance"
            first.caution("carrier", f"{text}. For reactance, make it AC")
        keys[branch] = "x" if carrier == "AC" else "r"
    return keys


def _bridges(branches: Sequence[Component]) -> set[Component]:
    """Return those of `branches` that are in no loop of them."""
    import networkx

    graph = networkx.MultiGraph(list(map(_ends, branches)))
    cuts = set(map(frozenset, networkx.bridges(graph)))
    return {branch for branch in branches if frozenset(_ends(branch)) in cuts}


def _in_loops(branches: Sequence[Component]) -> list[Component]:
    bridges = _bridges(branches)
    return [branch for branch in branches if branch not in bridges]


def _limit(branch: Component, buses: Mapping[str, Component]) -> float | Sequence[float] | None:
    """Return the rating, or the flow at the largest angle gap if that is less."""
    limits = branch.scaled("s_max_pu", 1, branch.number("s_nom"))
    angle = branch.number("v_ang_max", math.inf)
    if math.isfinite(angle) and _is_ac(branch, buses):
        if any(_phase_shifts(branch)):
            what = "an angle limit together with a phase shift"
            branch.refuse("v_ang_max", what, "State the limit in s_max_pu")
        if reactance := per_unit(branch, "x", buses):
            limits = [min(limit, math.radians(angle) / reactance) for limit in limits]
    if all(map(is_no_limit, limits)):
        return None
    return constant_or_series([min(limit, MAX_POWER) for limit in limits])


def _is_ac(branch: Component, buses: Mapping[str, Component]) -> bool:
    if branch.kind == "transformers":
        return True
    return (branch.text("carrier") or bus_carrier(buses[branch.text("bus0")])) == "AC"


def _phase_shifts(branch: Component) -> list[float]:
    """Return radians by snapshot, or nothing for a line."""
    if branch.kind == "lines":
        return []
    if branch.number("phase_shift_min") < branch.number("phase_shift_max"):
        remedy = f"Leave out both limits and fix phase_shift, {USE_PYPSA}"
        branch.refuse("phase_shift_max", "a phase shift that the solve chooses", remedy)
    return list(map(math.radians, branch.series("phase_shift")))


def _add_shifter(grid: Grid, branch: Component, line: Line, shifts: Sequence[float]) -> None:
    if math.isinf(line.susceptance):
        branch.refuse("phase_shift", "a phase shift with no impedance", "Give it a reactance")
        return
    middle, susceptance = f"{line.name} (phase shift)", 2 * line.susceptance
    grid.lines.append(replace(line, target=middle, susceptance=susceptance))
    grid.lines.append(Line(middle, middle, line.target, susceptance))
    grid.loads.append((middle, [-susceptance * shift for shift in shifts]))
    grid.loads.append((line.target, [susceptance * shift for shift in shifts]))
