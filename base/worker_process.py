"""A process that answers each line of JSON with another, so that its hangs and crashes harm nothing else."""

import contextlib
import json
import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

from powerproof.base.stopping import POLL_INTERVAL, checkpoint

_GUARD = Path(__file__).with_name("guard.py")
_KEPT_BYTES = 2**14  # of the end of the worker's standard error


class Stopped(Exception):
    """The process gave no answer, and is gone. `log` is the end of what it printed."""

    def __init__(self, hung: bool, log: str = "") -> None:
        self.hung, self.log = hung, log

    @property
    def in_words(self) -> str:
        """Of a crash, worded to follow the name of the code that ran."""
        said = " ".join(self.log.split())[-200:]
        return f"ended its process, after printing {said!r}" if said else "ended its process"


class WorkerProcess:
    """A child process that runs the current Python interpreter with `arguments`."""

    def __init__(self, arguments: Sequence[str], environment: Mapping[str, str] = {}) -> None:
        # Its own temporary files go in this folder too, since a killed process cannot remove them.
        self._folder = tempfile.TemporaryDirectory(prefix="powerproof-", ignore_cleanup_errors=True)
        self._process = subprocess.Popen(
            [sys.executable, "-P", *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            env={**os.environ, **environment, "TMPDIR": self._folder.name},
            start_new_session=True,  # Ctrl-C is for us, and we then stop it
        )
        self._guard = subprocess.Popen(
            [sys.executable, "-I", "-S", str(_GUARD), str(self._process.pid), self._folder.name],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self._lines: queue.Queue[str] = queue.Queue()
        self._printed = b""
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()
        threading.Thread(target=_queue_lines, args=(self._process.stdout, self._lines), daemon=True).start()

    def _listen(self) -> None:
        """Drain the worker's standard error, and keep only its end."""
        assert self._process.stderr
        with self._process.stderr as stream:
            while more := os.read(stream.fileno(), 2**16):
                self._printed = (self._printed + more)[-_KEPT_BYTES:]

    def send(self, request: Mapping[str, Any]) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError, ValueError):  # it has died, which the wait for its reply reports
            self._process.stdin.write(json.dumps(request) + "\n")
            self._process.stdin.flush()

    def reply(self, patience: float, progress: Callable[[], object] = lambda: None) -> dict[str, Any]:
        """Wait for the next reply. Raise `Stopped` if `progress` is unchanged for `patience` seconds."""
        line = None
        try:
            while line is None:
                before = progress()
                line = self._next_line(patience)
                if line is None and progress() == before:
                    raise Stopped(hung=True)
            if not line:
                self._listener.join(1)  # a process that it started may keep the stream open
                raise Stopped(False, self._printed.decode(errors="replace"))
        except BaseException:
            self.stop()
            raise
        return dict(json.loads(line))

    def _next_line(self, patience: float) -> str | None:
        deadline = time.monotonic() + patience
        while (left := deadline - time.monotonic()) > 0:
            with contextlib.suppress(queue.Empty):
                return self._lines.get(timeout=min(left, POLL_INTERVAL))
            checkpoint()
        return None

    def stop(self) -> None:
        self._guard.kill()
        self._guard.wait()
        if self._process.returncode is None and hasattr(os, "killpg"):
            with contextlib.suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)  # with whatever it started
        self._process.kill()
        self._process.wait()
        for process in (self._process, self._guard):
            with contextlib.suppress(OSError):
                assert process.stdin
                process.stdin.close()
        self._folder.cleanup()


def _queue_lines(stream: IO[str], lines: "queue.Queue[str]") -> None:
    with stream:
        for line in stream:
            lines.put(line)
    lines.put("")
