"""What an outlook expects of the rest of the horizon."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ucbenders.bnb.problem import Array


@dataclass(frozen=True, eq=False)
class Plan:
    """The solution of one outlook. Its series are by name, and span the whole horizon.

    Attributes
    ----------
    window_cost, later_cost
        In the window that it was made for, and after that.
    levels, water_values
        MWh at the end of each period, and what one more of them would save later.
    use, prices
        By sum: what each period adds, and what one more unit of that would cost the others.
    is_running
        By unit: whether it is on, once that is rounded. Twins count only if all of them are.
    shed
        (periods,), MW.
    """

    window_cost: float
    later_cost: float
    levels: Mapping[str, Array]
    water_values: Mapping[str, Array]
    use: Mapping[str, Array]
    prices: Mapping[str, float]
    is_running: Mapping[str, Array]
    shed: Array

    @property
    def cost(self) -> float:
        return self.window_cost + self.later_cost
