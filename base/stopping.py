"""Lets another thread stop a calculation, as Ctrl-C stops one in a terminal.

Every loop that can run for long calls `checkpoint`. Outside `stoppable` that does nothing.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

POLL_INTERVAL = 0.1  # seconds between checkpoints, while something is waited for
_STOP: ContextVar[threading.Event | None] = ContextVar("stop", default=None)


class Cancelled(BaseException):
    """Ends a calculation. Like `KeyboardInterrupt` it is no `Exception`, so no error handler catches it."""


@contextmanager
def stoppable(stop: threading.Event) -> Iterator[None]:
    """Within this, the next checkpoint after `stop` is set raises `Cancelled`."""
    token = _STOP.set(stop)
    try:
        yield
    finally:
        _STOP.reset(token)


def is_stoppable() -> bool:
    return _STOP.get() is not None


def checkpoint() -> None:
    stop = _STOP.get()
    if stop is not None and stop.is_set():
        raise Cancelled


def carried(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """The function, made to stop with this thread's calculation even if another thread runs it."""
    stop = _STOP.get()
    if stop is None:
        return function

    def stopping(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        with stoppable(stop):
            return function(*arguments, **keywords)

    return stopping


@contextmanager
def holding(lock: threading.Lock) -> Iterator[None]:
    """Like `with lock`, but a calculation that waits for the lock can be stopped."""
    while not lock.acquire(timeout=POLL_INTERVAL):
        checkpoint()
    try:
        checkpoint()
        yield
    finally:
        lock.release()
