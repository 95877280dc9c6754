"""The progress table: a row for each phase and each better schedule, and now and then between."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ucbenders.benders.events import Callbacks, Round
from ucbenders.model.summary import money, percent

_ROW = "{:1} {:>7}  {:<15} {:>7} {:>7} {:>17} {:>17} {:>9}"
_HEADER = _ROW.format("", "seconds", "phase", "nodes", "cuts", "lower bound", "best cost", "gap")

_NEWS_SECONDS = 0.2  # better schedules often come in bursts, and one row does for a burst
_ROUTINE_SECONDS = (1.0, 30.0)  # between these, a tenth of the time so far


@contextmanager
def progress_table(write: Callable[[str], None]) -> Iterator[Callbacks]:
    """Yield callbacks that pass each line to `write`. A ``*`` marks a better schedule."""
    table = _Table(write)
    yield Callbacks(on_round=table.add)
    table.close()


class _Table:
    def __init__(self, write: Callable[[str], None]) -> None:
        self._write = write
        self._shown: Round | None = None
        self._latest: Round | None = None

    def add(self, now: Round) -> None:
        self._latest, shown = now, self._shown
        if shown is None or now.phase != shown.phase:
            self._show(now)
            return
        least, most = _ROUTINE_SECONDS
        wait = _NEWS_SECONDS if self._is_better(now) else min(max(now.seconds / 10, least), most)
        if now.seconds - shown.seconds >= wait:
            self._show(now)

    def close(self) -> None:
        if self._latest is not None:
            if self._latest is not self._shown:
                self._show(self._latest)
            self._write("")

    def _is_better(self, now: Round) -> bool:
        before = self._shown.upper_bound if self._shown else None
        return now.upper_bound is not None and now.upper_bound != before

    def _show(self, now: Round) -> None:
        if self._shown is None:
            self._write(_HEADER)
        mark = "*" if self._is_better(now) else ""
        counts = f"{now.nodes:,}", f"{now.cuts_kept:,}"
        bounds = money(now.lower_bound), money(now.upper_bound), percent(now.gap)
        self._write(_ROW.format(mark, f"{now.seconds:.1f}", now.phase, *counts, *bounds))
        self._shown = now
