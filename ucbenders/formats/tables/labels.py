"""The ways to read the label of a period: a number, hours, a time of day, or a day and a time."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import TypeAlias

from ucbenders.formats.tables.table import Row

Reading: TypeAlias = Callable[[str], int | None]
"""From a label to a number or a count of minutes, or to None if it is not of that kind."""

DAY = 24 * 60
_LONGEST_LABEL = 60  # twice a full timestamp
_LAST_SMALL_HOUR = 4  # clocks change between midnight and 04:00
_AFTER_DATE = ", "
_HOURS = re.compile(r"\d{1,6}([.,]\d+)?")
# A spreadsheet holds 24:00 as the first day of its calendar, and may write it so.
_PAST_MIDNIGHT = re.compile(r"(?:1900-01-(\d\d)|0?1[/.]0?1[/.]1900)[ T](\d\d?)(:.+)")
_SPREADSHEET_DAY_ZERO = datetime(1899, 12, 30)
_MIDNIGHT = re.compile(r"[ T]0?0:00(:00)?$")
_SHORT_WESTERN_ZONE = re.compile(r"(?<=[ T])(\d\d?:\d\d)(-\d\d:?\d\d)$")
_NUMBER = re.compile(r"(?:h|he|hr|hour|t|p|period)?[ _]?(\d{1,9})(?:[.,]0*)?", re.IGNORECASE)
# With no date, a negative zone must follow seconds, or the span 01:00-02:00 would pass for one.
_CLOCK = re.compile(
    r"(?P<hour>\d{1,3}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)?\s*(?P<half>[ap]m)?\s*"
    r"(?P<offset>z|utc|(?P<zone>(?:\+|(?<=:\d\d:\d\d)-)\d\d):?(?P<zone_minute>\d\d)?)?$",
    re.IGNORECASE,
)
DATE_FORMATS = (
    *("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y"),
    *("%d %b %Y", "%d %b %y", "%b %d %Y", "%d %B %Y", "%B %d %Y"),
)


def date_of(row: Row) -> str:
    """Return the day that a row gives beside its period, or empty text."""
    if row.has("date"):
        return _plain_date(_MIDNIGHT.sub("", row.text("date")))
    return "-".join(row.text(part) for part in ("year", "month", "day") if row.has(part))


def _plain_date(text: str) -> str:
    """Spell out a date that is one number: a spreadsheet's count of days, or 20310520."""
    if re.fullmatch(r"[0-9]{5}", text):
        return (_SPREADSHEET_DAY_ZERO + timedelta(days=int(text))).date().isoformat()
    return re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)


def time_of(row: Row, key: str = "period") -> str:
    """Return a period as its own cell gives it."""
    text = row.text(key)[:_LONGEST_LABEL]
    if match := _PAST_MIDNIGHT.fullmatch(text):
        days, hour, rest = int(match[1] or 1), int(match[2]), match[3]
        return f"{24 * days + hour}{rest}"
    return text


def label_of(row: Row, key: str = "period") -> str:
    """Return a period, with its day if that has columns of its own."""
    date = date_of(row)[:_LONGEST_LABEL]
    return date + _AFTER_DATE + time_of(row, key) if date else time_of(row, key)


def are_spans(labels: Sequence[str]) -> bool:
    """Tell labels such as ``2030-01-31 01:00-02:00``, whose ends would pass for UTC offsets."""
    matches = [match for label in labels if (match := _SHORT_WESTERN_ZONE.search(label))]
    spans = [(clock(match[1]), clock(match[2].removeprefix("-"))) for match in matches]
    chained = sum(end == start for (_, end), (start, _) in pairwise(spans))
    return len({end for _, end in spans}) > 1 and 2 * chained >= len(spans)


def without_offset(label: str) -> str:
    """Return the time on the local clock. A label with no UTC offset comes back as it is."""
    in_full = _SHORT_WESTERN_ZONE.sub(r"\1:00\2", label)
    match = _CLOCK.search(in_full)
    return in_full[: match.start("offset")].rstrip() if match and match["offset"] else label


def has_time(label: str) -> bool:
    """Tell a timestamp from a date, which a spreadsheet holds as its midnight."""
    return ":" in _MIDNIGHT.sub("", label)


def has_offset(label: str) -> bool:
    return without_offset(label) != label


def is_in_small_hours(label: str) -> bool:
    """Tell a local time, with no UTC offset, at which clocks may be changed."""
    match = _CLOCK.search(label)
    if match is None:
        hour = number(label.rpartition(_AFTER_DATE)[2])
    else:
        hour = None if match["offset"] else _minutes(match) // 60
    return hour is not None and hour % 24 <= _LAST_SMALL_HOUR


def number(label: str) -> int | None:
    """Read ``7``, ``HE07`` and the like."""
    match = _NUMBER.fullmatch(label)
    return int(match[1]) if match else None


def hours(label: str) -> int | None:
    """Read a count of hours, such as ``0.5``, as minutes."""
    return round(60 * float(label.replace(",", "."))) if _HOURS.fullmatch(label) else None


def clock(label: str) -> int | None:
    """Read a time of day as minutes."""
    match = _CLOCK.fullmatch(label)
    return _minutes(match) % DAY if match else None


def day_and_number(date_format: str, minutes: float, label: str) -> int | None:
    """Read a date and the number of a period within it, each so many `minutes` long."""
    date, _, time = label.rpartition(_AFTER_DATE)
    midnight, count = moment(date_format, date), number(time)
    return None if midnight is None or count is None else midnight + round(count * minutes)


def moment(date_format: str, label: str) -> int | None:
    """Read a date, with or without a time, as minutes."""
    label = _SHORT_WESTERN_ZONE.sub(r"\1:00\2", label)
    match = _CLOCK.search(label)
    date = label[: match.start()].removesuffix("T") if match else label
    day = _day(" ".join(re.findall(r"[^\s,./-]+", date)), date_format)
    return None if day is None else day * DAY + (_minutes(match) if match else 0)


@lru_cache(maxsize=1024)
def _day(date: str, date_format: str) -> int | None:
    try:
        return datetime.strptime(date, date_format).toordinal()
    except ValueError:
        return None


def _minutes(time: re.Match[str]) -> int:
    """Return the minutes since midnight UTC, to the nearest: spreadsheets drift by a second."""
    hour = int(time["hour"])
    if time["half"]:
        hour = hour % 12 + (12 if time["half"].lower() == "pm" else 0)
    zone = time["zone"] or "+00"
    offset = 60 * int(zone) + int(zone[0] + (time["zone_minute"] or "0"))
    return 60 * hour + int(time["minute"]) + round(int(time["second"] or 0) / 60) - offset
