"""What a user asked, in their own words."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from powerproof.crosscheck.call import Call, Tolerance
from powerproof.studies import Study

_Study = TypeVar("_Study", bound=Study, covariant=True)


@dataclass(frozen=True)
class Request(Generic[_Study]):
    """R gets only `words`, and translates them itself. Our own reading only chooses whom to ask."""

    words: Mapping[str, Any]
    study: _Study
    sizes: tuple[int, ...] = ()
    method: str = ""
    least_trials: int = 0  # where R simulates

    def call(
        self,
        function: str,
        tolerance: Tolerance,
        origin: str = "",
        deviation: str = "",
        trials: int | None = None,
    ) -> Call:
        words = {**self.words, "procedure": self.study.procedure} | {"method": self.method or None}
        arguments = {"words": as_text(words)} | ({"trials": trials} if trials else {})
        return Call(function, arguments, tolerance, origin, trials, deviation)


def as_text(words: Mapping[str, Any]) -> dict[str, Any]:
    """Each value as it would stand on the command line, in the order of their names."""
    return {name: _typed(name, words[name]) for name in sorted(words) if words[name] is not None}


def _typed(name: str, value: Any) -> object:
    if name == "prior":
        return [value] if isinstance(value, str) else list(value)
    if name == "joint_prior":
        return {column: [float(x) for x in cells] for column, cells in dict(value).items()}
    if isinstance(value, list | tuple):
        return ":".join(str(_typed(name, each)) for each in value)
    return str(value).removesuffix(".0")
