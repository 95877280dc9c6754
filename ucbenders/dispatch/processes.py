"""An executor on local processes, which is also the program that each of them runs.

`ProcessPoolExecutor` would run the user's own script again in each process, or fork one that has
threads; and it does not outlive the death of a worker. Here a dead one is replaced.
"""

from __future__ import annotations

import os
import pickle
import queue
import signal
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module
from typing import Any

ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
"""Processes that share a machine must not compete for it through their linear algebra."""

STOP_SIGNALS = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")]
"""Those that ask a process to end: Ctrl-C, `kill` or a batch system, and a closed terminal."""


def environment_for_child() -> dict[str, str]:
    """Return the environment in which another Python finds the same packages as this one."""
    search_path = os.pathsep.join(map(os.path.abspath, sys.path))
    return {**ONE_THREAD, **os.environ, "PYTHONPATH": search_path}


class LocalProcesses(ThreadPoolExecutor):
    """Runs tasks on `count` processes. Each thread hands one task to an idle process, and waits."""

    def __init__(self, count: int) -> None:
        super().__init__(count)
        self._is_closed = False
        self._processes: list[subprocess.Popen[bytes]] = []
        self._idle: queue.SimpleQueue[subprocess.Popen[bytes]] = queue.SimpleQueue()
        for _ in range(count):
            self._idle.put(self._start())

    def _start(self) -> subprocess.Popen[bytes]:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment_for_child(),
            start_new_session=True,  # Ctrl-C is for the solve, which then ends them
        )
        self._processes.append(process)
        return process

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(self._hand_over, (fn, args, kwargs))

    def _hand_over(self, call: tuple[Any, ...]) -> Any:
        process = self._idle.get()
        assert process.stdin and process.stdout
        try:
            pickle.dump(call, process.stdin)
            process.stdin.flush()
            result, error = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            process.kill()
            process = process if self._is_closed else self._start()
            raise ChildProcessError("the process ended") from None
        finally:
            self._idle.put(process)
        if error:
            raise error
        return result

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End the processes at once, whatever they are doing."""
        self._is_closed = True
        for process in self._processes:
            process.kill()
        super().shutdown(wait=True, cancel_futures=True)
        for process in self._processes:
            with suppress(OSError), process:  # closes its pipes, and waits for it
                process.kill()


def _serve() -> None:
    """Answer calls until the pipe closes, as it does when the parent ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # nothing that prints may reach the pipe
    import_module("ucbenders.dispatch.workers")  # slow, so do it while the parent is busy too

    with suppress(EOFError, OSError), answers:
        while True:
            function, arguments, keywords = pickle.load(sys.stdin.buffer)
            answer: tuple[Any, Exception | None]
            try:
                answer = function(*arguments, **keywords), None
            except Exception as error:
                answer = None, error
            pickle.dump(answer, answers)
            answers.flush()


if __name__ == "__main__":
    _serve()
