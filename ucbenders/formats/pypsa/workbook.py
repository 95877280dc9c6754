"""The workbook that `export_to_excel` writes. This needs the ``xlsx`` extra, and not PyPSA."""

from __future__ import annotations

from ucbenders.formats.faults import Faults
from ucbenders.formats.pypsa.saved import Rows, SavedNetwork
from ucbenders.formats.tables.cells import Cell, Grid, as_text, percentage
from ucbenders.formats.tables.sheet import sheet_label
from ucbenders.formats.tables.workbook import Workbook

# The tables whose names PyPSA shortens to fit a sheet's.
_SHORTENED = {
    "storage_units-soc_set": "storage_units-state_of_charge_set",
    "storage_units-eff_dispatch": "storage_units-efficiency_dispatch",
}


def is_pypsa_workbook(book: Workbook) -> bool:
    """Tell an exported network from a workbook of our own tables."""
    if "network" in book.titles and "pypsa_version" in book.first_row("network"):
        return True
    return {"snapshots", "buses"} <= {*book.titles} and not {"units", "demand"} & {*book.titles}


def saved_in_workbook(book: Workbook, faults: Faults) -> SavedNetwork:
    """Return the network whose tables are the sheets of `book`."""
    titles = {_SHORTENED.get(title, title): title for title in book.titles}
    return SavedNetwork(
        titles,
        lambda table: _as_rows(book.plain_grid(titles[table], faults)),
        lambda table: sheet_label(titles.get(table, table)),
        faults,
    )


def _as_rows(grid: Grid) -> Rows:
    """Give every row as many cells, as text. A sheet leaves out the empty ones at a row's end."""
    rows = [list(map(_text, row)) for row in grid if any(cell != "" for cell in row)]
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows]


def _text(cell: Cell) -> str:
    percent = percentage(cell)
    return as_text(cell if percent is None else percent / 100)
