"""The only place that prints, and the exit codes."""

from __future__ import annotations

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import TextIO

# Names come from files, and a terminal would obey the control characters in them.
_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160)) if code != 10}


class Exit(IntEnum):
    """What a command tells the shell."""

    SUCCESS = 0
    NOT_VERIFIED = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_SCHEDULE = 4
    INTERRUPTED = 130


def say(text: str) -> None:
    """Print an answer, on standard output."""
    _print(text, sys.stdout)


def tell(text: str) -> None:
    """Print progress or a complaint, on standard error."""
    _print(text, sys.stderr)


def _print(text: str, stream: TextIO | None) -> None:
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    text = text.translate(_CONTROLS).encode(encoding, "backslashreplace").decode(encoding)
    try:
        print(text, file=stream, flush=True)
    except BrokenPipeError:
        # The reader has left, as `head` does. The work and its files must still be finished.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(f"ucbenders: warning: {record.getMessage()}")


@contextmanager
def showing_warnings() -> Iterator[None]:
    """Print the library's warnings while the block runs."""
    logger, handler = logging.getLogger("ucbenders"), _Warnings(logging.WARNING)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
