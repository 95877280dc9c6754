"""How a row of the master was derived, so that a certificate can derive it again.

A row's `origin` is one of these records, or None for a row that needs no proof: a tangent to
one unit's own cost curve, or a link between cost variables.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ucbenders.bnb.pool import Row
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.multipliers import Multipliers
from ucbenders.dispatch.scenario_bounds import PackedMultipliers


@dataclass(frozen=True, eq=False)
class FromMultipliers:
    """The row is no stronger than the `SummedBound` of `multipliers` over `periods`."""

    multipliers: PackedMultipliers
    periods: Sequence[int]


@dataclass(frozen=True, eq=False)
class Added:
    """The row is the sum of rows that have the origins `parts`."""

    parts: Sequence[FromMultipliers]


@dataclass(frozen=True, eq=False)
class FeasibilityCut:
    """The cut of `multipliers` over `periods`, in one `scenario`. None stands for their mean."""

    multipliers: Multipliers
    periods: range
    scenario: int | None = None


@dataclass(frozen=True, eq=False)
class Rounded:
    """The row is a mixed-integer rounding of the feasibility cut `base`.

    `complemented` holds flat indices into (4, groups, periods). The cut has slack as a variable,
    with the coefficients `slack` by kind. So it has the `Quantities` at the flat indices `kept`,
    with the coefficients `helps`.
    """

    base: FeasibilityCut
    complemented: Array
    divisor: float
    slack: Array
    kept: Array
    helps: Array


@dataclass(frozen=True, eq=False)
class RoundedCosts:
    """The row is a mixed-integer rounding of two optimality cuts on `period` alone.

    The origin of each is `FromMultipliers`. The choices are as in `Rounded`.
    """

    period: int
    floor: Row
    steep: Row
    complemented: Array
    divisor: float


@dataclass(frozen=True, eq=False)
class Conflict:
    """The row forbids some counts to be all at `values`, where they break the cut `base`."""

    base: FeasibilityCut
    counts: Array
    values: Array


@dataclass(frozen=True, eq=False)
class Disjunctive:
    """The row bounds the cost of `period` in `scenarios`, with `slopes` by count and group.

    `cases` holds the multipliers that prove it for each way in which `units` can be off or on.
    """

    period: int
    scenarios: Sequence[int]
    slopes: Array
    units: Sequence[int]
    cases: Sequence[Multipliers]


@dataclass(frozen=True)
class Unproven:
    """The row is a strategy's cut that came with no multipliers that prove it."""
