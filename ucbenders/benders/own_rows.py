"""The rows that a master finds for itself, with no dispatch: roundings, tangents and lines."""

from __future__ import annotations

import math
from collections.abc import Iterable

from ucbenders.benders.ledger import Ledger
from ucbenders.bnb.solution import Solution
from ucbenders.master.master import Master
from ucbenders.master.rounded_row import RoundedRow
from ucbenders.master.roundings import Roundings

CUT_ERROR = 0.03
"""The share of the target gap that may be lost to cuts too shallow to add."""

LEAST_CUT_ERROR = 1e-6
"""Per period, in the case's scale of money: ten times what an LP can tell."""


class OwnRows:
    """Each method that adds rows returns their number."""

    def __init__(self, master: Master, ledger: Ledger) -> None:
        self._master, self._gap = master, ledger.gap
        self._roundings = Roundings(master.system, master.retention.holds_sources)
        held = master.system.scenarios if master.recourse else []
        self._by_scenario = [Roundings(scenario, with_variables=True) for scenario in held]

    def tolerance(self, objective: float) -> float:
        """Return the error in cost that matters in one period."""
        system = self._master.system
        size = abs(objective) if math.isfinite(objective) else 0.0
        share_of_gap = CUT_ERROR * self._gap * size / system.periods
        return max(share_of_gap, LEAST_CUT_ERROR * system.scale.money)

    def add_rounded(self, rows: Iterable[RoundedRow]) -> int:
        """Add roundings, but not those that need columns which this master lacks."""
        in_master = (row.in_master(self._master) for row in rows)
        return self._master.pool.add(row for row in in_master if row)

    def add_roundings(self, solution: Solution, with_sums: bool = False) -> int:
        """Add the roundings that cut off a fractional point."""
        if recourse := self._master.recourse:
            return self.add_rounded(
                row.in_scenario(index)
                for index, roundings in enumerate(self._by_scenario)
                for row in roundings.separate(recourse.operation(index, solution.values), False)
            )
        kept = self._master.retention
        point, with_sums = kept.operation(solution.values), with_sums and kept.holds_everything
        return self.add_rounded(self._roundings.separate(point, with_sums))

    def add_broken(self, solution: Solution) -> int:
        """Add the tangents and the line limits that the retained outputs break."""
        master, kept = self._master, self._master.retention
        tolerance = self.tolerance(solution.bound) * master.system.periods
        rows = kept.tangents.violated(solution.values, tolerance)
        return master.pool.add(rows + kept.line_rows(solution.values))
