"""The classical cut, split by period.

Where no ramp binds, the dispatch is one problem per period, so each gets its own cost
variable and its own cut. The master can then combine the best cut of every period, from
different rounds. Periods that ramp multipliers tie together share a cut. This is the
multicut idea of Birge and Louveaux, "A multicut algorithm for two-stage stochastic linear
programs", European Journal of Operational Research 34 (1988).
"""

from __future__ import annotations

from ucbenders.cuts.classical import classical_cuts
from ucbenders.cuts.cut import Cut
from ucbenders.cuts.evidence import Evidence


class PerPeriod:
    """The classical cut, split into one for each period."""

    def __call__(self, evidence: Evidence) -> list[Cut]:
        return classical_cuts(evidence, split=True)
