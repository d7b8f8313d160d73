"""R's side of Welch's test."""

from collections.abc import Iterator
from typing import Any

from powerproof.crosscheck import student
from powerproof.crosscheck.call import CLOSED_FORM, INTEGRATED, SAME_TEST, Call, assumptions_of, hypothesis_of
from powerproof.studies.procedures.welch import Welch


def power(study: Welch, sizes: tuple[int, ...], method: str) -> Iterator[Call]:
    if method == "simulated":
        return
    arguments = assumptions_of(study) | {"n": sizes} | hypothesis_of(study)
    yield Call(f"welch_{method}", arguments, INTEGRATED if method == "exact" else CLOSED_FORM)
    # With equal SDs and sizes, the approximation's df are those of the pooled test.
    if method == "published" and study.sd_treatment == study.sd_control and sizes[0] == sizes[1]:
        yield from student.power_t_test(study, sizes[0], study.sd_control, "two.sample")


def analysis(study: Welch, data: dict[str, list[Any]]) -> Call:
    return Call("welch_test", {"data": data} | hypothesis_of(study), SAME_TEST, "stats::t.test")
