"""R in a process of its own, so that its errors, hangs and crashes take nothing else down.

Embedded R is not safe in threads or after a fork; a fresh process is safe from anywhere.
"""

import contextlib
import importlib.util
import json
import os
import queue
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import IO, Any

from powerproof.crosscheck.call import Call

PATIENCE = 120.0  # seconds for one call
# rpy2 starts R several times to learn its settings, and heeds no option there.
_NO_PROFILES = {"R_PROFILE_USER": os.devnull, "R_PROFILE": os.devnull}
_NOT_LINKED = re.compile(r"ImportError|ModuleNotFoundError|ffi\.error|undefined symbol|symbol .* not found")
_RPY2 = " rpy2 3.5.17 suits R 4.2; rpy2 must be built against the R in use."


class RError(Exception):
    """R could not be started, or gave no answer."""


class Session:
    """Starts R at once. After a hang or a crash, the next call starts it again."""

    def __init__(self, patience: float = PATIENCE) -> None:
        self._patience, self._lock = patience, threading.Lock()
        self._process: subprocess.Popen[str] | None = None
        self._closed = False
        self.versions: dict[str, str] = self._start()

    def evaluate(self, call: Call) -> dict[str, float]:
        request = {"name": call.function, "arguments": call.arguments, "seed": call.seed}
        with self._lock:
            if self._closed:
                raise RError("The R session has been closed.")
            if self._process is None:
                self._start()
            assert self._process
            assert self._process.stdin
            with contextlib.suppress(OSError):  # R has died, which the wait for its reply reports
                self._process.stdin.write(json.dumps(request) + "\n")
                self._process.stdin.flush()
            reply = self._reply(f"R stopped during {call.function}")
        if "error" in reply:
            raise RError(f"R reported an error in {call.function}: {reply['error']}")
        return dict(reply["values"])

    def close(self) -> None:
        self._closed = True
        self._stop()

    def _stop(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            process.wait()
            with contextlib.suppress(OSError):
                assert process.stdin
                process.stdin.close()
            self._folder.cleanup()

    def _start(self) -> dict[str, str]:
        _require_r()
        # R's own temporary files go in this folder too, since a killed R cannot remove them.
        self._folder = tempfile.TemporaryDirectory(prefix="powerproof-r-", ignore_cleanup_errors=True)
        self._log = Path(self._folder.name, "log")
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                env=os.environ | _NO_PROFILES | {"TMPDIR": self._folder.name},
                start_new_session=True,  # Ctrl-C is for us, and we then stop R
            )
        self._lines: queue.Queue[str] = queue.Queue()
        threading.Thread(target=_pass_on, args=(self._process.stdout, self._lines), daemon=True).start()
        return dict(self._reply("R could not be started", PATIENCE)["versions"])

    def _reply(self, problem: str, patience: float | None = None) -> dict[str, Any]:
        try:
            line = self._lines.get(timeout=patience or self._patience)
        except queue.Empty:
            self._stop()
            raise RError(f"{problem}: it gave no answer in {patience or self._patience:g} seconds.") from None
        except BaseException:
            self._stop()
            raise
        if not line:
            log = self._log.read_text(errors="replace")
            self._stop()
            raise RError(f"{problem}: {_cause(log)}")
        return dict(json.loads(line))


def _cause(log: str) -> str:
    """Why the process ended. Python's traceback tells only that rpy2 noticed."""
    lines = log.strip().splitlines()
    if lines and _NOT_LINKED.search(lines[-1]):
        return f"{lines[-1][:300]}.{_RPY2}"
    said = " ".join(log.partition("Traceback (most recent call last)")[0].split())[-300:]
    words = f"after saying {said!r}" if said else "without a word"
    return f"R quit {words}. Check that 'Rscript -e 1' runs."


def _require_r() -> None:
    home = os.environ.get("R_HOME")
    if home and not os.path.isdir(os.path.join(home, "library", "base")):
        raise RError(f"R_HOME is {home!r}, which holds no R. Unset it, or set it to what `R RHOME` prints.")
    if not home and not shutil.which("R") and sys.platform != "win32":
        raise RError("R is not installed, or not on the PATH. Install it, or set R_HOME.")
    if importlib.util.find_spec("rpy2") is None:
        raise RError('rpy2 is not installed. In powerproof\'s source folder run: pip install ".[r]"')


def _pass_on(stream: IO[str], lines: "queue.Queue[str]") -> None:
    with stream:
        for line in stream:
            lines.put(line)
    lines.put("")
