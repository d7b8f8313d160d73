"""Silences a library's warnings from any thread.

`warnings.catch_warnings` cannot: if two threads overlap, the last to leave puts back the other's filters, and
the user's session loses its warnings for good.
"""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_LOCK = threading.Lock()
_SILENCE = ExitStack()
_inside = 0  # threads


@contextmanager
def without_warnings() -> Iterator[None]:
    global _inside
    with _LOCK:
        if not _inside:
            _SILENCE.enter_context(warnings.catch_warnings(action="ignore"))
        _inside += 1
    try:
        yield
    finally:
        with _LOCK:
            _inside -= 1
            if not _inside:
                _SILENCE.close()
