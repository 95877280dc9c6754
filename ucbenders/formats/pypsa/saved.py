"""A saved network: the same tables, whether they are files, sheets or netCDF variables.

``generators`` has a row for each generator, and only the columns that are not all defaults.
``generators-p_max_pu`` has a row for each snapshot, in order, and a column for each generator
whose value varies. The other kinds of component are alike.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from ucbenders.formats.faults import Faults
from ucbenders.formats.pypsa.attributes import is_output
from ucbenders.formats.pypsa.components import KINDS, Component, Components, Snapshots, as_number
from ucbenders.formats.pypsa.refusals import refuse_dimensions
from ucbenders.model.errors import shown
from ucbenders.model.validation_names import name_suggestion

Rows: TypeAlias = Sequence[Sequence[Any]]
"""A header, and then the rows that are not empty. The header and the first column are text."""

AS_EXPORTED = "Keep the table as PyPSA writes it"

_WEIGHTINGS = ("objective", "stores", "generators")
_IF_STALE = ". PyPSA leaves the tables of removed components behind: export to a new place"


@dataclass(frozen=True)
class SavedNetwork:
    """The `tables` that a file or folder has, by name. Only those asked for are read.

    Attributes
    ----------
    label
        Names a table in a message.
    in_cells
        Empty text and no value look alike.
    """

    tables: Collection[str]
    rows: Callable[[str], Rows]
    label: Callable[[str], str]
    faults: Faults
    in_cells: bool = True


class _Table(NamedTuple):
    """A table's first column, and its other columns by heading."""

    labels: Sequence[str]
    columns: Mapping[str, Sequence[Any]]


def read_components(saved: SavedNetwork, name: str) -> Components:
    """Read the network. Raises `CaseError` if its tables do not fit together."""
    faults = saved.faults
    about, times = _read_table(saved, "network"), _read_table(saved, "snapshots")
    refuse_dimensions(
        faults, has_periods="period" in times.columns, has_scenarios="scenarios" in saved.tables
    )
    snapshots = _snapshots(times, saved.label("snapshots"), faults)
    if {*snapshots.objective, *snapshots.stores} != {snapshots.hours}:
        text = (
            f"the weightings differ, and a result counts every snapshot as {snapshots.hours:g} h. "
            "Costs, MW and levels are PyPSA's, but a price is its price times the objective "
            "weighting over those hours"
        )
        faults.caution(saved.label("snapshots"), text)
    tables = {kind: _read_kind(saved, kind, snapshots) for kind in KINDS}
    faults.stop_if_any()
    version = next(iter(about.columns.get("pypsa_version", ())), "")
    return Components(name, version, snapshots, tables, faults)


def _snapshots(table: _Table, place: str, faults: Faults) -> Snapshots:
    labels = list(map(str, table.columns.get("snapshot", table.labels)))
    if not labels:
        faults.add(place, "is missing, or lists no snapshots")
    for heading in table.columns.keys() - {"snapshot", "weightings", *_WEIGHTINGS}:
        faults.add(place, f"has the unknown column {shown(heading)}")
    weightings = []
    for key in _WEIGHTINGS:
        cells = table.columns.get(key) or table.columns.get("weightings") or ["1"] * len(labels)
        numbers = map(as_number, cells)
        weightings.append([math.nan if number is None else number for number in numbers])
    faults.stop_if_any()
    return Snapshots(labels, *weightings)


def _read_kind(saved: SavedNetwork, kind: str, snapshots: Snapshots) -> list[Component]:
    table, place, faults = _read_table(saved, kind), saved.label(kind), saved.faults
    if "name" in table.columns:
        faults.add(place, "the column 'name' must be the first")
        faults.stop()
    components = {}
    for row, name in enumerate(table.labels):
        if name in components or not name:
            faults.add(place, f"lists {shown(name)} twice" if name else "a name is missing")
        static = {key: cells[row] for key, cells in table.columns.items()}
        components[name] = Component(kind, name, static, snapshots, faults, saved.in_cells)
    for title in sorted(title for title in saved.tables if title.startswith(f"{kind}-")):
        key = title.removeprefix(f"{kind}-")
        if key.endswith("-pw"):
            for name in components.keys() & next(iter(saved.rows(title)), [])[1:]:
                components[name].piecewise.append(key.removesuffix("-pw"))
        elif not is_output(key):
            _read_series(saved, title, components, len(snapshots))
    return list(components.values())


def _read_series(
    saved: SavedNetwork, title: str, components: Mapping[str, Component], snapshots: int
) -> None:
    table, place, faults = _read_table(saved, title), saved.label(title), saved.faults
    kind, _, key = title.partition("-")
    if len(table.labels) != snapshots:
        faults.add(place, f"has {len(table.labels)} rows, but there are {snapshots} snapshots")
    if not table.columns:
        faults.add(place, f"has no column beside the snapshots'. {AS_EXPORTED}")
    for name, cells in table.columns.items():
        if name in components:
            components[name].varying[key] = cells
        else:
            problem = f"has a column {shown(name)}, which {saved.label(kind)} does not list"
            faults.add(place, problem + (name_suggestion(name, components) or _IF_STALE))


def _read_table(saved: SavedNetwork, title: str) -> _Table:
    """Read a table. One that is absent has no rows."""
    if title not in saved.tables:
        return _Table([], {})
    if not (content := saved.rows(title)):
        problem = "is empty, as after an export that failed: export again, or delete it"
        saved.faults.add(saved.label(title), problem)
        saved.faults.stop()
    header, *rows = content
    columns = [(key, [row[at] for row in rows]) for at, key in enumerate(header) if at]
    columns = [(key, cells) for key, cells in columns if key or any(cells)]
    for key, count in Counter(key for key, _ in columns).items():
        if count > 1 or not key:
            problem = f"has two columns {shown(key)}" if key else "has a column with no heading"
            saved.faults.add(saved.label(title), f"{problem}. {AS_EXPORTED}, with one header row")
            saved.faults.stop()
    return _Table([row[0] for row in rows], dict(columns))
