"""Sends the work of `workers.spread` to a Dask cluster."""

import asyncio
import logging
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, wait
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import numpy as np

from powerproof.base.errors import InputError, quoted
from powerproof.base.extras import require
from powerproof.base.version import VERSION

Outcome = TypeVar("Outcome")
_PATIENCE = 4  # seconds
_ABSENCE = 15  # seconds without a worker, or without a word from the scheduler; a restart takes less
_TASKS_PER_THREAD = 4


@contextmanager
def cluster(address: str | None) -> Iterator[None]:
    """Within the block, simulate on the workers of the scheduler at `address`, if one is given."""
    if address is None:
        yield
        return
    import joblib

    distributed = require("distributed", "dask", "`scheduler`")
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)  # its failures are reported below, once
    try:
        client = distributed.Client(address, timeout=_PATIENCE)
    except Exception as error:  # Dask raises many kinds for a bad address
        problem = str(error).splitlines()[0] if str(error) else type(error).__name__
        message = f"No Dask scheduler answers at {quoted(address)} ({problem}). Check `scheduler`."
        raise InputError(message, "scheduler", address) from None
    try:
        with _reporting_loss(client):
            _require_like_workers(client, address)
        with joblib.parallel_config(backend="dask"):
            yield
    finally:
        with suppress(OSError):  # the scheduler may be gone
            client.close(timeout=_PATIENCE)


def outcomes(client: Any, tasks: Iterable[Callable[[], Outcome]]) -> Iterator[Outcome]:
    """In order. Dask gives a dead worker's tasks to the others; the loss of them all is an error."""
    pending: deque[Any] = deque()
    window = _TASKS_PER_THREAD * max(1, _threads(client))
    for task in tasks:
        with _reporting_loss(client):
            pending.append(client.submit(task, key=f"powerproof-{uuid.uuid4().hex}"))
        if len(pending) > window:
            yield _awaited(client, pending.popleft())
    while pending:
        yield _awaited(client, pending.popleft())


def _awaited(client: Any, future: Any) -> Any:
    from distributed import KilledWorker

    async def fetch() -> Any:
        return await future

    # A timeout on Dask's own `result` would abort the fetch, so that a slow one could never end.
    fetching = asyncio.run_coroutine_threadsafe(fetch(), client.loop.asyncio_loop)
    seen = time.monotonic()
    while not wait([fetching], timeout=1).done:
        if _threads(client):
            seen = time.monotonic()
        elif time.monotonic() - seen > _ABSENCE:
            raise _stopped(f"Every Dask worker has died, and none came in {_ABSENCE} seconds")
    try:
        with _reporting_loss(client, also=()):
            return fetching.result()
    except KilledWorker:
        raise _stopped("Each Dask worker that took up one of the tasks died. Check their memory") from None


def _threads(client: Any) -> int:
    with _reporting_loss(client):
        return sum(client.sync(client.scheduler.ncores, callback_timeout=_ABSENCE).values())


@contextmanager
def _reporting_loss(client: Any, also: tuple[type[Exception], ...] = (OSError,)) -> Iterator[None]:
    """A client without its scheduler fails in many ways."""
    from distributed.comm.core import CommClosedError

    try:
        yield
    except Exception as error:
        if client.status != "running" or isinstance(error, (CancelledError, CommClosedError, *also)):
            raise _stopped("The Dask scheduler has died, or no longer answers") from None
        raise


def _stopped(cause: str) -> InputError:
    return InputError(
        f"{cause}. Restart the cluster and run this again, or leave out `scheduler`.", "scheduler"
    )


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
