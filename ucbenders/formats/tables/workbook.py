"""Tables as the sheets of one ``.xlsx`` workbook. This needs the ``xlsx`` extra."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from os import PathLike
from pathlib import Path
from typing import Any

from ucbenders.formats.faults import Faults
from ucbenders.formats.source import check_size
from ucbenders.formats.tables.cells import Cell, Grid
from ucbenders.formats.tables.layout import read_grids
from ucbenders.formats.tables.names import sort_out
from ucbenders.formats.tables.sheet import SHEET_ROWS, read_plain_sheet, read_sheet, sheet_label
from ucbenders.formats.tables.sheet_marks import WorkbookMarks
from ucbenders.formats.tables.table import Table
from ucbenders.model.errors import InputError, shown
from ucbenders.model.extras import require

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_TEXT = 2**15 - 1  # that a cell holds
_MEASURED_ROWS = 50  # enough to find a column's width
_WIDEST_COLUMN = 100  # characters


class Workbook:
    """The content of a file, opened both for its values and for its formulas."""

    def __init__(self, data: bytes, path: Path) -> None:
        openpyxl = require("openpyxl", "xlsx")
        self._path = path
        with self._reading():
            archive = zipfile.ZipFile(io.BytesIO(data))
            size = sum(part.file_size for part in archive.infolist())  # no part can exceed its own
            check_size(size, path, "the decompressed content")
            self._values, self._formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            self.titles: list[str] = [sheet.title for sheet in self._values.worksheets]
            self._marks = WorkbookMarks(archive)

    def first_row(self, title: str) -> Sequence[object]:
        """Return the values in the first row of a sheet."""
        with self._reading():
            return next(self._values[title].iter_rows(max_row=1, values_only=True), ())

    def plain_grid(self, title: str, faults: Faults) -> Grid:
        """Read a sheet that is none of our tables."""
        with self._reading():
            return read_plain_sheet(self._values[title], self._formulas[title], self._marks, faults)

    def table_grid(self, name: str, title: str, faults: Faults, *, lists_scenarios: bool) -> Grid:
        """Read the sheet of the table `name`."""
        with self._reading():
            sheets = self._values[title], self._formulas[title]
            return read_sheet(name, *sheets, self._marks, faults, lists_scenarios=lists_scenarios)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of styles and other parts that we do not need
                yield
        except InputError:
            raise
        except Exception as error:  # openpyxl lets damage out as errors of every kind
            raise InputError(f"{self._path}: not a readable .xlsx workbook ({error})") from error


def read_workbook(book: Workbook, faults: Faults) -> dict[str, Table]:
    """Read each table of a workbook."""
    found = sort_out(((title, sheet_label(title), title) for title in book.titles), faults)
    grids = {
        name: book.table_grid(name, title, faults, lists_scenarios="scenarios" in found)
        for name, title in found.items()
    }
    faults.stop_if_any()  # what follows from an uncalculated formula would only mislead
    return read_grids(grids, {name: sheet_label(title) for name, title in found.items()}, faults)


def is_workbook_name(path: str | PathLike[str]) -> bool:
    """Tell an output that is to be a workbook."""
    return Path(path).name.lower().endswith(".xlsx")


def write_workbook(grids: Mapping[str, Grid], path: Path) -> None:
    """Write each grid as a sheet, row by row, since a result may have millions of cells."""
    openpyxl = require("openpyxl", "xlsx")
    for name, grid in grids.items():  # first, since openpyxl cannot give up halfway cleanly
        _check_grid(name, grid)
    workbook = openpyxl.Workbook(write_only=True)
    for name, grid in grids.items():
        sheet = workbook.create_sheet(name)
        sheet.freeze_panes = "C2" if "period_label" in grid[0][1:2] else "B2"
        for column, cells in enumerate(zip_longest(*grid[:_MEASURED_ROWS]), start=1):
            longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
            letter = openpyxl.utils.get_column_letter(column)
            sheet.column_dimensions[letter].width = min(max(longest + 3, 10), _WIDEST_COLUMN)
        for values in grid:
            sheet.append([_marked_cell(sheet, value, openpyxl) for value in values])
    workbook.save(path)


def _check_grid(name: str, grid: Grid) -> None:
    if len(grid) > SHEET_ROWS:
        raise InputError(f"the {name} table has more rows than a sheet holds")
    for text in {cell for row in grid for cell in row if isinstance(cell, str)}:
        if _NOT_IN_XML.search(text) or len(text) > _LONGEST_TEXT:
            raise InputError(f"a workbook cannot hold the name {shown(text)}")


def _marked_cell(sheet: Any, value: Cell, openpyxl: Any) -> Any:
    if value == "":
        return None
    # Both kinds go in as text and are then marked: openpyxl would otherwise take a name for
    # a formula, and cut a number's last digit.
    cell = openpyxl.cell.WriteOnlyCell(sheet, str(value))
    cell.data_type = "s" if isinstance(value, str) else "n"
    return cell
