"""Tables as the sheets of one ``.xlsx`` workbook. This needs the ``xlsx`` extra."""

from __future__ import annotations

import datetime
import io
import warnings
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ucbenders.formats.faults import Faults
from ucbenders.formats.source import check_size
from ucbenders.formats.tables.cells import Cell
from ucbenders.formats.tables.table import Grid, Table, read_table, sort_out
from ucbenders.model import limits
from ucbenders.model.errors import InputError, shown
from ucbenders.model.extras import require

_SHEET_ROWS = 2**20  # the most that the format allows


def read_workbook(data: bytes, path: Path, faults: Faults) -> dict[str, Table]:
    """Read each table of a workbook."""
    openpyxl = require("openpyxl", "xlsx")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:  # it holds each part to its stated size
            size = sum(part.file_size for part in archive.infolist())
        check_size(size, path, "the decompressed content")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and other parts that we do not need
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            titles = [sheet.title for sheet in values.worksheets]
            found = sort_out(((title, _label(title), title) for title in titles), faults)
            grids = {
                name: _grid(values[title], formulas[title], faults) for name, title in found.items()
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl lets damage out as errors of every kind
        raise InputError(f"{path}: not a readable .xlsx workbook ({error})") from error
    return {name: read_table(name, _label(found[name]), grids[name], faults) for name in grids}


def write_workbook(grids: Mapping[str, Grid], path: Path) -> None:
    """Write each grid as a sheet."""
    openpyxl = require("openpyxl", "xlsx")
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, grid in grids.items():
        if len(grid) > _SHEET_ROWS:
            raise InputError(f"the {name} table has more rows than a sheet holds")
        sheet = workbook.create_sheet(name)
        sheet.freeze_panes = "B2"
        for row, values in enumerate(grid, start=1):
            for column, value in enumerate(values, start=1):
                _write_cell(sheet.cell(row, column), value, openpyxl)
        for cell in sheet[1]:
            sheet.column_dimensions[cell.column_letter].width = max(len(cell.value) + 3, 10)
    workbook.save(path)


def _write_cell(cell: Any, value: Cell, openpyxl: Any) -> None:
    if value == "":
        return
    # Both kinds go in as text and are then marked: openpyxl would otherwise take a name for
    # a formula, and cut a number's last digit.
    try:
        cell.value = str(value)
    except openpyxl.utils.exceptions.IllegalCharacterError as error:
        raise InputError(f"a workbook cannot hold the name {shown(value)}") from error
    cell.data_type = "s" if isinstance(value, str) else "n"


def _label(title: str) -> str:
    return f"sheet {shown(title)}"


def _grid(values: Any, formulas: Any, faults: Faults) -> Grid:
    """Read a sheet twice over: a formula that was never calculated would look like no limit."""
    values.reset_dimensions()  # some programs state them wrongly
    formulas.reset_dimensions()
    grid: list[list[Cell]] = []
    size = 0
    for row, formula_row in zip(values.rows, formulas.rows, strict=True):
        size += len(row) + 1
        if size > limits.MAX_CELLS or len(grid) >= _SHEET_ROWS:
            faults.add(_label(values.title), f"more cells than the limit of {limits.MAX_CELLS:,}")
            faults.stop()
        for cell, formula in zip(row, formula_row, strict=True):
            if formula.data_type == "f" and cell.value is None and cell.data_type == "n":
                faults.add(
                    f"{_label(values.title)}, cell {formula.coordinate}",
                    "the formula has no stored value: open the workbook and save it again",
                )
        grid.append([_cell(cell) for cell in row])
    return grid


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{100 * value:g}%" if cell.number_format.endswith("%") else float(value)
    if isinstance(value, datetime.timedelta):  # a time of day that may pass 24:00
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return str(value).strip()
