"""An executor on a Dask cluster."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress

from ucbenders.model.errors import InputError
from ucbenders.model.extras import require

logger = logging.getLogger("ucbenders")

CLOSING_SECONDS = 5
"""The outputs wait for this, and a scheduler that is alive answers at once."""


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """Connect to the scheduler at `address`. It gives a dead worker's runs to the others."""
    distributed = require("distributed", "dask")
    if not address.strip():  # Dask would quietly start a cluster of its own
        raise InputError("the address of the Dask scheduler is empty")
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    dask_log = logging.getLogger("distributed.client")
    dask_log.addFilter(_has_no_traceback)
    try:
        with suppress(OSError):  # it has gone already, which its tasks will show
            if not client.nthreads():
                logger.warning("the scheduler at %s has no workers yet", address)
        yield client.get_executor(pure=False)
    finally:
        with suppress(OSError):  # a scheduler that is gone must not cost what was found
            client.close(timeout=CLOSING_SECONDS)
        dask_log.removeFilter(_has_no_traceback)


def _has_no_traceback(record: logging.LogRecord) -> bool:
    """The client logs one for a scheduler that is gone, of which our own warning tells."""
    return not record.exc_info
