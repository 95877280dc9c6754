"""A clock that counts work instead of time, so that effort can be shared out and runs repeat.

Whatever takes long *charges* the clock an estimate, made from sizes and iterations alone. One unit
of work is about a millisecond on a laptop. Each thread has its own clock.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

TICKS = 1024
"""To the unit. Whole ticks add up exactly, so no reading depends on an earlier solve."""


class _Clock(threading.local):
    ticks = 0


_clock = _Clock()


def charge(work: float) -> None:
    _clock.ticks += round(work * TICKS)


def now() -> float:
    """Return the work that this thread has been charged. Only differences mean anything."""
    return _clock.ticks / TICKS


@contextmanager
def uncharged() -> Iterator[None]:
    """Forget what is charged inside, for work that may as well be done in another process."""
    ticks = _clock.ticks
    try:
        yield
    finally:
        _clock.ticks = ticks


def of_lp(size: float, entries: float, iterations: float) -> float:
    """Return the work of one call of `linprog`. `size` is its rows and columns together.

    Later iterations take longer, since the basis fills in.
    """
    return 2.5 + size / 400 + iterations * math.sqrt(entries * iterations) / 1.8e5


def of_interior_point(size: float, entries: float, iterations: float) -> float:
    """Return the same by the interior-point method."""
    return of_lp(size, entries, 0) + iterations * entries / 1000


def of_typical_lp(size: float) -> float:
    """Estimate the same beforehand."""
    return of_lp(size, entries=3.5 * size, iterations=0.3 * size)
