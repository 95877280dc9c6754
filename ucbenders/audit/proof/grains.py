"""Money in whole *grains* of 2⁻⁸⁰, since integers are far quicker than fractions.

A cost is rounded down to grains, which keeps a lower bound true. A multiplier may be rounded
either way, since any multiplier gives a bound.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

GRAIN = 2**80

NEVER = math.inf
"""The cost of what cannot be done."""

Ratio: TypeAlias = tuple[int, int]
"""MW, exactly: a numerator and a positive denominator."""


class Offer(NamedTuple):
    """A role's net cost is ``cost(p) − energy·p − reserve·(p + r) + fixed``, with reserve ≥ 0."""

    energy: int
    reserve: int
    fixed: int


def down(value: Fraction | float) -> int:
    """Return `value` in grains, rounded down."""
    top, bottom = value.as_integer_ratio()
    return top * GRAIN // bottom


def times(grains: int, factor: Fraction | int) -> int:
    """Return the product in grains, rounded down."""
    return grains * factor.numerator // factor.denominator


def paid(price: int, powers: Iterable[Ratio]) -> list[int]:
    """Return ``−price·power`` for each power, rounded down."""
    return [-price * top // bottom for top, bottom in powers]
