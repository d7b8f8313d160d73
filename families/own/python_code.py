"""Functions in Python: those of a file, or those that were passed in."""

import contextlib
import linecache
import math
import platform
import sys
import types
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, Literal

import numpy as np

from powerproof.base.arrays import Floats
from powerproof.base.calls import failure_of, seeded_globals, shown, signature_of
from powerproof.base.errors import InputError
from powerproof.base.read_file import ReadFile
from powerproof.base.stopping import checkpoint
from powerproof.families.own.code import (
    FUNCTIONS,
    VALUES,
    Answers,
    Arguments,
    Batch,
    Code,
    Definitions,
    Generated,
)
from powerproof.families.own.imports import imports_beside, versions_imported

# Each trial has a seed of its own. Setting PCG64's state from it takes a tenth of the time of a new
# generator.
# The factor is 2**128 over the golden ratio, which spreads neighbouring seeds evenly over the cycle.
_SPREAD, _CYCLE = 0x9E3779B97F4A7C15F39CC0605CEDC835, 2**128
_INCREMENT = 0x5851F42D4C957F2D14057B7EF767814F  # PCG's own default
_FAILED = object()  # in place of an answer


class PythonCode(Code):
    language = "Python"

    def __init__(self, name: str, defined: Mapping[str, Any]) -> None:
        self.name = name
        self._functions = {x: defined[x] for x in FUNCTIONS if callable(defined.get(x))}
        self.definitions = Definitions(
            {name: signature_of(function) for name, function in self._functions.items()},
            {x: defined[x] for x in VALUES if defined.get(x) is not None and not callable(defined[x])},
            [each for each in defined if not each.startswith("_")],
        )

    @property
    def identity(self) -> object:
        return super().identity if self.file else self._functions["analyze"]

    @cached_property
    def workers(self) -> Literal["processes"] | None:
        from joblib.externals.loky.backend.reduction import dumps

        try:
            dumps(self)
        except Exception:  # a function that holds an open file or a lock cannot leave this process
            return None
        return "processes"

    def run(self, batch: Batch) -> Answers:
        generate, analyze = self._functions["generate"], self._functions["analyze"]

        def trial(call: int, for_generate: Arguments, for_analyze: Arguments) -> Any:
            return analyze(generate(**for_generate), **for_analyze)

        return self._answers(batch, trial)

    def generate(self, batch: Batch) -> list[Generated]:
        rng, restart = _generator(batch.seeds[0])
        found = []
        with _apart_from_our_output():
            for call, seed in enumerate(batch.seeds):
                restart(seed)
                before = rng.bit_generator.state
                try:
                    data = self._functions["generate"](rng=rng, **batch.of_call(batch.for_generate, call))
                except (Exception, SystemExit) as error:
                    found.append(Generated(None, failure=failure_of(error, __file__)))
                    continue
                after = rng.bit_generator.state
                found.append(Generated(data, None if after == before else after["state"]["state"]))
        return found

    def analyze(self, batch: Batch, data_sets: Sequence[Any]) -> Answers:
        analyze = self._functions["analyze"]
        return self._answers(batch.apart(), lambda call, _, arguments: analyze(data_sets[call], **arguments))

    def values(self, function: str, rows: Sequence[Arguments]) -> list[Any]:
        found = []
        with _apart_from_our_output():
            try:
                for row in rows:
                    checkpoint()
                    found.append(self._functions[function](**row))
            except (Exception, SystemExit) as error:
                found.append(failure_of(error, __file__))
        return found

    def libraries(self) -> dict[str, str]:
        return {"Python": platform.python_version(), "numpy": np.__version__}

    def _answers(self, batch: Batch, trial: Callable[[int, Arguments, Arguments], Any]) -> Answers:
        rng, restart = _generator(batch.seeds[0])
        for_generate, for_analyze = batch.for_generate | {"rng": rng}, batch.for_analyze
        if "rng" in self.definitions.functions["analyze"].names:
            for_analyze = for_analyze | {"rng": rng}
        returned: list[Any] = []
        failure, failed_call = None, 0
        with _apart_from_our_output(), seeded_globals(batch.seeds[0]):
            for call, seed in enumerate(batch.seeds):
                checkpoint()
                restart(seed)
                if batch.drawn:
                    for_generate = batch.of_call(for_generate, call)
                    for_analyze = batch.of_call(for_analyze, call)
                try:
                    returned.append(trial(call, for_generate, for_analyze))
                except (Exception, SystemExit) as error:
                    returned.append(_FAILED)
                    if not failure:
                        failure, failed_call = failure_of(error, __file__), call
        columns = self._columns(returned, batch.at_once)
        return self.checked(Answers(columns.pop("reject"), columns, failure, failed_call), batch.at_once)

    def _columns(self, returned: list[Any], at_once: int) -> dict[str, Floats]:
        """`reject` and any other figures, with a value for each trial."""
        if set(map(type, returned)) <= {bool, np.bool_} and at_once <= 1:  # the usual case, quickly
            return {"reject": np.array(returned, dtype=float)}
        count = at_once or 1
        columns = {"reject": np.full((len(returned), count), math.nan)}
        for call, answer in enumerate(returned):
            if answer is _FAILED:
                continue
            named = answer if isinstance(answer, dict | Mapping) else {"reject": answer}
            if "reject" not in named:
                raise self.wrong_answer(f"a mapping with only {shown(list(named))}", at_once)
            for name, value in named.items():
                if name not in columns:
                    columns[name] = np.full((len(returned), count), math.nan)
                if count > 1 or not isinstance(value, float | bool | np.bool_):
                    value = self._numbers(name, value, at_once)
                columns[name][call, ... if count > 1 else 0] = value
        return {str(name): values.ravel() for name, values in columns.items()}

    def _numbers(self, name: str, value: Any, at_once: int) -> Any:
        with contextlib.suppress(ValueError, TypeError):  # as for lists of unequal lengths
            numbers = np.asarray(value)
            if numbers.dtype.kind in "biuf" and numbers.size == (at_once or 1):
                return numbers.ravel() if numbers.size > 1 else numbers.item()
        under = "" if name == "reject" else f" under the name {name!r}"
        is_array = isinstance(value, np.ndarray) and value.dtype.kind in "biuf"
        raise self.wrong_answer((f"{value.size:,} answers" if is_array else shown(value)) + under, at_once)


