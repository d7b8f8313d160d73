"""A user's function, wherever it runs. Only a flag or a Python argument can name one; no file can."""

import ctypes
import os
import queue
import re
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Self

from powerproof.auditing import calling
from powerproof.auditing.calling import Reply
from powerproof.base.errors import InputError, quoted, refusal, suggestion
from powerproof.base.read_file import ReadFile
from powerproof.base.worker_process import Stopped, WorkerProcess
from powerproof.crosscheck import session
from powerproof.studies.kinds import Number
from powerproof.studies.parameters import Parameter
from powerproof.tables import read_bytes, text

FORM = "FILE.py:NAME or FILE.R:NAME"
TIMEOUT = Parameter("seconds that one call of your function may take", Number(0, 1e6), 10.0)
_MOST_BYTES = 20 * 10**6
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # since there is a worker for each core


class UserCode:
    """Answers the requests of `calling`. A reply that has `stopped` set means a hang or a crash."""

    name: str
    timeout: float
    file: ReadFile | None = None

    def ask(self, request: Mapping[str, Any]) -> Reply:
        raise NotImplementedError

    def close(self) -> None:
        pass

    def hang(self) -> Reply:
        return {"problem": f"gave no answer in {self.timeout:g} seconds (`timeout`)", "stopped": True}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def user_code(keyword: str, given: object, timeout: object = None) -> UserCode:
    seconds = TIMEOUT.default if timeout is None else TIMEOUT.kind.read("timeout", timeout)
    if isinstance(given, UserCode):
        given.timeout = seconds
        return given
    if callable(given):
        return InProcess(given, seconds)
    named = re.fullmatch(r"(.+\.(?:py|r)):([^:/\\]+)", str(given).strip(), re.IGNORECASE)
    if not named:
        raise refusal(keyword, given, f"a function, named as {FORM}")
    return InWorker(Path(named[1]).expanduser(), named[2], seconds)


class InProcess(UserCode):
    def __init__(self, function: Callable[..., Any], timeout: float) -> None:
        self._function, self.timeout = function, timeout
        self.name = getattr(function, "__name__", "").strip("<>") or "the function"

    def ask(self, request: Mapping[str, Any]) -> Reply:
        """A formula runs on a thread that can be left behind. An analysis that hangs needs Ctrl-C."""
        if request["ask"] != "power":
            return calling.answer(self._function, request)
        replies: queue.Queue[Reply] = queue.Queue()
        thread = threading.Thread(
            target=lambda: replies.put(calling.answer(self._function, request)), daemon=True
        )
        thread.start()
        try:
            return replies.get(timeout=self.timeout)
        except queue.Empty:
            return self.hang()
        finally:
            thread.join(0.05)
            if thread.is_alive():  # this ends a loop in Python, though not one in a library
                ident, leave = ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit)
                ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, leave)


class InWorker(UserCode):
    """Each thread that asks gets a process of its own. One that has stopped is replaced."""

    def __init__(self, path: Path, function: str, timeout: float) -> None:
        content = read_bytes(path, _MOST_BYTES)
        self.name, self.timeout, self.file = f"{path}:{function}", timeout, ReadFile.of(path, content)
        self._path, self._function, self._is_r = path, function, path.suffix.lower() == ".r"
        self._load = {"ask": "load", "name": function, "file": str(path.absolute())}
        self._load |= {"text": text.decode(path.name, content), "file": path.name} if self._is_r else {}
        self._started: list[WorkerProcess] = []
        self._closed = False
        self._idle = [self._start()]

    def ask(self, request: Mapping[str, Any]) -> Reply:
        try:
            process = self._idle.pop()
        except IndexError:
            process = self._start()
        decisions = request.get("decisions")
        reply = self._exchange(
            process, request, self.timeout, lambda: decisions and os.path.getsize(decisions)
        )
        if not reply.get("stopped"):
            self._idle.append(process)
        return reply

    def close(self) -> None:
        self._closed = True
        for process in self._started:
            process.stop()

    def _start(self) -> WorkerProcess:
        if self._closed:
            raise InputError(f"{self.name} was stopped.")
        if self._is_r:
            process = session.for_users_code("user")
        else:
            process = WorkerProcess([calling.__file__], _ONE_THREAD)
        self._started.append(process)
        reply = self._exchange(process, self._load, max(session.PATIENCE, self.timeout), lambda: None)
        if self._function in reply.get("functions", ()):
            return process
        self.close()
        if "problem" in reply:
            raise InputError(f"Loading {self._path} {reply['problem']}")
        hint = suggestion(self._function, reply["functions"])
        raise InputError(f"{self._path} defines no function {quoted(self._function)}. {hint}".strip())

    def _exchange(
        self,
        process: WorkerProcess,
        request: Mapping[str, Any],
        patience: float,
        progress: Callable[[], object],
    ) -> Reply:
        process.send(request)
        try:
            reply = process.reply(patience, progress)
        except Stopped as end:
            return self.hang() if end.hung else {"problem": end.in_words, "stopped": True}
        return from_r(reply) if self._is_r else reply


def from_r(reply: Mapping[str, Any]) -> Reply:
    """In R everything is a vector."""
    return {name: x if name in ("named", "required", "functions") else x[0] for name, x in reply.items()}
