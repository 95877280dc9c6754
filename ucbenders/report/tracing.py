"""Record a solve as JSON Lines, through its callbacks."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from os import PathLike

from ucbenders.benders.events import Callbacks, Incumbent, Round
from ucbenders.formats.trace import TraceFile


@contextmanager
def trace(path: str | PathLike[str], callbacks: Callbacks | None = None) -> Iterator[Callbacks]:
    """Yield callbacks for `solve` that write a line to `path` for each round and incumbent.

    Parameters
    ----------
    callbacks
        Your own, which are called as well.
    """
    given = callbacks or Callbacks()

    def on_round(now: Round) -> None:
        file.write("round", asdict(now) | {"gap": now.gap})
        if given.on_round:
            given.on_round(now)

    def on_incumbent(found: Incumbent) -> None:
        fields = {"phase": found.phase, "seconds": found.seconds, "objective": found.objective}
        file.write("incumbent", fields)
        if given.on_incumbent:
            given.on_incumbent(found)

    with TraceFile(path) as file:
        yield replace(given, on_round=on_round, on_incumbent=on_incumbent)
