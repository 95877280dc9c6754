"""Finish a result although Ctrl-C is pressed."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from ucbenders.model.result import Result

IGNORED_INTERRUPTS = 3
"""Ctrl-C is often pressed again while a result is put together. Whoever goes on means it."""


def despite_interrupts(finish: Callable[[bool], Result]) -> Result:
    """Return the result of work that is done. `finish` is told whether it was interrupted."""
    for attempt in range(IGNORED_INTERRUPTS):
        with suppress(KeyboardInterrupt):
            return finish(attempt > 0)
    return finish(True)
