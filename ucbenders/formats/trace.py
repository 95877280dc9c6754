"""The trace file: JSON Lines, a header with the `format_version` and then one event a line.

Unlike our other outputs it grows in place, a whole line at a time, so that it can be watched
during a solve and outlives a crash.
"""

from __future__ import annotations

import json
import logging
from collections.abc import Mapping
from contextlib import suppress
from os import PathLike
from typing import BinaryIO, Self

from ucbenders.formats.json_text import FORMAT_VERSION
from ucbenders.formats.output import check_writable

logger = logging.getLogger("ucbenders")


class TraceFile:
    """A trace being written. An older file stays until the first event, or a clean end."""

    def __init__(self, path: str | PathLike[str]) -> None:
        check_writable(path)
        self._path = path
        self._file: BinaryIO | None = None
        self._failed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if error_type is None:
            self._append("")
        if self._file is not None:
            with suppress(OSError):  # every line was written, or its failure was reported
                self._file.close()

    def write(self, event: str, fields: Mapping[str, object]) -> None:
        """Add one event."""
        self._append(_line({"event": event, **fields}))

    def _append(self, text: str) -> None:
        if self._failed:
            return
        try:
            if self._file is None:
                self._file = open(self._path, "wb", buffering=0)  # noqa: SIM115
                text = _line({"event": "header", "format_version": FORMAT_VERSION}) + text
            _write_whole(self._file, text.encode("utf-8"))
        except OSError as error:  # the solve is worth more than its trace
            self._failed = True
            logger.error("the trace %s ends early: %s", self._path, error.strerror or error)


def _write_whole(file: BinaryIO, lines: bytes) -> None:
    """A disk that fills up takes a part of a line, which is then cut off again."""
    written = 0
    try:
        while written < len(lines):
            written += file.write(lines[written:])
    except OSError:
        with suppress(OSError):  # as from a pipe
            file.truncate(file.tell() - written)
        raise


def _line(record: Mapping[str, object]) -> str:
    return json.dumps(record, allow_nan=False) + "\n"
