"""What every caller of a user's Python function needs: its arguments, its errors, and fixed seeds."""

import contextlib
import inspect
import math
import random
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np


class Signature(NamedTuple):
    names: tuple[str, ...]  # of its arguments, in order
    defaults: dict[str, Any]  # of those that have one
    takes_all: bool = False  # as with **keywords


class Failure(NamedTuple):
    problem: str  # worded to follow the function's name
    line: str = ""  # the text of the user's line at which it arose


def signature_of(function: Callable[..., Any]) -> Signature:
    try:
        unwrapped = getattr(function, "pyfunc", function)  # of np.vectorize
        declared = inspect.signature(unwrapped).parameters.values()
    except (TypeError, ValueError):
        return Signature((), {}, takes_all=True)
    named = [each for each in declared if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    return Signature(
        tuple(each.name for each in named),
        {each.name: each.default for each in named if each.default is not each.empty},
        any(each.kind == each.VAR_KEYWORD for each in declared),
    )


def failure_of(error: BaseException, caller: str) -> Failure:
    """An error is placed at the last line that it passed in the first file that the file `caller` called."""
    frames = [each for each in traceback.extract_tb(error.__traceback__) if each.filename != caller]
    places = [(x.filename, x.lineno, x.line) for x in frames if x.filename == frames[0].filename]
    said = str(error)
    if isinstance(error, SyntaxError):
        places.append((error.filename or "", error.lineno, error.text))
        said = error.msg
    file, number, line = places[-1] if places else ("", None, "")
    at = f" at {Path(file).name}, line {number}" if places else ""
    problem = f"raised {type(error).__name__}{at}: {said[:300]}".rstrip(": ")
    # In a message, backticks mark keywords.
    return Failure(problem.replace("`", "'"), (line or "").strip()[:200].replace("`", "'"))


def shown(value: object) -> str:
    """What a function returned, on one short line."""
    if isinstance(value, np.generic):
        value = value.item()
    return "NaN" if isinstance(value, float) and math.isnan(value) else " ".join(repr(value).split())[:80]


@contextlib.contextmanager
def seeded_globals(seed: int) -> Iterator[None]:
    """For an analysis that draws from the global generators."""
    own, numpys = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.seed(seed)
    np.random.seed(seed % 2**32)  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(own)
        np.random.set_state(numpys)  # noqa: NPY002
