"""Calls a user's Python function: in this process, or as a worker that reads requests from stdin.

A request's `ask` is one of these. Any reply may instead be a `problem`, worded to follow the function's name,
with a `fault` that names its kind.

load      `file` and `name` → `functions`, the names of those that the file has
describe  → `named` and `required` arguments, and whether it `takes_all`
power     `arguments` → `value`
decide    the trials from `first`: their `frame`, and the file `values` of their `responses`, NaN where a
          subject was lost. Each adds a byte to the file `decisions` → the first `problem`
"""

import json
import math
import numbers
import os
import sys
import types
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from powerproof.base.calls import failure_of, seeded_globals, shown, signature_of

FAILED = 2  # beside 0 and 1, as a decision
Reply = dict[str, Any]
AnyFunction = Callable[..., Any]


def answer(function: AnyFunction, request: Mapping[str, Any]) -> Reply:
    if request["ask"] == "describe":
        return _described(function)
    if request["ask"] == "decide":
        return _decided(function, request)
    arguments = {name: tuple(x) if isinstance(x, list) else x for name, x in request["arguments"].items()}
    return _attempt(lambda: _power(function(**arguments)))


def _described(function: AnyFunction) -> Reply:
    names, defaults, takes_all = signature_of(function)
    return {"named": names, "required": [x for x in names if x not in defaults], "takes_all": takes_all}


def _power(value: Any) -> Reply:
    value = _plain(value)
    is_number = isinstance(value, numbers.Number) or hasattr(value, "__float__")
    if is_number and not isinstance(value, bool | complex | np.ndarray) and math.isfinite(value):
        return {"value": float(value)}
    return {"problem": f"returned {shown(value)}", "fault": "no number"}


def _decision(value: Any) -> Reply:
    value = _plain(value)
    if isinstance(value, int) and value in (0, 1):
        return {"value": int(value)}
    return {"problem": f"returned {shown(value)}, not True or False"}


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray | np.generic) and value.size == 1 else value


def _decided(function: AnyFunction, request: Mapping[str, Any]) -> Reply:
    frame = {name: np.array(cells) for name, cells in request["frame"].items()}
    values = np.fromfile(request["values"]).reshape(request["trials"], len(request["responses"]), -1)

    def decide(trial: Any) -> Reply:
        kept = ~np.isnan(trial[0])
        columns = frame | dict(zip(request["responses"], trial, strict=True))
        return _attempt(lambda: _decision(function({x: cells[kept] for x, cells in columns.items()})))

    problem = ""
    with open(request["decisions"], "ab", buffering=0) as decisions, seeded_globals(request["seed"]):
        for found in map(decide, values[request["first"] :]):
            problem = problem or found.get("problem", "")
            decisions.write(bytes([found.get("value", FAILED)]))
    return {"problem": problem}


def _attempt(work: Callable[[], Reply]) -> Reply:
    try:
        return work()
    except (Exception, SystemExit) as error:
        return {"problem": failure_of(error, __file__).problem, "fault": type(error).__name__}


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
    print(json.dumps(_attempt(lambda: _loaded(module, load["file"]))), file=replies, flush=True)
    for line in requests:
        print(json.dumps(answer(vars(module)[load["name"]], json.loads(line))), file=replies, flush=True)


if __name__ == "__main__":
    main()
