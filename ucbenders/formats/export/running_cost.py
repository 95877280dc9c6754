"""One unit's running cost, as a function of its output above the minimum, q.

A piecewise curve is filled segment by segment, each with its own tight limit. A quadratic
is its value and slope at the minimum, plus c·q². A tangent to that at q₀ is written in
perspective, ``2c·q₀·q − c·q₀²·u``, which is tighter than the plain one where u is fractional.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from ucbenders.formats.export.output import UnitOutput
from ucbenders.formats.export.program import Terms
from ucbenders.model.costs import CostCurve, QuadraticCost


def add_running_cost(output: UnitOutput, tangents: int | None) -> None:
    """Add the cost of each period on: exactly, or with this many `tangents` to a quadratic."""
    builder, cost = output.builder, output.unit.cost
    curves = cost if isinstance(cost, Sequence) else [cost] * builder.periods
    limits = output.minimum.tolist(), np.maximum(output.width, 0).tolist()
    at_minimum, curvatures, segments = zip(*map(cache(_shape), curves, *limits), strict=True)
    builder.charge(output.commitment.on, at_minimum)
    _add_segments(output, segments)

    curvature = np.array(curvatures)
    if tangents is None:
        builder.charge(output.above_min, 0, curvature)
    elif curvature.any():
        square = builder.variables(f"square.{output.label}", where=curvature > 0)
        builder.charge(square, 1)
        for index in range(1, tangents):  # the tangent at q = 0 is the variable's bound
            point = output.width * index / (tangents - 1)
            tangent: Terms = [
                (2 * curvature * point, output.above_min),
                (-curvature * point**2, output.commitment.on),
                (-1, square),
            ]
            builder.rows(f"tangent_{index}.{output.label}", tangent, "<=", where=curvature > 0)


def _shape(
    curve: CostCurve, minimum: float, width: float
) -> tuple[float, float, list[tuple[float, float]]]:
    """Return the cost at `minimum`, the factor of q², and the (width, slope) of each segment."""
    if isinstance(curve, QuadraticCost):
        at_minimum = curve.a + curve.b * minimum + curve.c * minimum**2
        return at_minimum, curve.c, [(width, curve.b + 2 * curve.c * minimum)]
    knots, costs = np.array(curve.points, dtype=float).T
    if len(knots) == 1:
        return costs[0], 0.0, [(width, 0.0)]
    slopes = np.diff(costs) / np.diff(knots)
    first = np.searchsorted(knots[1:-1], minimum, side="right")
    widths = np.diff([0, *np.clip(knots[1:-1] - minimum, 0, width), width])
    segments = [(mw, slope) for mw, slope in zip(widths, slopes, strict=True) if mw > 0]
    return costs[first] + slopes[first] * (minimum - knots[first]), 0.0, segments or [(0.0, 0.0)]


def _add_segments(output: UnitOutput, segments: Sequence[list[tuple[float, float]]]) -> None:
    builder, count = output.builder, max(map(len, segments))
    padded = [own + [(0.0, 0.0)] * (count - len(own)) for own in segments]
    widths, slopes = np.array(padded).T  # each (segments, periods)
    if count == 1:
        builder.charge(output.above_min, slopes[0])
        return
    total: Terms = [(-1, output.above_min)]
    for index, width in enumerate(widths):
        segment = builder.variables(f"segment_{index + 1}.{output.label}", where=width > 0)
        builder.charge(segment, slopes[index])
        output.limit_segment(f"fill_{index + 1}", segment, widths[:index].sum(axis=0), width)
        total.append((1, segment))
    builder.rows(f"segments.{output.label}", total, "=")
