"""Work that a browser waits for: it reports its progress, and stops when nobody waits any more."""

import json
import logging
import queue
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from powerproof.base.errors import OUT_OF_MEMORY
from powerproof.planning.simulator import Progress

MOST_AT_ONCE = 4
ENDING = threading.Event()
_SLOTS = threading.BoundedSemaphore(MOST_AT_ONCE)
_IN_HAND: set["Watch"] = set()
_BEAT, _WAIT_FOR_A_SLOT = 0.15, 5.0  # seconds
Event = dict[str, Any]


class Busy(Exception):
    """As much work is in hand as is allowed."""


class _Cancelled(BaseException):
    """No handler of errors may take it for one."""


class Watch(Progress):
    def __init__(self) -> None:
        self.cancelled = False
        self._step, self._done, self._total, self._row = "", 0, 0, ""

    def begin(self, step: str, unit: str, total: int | None) -> None:
        self._step, self._done, self._total = step, 0, total or 0
        self.advance(0)

    def advance(self, count: int) -> None:
        self._done += count
        if self.cancelled or ENDING.is_set():
            raise _Cancelled

    def begin_row(self, row: int, rows: int) -> None:
        self._row = f"row {row + 1} of {rows}" * (rows > 1)
        self.advance(0)

    @property
    def event(self) -> Event:
        share = min(self._done / self._total, 1) if self._total else None
        return {"progress": ", ".join(filter(None, (self._row, self._step))), "share": share}


def started(work: Callable[[Watch], Iterable[Event]], is_gone: Callable[[], bool]) -> Iterator[str]:
    """The work's events as lines of JSON, with its progress between them."""
    _take_a_slot(is_gone)
    watch = Watch()
    _IN_HAND.add(watch)
    events: queue.Queue[Event | None] = queue.Queue()

    def run() -> None:
        try:
            for event in work(watch):
                events.put(event)
                watch.begin("", "", None)
        except _Cancelled:
            pass
        except MemoryError:
            events.put({"error": OUT_OF_MEMORY})
        except Exception as error:
            if not ENDING.is_set():
                logging.getLogger(__name__).exception("A calculation failed.")
            events.put(
                {"error": f"powerproof itself failed ({type(error).__name__}); its terminal says more."}
            )
        finally:
            _SLOTS.release()
            _IN_HAND.remove(watch)
            events.put(None)

    def lines() -> Iterator[str]:
        try:
            while not is_gone():
                try:
                    event = events.get(timeout=_BEAT)
                except queue.Empty:
                    event = watch.event
                if event is None:
                    return
                yield json.dumps(event) + "\n"
        finally:
            watch.cancelled = True

    threading.Thread(target=run, daemon=True).start()
    return lines()


def _take_a_slot(is_gone: Callable[[], bool]) -> None:
    """Cancelled work is waited for: it ends only with its batch, which is long on a busy machine."""
    since = time.monotonic()
    while not _SLOTS.acquire(timeout=_BEAT):
        if any(watch.cancelled for watch in _IN_HAND.copy()):
            since = time.monotonic()
        if is_gone() or time.monotonic() - since > _WAIT_FOR_A_SLOT:
            raise Busy
