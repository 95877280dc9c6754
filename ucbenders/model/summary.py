"""A result in words, for a terminal and for a notebook. The text is plain ASCII but for names."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

from ucbenders.model.limits import MAX_MONEY

if TYPE_CHECKING:
    from ucbenders.model.result import Result
    from ucbenders.model.schedule import CostBreakdown

_MOST_ROWS = 30  # of the commitment map: about a screenful
_MOST_COLUMNS = 72  # likewise, across
_LONGEST_NAME = 24
_ROUNDING_NOISE = 1e-12  # a gap this small is a difference in the last digits of two floats

_STOPS = {
    "gap_reached": "the gap was reached",
    "search_complete": "the search is complete",
    "time_limit": "stopped by the time limit",
    "node_limit": "stopped by the node limit",
    "interrupted": "interrupted",
}
_COST_NAMES = {"startup": "start-up", "shutdown": "shut-down", "shed": "load shed"}


def money(amount: float | None) -> str:
    """Write an amount to the cent, or a dash for none."""
    if amount is None:
        return "-"
    return f"{round(amount, 2) + 0.0:,.2f}" if abs(amount) < MAX_MONEY else f"{amount:.6e}"


def percent(share: float | None) -> str:
    """Write a gap, never as zero unless it is, or a dash for none."""
    if share is None:
        return "-"
    return f"{100 * share:.1e}%" if _ROUNDING_NOISE < share < 1e-6 else f"{share:.4%}"


def counted(count: int, noun: str, plural: str = "") -> str:
    """Write ``1 unit`` or ``2 units``."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def shortened(name: str, longest: int = _LONGEST_NAME) -> str:
    """Drop the middle of a long name, since names often differ only at one end."""
    kept = (longest - 1) // 2
    return name if len(name) <= longest else f"{name[:kept]}~{name[-kept:]}"


def table(rows: Sequence[Sequence[str]], alignments: str) -> str:
    """Lay out `rows` in columns, each aligned by its ``<`` or ``>`` in `alignments`."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(map("{:{}{}}".format, row, alignments, widths)).rstrip() for row in rows
    )


def stop_in_words(result: Result) -> str:
    """Say why the solve ended."""
    return _STOPS.get(result.stop_reason, result.stop_reason.replace("_", " "))


def cost_parts(costs: CostBreakdown) -> list[tuple[str, float]]:
    """Name the parts of a cost that are not zero."""
    parts = vars(costs).items()
    return [(_COST_NAMES.get(kind, kind.replace("_", " ")), cost) for kind, cost in parts if cost]


def headline(result: Result) -> str:
    """Return the outcome in one line."""
    figures = [
        f"{label} {write(value)}"
        for label, value, write in (
            ("cost", result.objective, money),
            ("bound", result.lower_bound, money),
            ("gap", result.gap, percent),
        )
        if value is not None
    ]
    return ", ".join([result.status, *figures, f"{result.seconds:.2f} s"])


def summary_text(result: Result) -> str:
    """Return the outcome, the costs, the notes and the commitment map."""
    blocks = [table(_facts(result), "<<")]
    if result.costs and (parts := cost_parts(result.costs)):
        blocks.append(table([(name, money(cost)) for name, cost in parts], "<>"))
    blocks += ["\n".join(_remarks(result)), commitment_map(result)]
    return "\n\n".join(filter(None, blocks))


def summary_html(result: Result) -> str:
    """Return the same as an HTML fragment."""
    parts = cost_parts(result.costs) if result.costs else []
    rows = [*_facts(result), *((f"{name} cost", money(cost)) for name, cost in parts)]
    left = 'style="text-align:left"'
    cells = (f"<tr><th {left}>{escape(k)}</th><td {left}>{escape(v)}</td></tr>" for k, v in rows)
    remarks = (f"<p>{escape(remark)}</p>" for remark in _remarks(result))
    chart = f"<pre>{escape(commitment_map(result))}</pre>" if result.commitment else ""
    return f"<div><table>{''.join(cells)}</table>{''.join(remarks)}{chart}</div>"


def _facts(result: Result) -> list[tuple[str, str]]:
    facts = [("case", result.case_name)] if result.case_name else []
    facts.append(("status", f"{result.status} ({stop_in_words(result)})"))
    if result.objective is not None:
        checked = " (checked)" if result.costs else ""
        facts.append(("cost", money(result.objective) + checked))
    if result.lower_bound is not None:
        source = f" (phase: {result.bound_source})" if result.bound_source else ""
        facts.append(("lower bound", money(result.lower_bound) + source))
    elif result.schedule:
        facts.append(("lower bound", "none proven"))
    if result.gap is not None:
        facts.append(("gap", percent(result.gap)))
    return [*facts, ("time", f"{result.seconds:.2f} s")]


def _remarks(result: Result) -> list[str]:
    return [*result.explanation, *(f"note: {note}" for note in result.notes)]


def commitment_map(result: Result) -> str:
    """Draw who runs when. Where units are too many, those with one pattern share a row."""
    patterns = {
        name: "".join("#" if on else "." for on in statuses)
        for name, statuses in result.commitment.items()
    }
    if not patterns:
        return ""
    groups: dict[str, list[str]] = {}
    for name, pattern in patterns.items():
        groups.setdefault(name if len(patterns) <= _MOST_ROWS else pattern, []).append(name)
    listed = list(groups.values())
    if len(listed) > _MOST_ROWS:
        listed = sorted(listed, key=len, reverse=True)[:_MOST_ROWS]

    periods = max(map(len, patterns.values()))
    ruler = "".join(f"{period + 1:<6}" for period in range(0, min(periods, _MOST_COLUMNS), 6))
    rows = [("# is on", ruler.rstrip(), "")]
    for first, *others in listed:
        alike = f"and {len(others):,} alike" if others else ""
        rows.append((shortened(first), patterns[first][:_MOST_COLUMNS], alike))
    left_out = [
        counted(count, f"more {noun}")
        for count, noun in (
            (len(patterns) - sum(map(len, listed)), "unit"),
            (periods - _MOST_COLUMNS, "period"),
        )
        if count > 0
    ]
    return table(rows, "<<<") + (f"\n({' and '.join(left_out)} not shown)" if left_out else "")
