"""What a workbook says about its cells beyond their values: merged, hidden, or not calculated.

openpyxl drops all this when it streams a sheet, and without streaming it makes an object of
every cell of a merge, however large. So it is read from the XML parts here.
"""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from posixpath import normpath
from xml.etree.ElementTree import iterparse

_CELL = re.compile(r"\$?([A-Z]{1,3})\$?(\d+)")
_TRUE = ("1", "true")
_LETTERS = 26


@dataclass(frozen=True)
class Merge:
    """A block of merged cells, counted from 0. Its value is in its first row and column."""

    rows: range
    columns: range


@dataclass
class SheetMarks:
    """The marks of one sheet. Rows and columns count from 0."""

    is_hidden: bool
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)


class WorkbookMarks:
    """The marks of a workbook.

    Attributes
    ----------
    awaits_calculation
        It is marked ``fullCalcOnLoad``, as by programs that write formulas but cannot
        calculate them. They store 0 in place of each result.
    is_saved_uncalculated
        Calculation is manual, and was not done on saving.
    """

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        main = next(
            part for kind, part in self._relations("").values() if kind.endswith("officeDocument")
        )
        self._parts = {key: part for key, (_, part) in self._relations(main).items()}
        elements = list(self._elements(main))
        self._sheets = {values["name"]: values for tag, values in elements if tag == "sheet"}
        calculation = dict(elements).get("calcPr", {})
        self.awaits_calculation = calculation.get("fullCalcOnLoad") in _TRUE
        self.is_saved_uncalculated = (
            calculation.get("calcMode") == "manual"
            and calculation.get("calcOnSave", "1") not in _TRUE
        )

    def sheet(self, title: str) -> SheetMarks:
        """Read the marks of one sheet."""
        entry = self._sheets[title]
        marks = SheetMarks(is_hidden=entry.get("state", "visible") != "visible")
        row_number = 0
        for tag, values in self._elements(self._parts[entry["id"]]):
            is_hidden = values.get("hidden") in _TRUE
            if tag == "row":
                row_number = int(float(values.get("r", row_number + 1)))
                if is_hidden:
                    marks.hidden_rows.add(row_number - 1)
            elif tag == "col" and is_hidden:
                marks.hidden_columns.append(range(int(values["min"]) - 1, int(values["max"])))
            elif tag == "mergeCell":
                marks.merges.append(_merge(values["ref"]))
        return marks

    def _relations(self, part: str) -> dict[str, tuple[str, str]]:
        """Return the type and path of each part that `part` refers to, by the reference's id."""
        folder, name = PurePosixPath(part).parent, PurePosixPath(part).name
        return {
            values["Id"]: (values["Type"], normpath(folder / values["Target"]).lstrip("/"))
            for tag, values in self._elements(str(folder / "_rels" / f"{name}.rels"))
            if tag == "Relationship"
        }

    def _elements(self, part: str) -> Iterator[tuple[str, dict[str, str]]]:
        """Yield the tag and attributes of each element but the cells, without namespaces."""
        with self._archive.open(part) as stream:
            for _, element in iterparse(stream):
                if (tag := _local(element.tag)) not in ("c", "v"):
                    yield tag, {_local(key): value for key, value in element.attrib.items()}
                element.clear()


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _merge(reference: str) -> Merge:
    corners = _CELL.findall(reference.upper())
    rows = [int(digits) for _, digits in corners]
    columns = [_column_number(letters) for letters, _ in corners]
    return Merge(range(min(rows) - 1, max(rows)), range(min(columns) - 1, max(columns)))


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters:
        number = number * _LETTERS + ord(letter) - ord("A") + 1
    return number
