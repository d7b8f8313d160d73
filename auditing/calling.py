"""Calls a user's Python function: in this process, or as a worker that reads requests from stdin.

A request's `ask` is one of these. Any reply may instead be a `problem`, worded to follow the function's name,
with a `fault` that names its kind.

load      `file` and `name` → `functions`, the names of those that the file has
describe  → `named` and `required` arguments, and whether it `takes_all`
power     `arguments` → `value`
decide    the trials from `first`: their `frame`, and the file `values` of their `responses`, NaN where a
          subject was lost. Each adds a byte to the file `decisions` → the first `problem`
"""

import contextlib
import inspect
import json
import math
import numbers
import os
import random
import sys
import traceback
import types
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

FAILED = 2  # beside 0 and 1, as a decision
Reply = dict[str, Any]
AnyFunction = Callable[..., Any]


def answer(function: AnyFunction, request: Mapping[str, Any]) -> Reply:
    if request["ask"] == "describe":
        return _described(function)
    if request["ask"] == "decide":
        return _decided(function, request)
    arguments = {name: tuple(x) if isinstance(x, list) else x for name, x in request["arguments"].items()}
    return _attempt(function, lambda: _power(function(**arguments)))


def _described(function: AnyFunction) -> Reply:
    try:
        declared = inspect.signature(
            getattr(function, "pyfunc", function)
        ).parameters.values()  # np.vectorize
    except (TypeError, ValueError):
        return {"named": [], "required": [], "takes_all": True}
    named = [x for x in declared if x.kind not in (x.VAR_POSITIONAL, x.VAR_KEYWORD)]
    return {
        "named": [x.name for x in named],
        "required": [x.name for x in named if x.default is x.empty],
        "takes_all": any(x.kind == x.VAR_KEYWORD for x in declared),
    }


def _power(value: Any) -> Reply:
    value = _plain(value)
    is_number = isinstance(value, numbers.Number) or hasattr(value, "__float__")
    if is_number and not isinstance(value, bool | complex | np.ndarray) and math.isfinite(value):
        return {"value": float(value)}
    return {"problem": f"returned {_shown(value)}", "fault": "no number"}


def _decision(value: Any) -> Reply:
    value = _plain(value)
    if isinstance(value, int) and value in (0, 1):
        return {"value": int(value)}
    return {"problem": f"returned {_shown(value)}, not True or False"}


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray | np.generic) and value.size == 1 else value


def _shown(value: object) -> str:
    return "NaN" if isinstance(value, float) and math.isnan(value) else " ".join(repr(value).split())[:80]


def _decided(function: AnyFunction, request: Mapping[str, Any]) -> Reply:
    frame = {name: np.array(cells) for name, cells in request["frame"].items()}
    values = np.fromfile(request["values"]).reshape(request["trials"], len(request["responses"]), -1)

    def decide(trial: Any) -> Reply:
        kept = ~np.isnan(trial[0])
        columns = frame | dict(zip(request["responses"], trial, strict=True))
        return _attempt(
            function, lambda: _decision(function({x: cells[kept] for x, cells in columns.items()}))
        )

    problem = ""
    with open(request["decisions"], "ab", buffering=0) as decisions, _seeded(request["seed"]):
        for found in map(decide, values[request["first"] :]):
            problem = problem or found.get("problem", "")
            decisions.write(bytes([found.get("value", FAILED)]))
    return {"problem": problem}


@contextlib.contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """For an analysis that draws from the global generators."""
    own, numpys = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(own)
        np.random.set_state(numpys)  # noqa: NPY002


def _attempt(source: object, work: Callable[[], Reply]) -> Reply:
    """An error is placed at the last line that it passed in the function's own file."""
    try:
        return work()
    except (Exception, SystemExit) as error:
        frames = [x for x in traceback.extract_tb(error.__traceback__) if x.filename != __file__]
        own = source if isinstance(source, str) else frames[0].filename if frames else ""
        places = [(x.filename, x.lineno) for x in frames if x.filename == own]
        places += [(error.filename or own, error.lineno)] if isinstance(error, SyntaxError) else []
        at = f" at {Path(places[-1][0]).name}, line {places[-1][1]}" if places else ""
        said = error.msg if isinstance(error, SyntaxError) else str(error)
        problem = f"raised {type(error).__name__}{at}: {said[:300]}".rstrip(": ").replace("`", "'")
        return {"problem": problem, "fault": type(error).__name__}


def _loaded(module: types.ModuleType, file: str) -> Reply:
    """As an import would, so that its folder's other files can be imported and its main block is skipped."""
    sys.path.insert(0, os.path.dirname(file))
    sys.modules[module.__name__], module.__file__ = module, file
    exec(compile(Path(file).read_bytes(), file, "exec"), vars(module))
    return {"functions": [name for name, x in vars(module).items() if callable(x)]}


def main() -> None:
    # The user's code may print and read; requests and replies get channels of their own.
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.dont_write_bytecode = True
    module, load = types.ModuleType("users_code"), json.loads(requests.readline())
    print(json.dumps(_attempt(load["file"], lambda: _loaded(module, load["file"]))), file=replies, flush=True)
    for line in requests:
        print(json.dumps(answer(vars(module)[load["name"]], json.loads(line))), file=replies, flush=True)


if __name__ == "__main__":
    main()
