"""The quantities that a rounding has kept, as a certificate names them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ucbenders.dispatch.system import System
from ucbenders.master.origins import Rounded
from ucbenders.master.quantities import Quantities


def kept_record(system: System, origin: Rounded) -> list[list[Any]]:
    """Return ``[kind, index, period, coefficient]`` for each."""
    quantities, record = Quantities(system), []
    for cell, coefficient in zip(origin.kept.tolist(), origin.helps.tolist(), strict=True):
        quantity, period = divmod(cell, system.periods)
        for kind, index, scale in _names(system, quantities, quantity):
            record.append([kind, index, period, coefficient / scale])
    return record


def _names(
    system: System, quantities: Quantities, quantity: int
) -> Iterator[tuple[str, int, float]]:
    """Yield the things of the case that `quantity` adds up, each with its amount in one MW."""
    if quantity >= quantities.power.start:
        yield "power", quantity - quantities.power.start, 1.0
    elif quantity >= quantities.overflow.start:
        yield "overflow", int(quantities.priced_lines[quantity - quantities.overflow.start]), 1.0
    elif quantity >= quantities.side.start:
        kind, owner, scale = system.side.variables[variable := quantity - quantities.side.start]
        if kind == "breach":
            kind = system.side.rows[system.side.row_of_breach[variable]].kind
        yield "flow" if kind == "link_flow" else kind, owner, scale
    else:
        source = system.scenarios[0].sources.members[quantities.plain_sources[quantity]]
        names, case = {part.name for part in source.parts}, system.case
        is_load = source.kind == "served_load"
        loads, plants = case.price_sensitive_loads, case.renewables
        in_order = [load.name for load in loads] if is_load else [plant.name for plant in plants]
        for index, name in enumerate(in_order):
            if name in names:
                yield "load" if is_load else "output", index, 1.0
