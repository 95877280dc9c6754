"""The folder that `export_to_csv_folder` writes, read with neither PyPSA nor pandas.

``generators.csv`` has a row for each generator, and only the columns that are not all defaults.
``generators-p_max_pu.csv`` has a row for each snapshot, in order, and a column for each generator
whose value varies. The other kinds of component are alike.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ucbenders.formats.faults import Faults
from ucbenders.formats.pypsa.attributes import is_output
from ucbenders.formats.pypsa.components import KINDS, Component, Components, Snapshots, as_number
from ucbenders.formats.pypsa.refusals import refuse_dimensions
from ucbenders.formats.source import case_name, decode, read_bytes
from ucbenders.formats.tables.csv_text import parse_csv
from ucbenders.model.errors import shown

_WEIGHTINGS = ("objective", "stores", "generators")
_AS_EXPORTED = "Keep the file as PyPSA writes it: one header row, commas, and decimal points"


class _Table(NamedTuple):
    """A file's first column, and its other columns by heading."""

    labels: Sequence[str]
    columns: Mapping[str, Sequence[str]]


def is_pypsa_folder(folder: Path) -> bool:
    """Tell an exported network from a folder of our own tables."""
    if (folder / "snapshots.csv").is_file() and (folder / "buses.csv").is_file():
        return True
    about = folder / "network.csv"
    return about.is_file() and b"pypsa_version" in read_bytes(about)


def read_components(folder: Path) -> Components:
    """Read the network in `folder`. Raises `CaseError` if the files do not fit together."""
    faults = Faults(folder)
    about = _read_table(folder / "network.csv", faults)
    times = _read_table(folder / "snapshots.csv", faults)
    refuse_dimensions(
        faults,
        has_periods="period" in times.columns,
        has_scenarios=(folder / "scenarios.csv").exists(),
    )
    snapshots = _snapshots(times, faults)
    if {*snapshots.objective, *snapshots.stores} != {snapshots.hours}:
        text = (
            f"the weightings differ, and a result counts every snapshot as {snapshots.hours:g} h. "
            "Costs, MW and levels are PyPSA's, but a price is its price times the objective "
            "weighting over those hours"
        )
        faults.caution("snapshots.csv", text)
    tables = {kind: _read_kind(folder, kind, snapshots, faults) for kind in KINDS}
    faults.stop_if_any()
    version = next(iter(about.columns.get("pypsa_version", ())), "")
    return Components(case_name(folder), version, snapshots, tables, faults)


def _snapshots(table: _Table, faults: Faults) -> Snapshots:
    labels = table.columns.get("snapshot", table.labels)
    if not labels:
        faults.add("snapshots.csv", "is missing, or lists no snapshots")
    for heading in table.columns.keys() - {"snapshot", "weightings", *_WEIGHTINGS}:
        faults.add("snapshots.csv", f"has the unknown column {shown(heading)}")
    weightings = []
    for key in _WEIGHTINGS:
        cells = table.columns.get(key) or table.columns.get("weightings") or ["1"] * len(labels)
        numbers = map(as_number, cells)
        weightings.append([math.nan if number is None else number for number in numbers])
    faults.stop_if_any()
    return Snapshots(labels, *weightings)


def _read_kind(folder: Path, kind: str, snapshots: Snapshots, faults: Faults) -> list[Component]:
    table, components = _read_table(folder / f"{kind}.csv", faults), {}
    if "name" in table.columns:
        faults.add(f"{kind}.csv", "the column 'name' must be the first")
        faults.stop()
    for row, name in enumerate(table.labels):
        if name in components or not name:
            faults.add(f"{kind}.csv", f"lists {shown(name)} twice" if name else "a name is missing")
        static = {key: cells[row] for key, cells in table.columns.items()}
        components[name] = Component(kind, name, static, snapshots, faults, in_cells=True)
    for path in sorted(folder.glob(f"{kind}-*.csv")):
        key = path.stem.removeprefix(f"{kind}-")
        if key.endswith("-pw"):
            for name in components.keys() & next(iter(_read_rows(path, faults)), [])[1:]:
                components[name].piecewise.append(key.removesuffix("-pw"))
        elif not is_output(key):
            _read_series(path, key, components, len(snapshots), faults)
    return list(components.values())


def _read_series(
    path: Path, key: str, components: Mapping[str, Component], snapshots: int, faults: Faults
) -> None:
    table = _read_table(path, faults)
    if len(table.labels) != snapshots:
        problem = f"has {len(table.labels)} rows, but there are {snapshots} snapshots"
        faults.add(path.name, problem)
    if not table.columns:
        faults.add(path.name, f"has no column beside the snapshots'. {_AS_EXPORTED}")
    for name, cells in table.columns.items():
        if name in components:
            components[name].varying[key] = cells
        else:
            listing = path.name.partition("-")[0]
            faults.add(path.name, f"has a column {shown(name)}, which {listing}.csv does not list")


def _read_table(path: Path, faults: Faults) -> _Table:
    """Read a file. One that is absent is an empty table."""
    header, *rows = _read_rows(path, faults) or [[""]]
    if len(header) == 1 and any(mark in header[0] for mark in ";\t|"):
        faults.add(path.name, f"is not separated by commas. {_AS_EXPORTED}")
        faults.stop()
    for row in rows:
        if len(row) != len(header):
            counts = f"has {len(row)} cells, and the header {len(header)}"
            faults.add(path.name, f"the row {shown(row[0])} {counts}. {_AS_EXPORTED}")
            faults.stop()
    columns = [(key, [row[at] for row in rows]) for at, key in enumerate(header) if at]
    columns = [(key, cells) for key, cells in columns if key or any(cells)]
    for key, count in Counter(key for key, _ in columns).items():
        if count > 1 or not key:
            problem = f"has two columns {shown(key)}" if key else "has a column with no heading"
            faults.add(path.name, f"{problem}. {_AS_EXPORTED}")
            faults.stop()
    return _Table([row[0] for row in rows], dict(columns))


def _read_rows(path: Path, faults: Faults) -> list[list[str]]:
    if not path.exists():
        return []
    grid = parse_csv(decode(read_bytes(path), path), ",", path, faults)
    return [[str(cell) for cell in row] for row in grid if any(row)]
