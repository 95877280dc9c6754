"""From a dispatch to a schedule by name."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.subproblem import Dispatch
from ucbenders.dispatch.system import System
from ucbenders.model.schedule import Schedule


def to_schedule(system: System, on: Array, dispatch: Dispatch) -> Schedule:
    """Name the rows of a dispatch. Merged sources share their output by their ranges."""
    series: dict[str, dict[str, tuple[float, ...]]] = {}
    for source, low, high, power in zip(
        system.sources.members,
        system.sources.low,
        system.sources.high,
        dispatch.sources,
        strict=True,
    ):
        share = (power - low) / np.where(high > low, high - low, 1.0)
        sign = -1 if source.kind in ("served_load", "surplus") else 1
        for name, least, most in source.parts:
            values = sign * (least + share * (most - least)) + 0.0
            if values.any() or source.kind not in ("shed", "surplus"):
                series.setdefault(source.kind, {})[name] = tuple(values.tolist())
    units = system.case.units
    return Schedule(by_name(units, on.astype(int)), by_name(units, dispatch.power), **series)


def by_name(things: Iterable[Any], rows: Array) -> dict[str, tuple[Any, ...]]:
    """Give each of `rows` the name of its thing."""
    return {thing.name: tuple(row) for thing, row in zip(things, rows.tolist(), strict=True)}
