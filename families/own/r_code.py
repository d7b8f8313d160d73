"""Functions in R: those of a file, in processes of our own, or those of the user's R session.

`crosscheck/own.R` answers the requests. A reply has a vector wherever Python would have one value.
"""

import weakref
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

import numpy as np

from powerproof.base.calls import Failure, Signature
from powerproof.base.errors import InputError
from powerproof.base.read_file import ReadFile
from powerproof.base.worker_process import Stopped, WorkerProcess
from powerproof.crosscheck import session
from powerproof.families.own import data as forms
from powerproof.families.own.code import (
    FUNCTIONS,
    VALUES,
    Answers,
    Arguments,
    Batch,
    Choices,
    Code,
    Definitions,
    Generated,
    as_floats,
)

Reply = dict[str, Any]
_LARGEST_SEED = 2**31 - 1
_PATIENCE = 10**6  # seconds. A trial may be slow, and Ctrl-C ends it


class RCode(Code):
    language = "R"

    @abstractmethod
    def ask(self, request: Mapping[str, Any]) -> Reply: ...

    def read_definitions(self) -> None:
        reply = self.ask({"ask": "define", "functions": FUNCTIONS, "values": VALUES})
        functions = {
            name: Signature(tuple(each["names"]), _defaults(each["defaults"] or {}), each["takes_all"][0])
            for name, each in dict(reply["functions"] or {}).items()
        }
        self.definitions = Definitions(functions, _unboxed(reply["values"] or {}), reply["names"])

    def run(self, batch: Batch) -> Answers:
        return self._answers(self.ask(_request("run", batch)), batch)

    def run_all(self, batches: Sequence[Batch]) -> list[Answers]:
        """In one request where they differ only in their seeds, since each request takes milliseconds."""
        first = batches[0]
        if first.at_once or any(each._replace(seeds=first.seeds) != first or each.drawn for each in batches):
            return super().run_all(batches)
        whole = self.run(first._replace(seeds=[seed for each in batches for seed in each.seeds]))
        found, start = [], 0
        for batch in batches:
            own = slice(start, start + batch.trials)
            answers = Answers(whole.reject[own], {name: x[own] for name, x in whole.figures.items()})
            if own.start <= whole.failed_call < own.stop:
                answers = answers._replace(failure=whole.failure, failed_call=whole.failed_call - start)
            found.append(answers)
            start = own.stop
        return found

    def generate(self, batch: Batch) -> list[Generated]:
        return [
            Generated(None, failure=_failure(each))
            if "problem" in each
            else Generated(_decoded(each["data"]), tuple(each["state"]) or None)
            for each in self.ask(_request("generate", batch))["trials"]
        ]

    def analyze(self, batch: Batch, data_sets: Sequence[Any]) -> Answers:
        sent = {str(number): _encoded(each) for number, each in enumerate(data_sets)}
        return self._answers(self.ask(_request("analyze", batch.apart()) | {"data": sent}), batch)

    def values(self, function: str, rows: Sequence[Arguments]) -> list[Any]:
        reply = self.ask({"ask": "values", "name": function, "rows": dict(enumerate(rows))})
        found = [_unboxed(each) for each in reply["values"]]
        return [*found, _failure(reply)] if "problem" in reply else found

    def libraries(self) -> dict[str, str]:
        return dict(_unboxed(self.ask({"ask": "versions"})))

    def _answers(self, reply: Reply, batch: Batch) -> Answers:
        if "wrong" in reply:
            raise self.wrong_answer(reply["wrong"][0], batch.at_once)
        columns = as_floats(reply["columns"])
        answers = Answers(columns.pop("reject"), columns)
        if "problem" in reply:
            answers = answers._replace(failure=_failure(reply), failed_call=int(reply["call"][0]) - 1)
        return self.checked(answers, batch.at_once)


