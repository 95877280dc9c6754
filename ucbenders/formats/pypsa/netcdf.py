"""The file that `export_to_netcdf` writes, read with the libraries of the ``pypsa`` extra.

``generators_i`` lists the generators, ``generators_p_nom`` is one of their columns, and
``generators_t_p_max_pu`` is a table by snapshot. PyPSA's own import is not used, since it forgets
which release saved the file.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ucbenders.formats.faults import Faults
from ucbenders.formats.pypsa.attributes import is_output
from ucbenders.formats.pypsa.components import KINDS, is_blank
from ucbenders.formats.pypsa.saved import Rows, SavedNetwork
from ucbenders.model import limits
from ucbenders.model.errors import InputError
from ucbenders.model.extras import require

NETCDF_MARKS = (b"\x89HDF", b"CDF\x01", b"CDF\x02")
"""How a netCDF file begins, and so does any other HDF5 file."""

_REMEDY = "If it is a PyPSA network, save it with export_to_netcdf or export_to_csv_folder"


def saved_in_netcdf(data: bytes, path: Path, faults: Faults) -> SavedNetwork:
    """Return the network in the content of a netCDF file."""
    if {".h5", ".hdf5"} & set(path.suffixes):
        raise InputError(f"{path} is an HDF5 file, which is not read. {_REMEDY}")
    netcdf, xarray = require("netCDF4", "pypsa"), require("xarray", "pypsa")
    try:
        with warnings.catch_warnings(), netcdf.Dataset("network", memory=data) as file:
            warnings.simplefilter("ignore")  # of how parts that we do not need are encoded
            if sum(variable.size for variable in file.variables.values()) > limits.MAX_CELLS:
                raise InputError(f"{path} has more values than the limit of {limits.MAX_CELLS:,}")
            tables = dict(_tables(xarray.open_dataset(xarray.backends.NetCDF4DataStore(file))))
    except InputError:
        raise
    except Exception as error:  # the libraries let damage out as errors of every kind
        raise InputError(f"{path}: not a readable netCDF file ({error}). {_REMEDY}") from error
    if not {"snapshots", "buses"} <= tables.keys():
        raise InputError(f"{path} has no snapshots or no buses. {_REMEDY}")
    return SavedNetwork(tables, tables.__getitem__, str, faults, in_cells=False)


def _tables(dataset: Any) -> Iterator[tuple[str, Rows]]:
    version = dataset.attrs.get("network_pypsa_version", "")
    yield "network", [["name", "pypsa_version"], ["", str(version)]]
    if "scenario" in dataset.coords:
        yield "scenarios", []
    if "snapshots" in dataset.coords:
        yield "snapshots", _static(dataset, "snapshots", "snapshots")
    for kind in KINDS:
        if f"{kind}_i" in dataset.coords:
            yield kind, _static(dataset, kind, f"{kind}_i")
            yield from _varying(dataset, kind)


def _static(dataset: Any, kind: str, index: str) -> Rows:
    columns = {"": _names(dataset, index)}
    for name, variable in dataset.data_vars.items():
        if name.startswith(f"{kind}_") and variable.dims == (index,):
            values = variable.to_pandas().tolist()
            columns[name.removeprefix(f"{kind}_")] = list(map(_static_value, values))
    return [list(columns), *zip(*columns.values(), strict=True)]


def _static_value(value: Any) -> Any:
    """PyPSA imports NaN as the default. Empty text stays as it is."""
    return None if is_blank(value) and value != "" else value


def _varying(dataset: Any, kind: str) -> Iterator[tuple[str, Rows]]:
    for name, variable in dataset.data_vars.items():
        if name.startswith(f"{kind}_pw_"):
            key = name.removeprefix(f"{kind}_pw_")
            yield f"{kind}-{key}-pw", [["", *_names(dataset, f"{name}_i")]]
        elif name.startswith(f"{kind}_t_") and "scenario" not in variable.dims:
            key = name.removeprefix(f"{kind}_t_")
            if not is_output(key):
                values = variable.transpose("snapshots", ...).to_numpy().tolist()
                rows = [_names(dataset, f"{name}_i"), *values]
                yield f"{kind}-{key}", [["", *row] for row in rows]


def _names(dataset: Any, index: str) -> list[str]:
    return list(map(str, dataset[index].to_index()))
