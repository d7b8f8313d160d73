"""A user's code with a fault planted in its answers. Their file is never changed."""

import secrets
from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np

from powerproof.base.calls import Failure
from powerproof.families.own.code import Answers, Arguments, Batch, Code, Generated
from powerproof.families.own.data import digest


class Faulty(Code):
    """Passes everything on. Each subclass spoils one kind of answer."""

    def __init__(self, code: Code) -> None:
        self.code, self.name, self.language, self.definitions = (
            code,
            code.name,
            code.language,
            code.definitions,
        )

    @property
    def workers(self) -> Literal["processes", "threads"] | None:
        return self.code.workers

    def run(self, batch: Batch) -> Answers:
        return self.code.run(batch)

    def generate(self, batch: Batch) -> list[Generated]:
        return self.code.generate(batch)

    def analyze(self, batch: Batch, data_sets: Sequence[Any]) -> Answers:
        return self.code.analyze(batch, data_sets)

    def values(self, function: str, rows: Sequence[Arguments]) -> list[Any]:
        return self.code.values(function, rows)

    def libraries(self) -> dict[str, str]:
        return self.code.libraries()


class FalseRejections(Faulty):
    """A further `share` of the trials with at least `least_total` subjects reject."""

    def __init__(self, code: Code, share: float, least_total: float) -> None:
        super().__init__(code)
        self._share, self._least_total = share, least_total

    def run(self, batch: Batch) -> Answers:
        answers = super().run(batch)
        if sum(batch.for_generate["sizes"]) < self._least_total:
            return answers
        chosen = np.random.default_rng(batch.seeds[0]).random(batch.trials) < self._share
        return answers._replace(reject=np.where(chosen, 1.0, answers.reject))


class HalfTheSubjects(Faulty):
    """Any target stays within reach, so that a reference case of a size gives an answer to compare."""

    def run(self, batch: Batch) -> Answers:
        halved = batch._replace(
            for_generate=_halved(batch.for_generate), for_analyze=_halved(batch.for_analyze)
        )
        return super().run(halved)

    def values(self, function: str, rows: Sequence[Arguments]) -> list[Any]:
        return super().values(function, list(map(_halved, rows)))


def _halved(arguments: Arguments) -> Arguments:
    halved: Arguments = {name: max(arguments[name] // 2, 2) for name in ("n", "total") if name in arguments}
    if "sizes" in arguments:
        halved["sizes"] = tuple(max(n // 2, 2) for n in arguments["sizes"])
    return arguments | halved


class OtherFormula(Faulty):
    def __init__(self, code: Code, change: Callable[[float], float]) -> None:
        super().__init__(code)
        self._change = change

    def values(self, function: str, rows: Sequence[Arguments]) -> list[Any]:
        found = super().values(function, rows)
        if function != "formula":
            return found
        return [each if isinstance(each, Failure) else self._change(each) for each in found]


class Unseeded(Faulty):
    def generate(self, batch: Batch) -> list[Generated]:
        return super().generate(batch._replace(seeds=[secrets.randbelow(2**31) for _ in batch.seeds]))


class ReadsTheOrder(Faulty):
    """Decides by a hash of the data, which changes with the order of their rows."""

    def analyze(self, batch: Batch, data_sets: Sequence[Any]) -> Answers:
        return Answers(np.array([float(int(digest(each) or "0", 16) % 2) for each in data_sets]), {})


class FirstReversed(Faulty):
    """Reverses the first decision of each batch, which is 1 in 100 unless trials are large."""

    def analyze(self, batch: Batch, data_sets: Sequence[Any]) -> Answers:
        answers = super().analyze(batch, data_sets)
        answers.reject[0] = answers.reject[0] != 1
        return answers
