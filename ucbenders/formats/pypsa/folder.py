"""The folder that `export_to_csv_folder` writes, read with neither PyPSA nor pandas."""

from __future__ import annotations

from pathlib import Path

from ucbenders.formats.faults import Faults
from ucbenders.formats.pypsa.saved import AS_EXPORTED, Rows, SavedNetwork
from ucbenders.formats.source import decode, read_bytes
from ucbenders.formats.tables.csv_text import parse_csv
from ucbenders.model.errors import shown

_REMEDY = f"{AS_EXPORTED}: one header row, commas, and decimal points"


def is_pypsa_folder(folder: Path) -> bool:
    """Tell an exported network from a folder of our own tables."""
    if (folder / "snapshots.csv").is_file() and (folder / "buses.csv").is_file():
        return True
    about = folder / "network.csv"
    return about.is_file() and b"pypsa_version" in read_bytes(about)


def saved_in_folder(folder: Path, faults: Faults) -> SavedNetwork:
    """Return the network whose tables are the CSV files of `folder`."""
    paths = {path.stem: path for path in folder.glob("*.csv")}
    return SavedNetwork(
        paths, lambda title: _read_rows(paths[title], faults), lambda title: f"{title}.csv", faults
    )


def _read_rows(path: Path, faults: Faults) -> Rows:
    grid = parse_csv(decode(read_bytes(path), path), ",", path, faults)
    rows = [row for row in grid if any(row)]
    header = rows[0] if rows else ()
    if len(header) == 1 and any(mark in str(header[0]) for mark in ";\t|"):
        faults.add(path.name, f"is not separated by commas. {_REMEDY}")
        faults.stop()
    for row in rows:
        if len(row) != len(header):
            counts = f"has {len(row)} cells, and the header {len(header)}"
            faults.add(path.name, f"the row {shown(row[0])} {counts}. {_REMEDY}")
            faults.stop()
    return rows
