"""Holds in memory what a page will ask for again, and forgets the oldest when it is full."""

import secrets
import threading
from collections import OrderedDict
from typing import Generic, TypeVar

Held = TypeVar("Held")
_LEAST_MEGABYTES = 1.0  # counted for anything, which limits the number of small things too


class Shelf(Generic[Held]):
    def __init__(self, megabytes: float) -> None:
        self._room = megabytes
        self._held: OrderedDict[str, tuple[Held, float]] = OrderedDict()
        self._lock = threading.Lock()

    def put(self, value: Held, megabytes: float) -> str:
        """Return its key. The newest is always held, however large."""
        key = secrets.token_urlsafe(9)
        with self._lock:
            self._held[key] = value, max(megabytes, _LEAST_MEGABYTES)
            while len(self._held) > 1 and sum(size for _, size in self._held.values()) > self._room:
                self._held.popitem(last=False)
        return key

    def get(self, key: str) -> Held | None:
        with self._lock:
            if key not in self._held:
                return None
            self._held.move_to_end(key)
            return self._held[key][0]
