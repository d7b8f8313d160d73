"""Sends the work of `workers.spread` to a Dask cluster."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from powerproof.base.errors import InputError, quoted
from powerproof.base.extras import require
from powerproof.base.version import VERSION

_PATIENCE = 4  # seconds


@contextmanager
def cluster(address: str | None) -> Iterator[None]:
    """Within the block, simulate on the workers of the scheduler at `address`, if one is given."""
    if address is None:
        yield
        return
    import joblib

    distributed = require("distributed", "dask", "`scheduler`")
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its failures are reported below, once
    try:
        client = distributed.Client(address, timeout=_PATIENCE)
    except Exception as error:  # Dask raises many kinds for a bad address
        problem = str(error).splitlines()[0] if str(error) else type(error).__name__
        message = f"No Dask scheduler answers at {quoted(address)} ({problem}). Check `scheduler`."
        raise InputError(message, "scheduler", address) from None
    with client:
        _require_like_workers(client, address)
        with joblib.parallel_config(backend="dask"):
            yield


def _require_like_workers(client: Any, address: str) -> None:
    """Counts are the same only with the same code, and the same NumPy to draw the random numbers."""

    def versions() -> str:  # a local function travels by value, so it runs where powerproof is missing
        import numpy

        try:
            from powerproof.base.version import VERSION as theirs
        except ImportError:
            theirs = "missing"
        return f"powerproof {theirs} and NumPy {numpy.__version__}"

    try:
        client.wait_for_workers(1, timeout=_PATIENCE)
    except TimeoutError:
        raise InputError(
            f"The scheduler at {quoted(address)} has no workers. Start some.", "scheduler"
        ) from None
    ours = f"powerproof {VERSION} and NumPy {np.__version__}"
    for worker, found in client.run(versions, on_error="return").items():
        if found != ours:
            message = f"Worker {worker} has {found}, but this machine has {ours}. Install the same versions."
            raise InputError(message, "scheduler", address)
