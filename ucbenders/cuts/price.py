"""Price cuts: each unit at its exact worth under the dispatch's prices.

With energy price λ and nothing else binding, the cut for period t is

    cost_t ≥ λ·D_t + Σ_i u_it · min over p in [Pmin_i, Pmax_i] of (F_i(p) − λ·p).

A unit that is off counts at what it would really save, and one that is on takes its profit
with it when it stops. So the cut is at least as strong as the classical one, and is tight
at fractional commitments too. It is the Benders cut of the perspective formulation of
Frangioni and Gentile, "Perspective cuts for a class of convex 0-1 mixed integer programs",
Mathematical Programming 106 (2006).
"""

from __future__ import annotations

from ucbenders.cuts.cut import Cut
from ucbenders.cuts.evidence import Evidence

DEEP = 0.1
"""Cuts that are violated by this share of the target gap, in all, will move the master's point."""

FEW_SCENARIOS = 8
"""To dispatch so many takes about as long as an LP of the master."""


class PriceCuts:
    """One cut per period, with each unit at its exact worth under the prices."""

    in_tree = True  # equal prices cost next to nothing

    def __call__(self, evidence: Evidence) -> list[Cut]:
        cuts = evidence.cuts(evidence.marginal_prices())
        is_due = evidence.whole or evidence.at_root or _has_projected_lines(evidence)
        if evidence.separable or not is_due:
            return cuts
        is_dear = len(evidence.weights) > FEW_SCENARIOS
        if is_dear and _are_deep(evidence, cuts):
            return cuts  # the dispatch of every scenario is dear, and can wait for a better point
        return cuts + evidence.cuts(evidence.dispatch.multipliers)


def _has_projected_lines(evidence: Evidence) -> bool:
    """Tell whether the lines reach the master through cuts alone, which equal prices never do."""
    network = evidence.case.network
    if network is None or evidence.retained.any() or len(evidence.weights) > 1:
        return False
    return any(line.limit is not None or line.emergency_limit is not None for line in network.lines)


def _are_deep(evidence: Evidence, cuts: list[Cut]) -> bool:
    violation = sum(max(evidence.violation(cut), 0.0) for cut in cuts)
    return violation > DEEP * evidence.gap * abs(evidence.estimates.sum())
