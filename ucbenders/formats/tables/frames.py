"""Tables as pandas DataFrames. This needs the ``pandas`` extra."""

from __future__ import annotations

import math
from collections.abc import Mapping
from datetime import timedelta
from numbers import Real
from typing import Any

from ucbenders.formats.faults import Faults
from ucbenders.formats.tables.cells import Cell, Grid, clock_text
from ucbenders.formats.tables.columns import TABLES, columns_of, match_column
from ucbenders.formats.tables.layout import read_grids
from ucbenders.formats.tables.names import forecast_subject, match_table, sort_out
from ucbenders.formats.tables.read_case import read_tables
from ucbenders.formats.tables.wide import may_be_wide
from ucbenders.model.case import Case
from ucbenders.model.errors import NEAR, nearest, unknown
from ucbenders.model.extras import require

_LARGEST_EXACT = 2**53  # of the whole numbers in a float; a larger one may be a name


def case_from_frames(**tables: Any) -> Case:
    """Read a case from DataFrames that are named, and have columns, as the CSV tables do.

    An index counts as a column if it has the name of one. An unnamed one gives the periods if it
    holds times or is that of `demand`, or else the names if no column does. `demand` may be a
    Series, and `settings` a dict. None is no table.

    Raises
    ------
    InputError
        If pandas is not installed, or the case is faulty. The message lists all faults, with
        their places. It counts rows as a spreadsheet would, with the header as row 1.
    """
    pandas = require("pandas", "pandas")
    faults, named = Faults("the DataFrames"), []
    for keyword, given in tables.items():
        if not (match_table(keyword) or forecast_subject(keyword)):
            faults.add(keyword, unknown("table", nearest(keyword, TABLES, NEAR), TABLES))
        elif given is not None:
            named.append((keyword, keyword, keyword))
    keywords, grids = sort_out(named, faults), {}
    periods = getattr(tables[keywords["demand"]], "index", None) if "demand" in keywords else None
    for name, keyword in keywords.items():
        frame = _as_frame(name, tables[keyword], pandas)
        if not isinstance(frame, pandas.DataFrame):
            faults.add(keyword, f"must be a DataFrame, but is of type {type(frame).__name__}")
        elif frame.columns.nlevels > 1:
            faults.add(keyword, "has several levels of columns: stack or drop all but one")
        else:
            grids[name] = _grid(name, frame, periods, pandas)
    faults.stop_if_any()
    return read_tables(read_grids(grids, keywords, faults), faults, Case.name)


def _as_frame(name: str, given: Any, pandas: Any) -> Any:
    if name == "settings" and isinstance(given, Mapping | pandas.Series):
        return pandas.DataFrame(list(given.items()), columns=["setting", "value"], dtype=object)
    if name == "demand" and isinstance(given, pandas.Series):
        is_known = match_column(name, str(given.name))[0] or "(" in str(given.name)  # with a unit
        return given.to_frame(given.name if is_known else "demand")
    return given


def _grid(name: str, frame: Any, periods: Any, pandas: Any) -> Grid:
    header = [str(heading).strip() for heading in frame.columns]
    columns = [frame.iloc[:, place] for place in range(len(header))]
    for level in reversed(range(frame.index.nlevels)):
        values = frame.index.get_level_values(level)
        if heading := _index_heading(name, values, header, periods, pandas):
            header.insert(0, heading)
            columns.insert(0, values)
    cells = ([_cell(value, pandas) for value in column.tolist()] for column in columns)
    return [header, *zip(*cells, strict=True)]


def _is_default(index: Any, pandas: Any) -> bool:
    return index.name is None and index.equals(pandas.RangeIndex(len(index)))


def _index_heading(
    name: str, index: Any, header: list[str], periods: Any, pandas: Any
) -> str | None:
    """Say which column one level of an index stands for, if any. The demand's is `periods`."""
    present = {column.name for text in header if (column := match_column(name, text)[0])}
    if index.name is not None and match_column(name, str(index.name))[0]:
        return None if index.name in header else str(index.name)
    if isinstance(index, pandas.DatetimeIndex | pandas.PeriodIndex):
        return None if "period" in present else "period"
    if "start" in present and _is_default(index, pandas):
        return None
    if "period" not in present and may_be_wide(name, present) and index.equals(periods):
        return "period"
    needed = next(column.name for column in columns_of(name) if column.required)
    is_meant = needed == "period" or not _is_default(index, pandas)
    return needed if needed not in present and is_meant else None


def _cell(value: Any, pandas: Any) -> Cell:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or value is pandas.NA or value is pandas.NaT:
        return ""
    if isinstance(value, Real):
        if isinstance(value, int) and abs(value) > _LARGEST_EXACT:
            return str(value)
        number = float(value)
        return number if math.isfinite(number) else "" if math.isnan(number) else str(number)
    if isinstance(value, timedelta):
        return clock_text(value)
    return str(value).strip()
