"""Reading and writing a case in any format."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from ucbenders.formats import orlib, pglib, ucjl
from ucbenders.formats.builtin import builtin_case, builtin_cases
from ucbenders.formats.case_json import format_case, read_case_json
from ucbenders.formats.case_paths import Source, expanded, json_files
from ucbenders.formats.difference import differences
from ucbenders.formats.faults import Faults
from ucbenders.formats.json_record import Record
from ucbenders.formats.json_text import parse_json
from ucbenders.formats.output import atomic_folder, atomic_output, write_text
from ucbenders.formats.pypsa.folder import is_pypsa_folder, saved_in_folder
from ucbenders.formats.pypsa.netcdf import NETCDF_MARKS, saved_in_netcdf
from ucbenders.formats.pypsa.saved import read_components
from ucbenders.formats.pypsa.translation import translate
from ucbenders.formats.pypsa.workbook import is_pypsa_workbook, saved_in_workbook
from ucbenders.formats.source import ZIP_MARK, case_name, decode, read_bytes
from ucbenders.formats.tables.csv_folder import read_folder, table_stem, write_folder
from ucbenders.formats.tables.read_case import read_tables
from ucbenders.formats.tables.workbook import (
    Workbook,
    is_workbook_name,
    read_workbook,
    write_workbook,
)
from ucbenders.formats.tables.write_case import case_grids
from ucbenders.formats.ucjl_scenarios import read_scenario_files
from ucbenders.model.case import Case
from ucbenders.model.cautions import holding_cautions
from ucbenders.model.errors import CaseError, Fault, InputError, suggestion
from ucbenders.model.validation import describe

_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
_ORLIB_HEADING = re.compile(rf"^[ \t]*({'|'.join(orlib.KEYWORDS)})\b", re.MULTILINE)
_HEADING_CHARACTERS = 4096
# Endings that promise a format that we do not write, and so do not name a folder.
_OTHER_ENDINGS = (".csv", ".tsv", ".txt", ".gz", ".zip", ".mod", ".mps", ".lp", ".xls", ".ods")


def load_case(source: Source | Iterable[Source]) -> Case:
    """Read a case.

    Parameters
    ----------
    source
        The name of a built-in case, a folder of CSV tables, a network that PyPSA exported as a
        folder, a workbook or netCDF, or a file: an ``.xlsx`` workbook, our JSON, PGLib-UC,
        UnitCommitment.jl or OR-Library. Files are told apart by content, and may be gzipped. A
        path that exists goes before a built-in name.

        Or else UnitCommitment.jl's one file for each scenario: a list of them, their folder,
        or a pattern such as ``"day/s*.json"``.

    Raises
    ------
    InputError
        If the case cannot be read or is faulty. The message lists all faults, with their places.
    """
    names = expanded(source)
    for name in names:
        if os.path.exists(name):
            continue
        if len(names) == 1 and name in builtin_cases():
            return builtin_case(name)
        if len(names) > 1:
            raise InputError(f"{name}: no such file")
        hint = suggestion(name, builtin_cases())
        raise InputError(f"{name}: no such file, folder or built-in case{hint}")
    first, *others = map(Path, names)
    if others:
        return read_scenario_files([first, *others], case_name(first.parent))
    return _read_folder(first) if first.is_dir() else _read_file(first)


def save_case(case: Case, path: str | PathLike[str]) -> None:
    """Write a case, whole or not at all.

    Parameters
    ----------
    path
        A file ending in ``.json``, ``.json.gz`` or ``.xlsx``; or else a new or empty folder,
        for CSV tables.

    Raises
    ------
    InputError
        If `path` cannot be written, or tables cannot hold all of the case. JSON always can.
    """
    name = Path(path).name.lower()
    if name.endswith((".json", ".json.gz")):
        write_text(path, format_case(case))
    elif is_workbook_name(path):
        with atomic_output(path) as scratch:
            write_workbook(case_grids(case), scratch)
            _refuse_loss(case, scratch, path)
    elif name.endswith(_OTHER_ENDINGS):
        raise InputError(
            f"cannot write {path}: a case is saved as .json, .json.gz, .xlsx, or a folder of "
            "CSV tables"
        )
    else:
        with atomic_folder(path) as scratch:
            write_folder(case_grids(case), scratch)
            _refuse_loss(case, scratch, path)


def _read_folder(folder: Path) -> Case:
    faults = Faults(folder)
    if is_pypsa_folder(folder):
        return translate(read_components(saved_in_folder(folder, faults), case_name(folder)))
    tables = read_folder(folder, faults)
    if not tables and (files := json_files(folder)):
        return read_scenario_files(files, case_name(folder))
    return read_tables(tables, faults, case_name(folder))


def _read_file(path: Path) -> Case:
    faults, data = Faults(path), read_bytes(path)
    name = case_name(path)
    if data.startswith(ZIP_MARK):
        return _read_workbook(Workbook(data, path), faults, name)
    if data.startswith(_OLD_EXCEL_MARK):
        raise InputError(f"{path} is an old or encrypted Excel file: save it as a plain .xlsx")
    if data.startswith(NETCDF_MARKS):
        return translate(read_components(saved_in_netcdf(data, path, faults), name))

    text = decode(data, path)
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    if re.match(r"\s*[\[{]", text):
        return _read_json(parse_json(text, path), path, name)
    if _ORLIB_HEADING.search(text[:_HEADING_CHARACTERS].replace("\r", "\n")):
        return orlib.read_orlib(text, faults, name)
    if table_stem(path):
        raise InputError(
            f"{path} is a single table. A CSV case is a folder with units.csv and demand.csv: "
            "name the folder"
        )
    if ".json" in path.suffixes:
        parse_json(text, path)  # to say where it stops being JSON
    raise InputError(
        f"{path}: not a known format (ucbenders JSON, .xlsx, PGLib-UC, UnitCommitment.jl, "
        "OR-Library, PyPSA's netCDF)"
    )


def _read_workbook(book: Workbook, faults: Faults, name: str) -> Case:
    if is_pypsa_workbook(book):
        return translate(read_components(saved_in_workbook(book, faults), name))
    return read_tables(read_workbook(book, faults), faults, name)


def _read_json(data: object, path: Path, name: str) -> Case:
    if not isinstance(data, dict):
        raise InputError(f"{path}: a case is one JSON object, not a list")
    if "commitment" in data:
        raise InputError(f"{path} is a result, not a case")
    document = Record(data, "", Faults(path))
    if data.keys() & {"format_version", "units"}:
        return read_case_json(document, path, name)
    if data.keys() & {"time_periods", "thermal_generators"}:
        return pglib.read_pglib(document, name)
    if ucjl.is_ucjl(data):
        return ucjl.read_ucjl(document, name)
    raise InputError(
        f"{path}: not a case. It has none of the keys 'units' (ucbenders), "
        "'thermal_generators' (PGLib-UC) and 'Generators' (UnitCommitment.jl)"
    )


def _refuse_loss(case: Case, written: Path, path: str | PathLike[str]) -> None:
    """Read the tables back, which finds any loss however the model grows."""
    refusal = f"cannot write {path}: tables cannot hold all of this case; save it as .json"
    try:
        with holding_cautions():
            copy = load_case(written)
    except CaseError as error:
        cause = str(error).replace(str(written), "the copy")
        raise InputError(f"{refusal}. Read back, {cause}") from error
    # One example of each kind of loss says all there is to say.
    examples: dict[tuple[str, ...], str] = {}
    for lost in differences(case, copy):
        kind = tuple(step for step in lost if isinstance(step, str))
        examples.setdefault(kind, describe(case, Fault(lost, "")))
    if case.name == Case.name:  # no name was given, so the file's is as good
        examples.pop(("name",), None)
    if examples:
        raise InputError(
            f"{refusal}. This would be lost or changed: {'; '.join(examples.values())}"
        )