class PythonFile(PythonCode):
    """It travels as its text, so that a worker needs no access to the file."""

    file: ReadFile

    def __init__(self, file: ReadFile, text: str, path: str = "") -> None:
        self.file, self.path, self._text, self.name = file, path, text, file.path.name
        defined = vars(self._loaded())
        super().__init__(
            self.name, {"title": (defined["__doc__"] or "").strip().partition("\n")[0]} | defined
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return _in_a_worker, (self.file, self._text, self.helpers)

    def libraries(self) -> dict[str, str]:
        return super().libraries() | versions_imported(self._text, self.file.path.parent)

    def _loaded(self) -> types.ModuleType:
        """As an import would, so that it can import the files beside it, and its main block is skipped."""
        module, place = types.ModuleType(f"own_design_{self.file.sha256[:12]}"), str(self.file.path)
        sys.modules[module.__name__], module.__file__ = module, place
        linecache.cache[place] = (len(self._text), None, self._text.splitlines(keepends=True), place)
        try:
            with _apart_from_our_output(), imports_beside(self.file.path) as helpers:
                exec(compile(self._text, place, "exec", dont_inherit=True), vars(module))
        except (Exception, SystemExit) as error:
            raise InputError(f"Loading {self.described(failure_of(error, __file__))}", "procedure") from None
        self.helpers = tuple(helpers)
        return module


@lru_cache(maxsize=8)
def _in_a_worker(file: ReadFile, text: str, helpers: tuple[ReadFile, ...]) -> PythonFile:
    """A worker outlives a run, so it loads the file again once a helper has changed."""
    return PythonFile(file, text)


def _generator(first_seed: int) -> tuple[np.random.Generator, Callable[[int], None]]:
    """A generator, and the function that restarts it from a trial's seed."""
    bits = np.random.PCG64(first_seed)
    position = {"state": 0, "inc": _INCREMENT}
    state: Any = {"bit_generator": "PCG64", "state": position, "has_uint32": 0, "uinteger": 0}

    def restart(seed: int) -> None:
        position["state"] = seed * _SPREAD % _CYCLE
        bits.state = state

    return np.random.Generator(bits), restart


@contextlib.contextmanager
def _apart_from_our_output() -> Iterator[None]:
    """What the user's code prints goes to stderr, since stdout may be JSON."""
    with contextlib.redirect_stdout(sys.stderr), np.errstate(all="ignore"):
        yield
