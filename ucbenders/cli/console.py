"""The only place that prints, and the exit codes."""

from __future__ import annotations

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import TextIO

logger = logging.getLogger("ucbenders")

# Names come from files, and a terminal would obey the control characters in them.
_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160)) if code != 10}


class Exit(IntEnum):
    """What a command tells the shell."""

    SUCCESS = 0
    NOT_VERIFIED = 1
    BAD_INPUT = 2  # or an output that failed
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
    except OSError as error:  # the work and its files must still be finished
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        has_reader_left = isinstance(error, BrokenPipeError)  # as `head` does
        if stream is sys.stdout and not has_reader_left:
            logger.error("cannot write standard output: %s", error.strerror or error)


class Log(logging.Handler):
    """Prints warnings, and each of the `errors` once. An error is an output that failed."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.errors: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if record.levelno < logging.ERROR:
            tell(f"ucbenders: warning: {message}")
        elif message not in self.errors:
            self.errors.add(message)
            tell(f"ucbenders: error: {message}")


@contextmanager
def showing_log() -> Iterator[Log]:
    """Print what the library logs while the block runs."""
    log = Log()
    logger.addHandler(log)
    try:
        yield log
    finally:
        logger.removeHandler(log)
