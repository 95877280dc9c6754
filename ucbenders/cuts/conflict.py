"""Combinatorial feasibility cuts.

Codato and Fischetti, "Combinatorial Benders' cuts for mixed-integer linear programming",
Operations Research 54 (2006).

When a commitment has no dispatch, a few of its on, start and stop decisions are to blame. The
cut says that at least one of them must change, and has coefficients of ±1 only:

    Σ (those at 1) − Σ (those at 0) ≤ (the number at 1) − 1.

They are found by a deletion filter on the proof of infeasibility: set decisions free, least
important first, for as long as the proof holds whatever the free ones are. No decision that
is left can be set free, so the conflict is minimal for that proof.

This family has no optimality cuts. Combine it with one, or the engine falls back on its own.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ucbenders.cuts.cut import Cut
from ucbenders.cuts.evidence import Evidence

MARGIN = 1e-5
"""MW by which the conflict must stay infeasible: the checker would accept anything less."""


class MinimalConflict:
    """Forbids a minimal set of decisions that leaves no feasible dispatch."""

    merging = False

    def __call__(self, evidence: Evidence) -> Iterator[Cut]:
        if not evidence.whole or evidence.dispatch.feasible:
            return
        for proof in evidence.cuts(evidence.dispatch.multipliers):
            room = evidence.violation(proof) - MARGIN
            if room > 0:
                decisions = evidence.point.counts[..., proof.periods]
                relief = proof.coefficients * decisions - proof.coefficients.clip(max=0)
                order = np.argsort(relief, axis=None, kind="stable")
                blamed = order[relief.ravel()[order].cumsum() >= room]
                signs = np.zeros_like(relief)
                signs.flat[blamed] = 2 * decisions.flat[blamed] - 1
                on, first, last, single = signs
                constant = 1.0 - (signs > 0).sum()
                yield replace(
                    proof, constant=constant, on=on, first=first, last=last, single=single
                )
