"""R's side of within-subject variances."""

from collections.abc import Iterator
from typing import Any

from powerproof.crosscheck.call import SAME_TEST, Call, assumptions_of, hypothesis_of
from powerproof.studies.procedures.within_variance import WithinVariance


def power(study: WithinVariance, sizes: tuple[int, ...], method: str) -> Iterator[Call]:
    if method != "simulated":
        design = {"parallel": study.design == "parallel", "m": study.replicates, "n": sizes}
        yield Call("within_variance_power", assumptions_of(study) | design | hypothesis_of(study))


def analysis(study: WithinVariance, data: dict[str, list[Any]]) -> Call:
    return Call(
        "within_variance_test", {"data": data} | hypothesis_of(study), SAME_TEST, "stats::lm, var.test"
    )
