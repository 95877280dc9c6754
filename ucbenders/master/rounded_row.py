"""A mixed-integer rounding, as the Lagrangian and any master can take it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ucbenders.bnb.pool import Row
from ucbenders.bnb.problem import Array
from ucbenders.bnb.rounding import LEAST_VIOLATION
from ucbenders.dispatch.system import System
from ucbenders.master.master import Master
from ucbenders.master.origins import Rounded
from ucbenders.master.quantities import Quantities
from ucbenders.master.recourse import Recourse

NEGLIGIBLE = 1e-12
"""A smaller coefficient on a count is what a cancellation left."""


@dataclass(frozen=True, eq=False)
class RoundedRow:
    """``values·counts.flat[places] + on_slack·s + on_kept·x ≥ bound``.

    s is the MW of each kind of slack in `period`, and x are the quantities that `origin` has kept.
    Their coefficients are `scale` times those that they had. `depth` is how far the row is from
    the point that it was made for.
    """

    places: Array
    values: Array
    scale: float
    period: int
    bound: float
    origin: Rounded
    depth: float

    @property
    def on_slack(self) -> Array:
        return self.scale * self.origin.slack

    @property
    def on_kept(self) -> Array:
        return self.scale * self.origin.helps

    def in_master(self, master: Master) -> Row | None:
        """Return the same row on the columns of `master`, if it has those that the row needs."""
        if master.recourse and (scenario := self.origin.base.scenario) is not None:
            return self._beside_recourse(master, master.recourse, scenario)
        kept = master.retention
        if self.origin.slack.any() and not kept.holds_sources:
            return None
        if not kept.has_quantity.flat[self.origin.kept].all():
            return None
        columns = [master.counts.flat[self.places], kept.slack_columns[:, self.period]]
        values = [self.values, self.on_slack @ kept.slack_signs]
        if len(self.origin.kept):
            of_kept = kept.quantity_rows[self.origin.kept]
            columns.append(of_kept.indices)
            values.append(of_kept.data * self.on_kept.repeat(np.diff(of_kept.indptr)))
        return self._row(np.concatenate(columns), np.concatenate(values))

    def _beside_recourse(self, master: Master, recourse: Recourse, scenario: int) -> Row:
        of_side = self.origin.kept - recourse.first_side_quantity
        slack, side = (
            recourse.slack[scenario, :, self.period],
            recourse.side[scenario].flat[of_side],
        )
        columns = np.concatenate([master.counts.flat[self.places], slack, side])
        return self._row(columns, np.concatenate([self.values, self.on_slack, self.on_kept]))

    def _row(self, columns: Array, values: Array) -> Row:
        """Return the row with those terms, of which several may be on one column."""
        columns, position = np.unique(columns, return_inverse=True)
        values = np.bincount(position, values)
        used = np.abs(values) > NEGLIGIBLE
        return Row(columns[used], values[used], self.bound, LEAST_VIOLATION, self.origin)

    def in_scenario(self, scenario: int) -> RoundedRow:
        """Return this row of one scenario's system as a row of the whole."""
        base = replace(self.origin.base, scenario=scenario)
        return replace(self, origin=replace(self.origin, base=base))

    def regrouped(self, system: System, other: System) -> RoundedRow:
        """Return this row of `system` as a row of `other`, which groups the same units otherwise.

        The row must treat alike the units that `other` merges.
        """
        fleet, origin = system.fleet, self.origin
        if fleet.members == other.fleet.members:
            return self
        own_group = fleet.group_of[other.fleet.representatives]
        values, is_complemented = np.zeros((2, fleet.most.size))
        values[self.places] = self.values
        is_complemented[origin.complemented] = True
        values = values.reshape(fleet.most.shape)[:, own_group].ravel()
        complemented = np.flatnonzero(is_complemented.reshape(fleet.most.shape)[:, own_group])

        quantities = Quantities(system)
        helps = np.zeros(quantities.shape)
        helps.flat[origin.kept] = origin.helps
        helps = np.r_[helps[: quantities.power.start], helps[quantities.power][own_group]].ravel()
        places, kept = np.flatnonzero(values), np.flatnonzero(helps)
        origin = replace(origin, complemented=complemented, kept=kept, helps=helps[kept])
        return replace(self, places=places, values=values[places], origin=origin)
