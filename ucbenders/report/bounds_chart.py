"""The two bounds, converging."""

from __future__ import annotations

from itertools import pairwise

from ucbenders.model.result import Result
from ucbenders.model.summary import money
from ucbenders.report.chart import HALF, Chart, value_axis
from ucbenders.report.colours import BLUE, ORANGE
from ucbenders.report.markup import Markup, section

# The first bounds are often so far off that, drawn to scale, they would flatten all the rest.
_WINDOW_IN_GAPS, _LEAST_WINDOW = 10, 0.01
_MOST_POINTS = 500


def bounds_section(result: Result) -> Markup | None:
    """Return None if there never was a bound."""
    lower = _moves([(bounds.seconds, bounds.lower_bound) for bounds in result.history])
    upper = _moves([(bounds.seconds, bounds.upper_bound) for bounds in result.history])
    finals = [moves[-1][1] for moves in (lower, upper) if moves]
    if not finals:
        return None
    near = _in_view([value for _, value in lower + upper], finals)
    margin = max((max(near) - min(near)) / 20, 0.01)
    end = max(result.seconds, result.history[-1].seconds)
    costs = value_axis(min(near) - margin, max(near) + margin, "cost")
    chart = Chart(value_axis(0, end, "seconds"), costs, HALF, 250)
    for moves, label, colour in ((lower, "lower bound", BLUE), (upper, "best schedule", ORANGE)):
        if moves:
            spans = pairwise([*moves, (end, 0.0)])
            corners = [(at, value) for (since, value), (until, _) in spans for at in (since, until)]
            chart.line(corners, label, colour)
    for seconds, cost in upper:
        place = {"cx": chart.x(seconds), "cy": chart.y(cost)}
        chart.add("circle", f"{money(cost)} at {seconds:.2f} s", r=3.5, fill=ORANGE, **place)
    caption = (
        "The optimum lies between the lines." if lower and upper else "Only one bound is known."
    )
    if len(near) < len(lower + upper):
        caption += " Early bounds run off the scale."
    return section("Bounds", caption, chart.render("Both bounds over time"), half=True)


def _in_view(values: list[float], finals: list[float]) -> list[float]:
    """Keep the values near the final bounds, and the next one if those would all look alike."""
    final = finals[0]
    window = max(_WINDOW_IN_GAPS * (max(finals) - min(finals)), _LEAST_WINDOW * abs(final))
    values = sorted(values, key=lambda value: abs(value - final))
    near = [value for value in values if abs(value - final) <= window]
    return near if abs(near[-1] - final) > window / 100 else values[: len(near) + 1]


def _moves(moments: list[tuple[float, float | None]]) -> list[tuple[float, float]]:
    """Keep the moments at which a bound changed, thinned but for the last."""
    moves = [
        (seconds, value)
        for (_, before), (seconds, value) in pairwise([(0.0, None), *moments])
        if value is not None and value != before
    ]
    return moves[:-1][:: len(moves) // _MOST_POINTS + 1] + moves[-1:]
