"""From a network in memory to the plain data that an exported folder would give."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ucbenders.formats.faults import Faults
from ucbenders.formats.pypsa.attributes import is_output
from ucbenders.formats.pypsa.components import KINDS, Component, Components, Snapshots, is_blank
from ucbenders.formats.pypsa.refusals import refuse_dimensions
from ucbenders.formats.pypsa.releases import RULES_VERSION, release
from ucbenders.model.case import Case
from ucbenders.model.errors import InputError
from ucbenders.model.extras import require

if TYPE_CHECKING:
    import pypsa


def components_of(network: pypsa.Network) -> Components:
    """Read `network`, and change nothing in it."""
    library = require("pypsa", "pypsa")
    if release(library.__version__) < RULES_VERSION:
        raise InputError(
            f"PyPSA {library.__version__} has other rules than those that ucbenders follows. "
            "Upgrade it: pip install --upgrade 'ucbenders[pypsa]'"
        )
    if not isinstance(network, library.Network):
        raise TypeError(f"this needs a pypsa.Network, not {type(network).__name__}")
    faults = Faults("the network")
    refuse_dimensions(faults, has_periods=network.has_periods, has_scenarios=network.has_scenarios)
    weightings = network.snapshot_weightings
    snapshots = Snapshots(
        [str(snapshot) for snapshot in network.snapshots],
        *(weightings[key].astype(float).tolist() for key in ("objective", "stores", "generators")),
    )
    tables = {kind: _read_kind(network, kind, snapshots, faults) for kind in KINDS}
    return Components(network.name or Case.name, library.__version__, snapshots, tables, faults)


def _read_kind(
    network: pypsa.Network, kind: str, snapshots: Snapshots, faults: Faults
) -> list[Component]:
    table = network.components[kind]
    if table.static.empty:
        return []
    columns = _given_columns(table)
    components = {}
    for row, name in enumerate(table.static.index):
        static = {key: values[row] for key, values in columns.items()}
        components[name] = Component(kind, str(name), static, snapshots, faults)
    for key, frame in table.dynamic.items():
        if not is_output(key) and not frame.empty:
            by_name = frame.reindex(network.snapshots).to_numpy().T.tolist()
            for name, values in zip(frame.columns, by_name, strict=True):
                if name in components:
                    components[name].varying[key] = values
    for key, curves in table.piecewise.items():
        for name in components.keys() & set(
            curves.dropna(how="all", axis=1).columns.get_level_values(0)
        ):
            components[name].piecewise.append(key)
    return list(components.values())


def _given_columns(table: Any) -> dict[str, list[Any]]:
    """Return the static inputs that are not all at their default."""
    defaults = table.defaults["default"].to_dict()
    columns = {}
    for key, column in table.static.items():
        if key not in defaults:  # the user's own, which only some components need have
            columns[str(key)] = column.to_numpy(dtype=object, na_value=None).tolist()
        elif not all(_is_default(value, defaults[key]) for value in column.tolist()):
            columns[key] = column.tolist()
    return columns


def _is_default(value: object, default: object) -> bool:
    return value == default or (is_blank(value) and is_blank(default))
