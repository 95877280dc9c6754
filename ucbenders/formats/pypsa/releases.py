"""What earlier releases of PyPSA let a network hold, but left out of the solve.

A network is read as the release that saved it would have solved it, as far as that means leaving
an attribute out. Each release named here is the first whose optimisation has the rows in question.
"""

from __future__ import annotations

import math
import re
from typing import TypeAlias

from ucbenders.formats.pypsa.components import UNSET, Component, Components
from ucbenders.model.errors import shown

Release: TypeAlias = tuple[int, ...]

RULES_VERSION = (1, 4)
"""The release of PyPSA whose rules the translation follows."""

_RULES = ".".join(map(str, RULES_VERSION))

# By kind and attribute: the first release to use it, and the value that does nothing.
_FIRST_USED: dict[tuple[str, str], tuple[Release, float]] = {
    ("storage_units", "p_set"): ((1, 1), UNSET),
    ("stores", "p_set"): ((1, 2), UNSET),
    ("transformers", "phase_shift"): ((1, 3), 0),
    ("transformers", "v_ang_max"): ((1, 4), math.inf),
    ("lines", "v_ang_max"): ((1, 4), math.inf),
}
_SET_POINTS = {
    "generators": ("p_set",),
    "links": ("p_set",),
    "storage_units": ("p_set", "p_dispatch_set", "p_store_set", "state_of_charge_set"),
    "stores": ("p_set", "e_set"),
}
_STATIC_SET_POINTS_BESIDE_SERIES = (1, 0)  # they count if another of their kind has a series
_STATIC_SET_POINTS = (1, 2, 3)
_NEW_RAMP_ROWS = (1, 1)
_RAMP_ROWS = {"ramp_limit_up": "ramp_limit_start_up", "ramp_limit_down": "ramp_limit_shut_down"}


def release(version: str, parts: int = 2) -> Release:
    """Return the first numbers of a version: by default the major and the minor one."""
    return tuple(int(number) for number in re.findall(r"\d{1,9}", version)[:parts])


def follow_release(network: Components) -> None:
    """Drop from `network` what its release ignored, and warn of each such attribute."""
    saved_by = release(network.version, parts=3)
    if release(network.version) != RULES_VERSION:
        _mention_release(network)
    if not saved_by:
        return
    for (kind, key), (first, idle) in _FIRST_USED.items():
        for component in network.active(kind) if saved_by < first else ():
            _drop_static(component, key, idle, network.version)
            if component.varying.pop(key, None):
                _mention_dropped(component, key, network.version)
    if saved_by < _STATIC_SET_POINTS:
        _drop_static_set_points(network, saved_by)
    if saved_by < _NEW_RAMP_ROWS:
        _follow_old_ramp_rows(network)


def _mention_release(network: Components) -> None:
    network.faults.caution(
        "pypsa_version",
        f"is {shown(network.version) if network.version else 'not given'}, but the network is "
        f"read by the rules of PyPSA {_RULES}. Others differ in ramps and initial statuses",
    )


def _drop_static_set_points(network: Components, saved_by: Release) -> None:
    for kind, keys in _SET_POINTS.items():
        for key in keys:
            has_series = any(key in each.varying for each in network.tables[kind])
            if saved_by < _STATIC_SET_POINTS_BESIDE_SERIES or not has_series:
                for component in network.active(kind):
                    _drop_static(component, key, UNSET, network.version)


def _follow_old_ramp_rows(network: Components) -> None:
    """There was a row only for a limit on running, and none in the first snapshot."""
    for component in (*network.active("generators"), *network.active("links")):
        for running, switching in _RAMP_ROWS.items():
            if not component.is_set(running):
                _drop_static(component, switching, 1, network.version)
    for generator in network.active("generators"):
        is_off = generator.count("down_time_before") or not generator.count("up_time_before", 1)
        is_limited = generator.number("ramp_limit_start_up", 1) < 1
        if generator.flag("committable") and is_off and is_limited:
            text = f"holds for a start in the first snapshot too, unlike in PyPSA {network.version}"
            generator.caution("ramp_limit_start_up", text)


def _drop_static(component: Component, key: str, idle: float, version: str) -> None:
    """Leave out a static value, with a warning unless it is the `idle` one."""
    if component.text(key) and component.number(key, idle) != idle:
        _mention_dropped(component, key, version)
    component.static = {own: value for own, value in component.static.items() if own != key}


def _mention_dropped(component: Component, key: str, version: str) -> None:
    text = f"is not read, since PyPSA {version}, which saved the network, ignored it"
    component.caution(key, f"{text}. To have it count, export it again from PyPSA {_RULES}")
