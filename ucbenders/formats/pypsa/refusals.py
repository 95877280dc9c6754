"""What a network may not hold, whatever else it has: investment, maintenance, and the unknown."""

from __future__ import annotations

import re
from collections.abc import Collection

from ucbenders.formats.faults import Faults
from ucbenders.formats.pypsa.attributes import ATTRIBUTES, is_output
from ucbenders.formats.pypsa.components import KINDS, Component, Components
from ucbenders.formats.pypsa.releases import RULES_VERSION, release
from ucbenders.model.errors import nearest, shown

USE_PYPSA = "or solve with network.optimize()"

_NOMINAL = {
    **dict.fromkeys(("generators", "links", "storage_units"), "p_nom"),
    **dict.fromkeys(("lines", "transformers"), "s_nom"),
    "stores": "e_nom",
}
_MISSPELT = 0.85  # the likeness, out of 1, above which a user's own column looks like a slip


def nominal_attribute(kind: str) -> str | None:
    """Return the attribute that holds the size of a component of this kind, if it has one."""
    return _NOMINAL.get(kind)


def refuse_dimensions(faults: Faults, *, has_periods: bool, has_scenarios: bool) -> None:
    """Stop at a network whose tables are indexed by more than names and snapshots."""
    if has_periods:
        remedy = f"Give each period a network of its own, {USE_PYPSA}"
        faults.add("investment_periods", f"ucbenders cannot model investment periods. {remedy}")
    if has_scenarios:
        faults.add(
            "scenarios",
            "PyPSA commits units anew in each scenario, and ucbenders once for all. "
            "Solve each network.get_scenario(name) on its own",
        )
    faults.stop_if_any()


def refuse_unmodelled(network: Components) -> None:
    """Record what no translation of a single kind of component would look at."""
    for kind, nominal in _NOMINAL.items():
        for component in network.active(kind):
            _refuse_planning(component, nominal)
    for process in network.active("processes"):
        process.refuse(None, "a process", f"Use a Link if it has two ports, {USE_PYPSA}")
    for kind in ATTRIBUTES:
        keys = [
            key for each in network.tables.get(kind, ()) for key in (*each.static, *each.varying)
        ]
        _check_attributes(network, kind, dict.fromkeys(keys))


def _refuse_planning(component: Component, nominal: str) -> None:
    if component.flag(f"{nominal}_extendable"):
        remedy = (
            f"Give it a fixed {nominal}; after a planning run, "
            "network.optimize.fix_optimal_capacities() does so for all"
        )
        component.refuse(f"{nominal}_extendable", "investment", remedy)
    if component.is_set(f"{nominal}_set"):
        component.refuse(f"{nominal}_set", "investment", f"Give the size as {nominal} alone")
    if component.flag("committable") and component.number(f"{nominal}_mod") > 0:
        remedy = "Add each module as a generator of its own: identical ones are merged"
        component.refuse(f"{nominal}_mod", "the commitment of modules", remedy)
    if component.flag("maintainable"):
        remedy = "Fix the outage's dates in p_max_pu"
        component.refuse("maintainable", "the planning of maintenance", remedy)
    for key in component.piecewise:
        if key != "capital_cost":
            component.refuse(key, "a piecewise curve", f"Give it a plain value, {USE_PYPSA}")


def _check_attributes(network: Components, kind: str, keys: Collection[str]) -> None:
    """PyPSA ignores a user's own columns. But a later release may have given one a meaning."""
    known = ATTRIBUTES[kind]
    for key in keys:
        if key in known or is_output(key) or (kind == "links" and key[-1:].isdigit()):
            continue
        place = f"{KINDS[kind]}, {shown(key)}"
        if release(network.version) > RULES_VERSION:
            problem = f"is unknown to ucbenders, and may have a meaning in PyPSA {network.version}"
            network.faults.add(place, f"{problem}. Drop it, {USE_PYPSA}")
        elif (plain := _plain(key)) in known and plain not in keys:
            network.faults.add(place, f"PyPSA would ignore this column: name it {plain!r}")
        elif meant := nearest(plain, known, _MISSPELT):
            text = f"is ignored, as it is by PyPSA; did you mean {meant!r}?"
            network.faults.caution(place, text)


def _plain(heading: str) -> str:
    """Spell a heading such as ``Marginal cost (EUR)`` as PyPSA does."""
    return "_".join(re.split(r"[(\[]", heading)[0].lower().split())
