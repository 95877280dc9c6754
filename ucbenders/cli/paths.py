"""Find out before the work, not after it, that an output cannot or must not be written."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from ucbenders.formats.output import check_writable
from ucbenders.model.errors import InputError


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str | None]) -> None:
    """Raise `InputError` unless each output is writable, distinct, and none of the inputs."""
    sources, taken = [source for source in inputs if source], list[str]()
    for output in (path for path in outputs if path is not None):
        protect_inputs(output, sources)
        check_writable(output)
        if any(_same_file(output, other) for other in taken):
            raise InputError(f"cannot write {output}: it is named for two outputs")
        taken.append(output)


def protect_inputs(output: str, inputs: Iterable[str]) -> None:
    """Raise `InputError` if writing `output` would change what one of `inputs` says."""
    from ucbenders.formats.tables.csv_folder import table_stem
    from ucbenders.formats.tables.names import match_table

    target = Path(os.path.realpath(output))
    for source in filter(os.path.exists, inputs):
        if os.path.isdir(source):
            is_table = (stem := table_stem(target)) and match_table(stem)
            if is_table and target.parent == Path(os.path.realpath(source)):
                raise InputError(
                    f"cannot write {output}: it would be a table of the input {source}"
                )
        elif _same_file(output, source):
            raise InputError(f"cannot write {output}: it is an input of this command")


def _same_file(one: str, other: str) -> bool:
    if os.path.exists(one) and os.path.exists(other):
        return os.path.isfile(one) and os.path.samefile(one, other)  # a device can be shared
    return os.path.realpath(one) == os.path.realpath(other)
