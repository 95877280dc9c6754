"""Steps of translation that several formats share."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from ucbenders.formats.faults import Entry
from ucbenders.model.costs import PiecewiseCost, StartupCost
from ucbenders.model.limits import MAX_POWER, MAX_SUSCEPTANCE
from ucbenders.model.network import Line

# A bus tie's susceptance over that of its neighbours. Flows are then within about a millionth
# of those of a perfect tie; a higher ratio would lose as much to the rounding of the angles.
_TIE_STIFFNESS = 1e6


def is_no_limit(value: object) -> bool:
    """Tell a limit that cannot bind: infinity, or a stand-in for it such as 1e30."""
    return isinstance(value, int | float) and value > MAX_POWER


def bus_tie(entry: Entry, key: str) -> float:
    """Return the susceptance that marks a line with no reactance, for `with_finite_ties`."""
    entry.caution(key, "the line has no reactance: it is read as a bus tie, with a very small one")
    return math.inf


def with_finite_ties(lines: Sequence[Line]) -> list[Line]:
    """Give each bus tie a susceptance far above that of the other lines at its ends."""
    stiffest: dict[str, float] = {}
    for line in lines:
        if isinstance(line.susceptance, int | float) and abs(line.susceptance) <= MAX_SUSCEPTANCE:
            for bus in map(str, (line.source, line.target)):
                stiffest[bus] = max(stiffest.get(bus, 0), abs(line.susceptance))
    anywhere = max(stiffest.values(), default=0) or 1

    def finite(tie: Line) -> Line:
        nearby = max(stiffest.get(str(bus), 0) for bus in (tie.source, tie.target)) or anywhere
        return replace(tie, susceptance=min(_TIE_STIFFNESS * nearby, MAX_SUSCEPTANCE))

    return [finite(line) if line.susceptance == math.inf else line for line in lines]


def curve_through(points: Iterable[tuple[float, float]]) -> PiecewiseCost:
    """Make a curve. A point given twice running, as for a unit of fixed output, counts once."""
    return PiecewiseCost([point for point, _ in groupby(points)])


def check_first_step(entry: Entry, key: str, steps: Sequence[StartupCost], min_down: int) -> None:
    """Refuse start-up steps that leave the shortest times off to no step.

    PGLib-UC and UnitCommitment.jl would charge such a start as the coldest of all, and our
    costs never fall with the time off.
    """
    if len(steps) > 1 and steps[0].after > min_down and steps[0].cost != steps[-1].cost:
        entry.fault(key, "the first start-up step must begin at the minimum down time, not later")


def constant_or_series(values: Sequence[Any]) -> Any:
    """Return the one value if all are equal, or else a tuple of them."""
    return values[0] if values.count(values[0]) == len(values) else tuple(values)
