"""Submit tasks to an executor or a Dask client, and notice when it cannot do them."""

from __future__ import annotations

import os
import socket
from collections.abc import Callable, Collection, Iterable
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from contextlib import suppress
from functools import partial
from pkgutil import resolve_name
from typing import Any

from ucbenders.model.errors import InputError, VersionError
from ucbenders.model.version import VERSION

_VERSION_NAME = "ucbenders.model.version:VERSION"  # where every release has it


class Cluster:
    """An executor or a Dask client, whose workers may have another version, or go away."""

    def __init__(self, given: Any) -> None:
        if not hasattr(given, "submit"):
            kind = type(given).__name__
            raise InputError(f"the executor must be an Executor or a Dask Client, not {kind}")
        is_client = hasattr(given, "get_executor")
        self._executor: Executor = given.get_executor(pure=False) if is_client else given
        client = given if is_client else getattr(given, "_client", None)  # of Dask's own executor
        self._client: Any = client if hasattr(client, "get_executor") else None
        for address, version in self._dask_versions().items():
            _check_version(address, version, VERSION)

    def _dask_versions(self) -> dict[str, object]:
        """Ask beforehand, since a Dask worker may not survive a task that it cannot unpickle."""
        if self._client is not None and not self.is_gone:
            with suppress(OSError):  # it is going, which its tasks will show
                answers = self._client.run(resolve_name, _VERSION_NAME, on_error="return")
                return {key: own for key, own in answers.items() if not isinstance(own, OSError)}
        return {}

    @property
    def is_gone(self) -> bool:
        """Whether a Dask client has lost its scheduler. Its futures may then never finish."""
        return self._client is not None and self._client.status != "running"

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Raise `BrokenExecutor` if it is refused. Another version fails it by `VersionError`."""
        if self.is_gone:
            raise BrokenExecutor("the Dask scheduler is gone")
        try:
            return self._executor.submit(partial(_call_in_version, VERSION, function), *arguments)
        except Exception as error:  # each kind of executor has its own
            raise BrokenExecutor(str(error)) from error

    def finished(self, futures: Collection[Future[Any]], seconds: float) -> list[Future[Any]]:
        """Wait up to `seconds` for some. `wait` alone misses those that a shutdown cancelled."""
        wait(futures, seconds, FIRST_COMPLETED)
        return [future for future in futures if future.done() or self.is_gone]

    def error_of(self, future: Future[Any]) -> BaseException | None:
        """Say why a future that is `finished` has no result."""
        if future.done() and not future.cancelled():
            return future.exception()
        return CancelledError("the Dask scheduler is gone" if self.is_gone else "it was called off")

    def cancel(self, futures: Iterable[Future[Any]]) -> None:
        for future in () if self.is_gone else futures:
            future.cancel()


def _call_in_version(version: str, function: Callable[..., Any], *arguments: Any) -> Any:
    _check_version(worker_name(), resolve_name(_VERSION_NAME), version)
    return function(*arguments)


def _check_version(worker: str, found: object, wanted: str) -> None:
    if found != wanted:
        has = f"ucbenders {found}" if isinstance(found, str) else f"no ucbenders ({found})"
        raise VersionError(f"the worker {worker} has {has}: install version {wanted} there too")


def worker_name() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"
