"""Warnings of what is sound, but was rounded or assumed, or may not be what the user meant."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ucbenders.model.errors import Fault

logger = logging.getLogger("ucbenders")

_MOST_OF_A_KIND = 3  # a fleet may share one oddity, which must not hide the others
_FIGURES = re.compile(r"-?\d[\d.e+-]*")

_held: ContextVar[list[Fault] | None] = ContextVar("held_cautions", default=None)


@contextmanager
def holding_cautions() -> Iterator[list[Fault]]:
    """Collect the cautions of the cases made in the block, and log none.

    A reader holds them to tell them by row or key. Code that derives one case from another
    holds them because the user has heard them already.
    """
    held: list[Fault] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


def hold(cautions: Iterable[Fault]) -> None:
    """Hand the cautions of a case to whoever is holding them, if anyone is."""
    if (held := _held.get()) is not None:
        held.extend(cautions)


def log_cautions(subject: str, cautions: Iterable[tuple[str, str]]) -> None:
    """Log (place, text) pairs, unless they are held. Of those alike, the first few are enough."""
    if _held.get() is not None:
        return
    kinds: dict[str, list[str]] = {}
    for place, text in dict.fromkeys(cautions):
        kinds.setdefault(_FIGURES.sub("", text), []).append(f"{place}: {text}")
    for lines in kinds.values():
        listed = lines[:_MOST_OF_A_KIND]
        if len(lines) > len(listed):
            listed[-1] += f" (and {len(lines) - len(listed):,} more like it)"
        for line in listed:
            logger.warning("%s: %s", subject, line)
