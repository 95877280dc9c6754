"""Errors that the user can mend. The command line prints them without a traceback."""

from __future__ import annotations

import difflib
import reprlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TypeAlias

FieldPath: TypeAlias = tuple[str | int, ...]
"""The way from a case to one of its values, such as ``("units", 3, "p_max")``."""

_MOST_CANDIDATES = 2000  # comparing spellings is slow, and a hint is not worth a wait
NEAR = 0.75  # the likeness, out of 1, of a word with a slip or two of the pen


@dataclass(frozen=True)
class Fault:
    """What is wrong with one value of a case. `period` counts from 0."""

    path: FieldPath
    problem: str
    period: int | None = None


class InputError(ValueError):
    """A file, an option or a strategy cannot be used. The message says where and why."""


class CaseError(InputError):
    """A case is faulty. The message lists every fault found."""

    def __init__(self, message: str, faults: Sequence[Fault] = ()) -> None:
        super().__init__(message)
        self._faults = tuple(faults)  # lets a reader point at its own rows and keys


class VersionError(InputError):
    """A worker has another version of this package, or none."""


def list_faults(subject: str, lines: Sequence[str], *, complete: bool = True) -> str:
    """Join the descriptions of faults into one message."""
    if len(lines) == 1:
        return f"{subject}: {lines[0]}"
    count = f"{len(lines)} faults" if complete else f"many faults; the first {len(lines)}"
    return "\n  ".join([f"{subject} has {count}:", *lines])


def nearest(word: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """Return the known word most like `word`, if they are alike to that degree, out of 1."""
    folded = {name.casefold(): name for name in islice(known, _MOST_CANDIDATES)}
    matches = difflib.get_close_matches(word.casefold()[:100], folded, 1, likeness)
    return folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return ``; did you mean 'x'?`` to end a message with, or nothing."""
    match = nearest(word, known)
    return "" if match is None else f"; did you mean {match!r}?"


def unknown(kind: str, meant: str | None, known: Iterable[str]) -> str:
    """Say that a word is unknown. Name the word `meant` if one is near, or else all the known."""
    if meant is not None:
        return f"unknown {kind}; the nearest known is {meant!r}"
    return f"unknown {kind}; the known ones are {', '.join(known)}"


def shown(value: object) -> str:
    """Quote a value in a message: briefly, and with control characters escaped."""
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, int) and value.bit_length() > 100:
        return "a number of over 30 digits"
    if isinstance(value, str):
        return repr(value if len(value) <= 60 else value[:57] + "...")
    return reprlib.repr(value)
