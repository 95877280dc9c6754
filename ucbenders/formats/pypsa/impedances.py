"""The per-unit impedance, rating and phase shift of a line or a transformer."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from ucbenders.formats.pypsa.components import Component, Components
from ucbenders.formats.pypsa.standard_types import STANDARD_TYPES
from ucbenders.model.errors import shown, suggestion

_TYPE_KINDS = {"lines": "line_types", "transformers": "transformer_types"}
_EXPORT_TYPES = "export the network with export_standard_types=True"
_STAND_IN = {"x": 1.0, "r": 1.0, "s_nom": 1.0}  # for a type at fault, so that no more faults follow


def with_types(network: Components) -> Components:
    """Return `network` with the values that the types of its branches put in place of their own."""
    tables = dict(network.tables)
    for kind, types_kind in _TYPE_KINDS.items():
        own = network.named(types_kind)
        standard = {
            name: Component(types_kind, name, figures, network.snapshots, network.faults)
            for name, figures in STANDARD_TYPES[types_kind].items()
        }
        tables[kind] = [
            replace(branch, static={**branch.static, **_type_values(branch, own, standard)})
            for branch in tables[kind]
        ]
    return replace(network, tables=tables)


def per_unit(branch: Component, key: str, buses: Mapping[str, Component]) -> float:
    """Return the reactance ``x`` or the resistance ``r``, on a base of 1 MVA."""
    if branch.kind == "lines":
        voltage = buses[branch.text("bus0")].number("v_nom", 1)
        base, base_key = voltage * voltage, "bus0"
        impedance = branch.number(key)
    else:
        base, base_key = branch.number("s_nom"), "s_nom"
        impedance = branch.number(key) * branch.number("tap_ratio", 1)
    if not 0 < base < math.inf:
        size = "v_nom" if branch.kind == "lines" else "s_nom"
        branch.fault(base_key, f"the impedance is relative to {size}, which must be above 0")
        return 1.0
    return impedance / base


def _type_values(
    branch: Component, own: Mapping[str, Component], standard: Mapping[str, Component]
) -> Mapping[str, float]:
    name = branch.text("type")
    if not (name and branch.flag("active", True)):
        return {}
    if name not in own and name not in standard:
        return _do_without_type(branch, [*own, *standard])
    parallel = branch.number("num_parallel", 1)
    if parallel <= 0:
        branch.fault("num_parallel", "must be above 0: set active to False instead")
        return _STAND_IN
    derive = _line_values if branch.kind == "lines" else _transformer_values
    values = derive(branch, own.get(name) or standard[name], parallel)
    if name in own or not _has_type_applied(branch):
        return values
    if all(_holds(branch, key, value) for key, value in values.items()):
        return {}  # PyPSA's own rounding of the same values
    text = "has its standard figures, which do not give the values that PyPSA last worked out"
    branch.caution("type", f"{text}. If the type was changed, {_EXPORT_TYPES}")
    return values


def _has_type_applied(branch: Component) -> bool:
    """Tell a branch of a network that was solved, which wrote its type's values into it."""
    return bool(branch.number("x_pu_eff"))


def _holds(branch: Component, key: str, value: float) -> bool:
    return math.isclose(branch.number(key, 1 if key == "tap_ratio" else 0), value)


def _do_without_type(branch: Component, known: list[str]) -> Mapping[str, float]:
    name = branch.text("type")
    problem = f"{shown(name)} is neither a standard type nor one of the network's own"
    if _has_type_applied(branch):
        branch.caution("type", f"{problem}, so the impedance that PyPSA last worked out is used")
        return {}
    hint = suggestion(name, known) or f": add it to {_TYPE_KINDS[branch.kind]}, or {_EXPORT_TYPES}"
    branch.fault("type", problem + hint)
    return _STAND_IN


def _line_values(line: Component, kind: Component, parallel: float) -> dict[str, float]:
    length = line.number("length") / parallel
    return {key: kind.number(f"{key}_per_length") * length for key in ("x", "r")}


def _transformer_values(
    transformer: Component, kind: Component, parallel: float
) -> dict[str, float]:
    """A type gives its short-circuit voltage, the real part of that, and its tap step, in %."""
    impedance, resistance = kind.number("vsc") / 100, kind.number("vscr") / 100
    steps = transformer.number("tap_position") - kind.number("tap_neutral")
    return {
        "x": math.sqrt(max(impedance * impedance - resistance * resistance, 0)) / parallel,
        "r": resistance / parallel,
        "s_nom": kind.number("s_nom"),
        "tap_ratio": 1 + steps * kind.number("tap_step") / 100,
        "phase_shift": kind.number("phase_shift"),
    }
