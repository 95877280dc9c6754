"""Every signal that asks the process to end acts as Ctrl-C."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from types import FrameType

from ucbenders.dispatch.processes import STOP_SIGNALS

ECHO_SECONDS = 1.0
"""Signals this close together are one request: `timeout` signals a process and then its group."""


def signals_as_interrupts() -> AbstractContextManager[None]:
    """Raise `KeyboardInterrupt` for each request to stop."""
    latest = -math.inf

    def interrupt(_number: int, _frame: FrameType | None) -> None:
        nonlocal latest
        if time.monotonic() - latest > ECHO_SECONDS:
            latest = time.monotonic()
            raise KeyboardInterrupt

    return _handled_by(interrupt)


def uninterrupted() -> AbstractContextManager[None]:
    """Ignore requests to stop, so that a second one cannot lose what the first one kept."""
    return _handled_by(lambda _number, _frame: None)


@contextmanager
def _handled_by(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    """A signal that is ignored, as under `nohup`, stays so. Only the main thread gets any."""
    is_main = threading.current_thread() is threading.main_thread()
    with ExitStack() as restoration:
        for number in STOP_SIGNALS if is_main else ():
            if (previous := signal.getsignal(number)) not in (signal.SIG_IGN, None):
                restoration.callback(signal.signal, number, previous)
                signal.signal(number, handler)
        yield
