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
_RUNNING: set["Watch"] = set()
_POLL_INTERVAL = 0.15  # seconds
_WAIT_FOR_A_SLOT = 5.0  # seconds
Event = dict[str, Any]


class Busy(Exception):
    """The largest allowed number of jobs is already running."""


class _Cancelled(BaseException):
    """Stops a cancelled job. It is not an `Exception`, so that no error handler catches it."""


class Watch(Progress):
    """Tracks a job's progress, and stops the job at its next report once it is cancelled."""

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
        self._row = f"row {row + 1} of {rows}" if rows > 1 else ""
        self.advance(0)

    @property
    def event(self) -> Event:
        share = min(self._done / self._total, 1) if self._total else None
        return {"progress": ", ".join(filter(None, (self._row, self._step))), "share": share}


def started(work: Callable[[Watch], Iterable[Event]], is_gone: Callable[[], bool]) -> Iterator[str]:
    """Start the work in a thread, and return its events as lines of JSON with progress between them."""
    _take_a_slot(is_gone)
    watch = Watch()
    _RUNNING.add(watch)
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
            _RUNNING.remove(watch)
            events.put(None)

    def lines() -> Iterator[str]:
        try:
            while not is_gone():
                try:
                    event = events.get(timeout=_POLL_INTERVAL)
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
    """Wait for a free slot, or raise `Busy`.

    The time limit does not run while a cancelled job holds a slot: that job ends only with its batch of
    trials, which takes long on a busy machine.
    """
    since = time.monotonic()
    while not _SLOTS.acquire(timeout=_POLL_INTERVAL):
        if any(watch.cancelled for watch in _RUNNING.copy()):
            since = time.monotonic()
        if is_gone() or time.monotonic() - since > _WAIT_FOR_A_SLOT:
            raise Busy
