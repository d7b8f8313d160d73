"""Plants a defect in the running code for a while. Nothing else may run in the process meanwhile."""

import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from importlib import import_module
from pathlib import Path
from types import CodeType
from typing import Any, TypeAlias
from unittest.mock import patch

from powerproof.studies import designs

_CACHING = ("powerproof.studies", "powerproof.inference", "powerproof.analytic")

Plant: TypeAlias = Callable[[], AbstractContextManager[Any]]


def rewritten(place: str, right: str, wrong: str) -> Plant:
    """In the function at `place`, which is 'module:name', the source text `right` becomes `wrong`."""

    def plant() -> AbstractContextManager[Any]:
        module_name, name = place.split(":")
        function: Any = import_module(f"powerproof.{module_name}")
        source = Path(function.__file__).read_text(encoding="utf-8")
        if source.count(right) != 1:
            raise LookupError(f"{module_name} does not have {right!r} once")
        for part in name.split("."):
            function = getattr(function, part)
        function = getattr(function, "fget", function)  # of a property
        if right not in inspect.getsource(function):
            raise LookupError(f"{right!r} is not within {place}")
        codes = _codes(compile(source.replace(right, wrong), module_name, "exec"))
        return _swapped(function, next(code for code in codes if code.co_qualname == name))

    return plant


def resequenced(name: str, sequences: str) -> Plant:
    """The named design is given the wrong sequences."""

    @contextmanager
    def plant() -> Iterator[None]:
        try:
            with patch.dict(designs.NAMED, {name: designs.Design.of(sequences)}):
                _clear_caches()
                yield
        finally:
            _clear_caches()

    return plant


def _clear_caches() -> None:
    """A cache would hide a defect, or keep it alive afterwards."""
    for name, module in list(sys.modules.items()):
        if name.startswith(_CACHING):
            for each in vars(module).values():
                if hasattr(each, "cache_clear"):
                    each.cache_clear()


@contextmanager
def _swapped(function: Any, code: CodeType) -> Iterator[None]:
    """Replace the function's code object, so that the defect reaches every module that imported it."""
    right, function.__code__ = function.__code__, code
    try:
        _clear_caches()
        yield
    finally:
        function.__code__ = right
        _clear_caches()


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)
