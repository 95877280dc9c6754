"""Ask whether copies of a case are infeasible, for as long as there is time."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from ucbenders.bnb import work
from ucbenders.model.case import Case

Part = TypeVar("Part")

WORK_OF_SET_UP, CELLS_PER_WORK = 10, 12
"""Of one solve, which its own steps do not count."""

CUT_SHORT_SHARE = 0.02
"""A solve that ends in this last share of the time may have been stopped by its own limit."""


class Judge:
    """Asks for proofs while time and work last. `gave_up` tells whether one was left open."""

    def __init__(
        self, is_infeasible: Callable[[Case], bool], seconds: float, most_work: float = math.inf
    ) -> None:
        self._is_infeasible = is_infeasible
        self._deadline = time.monotonic() + (1 - CUT_SHORT_SHARE) * seconds
        self._last_work = work.now() + most_work
        self.gave_up = False

    def has_time(self) -> bool:
        self.gave_up |= time.monotonic() >= self._deadline or work.now() >= self._last_work
        return not self.gave_up

    def proves_infeasible(self, case: Case) -> bool:
        if not self.has_time():
            return False
        work.charge(WORK_OF_SET_UP + _things(case) * case.periods / CELLS_PER_WORK)
        return self._is_infeasible(case)

    def finds_feasible(self, case: Case) -> bool:
        return not self.proves_infeasible(case) and self.has_time()

    def needed(
        self,
        parts: list[Part],
        groups: Sequence[list[Part]],
        with_only: Callable[[list[Part]], Case],
        fewest: int = 0,
    ) -> list[Part]:
        """Drop every one of `parts` without which the case `with_only` the rest is infeasible.

        Each of `groups` is tried whole, and then by halves. At least the `fewest` parts are kept.
        """
        candidates = list(reversed(groups))
        while candidates and self.has_time():
            group = candidates.pop()
            dropped = set(group)
            rest = [part for part in parts if part not in dropped]
            if group and len(rest) >= fewest and self.proves_infeasible(with_only(rest)):
                parts = rest
            elif len(group) > 1:
                candidates += group[len(group) // 2 :], group[: len(group) // 2]
        return parts


def _things(case: Case) -> int:
    return sum(map(len, (case.units, case.renewables, case.storage, case.links, case.buses)))
