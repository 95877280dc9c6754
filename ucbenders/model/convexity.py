"""Cost curves that are convex but for the rounding of their printed figures.

The straight line 33.333…·p is printed as 333.33, 666.67, 1000.00, whose slopes fall. Rounding
moves each cost by up to half its last digit, so it lifts a point above a chord by up to one
digit, and by the slope times one digit of MW where outputs are rounded too. A curve that is
within this of its lower convex hull is replaced by that hull.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from typing import TypeAlias

from ucbenders.model.costs import CostCurve, PiecewiseCost
from ucbenders.model.units import Unit

Point: TypeAlias = tuple[float, float]

FLOAT_ROUNDING = 1e-9
"""Relative. Published cost curves miss their end points by 1e-16, and convexity by 2e-12."""

STRAIGHTENED = "the cost is convex only to within its rounding, so points above a chord are dropped"

_MOST_PRINTED_ROUNDING = 0.01  # of the largest cost: figures as coarse as 2 and 3 are meant exactly


def concave_points(points: Sequence[Point]) -> list[int]:
    """Return the indices of the points that lie above the chord of their neighbours."""
    # Heights are compared, since slopes magnify the rounding of close points.
    slack = FLOAT_ROUNDING * max(abs(cost) for _, cost in points)
    inner = range(1, len(points) - 1)
    return [index for index in inner if _height(*points[index - 1 : index + 2]) > slack]


def hull_within_rounding(points: Sequence[Point]) -> list[Point] | None:
    """Return the lower convex hull of points by rising output, if rounding explains the rest."""
    corners = _lower_hull(points)
    powers, costs = zip(*points, strict=True)
    cost_digit = _last_digit(costs)
    power_digit = _last_digit(powers) if any(power % 1 for power in powers) else 0
    most = _MOST_PRINTED_ROUNDING * max(map(abs, costs))
    for first, last in pairwise(corners):
        slope = (costs[last] - costs[first]) / (powers[last] - powers[first])
        rounding = min(cost_digit + abs(slope) * power_digit, most)
        heights = (
            _height(points[first], point, points[last]) for point in points[first + 1 : last]
        )
        if any(height > rounding for height in heights):
            return None
    return [points[index] for index in corners]


def with_convex_cost(unit: Unit) -> Unit:
    """Return a sound unit with the hull in place of each curve that rounding has bent."""
    curves = unit.cost if isinstance(unit.cost, Sequence) else (unit.cost,)
    distinct = {id(curve): curve for curve in curves}
    hulls = {key: hull for key, curve in distinct.items() if (hull := _hull_if_bent(curve))}
    if not hulls:
        return unit
    convex = [hulls.get(id(curve), curve) for curve in curves]
    return replace(unit, cost=convex if isinstance(unit.cost, Sequence) else convex[0])


def _hull_if_bent(curve: CostCurve) -> PiecewiseCost | None:
    if isinstance(curve, PiecewiseCost) and concave_points(curve.points):
        return PiecewiseCost([curve.points[index] for index in _lower_hull(curve.points)])
    return None


def _height(left: Point, middle: Point, right: Point) -> float:
    """Return how far `middle` lies above the chord from `left` to `right`."""
    (left_power, left_cost), (power, cost), (right_power, right_cost) = left, middle, right
    share = (power - left_power) / (right_power - left_power)
    return cost - (left_cost + share * (right_cost - left_cost))


def _lower_hull(points: Sequence[Point]) -> list[int]:
    corners: list[int] = []
    for index, point in enumerate(points):
        while len(corners) > 1 and _height(points[corners[-2]], points[corners[-1]], point) > 0:
            corners.pop()
        corners.append(index)
    return corners


def _last_digit(values: Iterable[float]) -> float:
    """Return the worth of the last printed digit, under fixed decimals or significant digits."""
    figures = [Decimal(repr(float(value))).normalize() for value in values]
    finest_place = min(int(figure.as_tuple().exponent) for figure in figures)
    most_digits = max(len(figure.as_tuple().digits) for figure in figures)
    highest_place = max(figure.adjusted() for figure in figures)
    return 10.0 ** min(max(finest_place, highest_place + 1 - most_digits), 0)
