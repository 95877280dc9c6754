"""The plug-in interface: a strategy turns evidence into cuts."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Protocol

from ucbenders.cuts.cut import Cut
from ucbenders.cuts.evidence import Evidence


class Strategy(Protocol):
    """A function, or an object that can be called, from evidence to cuts.

    A class is made anew for each master problem, so it may keep state between calls.
    Three attributes are optional:

    ``in_tree = True``
        Also ask at some fractional points below the root. By default a strategy is asked at
        every integer point, and at the root's fractional ones.
    ``merging = False``
        The cuts need counts of 0 or 1, so identical units are kept apart.
    ``why_not(case) -> str | None``
        The reason why the strategy does not apply to a case, given before the solve.
    """

    def __call__(self, evidence: Evidence, /) -> Iterable[Cut]:
        """Return cuts, violated or not. The engine keeps those that it needs."""
