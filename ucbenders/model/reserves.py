"""Spinning reserve: how much is needed, and how much a unit can offer."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from enum import StrEnum

from ucbenders.model.series import Series, freeze_fields


class ReserveRule(StrEnum):
    """How much reserve ``r`` a unit that is on at output ``p`` can offer.

    CAPACITY
        ``p + r ≤ p_max``.
    DELIVERABLE
        ``p + r`` also obeys the start-up and shut-down limits, and exceeds the previous
        period's output by at most the ramp-up limit.
    RECOVERABLE
        Deliverable, and ``p + r`` exceeds the next period's output by at most the
        ramp-down limit, if the unit stays on.
    """

    CAPACITY = "capacity"
    DELIVERABLE = "deliverable"
    RECOVERABLE = "recoverable"


@dataclass(frozen=True)
class Reserve:
    """A spinning reserve of `amount` MW, which thermal units provide.

    One MW of headroom serves one reserve only. A `shortfall_price` of None makes the
    requirement hard; otherwise each MW missing costs that much per period.
    """

    amount: Series
    _: KW_ONLY
    name: str = "spinning"
    shortfall_price: float | None = None

    def __post_init__(self) -> None:
        freeze_fields(self)
