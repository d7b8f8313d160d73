"""Work that a browser waits for: it reports its progress, and stops when nobody waits any more."""

import json
import logging
import queue
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from powerproof.base.errors import OUT_OF_MEMORY
from powerproof.base.stopping import POLL_INTERVAL, Cancelled, checkpoint, stoppable
from powerproof.planning.simulator import Progress

# Each job has a thread of its own, so none waits for another. This limit is only against a runaway client.
MOST_AT_ONCE = 32
_RUNNING: set["Watch"] = set()
_REPORT_INTERVAL = 0.15  # seconds
_WAIT_AT_EXIT = 5.0  # seconds; a user's own code may never reach a checkpoint
Event = dict[str, Any]


class Busy(Exception):
    """The largest allowed number of jobs is already running."""


class Watch(Progress):
    """Tracks a job's progress. Setting `stop` ends the job at its next checkpoint."""

    def __init__(self) -> None:
        self.stop = threading.Event()
        self._step, self._done, self._total, self._row = "", 0, 0, ""

    def announce(self, task: str) -> None:
        """Begin a new part of the job, whose length is not known."""
        self._row = ""
        self.begin(task, "", None)

    def begin(self, step: str, unit: str, total: int | None) -> None:
        self._step, self._done, self._total = step, 0, total or 0
        checkpoint()

    def advance(self, count: int) -> None:
        self._done += count
        checkpoint()

    def begin_row(self, row: int, rows: int) -> None:
        self._row = f"row {row + 1:,} of {rows:,}" if rows > 1 else ""
        checkpoint()

    @property
    def event(self) -> Event:
        share = min(self._done / self._total, 1) if self._total else None
        return {"progress": ", ".join(filter(None, (self._row, self._step))), "share": share}


def started(work: Callable[[Watch], Iterable[Event]], is_gone: Callable[[], bool]) -> Iterator[str]:
    """Return the work's events as lines of JSON, with progress between them. It runs while they are read."""
    if sum(not watch.stop.is_set() for watch in _RUNNING.copy()) >= MOST_AT_ONCE:
        raise Busy
    return _lines(work, is_gone)


def stop_all() -> None:
    """Stop every job and wait for it. Python can abort if it exits while a thread is inside C++ code."""
    deadline = time.monotonic() + _WAIT_AT_EXIT
    while _RUNNING and time.monotonic() < deadline:
        for watch in _RUNNING.copy():
            watch.stop.set()
        time.sleep(POLL_INTERVAL)


def _lines(work: Callable[[Watch], Iterable[Event]], is_gone: Callable[[], bool]) -> Iterator[str]:
    watch = Watch()
    events: queue.Queue[Event | None] = queue.Queue()
    _RUNNING.add(watch)
    threading.Thread(target=_run, args=(work, watch, events.put), daemon=True).start()
    try:
        while not is_gone():
            try:
                event = events.get(timeout=_REPORT_INTERVAL)
            except queue.Empty:
                event = watch.event
            if event is None:
                return
            yield json.dumps(event) + "\n"
    finally:
        watch.stop.set()


def _run(
    work: Callable[[Watch], Iterable[Event]], watch: Watch, send: Callable[[Event | None], None]
) -> None:
    try:
        with stoppable(watch.stop):
            for event in work(watch):
                send(event)
                checkpoint()
    except Cancelled:
        pass
    except MemoryError:
        send({"error": OUT_OF_MEMORY})
    except Exception as error:
        if not watch.stop.is_set():
            logging.getLogger(__name__).exception("A calculation failed.")
        send({"error": f"powerproof itself failed ({type(error).__name__}). Its terminal says more."})
    finally:
        _RUNNING.remove(watch)
        send(None)
