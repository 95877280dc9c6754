"""Run a long LP in a thread, so that the caller can stop waiting for it.

Inside `linprog` Ctrl-C goes unheard, and its presolve can overrun a time limit by a minute.
Nothing can stop the LP itself, and an interpreter that shuts down around it aborts. So Python
waits for it at exit, unless Ctrl-C is pressed again.
"""

from __future__ import annotations

import atexit
import os
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any

POLL_SECONDS = 0.1
"""Short enough that Ctrl-C seems to act at once."""

EXIT_ON_CTRL_C = 130
"""What shells report for a process that SIGINT ended."""

_running: set[Future[Any]] = set()


def run_until(call: Callable[[], Any], deadline: float) -> Any:
    """Return the result of `call`, or None if the deadline passes first."""
    outcome: Future[Any] = Future()

    def run() -> None:
        _running.add(outcome)
        try:
            outcome.set_result(call())
        except Exception as error:
            outcome.set_exception(error)
        finally:
            _running.discard(outcome)

    threading.Thread(target=run, daemon=True).start()
    while not wait([outcome], timeout=POLL_SECONDS).done:
        if time.monotonic() > deadline + POLL_SECONDS:
            return None
    return outcome.result()


def exit_now_if_running(code: int) -> None:
    """End the process with `code` if an LP is still running, instead of waiting for it."""
    if _running:
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError, ValueError):
                stream.flush()
        os._exit(code)


@atexit.register
def _wait_at_exit() -> None:
    try:
        while _running:
            time.sleep(POLL_SECONDS)
    except KeyboardInterrupt:
        exit_now_if_running(EXIT_ON_CTRL_C)
