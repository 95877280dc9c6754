"""An executor on a Dask cluster."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from ucbenders.model.errors import InputError
from ucbenders.model.extras import require

logger = logging.getLogger("ucbenders")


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
    with client:
        if not client.nthreads():
            logger.warning("the scheduler at %s has no workers yet; waiting for one", address)
        yield client.get_executor(pure=False)
