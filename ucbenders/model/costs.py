"""Cost curves. Every cost is in money per period."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from ucbenders.model.series import freeze_fields


@dataclass(frozen=True)
class QuadraticCost:
    """The cost ``a + b·p + c·p²`` of one period on at output ``p`` MW, with ``c ≥ 0``."""

    a: float
    b: float
    c: float = 0.0

    def __post_init__(self) -> None:
        freeze_fields(self)


@dataclass(frozen=True)
class PiecewiseCost:
    """A convex cost of one period on, linear between points.

    Attributes
    ----------
    points
        ``(MW, cost)`` pairs by rising output. They span the unit's operating range.
    """

    points: Sequence[tuple[float, float]]

    def __post_init__(self) -> None:
        freeze_fields(self)


CostCurve: TypeAlias = QuadraticCost | PiecewiseCost


@dataclass(frozen=True)
class StartupCost:
    """One step of a start-up cost: a start after at least `after` periods off costs `cost`.

    A unit's steps rise in `after` and never fall in `cost`. The first step also covers
    every shorter time off.
    """

    after: int
    cost: float

    def __post_init__(self) -> None:
        freeze_fields(self)
