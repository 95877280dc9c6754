"""How a row of the master was derived, so that a certificate can derive it again.

A row's `origin` is one of these records, or None for a tangent, which says nothing beyond
one unit's own cost curve.
"""

from __future__ import annotations

from dataclasses import dataclass

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.multipliers import Multipliers


@dataclass(frozen=True, eq=False)
class FromMultipliers:
    """The row is no stronger than the `DualBound` of `multipliers` over `periods`."""

    multipliers: Multipliers
    periods: range


@dataclass(frozen=True, eq=False)
class Rounded:
    """The row is a mixed-integer rounding of the feasibility cut `base`.

    `complemented` holds flat indices into (4, groups, periods). With `slack`, the cut does
    not count on shedding, surplus and reserve shortfall, but has them as a variable.
    """

    base: FromMultipliers
    complemented: Array
    divisor: float
    slack: bool


@dataclass(frozen=True, eq=False)
class Conflict:
    """The row forbids some counts to be all at `values`, where they break the cut `base`."""

    base: FromMultipliers
    counts: Array
    values: Array


@dataclass(frozen=True)
class Unproven:
    """The row is a strategy's cut that came with no multipliers that prove it."""
