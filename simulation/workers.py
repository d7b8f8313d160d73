"""Spreads work over cores with joblib, or over whatever back end the caller has configured."""

import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any, TypeVar

from powerproof.base.errors import InputError
from powerproof.base.quiet import without_warnings
from powerproof.base.stopping import carried
from powerproof.base.version import VERSION
from powerproof.simulation.cluster import outcomes

Outcome = TypeVar("Outcome")


def spread(
    function: Callable[..., Outcome],
    calls: Iterable[tuple[Any, ...]],
    jobs: int | None,
    prefer: str = "threads",
) -> Iterator[Outcome]:
    """Call `function` with each tuple of arguments; outcomes come in order, and are not held in memory."""
    if jobs == 1:
        yield from (function(*arguments) for arguments in calls)
        return
    import joblib

    backend, configured_jobs = joblib.parallel.get_active_backend()
    if client := getattr(backend, "client", None):  # joblib would wait for good on a cluster that has died
        yield from outcomes(client, (partial(_same_version, VERSION, function, *each) for each in calls))
        return
    if not backend.supports_return_generator:
        raise InputError(
            f"joblib's {type(backend).__name__} cannot return results as they come, which powerproof "
            "needs. Configure the backend 'loky' for processes, 'threading' for threads, or 'dask'.",
            "jobs",
        )
    if prefer == "threads":
        function = carried(function)
    # NumPy releases the interpreter lock while it draws, and threads cost nothing to start.
    parallel = joblib.Parallel(
        n_jobs=jobs or configured_jobs or -1, prefer=prefer, return_as="generator", batch_size=1
    )
    if prefer == "processes":
        function = partial(_in_folder, os.getcwd(), function)
    with _deaf_to_ctrl_c() if prefer == "processes" else nullcontext():
        found = parallel(joblib.delayed(_same_version)(VERSION, function, *arguments) for arguments in calls)
    try:
        for outcome in found:  # noqa: UP028  `yield from` would close it before the warning is silenced
            yield outcome
    finally:
        with without_warnings():  # joblib remarks on all work that is cancelled
            found.close()


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Processes that start meanwhile ignore Ctrl-C for good, so none prints a traceback. We stop them."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _in_folder(folder: str, function: Callable[..., Outcome], *arguments: Any) -> Outcome:
    """A worker outlives a run, and a user's code may read files from the folder of this one."""
    if os.path.isdir(folder):
        os.chdir(folder)
    return function(*arguments)


def _same_version(version: str, function: Callable[..., Outcome], *arguments: Any) -> Outcome:
    if version != VERSION:
        raise InputError(
            f"A worker has powerproof {VERSION} and this machine has {version}. Install the same on all.",
            "scheduler",
        )
    return function(*arguments)
