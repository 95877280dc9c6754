"""The paths of a command: its case, and outputs that cannot or must not be written."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterable
from pathlib import Path

from ucbenders.cli.arguments import CASE_HELP
from ucbenders.formats.case_paths import expanded, is_json_file
from ucbenders.formats.output import check_writable
from ucbenders.model.errors import InputError


def add_case_argument(parser: argparse.ArgumentParser) -> None:
    """Add ``case``: a list of one or more paths, which `load_case` takes as it is."""
    several = "or UnitCommitment.jl's files, one for each scenario"
    parser.add_argument("case", nargs="+", metavar="CASE", help=f"{CASE_HELP}; {several}")


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str | None]) -> None:
    """Raise `InputError` unless each output is writable, distinct, and none of the inputs."""
    sources, taken = [source for source in inputs if source], list[str]()
    for output in (path for path in outputs if path is not None):
        protect_inputs(output, sources)
        check_writable(output)
        if any(same_file(output, other) for other in taken):
            raise InputError(f"cannot write {output}: it is named for two outputs")
        taken.append(output)


def protect_inputs(output: str, inputs: Iterable[str]) -> None:
    """Raise `InputError` if writing `output` would change what one of `inputs` says."""
    target = Path(os.path.realpath(output))
    for source in (path for each in inputs for path in expanded(each) if os.path.exists(path)):
        if os.path.isdir(source):
            is_inside = target.parent == Path(os.path.realpath(source))
            if is_inside and (part := _part_of_folder(target)):
                raise InputError(f"cannot write {output}: it would be {part} of the input {source}")
        elif same_file(output, source):
            raise InputError(f"cannot write {output}: it is an input of this command")


def _part_of_folder(file: Path) -> str | None:
    """Say what `file` would be read as, if its folder is a case."""
    if _is_table(file):
        return "a table"
    if is_json_file(file) and not any(map(_is_table, file.parent.glob("*"))):
        return "a scenario"
    return None


def _is_table(file: Path) -> bool:
    from ucbenders.formats.tables.csv_folder import table_stem
    from ucbenders.formats.tables.names import forecast_subject, match_table

    stem = table_stem(file) or ""
    return bool(match_table(stem) or forecast_subject(stem))


def same_file(one: str, other: str) -> bool:
    """Tell whether writing to one path would change the file at the other."""
    if os.path.exists(one) and os.path.exists(other):
        return os.path.isfile(one) and os.path.samefile(one, other)  # a device can be shared
    return os.path.realpath(one) == os.path.realpath(other)
