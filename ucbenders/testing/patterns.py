"""The on/off patterns that one unit's own rules allow."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import TypeAlias

from ucbenders.audit.commitment import status_violations
from ucbenders.model.units import Contract, Unit

Pattern: TypeAlias = tuple[int, ...]
"""One unit's status by period: 1 for on, 0 for off."""


def is_allowed(unit: Unit, contracts: Sequence[Contract], statuses: Sequence[int]) -> bool:
    """Tell whether `statuses` obey the minimum times, fixed status, must-run and contracts."""
    own = [contract for contract in contracts if contract.unit == unit.name]
    return not any(status_violations(unit, own, statuses))


def patterns(unit: Unit, contracts: Sequence[Contract], wish: Sequence[int]) -> Iterator[Pattern]:
    """Yield every allowed pattern, first those that follow `wish` for longest."""
    dead_ends = set()

    def completions(start: Pattern) -> Iterator[Pattern]:
        if len(start) == len(wish):
            yield start
            return
        # What may follow depends only on the period and on the run that is under way.
        run = len(start), tuple(takewhile(lambda status: status == start[-1], reversed(start)))
        if run in dead_ends:
            return
        found = False
        for status in wish[len(start)], 1 - wish[len(start)]:
            if is_allowed(unit, contracts, (*start, status)):
                for pattern in completions((*start, status)):
                    found = True
                    yield pattern
        if not found:
            dead_ends.add(run)

    return completions(())
