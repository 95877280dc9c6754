"""The steps between the periods of the demand table: the usual one, and the row that is odd."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from ucbenders.formats.tables import labels
from ucbenders.formats.tables.cells import as_text
from ucbenders.formats.tables.horizon import Horizon
from ucbenders.formats.tables.labels import DAY, label_of, time_of
from ucbenders.formats.tables.table import Row
from ucbenders.model.errors import shown

_HOUR = 60
_CONSECUTIVE = (
    "numbered periods must be consecutive, with none missing or repeated. For periods "
    "that are not an hour long, number them 1, 2, 3 and set period_minutes, or give times"
)
_EVEN = "periods must be evenly apart, with none missing or repeated"
_ADD_OFFSETS = (
    "If this is a change of clocks for daylight saving, give all times in UTC or with their UTC "
    "offsets, as in 2030-03-31 03:00+02:00, or number the periods 1, 2, 3"
)
_DROP_OFFSETS = "The clocks change here: to count all periods as equally long, drop the UTC offsets"


def usual_step(values: Sequence[int]) -> int | None:
    """Return the commonest step between sorted times. Of equals, an hour or a day, or the first."""
    counts = Counter(after - before for before, after in pairwise(values) if after != before)
    return max(counts, key=lambda step: (counts[step], step in (_HOUR, DAY)), default=None)


def report_gap(horizon: Horizon, values: Sequence[int], gap: int) -> None:
    """Record a fault in the row that is odd. The `values` first break their step at `gap`."""
    is_numbered = horizon.reading is labels.number
    step = 1 if is_numbered else horizon.minutes or 0
    before, row = horizon.rows[gap - 1 : gap + 1]
    size = values[gap] - values[gap - 1]
    rule = _CONSECUTIVE if is_numbered else _EVEN
    if stray := _stray(horizon.rows, values, step):
        before, row, after = stray
        row.fault(
            "period", f"{_shown(row)} stands between {_shown(before)} and {_shown(after)}: {rule}"
        )
    elif is_numbered:
        row.fault("period", f"{_shown(row)} follows {_shown(before)}: {rule}")
    else:
        remedy = _remedy(horizon, before, row, size)
        apart = f" by {_duration(size)}, not {_duration(step)}: {rule}" if size else f": {rule}"
        if gap == 1 and size and size % step and not remedy and _are_even(values[1:], step):
            before.fault("period", f"{_shown(before)} precedes {_shown(row)}{apart}")
        else:
            row.fault("period", f"{_shown(row)} follows {_shown(before)}{apart}{remedy}")


def check_ends(horizon: Horizon, minutes: float) -> None:
    """Hold the ends that the rows state to the length of a period, which is so many `minutes`."""
    step = 1 if horizon.reading is labels.number else minutes
    for row in horizon.rows:
        if row.has("end") and not _ends_after(row, horizon.reading, step):
            problem = f"{shown(time_of(row, 'end'))} is not one period after {_shown(row)}"
            remedy = f"give a row to every {_duration(minutes)}, or correct the end"
            if len(horizon.rows) == 1:
                remedy = "set period_minutes, or give a row to each period"
            row.fault("end", f"{problem}: {remedy}")


def _ends_after(row: Row, reading: labels.Reading, step: float) -> bool:
    """An end is the next start, or else the period's own last minute, day or number."""
    start, end = time_of(row), time_of(row, "end")
    first, last = labels.clock(start), labels.clock(end)
    if first is not None and last is not None:
        return (last - first) % DAY in (step % DAY, step - 1)
    if reading(start) is None:
        start, end = label_of(row), label_of(row, "end")
    first, last = reading(start), reading(end)
    if first is None or last is None:
        return False
    if last < first:  # the count begins again with a new day
        return labels.number(time_of(row, "end")) in (0, 1)
    return last - first in (step, step - 1) or (last == first and ":" not in end)


def _stray(rows: Sequence[Row], values: Sequence[int], step: int) -> tuple[Row, Row, Row] | None:
    """Find a mistyped row, between its neighbours in the file. Sorting took it elsewhere."""
    in_file = sorted(zip(rows, values, strict=True), key=lambda pair: pair[0].row_number)
    known = set(values)
    for at in range(1, len(in_file) - 1):
        (before, low), (row, _), (after, high) = in_file[at - 1 : at + 2]
        if step and high - low == 2 * step and low + step not in known:
            return before, row, after
    return None


def _are_even(values: Sequence[int], step: int) -> bool:
    return all(after - before == step for before, after in pairwise(values))


def _remedy(horizon: Horizon, before: Row, row: Row, size: int) -> str:
    """Explain a step of `size` minutes by a change of clocks, or by a column that is not read."""
    step = horizon.minutes or 0
    first, last = (horizon.reading(labels.without_offset(label_of(each))) for each in (before, row))
    if first is not None and last is not None and last - first == step != size:
        return f". {_DROP_OFFSETS}"
    times = [cell for cell in map(as_text, row.values) if labels.clock(cell) is not None]
    if not size and times and ":" not in label_of(row):
        return f". If {shown(times[0])} is the time of day, head its column 'time'"
    is_an_hour_out = size in (0, step + _HOUR, step - _HOUR + DAY)
    return f". {_ADD_OFFSETS}" if is_an_hour_out and labels.is_in_small_hours(label_of(row)) else ""


def _shown(row: Row) -> str:
    return shown(label_of(row))


def _duration(minutes: float) -> str:
    return f"{minutes:g} min" if minutes % _HOUR else f"{minutes // _HOUR:,.0f} h"
