"""A user's functions, in whichever language: what they can be asked, and what they answer."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from powerproof.base.arrays import Floats
from powerproof.base.calls import Failure, Signature
from powerproof.base.errors import InputError
from powerproof.base.read_file import ReadFile

FUNCTIONS = ("generate", "analyze", "null", "formula")
VALUES = ("null", "arms", "alpha", "space", "title", "meanings", "not_applicable")
Arguments: TypeAlias = dict[str, Any]  # by the names that the user wrote


class Definitions(NamedTuple):
    """What a file defines."""

    functions: dict[str, Signature]  # of FUNCTIONS
    values: dict[str, Any]  # of VALUES
    names: Sequence[str]  # all, for a hint at a misspelt one


class Choices(NamedTuple):
    """In R, a default such as c("anova", "kruskal"). The first is the default itself."""

    options: tuple[str, ...]


class Batch(NamedTuple):
    """Trials to run. It is plain data, so that it can travel to another process."""

    seeds: list[int]  # one for each call of `generate`
    for_generate: Arguments
    for_analyze: Arguments
    drawn: dict[str, list[float]]  # from priors: a value for each call, in place of those above
    at_once: int = 0  # the trials that each call makes, if `generate` names `trials`

    @property
    def trials(self) -> int:
        return len(self.seeds) * (self.at_once or 1)

    def apart(self) -> "Batch":
        """With other seeds, so that an analysis on its own does not draw the very numbers of its data."""
        return self._replace(seeds=[seed + 1 for seed in self.seeds])

    def of_call(self, arguments: Arguments, call: int) -> Arguments:
        return arguments | {name: values[call] for name, values in self.drawn.items() if name in arguments}


class Answers(NamedTuple):
    """What `analyze` said of each trial of a batch."""

    reject: Floats  # 1, 0, or NaN where the trial failed
    figures: dict[str, Floats]
    failure: Failure | None = None  # the first error
    failed_call: int = 0  # its index


class Generated(NamedTuple):
    """The data of one call of `generate`, or its error."""

    data: Any
    state: object = None  # of the random generator afterwards; None if it was not used
    failure: Failure | None = None


class Code(ABC):
    name: str  # of the file, or a name for functions that were passed in
    file: ReadFile | None = None
    path: str = ""  # as it was typed
    language: Literal["Python", "R"]
    definitions: Definitions
    helpers: tuple[ReadFile, ...] = ()  # the files beside it that it loaded

    @property
    def identity(self) -> object:
        """Equal only for the same code."""
        return (self.file.sha256, self.helpers_sha256) if self.file else self

    @property
    def helpers_sha256(self) -> str | None:
        """One hash of all the helpers' hashes."""
        hashes = "".join(sorted(each.sha256 for each in self.helpers))
        return hashlib.sha256(hashes.encode()).hexdigest() if hashes else None

    @property
    @abstractmethod
    def workers(self) -> Literal["processes", "threads"] | None:
        """What can run batches side by side; None if nothing can."""

    @abstractmethod
    def run(self, batch: Batch) -> Answers:
        """Generate and analyse each trial, and keep no data."""

    def run_all(self, batches: Sequence[Batch]) -> list[Answers]:
        return list(map(self.run, batches))

    @abstractmethod
    def generate(self, batch: Batch) -> list[Generated]: ...

    @abstractmethod
    def analyze(self, batch: Batch, data_sets: Sequence[Any]) -> Answers:
        """The answers for these data, which stand in for those of the batch's calls."""

    @abstractmethod
    def values(self, function: str, rows: Sequence[Arguments]) -> list[Any]:
        """What `formula` or `null` returns for each row. The list ends at any first `Failure`."""

    @abstractmethod
    def libraries(self) -> dict[str, str]:
        """The versions of the language and of what the code imports."""

    def described(self, failure: Failure) -> str:
        line = f" That line is: {failure.line}" if failure.line else ""
        return f"{self.name} {failure.problem.rstrip('.')}.{line}"

    def wrong_answer(self, returned: str, at_once: int) -> InputError:
        truth = "TRUE or FALSE" if self.language == "R" else "True or False"
        each = f" for each of the {at_once:,} trials" if at_once else ""
        return InputError(
            f"In {self.name}, analyze returned {returned}. It must return {truth}{each}, such as p < alpha, "
            "or that under the name 'reject' beside other numbers.",
            "procedure",
        )

    def checked(self, answers: Answers, at_once: int) -> Answers:
        """A p-value must not count as a rejection."""
        reject = answers.reject
        wrong = reject[(reject != 0) & (reject != 1) & ~np.isnan(reject)]
        if wrong.size:
            raise self.wrong_answer(f"{wrong[0]:.4g}", at_once)
        return answers


def as_floats(values: Mapping[str, Any] | None) -> dict[str, Floats]:
    return {name: np.array(cells, dtype=float) for name, cells in dict(values or {}).items()}
