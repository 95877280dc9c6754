"""A schedule: every decision taken for a case."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Schedule:
    """Decisions by name and period. Reserves, flows and costs all follow from these.

    Attributes
    ----------
    commitment
        By unit: 1 for on, 0 for off.
    power
        By unit: total output, MW.
    renewable_power
        By renewable: output, MW.
    served_load
        By price-sensitive load: MW taken.
    shed, surplus
        By bus: MW unserved and MW spilled. A bus left out has none.
    """

    commitment: Mapping[str, Sequence[int]]
    power: Mapping[str, Sequence[float]]
    renewable_power: Mapping[str, Sequence[float]] = field(default_factory=dict)
    served_load: Mapping[str, Sequence[float]] = field(default_factory=dict)
    shed: Mapping[str, Sequence[float]] = field(default_factory=dict)
    surplus: Mapping[str, Sequence[float]] = field(default_factory=dict)


def length(schedule: Schedule) -> int:
    """Return the number of periods that `schedule` covers."""
    return max(map(len, schedule.commitment.values()), default=0)


@dataclass(frozen=True, kw_only=True)
class CostBreakdown:
    """The cost of a schedule by kind. `load_revenue` is negative or zero: all parts add up."""

    production: float = 0.0
    startup: float = 0.0
    shutdown: float = 0.0
    renewables: float = 0.0
    load_revenue: float = 0.0
    shed: float = 0.0
    surplus: float = 0.0
    reserve_shortfall: float = 0.0
    line_overflow: float = 0.0

    @property
    def total(self) -> float:
        """The sum of the parts."""
        return float(sum(vars(self).values()))
