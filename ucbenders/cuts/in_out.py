"""In-out separation.

Ben-Ameur and Neto, "Acceleration of cutting-plane and column generation algorithms:
applications to network design", Networks 49 (2007).

The master's point lies *out* of the true feasible set, and swings from round to round. Keep a
point that lies *in* it, and separate between the two. A cut that removes the point between
also removes the outer one, and lies deeper. If none does, that point is the new inner one, and
the next try is nearer the master's, which is itself separated last.
"""

from __future__ import annotations

from ucbenders.cuts.cut import Cut
from ucbenders.cuts.evidence import Evidence
from ucbenders.dispatch.point import Point

SHARES = (0.5, 0.7)
"""How far each try goes from the inner point towards the master's."""

PROGRESS = 1e-5
"""A smaller violation, relative to the running cost, does not count as removing a point."""


class InOut:
    """Separates between the master's point and a feasible inner point."""

    def __init__(self) -> None:
        self.inner: Point | None = None

    def __call__(self, evidence: Evidence) -> list[Cut]:
        least_violation = PROGRESS * abs(evidence.estimates.sum())
        for share in SHARES:
            between = (self.inner or evidence.core).towards(evidence.point, share)
            dispatch = evidence.solve(between)
            cuts = evidence.cuts(dispatch.multipliers)
            if max(map(evidence.violation, cuts)) > (
                least_violation if dispatch.feasible else PROGRESS
            ):
                return cuts
            self.inner = between
        return evidence.cuts(evidence.dispatch.multipliers)
