"""R's side of within-subject CVs."""

from collections.abc import Iterator
from typing import Any

from powerproof.crosscheck.call import SAME_TEST, Call, assumptions_of, hypothesis_of
from powerproof.studies.procedures.within_cv import WithinCV


def power(study: WithinCV, sizes: tuple[int, ...], method: str) -> Iterator[Call]:
    if method == "published":
        design = {"printed": study.test == "published", "m": study.replicates, "n": sizes}
        yield Call("within_cv_power", assumptions_of(study) | design | hypothesis_of(study))


def analysis(study: WithinCV, data: dict[str, list[Any]]) -> Call:
    arguments = {"data": data, "printed": study.test == "published"} | hypothesis_of(study)
    return Call("within_cv_test", arguments, SAME_TEST, "stats::aov")