class RFile(RCode):
    """Each thread that asks gets an R of its own. It travels as its text, so a worker needs no file."""

    file: ReadFile

    def __init__(self, file: ReadFile, text: str, path: str = "") -> None:
        self.file, self.path, self._text, self.name = file, path, text, file.path.name
        self._idle: list[WorkerProcess] = []
        self._started: list[WorkerProcess] = []
        weakref.finalize(self, _stop, self._started)
        self.read_definitions()
        if text.startswith("#") and not text.startswith("#!"):
            self.definitions.values.setdefault("title", text.splitlines()[0].strip("#'=- "))

    def __reduce__(self) -> tuple[Any, ...]:
        return _in_a_worker, (self.file, self._text)

    @property
    def workers(self) -> Literal["threads"]:
        return "threads"

    def ask(self, request: Mapping[str, Any]) -> Reply:
        try:
            process = self._idle.pop()
        except IndexError:
            process = self._start()
        reply = self._exchange(process, request)
        self._idle.append(process)
        return reply

    def libraries(self) -> dict[str, str]:
        return super().libraries() | {each.path.name: f"SHA-256 {each.sha256}" for each in self.helpers}

    def _start(self) -> WorkerProcess:
        process = session.for_users_code("own")
        self._started.append(process)
        reply = self._exchange(
            process,
            {"ask": "load", "text": self._text, "file": self.name, "folder": str(self.file.path.parent)},
        )
        if "problem" in reply:
            process.stop()
            raise InputError(f"Loading {self.described(_failure(reply))}", "procedure")
        self.helpers = tuple(ReadFile.of(each, each.read_bytes()) for each in map(Path, reply["helpers"]))
        return process

    def _exchange(self, process: WorkerProcess, request: Mapping[str, Any]) -> Reply:
        process.send(request)
        try:
            return process.reply(_PATIENCE)
        except Stopped as end:
            raise InputError(f"{self.name} {end.in_words}.", "procedure") from None


@lru_cache(maxsize=4)
def _in_a_worker(file: ReadFile, text: str) -> RFile:
    return RFile(file, text)


def _stop(processes: Sequence[WorkerProcess]) -> None:
    for process in processes:
        process.stop()


def _request(ask: str, batch: Batch) -> dict[str, Any]:
    return batch._asdict() | {"ask": ask, "seeds": [seed % _LARGEST_SEED for seed in batch.seeds]}


def _failure(reply: Reply) -> Failure:
    return Failure(reply["problem"][0], "".join(reply.get("line") or ()))


def _defaults(sent: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: Choices(tuple(x["choices"])) if isinstance(x, dict) else _unboxed(x) for name, x in sent.items()
    }


def _unboxed(value: Any) -> Any:
    """A vector of one element becomes that element, and a whole number an int."""
    if isinstance(value, dict):
        return {name: _unboxed(each) for name, each in value.items()}
    if isinstance(value, list):
        if len(value) == 1 and not isinstance(value[0], dict | list):
            return _unboxed(value[0])
        return list(map(_unboxed, value)) or None
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _encoded(data: Any) -> dict[str, Any]:
    found = forms.plain(data)
    if isinstance(found, np.ndarray):
        form, parts = "array", {"1": found}
    elif isinstance(found, tuple):
        form, parts = "list", {str(number): each for number, each in enumerate(found, 1)}
    else:
        is_table = len({each.shape for each in found.values()}) == 1 and next(iter(found.values())).ndim == 1
        form, parts = "table" if is_table else "named", found
    return {
        "form": form,
        "parts": {
            name: {"values": x.ravel("F").tolist(), "shape": x.shape, "levels": getattr(x, "levels", ())}
            for name, x in parts.items()
        },
    }


def _decoded(sent: Mapping[str, Any]) -> Any:
    (form,) = sent["form"]
    if form == "other":
        return forms.Opaque(sent["kind"][0], sent["digest"][0])
    parts = [_array(each, is_column=form == "table") for each in sent["parts"]]
    if form in ("table", "named"):
        return dict(zip(sent["names"], parts, strict=True))
    return tuple(parts) if form == "list" else parts[0]


def _array(part: Mapping[str, Any], is_column: bool) -> Any:
    if part["levels"]:
        return forms.Factor.of(part["values"], part["levels"])
    array = np.array(part["values"], dtype=float if None in part["values"] else None)
    if part["shape"]:
        return array.reshape([int(n) for n in part["shape"]], order="F")
    return array if is_column or len(array) != 1 else array.item()
