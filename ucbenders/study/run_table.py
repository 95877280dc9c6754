"""The study file: CSV, with `format_version` and then the fields of `Run` as its columns."""

from __future__ import annotations

import csv
import io
import json
import logging
from collections.abc import Callable, Iterable
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

from ucbenders.formats.json_text import check_version
from ucbenders.formats.output import surviving_failure, write_text
from ucbenders.formats.source import decode, read_bytes
from ucbenders.formats.tables.cells import Cell, parse_flag, unescape_formula
from ucbenders.formats.tables.csv_text import format_csv
from ucbenders.model.errors import InputError
from ucbenders.study.run import POLICIES, Run

logger = logging.getLogger("ucbenders")

_VERSION = 2
_COLUMNS = ["format_version", *(field.name for field in fields(Run))]
_ADDED_IN_VERSION_2 = (*POLICIES, "bound_source", "unproven_cuts")
_COLUMNS_BY_VERSION = {
    1: [column for column in _COLUMNS if column not in _ADDED_IN_VERSION_2],
    2: _COLUMNS,
}
_PARSERS: dict[str, Callable[[str], Any]] = {
    "str": unescape_formula,
    "int": int,
    "float": float,
    "bool": parse_flag,
}


class RunFile:
    """Keeps the file at `path`, if any, up to date. What one write misses, the next one adds."""

    def __init__(self, path: str | PathLike[str] | None) -> None:
        self._path = None if path is None else Path(path)
        self._unsaved: list[Run] = []

    def update(self, runs: Iterable[Run]) -> None:
        was_behind, self._unsaved = bool(self._unsaved), list(runs)
        try:
            self._save()
        except InputError as error:
            if not was_behind:
                logger.warning("the runs are not saved, but the study goes on: %s", error)

    def close(self) -> None:
        """Try once more after a failure or an interrupt."""
        with surviving_failure():
            self._save()

    def _save(self) -> None:
        if self._path is not None and self._unsaved:
            save_runs(self._unsaved, self._path)
        self._unsaved = []


def save_runs(runs: Iterable[Run], path: Path) -> None:
    """Replace the file as a whole, so that an interruption never leaves half a row."""
    rows = ([_VERSION, *(_cell(value) for value in vars(run).values())] for run in runs)
    write_text(path, format_csv([_COLUMNS, *rows]))


def load_runs(path: Path) -> list[Run]:
    """Read the runs so far: none if there is no file. Refuse a file that is something else."""
    if not path.is_file() or not path.stat().st_size:
        return []
    reader = csv.DictReader(io.StringIO(decode(read_bytes(path), path), newline=""), strict=True)
    runs = []
    try:
        if "format_version" not in (reader.fieldnames or ()):
            raise ValueError("it is not a study")
        for row in reader:
            version = float(row["format_version"])
            check_version(version, path, _VERSION)
            if list(row) != _COLUMNS_BY_VERSION[int(version)] or None in row.values():
                raise ValueError("the columns are not those of a study")
            cells = {f.name: _parse(row.get(f.name, ""), str(f.type)) for f in fields(Run)}
            runs.append(Run(**cells))
    except InputError:
        raise
    except (ValueError, TypeError, csv.Error) as error:
        problem = f"{path}, line {reader.line_num}: cannot resume from this file: {error}"
        raise InputError(f"{problem}. Choose another output, or delete it") from error
    return runs


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple):
        return json.dumps(value, separators=(",", ":"))
    return "" if value is None else value


def _parse(text: str, annotation: str) -> Any:
    if annotation.startswith("Sequence"):
        return tuple((seconds, lower, upper) for seconds, lower, upper in json.loads(text))
    if annotation.endswith(" | None") and not text:
        return None
    return _PARSERS[annotation.removesuffix(" | None")](text)
