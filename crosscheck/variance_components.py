"""R's side of the comparisons of between-subject and of total variances."""

from collections.abc import Iterator
from typing import Any

from powerproof.crosscheck.call import SAME_TEST, Call, assumptions_of, hypothesis_of
from powerproof.studies.procedures.replicated import ComponentsComparison


def power(study: ComponentsComparison, sizes: tuple[int, ...], method: str) -> Iterator[Call]:
    if method == "published":
        design = {"parallel": study.design == "parallel", "m": study.replicates, "n": sizes}
        yield Call("components_power", assumptions_of(study) | design | hypothesis_of(study))


def analysis(study: ComponentsComparison, data: dict[str, list[Any]], total: bool) -> Call:
    test = {"total": total, "printed": study.test == "published"}
    return Call(
        "components_test", {"data": data} | test | hypothesis_of(study), SAME_TEST, "stats::aov, eigen"
    )
