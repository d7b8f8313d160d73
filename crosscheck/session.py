"""R in a process of its own, so that its errors, hangs and crashes take nothing else down.

Embedded R is not safe in threads or after a fork; a fresh process is safe from anywhere.
"""

import importlib.util
import os
import re
import shutil
import sys
import threading
from pathlib import Path
from typing import Any, Literal

from powerproof.base.errors import InputError
from powerproof.base.worker_process import Stopped, WorkerProcess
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
        self._patience, self._lock, self._closed = patience, threading.Lock(), False
        self._process: WorkerProcess | None
        self._process, self.versions = started()

    def evaluate(self, call: Call) -> dict[str, float]:
        with self._lock:
            if self._closed:
                raise RError("The R session has been closed.")
            process = self._process = self._process or started()[0]
            process.send({"name": call.function, "arguments": call.arguments, "seed": call.seed})
            try:
                reply = _reply(process, f"R stopped during {call.function}", self._patience)
            except BaseException:
                self._process = None
                raise
        if "error" in reply:
            raise RError(f"R reported an error in {call.function}: {reply['error']}")
        return dict(reply["values"])

    def close(self) -> None:
        self._closed = True
        if process := self._process:
            process.stop()


def started(*arguments: str) -> tuple[WorkerProcess, dict[str, str]]:
    """With the versions of R and its packages."""
    _require_r()
    process = WorkerProcess([str(Path(__file__).with_name("worker.py")), *arguments], _NO_PROFILES)
    return process, dict(_reply(process, "R could not be started", PATIENCE)["versions"])


def for_users_code(mode: Literal["user", "own"]) -> WorkerProcess:
    try:
        return started(mode)[0]
    except RError as error:
        needs = 'R and rpy2 (on Debian: r-base-core, r-base-dev, libtirpc-dev, and the extra "r")'
        raise InputError(f"An R function needs {needs}. {error}") from None


def _reply(process: WorkerProcess, problem: str, patience: float) -> dict[str, Any]:
    try:
        return process.reply(patience)
    except Stopped as end:
        cause = f"it gave no answer in {patience:g} seconds." if end.hung else _cause(end.log)
        raise RError(f"{problem}: {cause}") from None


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
