"""Fixing by the Lagrangian bound.

The bound is a sum over units. So a status that makes one unit's shortest path dearer by Δ
raises the bound by Δ, and if that reaches the cutoff, no schedule of interest has that status.
"""

from __future__ import annotations

import numpy as np

from ucbenders.bnb.fixing import Fixings
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.point import FIRST, LAST, ON
from ucbenders.lagrangian.ascent import Ascent
from ucbenders.lagrangian.min_marginals import MinMarginals, min_marginals
from ucbenders.lagrangian.paths import Paths
from ucbenders.master.master import Master

MARGIN = 1e-9
"""Relative. A status is ruled out only this far above the cutoff, clear of rounding."""


class LagrangianFixing:
    """Fixes counts of `master` by the best `bound` of `ascent`.

    `extra` is what each status adds to the bound if any unit of a group has it.
    """

    def __init__(self, ascent: Ascent, master: Master) -> None:
        self._fleet, self._counts = master.system.fleet, master.counts
        self.follow(ascent)

    def follow(self, ascent: Ascent) -> None:
        """Take the bound that `ascent` has reached by now."""
        self.bound = bound = ascent.best
        paths = ascent.paths
        if bound.levels is not paths.levels:  # finer ones came later, and gave no higher bound
            paths = Paths(ascent.system.fleet, dict(bound.levels))
        costs = paths.stage_costs(*bound.prices, bound.rows.role_costs(bound.duals))
        one_of_each = self._fleet.representatives
        self.extra = MinMarginals(*(each[one_of_each] for each in min_marginals(paths, costs)))

    @property
    def regret(self) -> Array:
        """(groups, periods): what it adds to the bound to reverse each shortest path's status."""
        return np.maximum(self.extra.on, self.extra.off)

    def forbidden(self, cutoff: float) -> MinMarginals:
        """Tell, for each status, whether all schedules that have it cost `cutoff` or more."""
        room = cutoff + MARGIN * abs(cutoff) - self.bound.value
        return MinMarginals(*(extra >= room for extra in self.extra))

    def fixings(self, cutoff: float) -> Fixings:
        """Return the limits on counts that every schedule below `cutoff` keeps."""
        fleet, forbidden = self._fleet, self.forbidden(cutoff)
        lower, upper = fleet.fewest.copy(), fleet.most.copy()
        lower[ON] = np.where(forbidden.off, fleet.count[:, None], lower[ON])
        upper[ON, forbidden.on] = 0
        upper[FIRST, forbidden.first] = 0
        upper[LAST, forbidden.last] = 0
        changed = (lower > fleet.fewest) | (upper < fleet.most)
        least_extra = np.min(self.extra, where=forbidden, initial=np.inf)
        bound = max(self.bound.value + least_extra - MARGIN * abs(cutoff), cutoff)
        return Fixings(self._counts[changed], lower[changed], upper[changed], bound)
