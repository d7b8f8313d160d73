"""R's own function for the power of t-tests."""

from collections.abc import Iterator

import numpy as np

from powerproof.base.arrays import Real
from powerproof.crosscheck.call import THIRD_PARTY, Call
from powerproof.studies import Study

_LARGE_NONCENTRALITY = (
    "R's pt turns to a normal approximation beyond a noncentrality of 37.62, which shows with very few "
    "degrees of freedom. The integral written in R gives our figure."
)


def beyond_pt(study: Study, measurements: int, sd: Real) -> str:
    """The reason for a difference, if the noncentrality can be too large for R's `pt` where that matters."""
    hypothesis = study.hypothesis
    distance = np.abs(study.analysed(study.effect) - study.analysed(hypothesis.boundaries[0]))
    at_risk = not hypothesis.needs_both and measurements <= 12 and distance / sd * measurements**0.5 > 37.62
    return _LARGE_NONCENTRALITY if at_risk else ""


def power_t_test(study: Study, n: int, sd: Real, kind: str) -> Iterator[Call]:
    hypothesis = study.hypothesis
    if hypothesis.needs_both:
        return
    distance = float(study.effect - hypothesis.boundaries[0])
    arguments = {
        "n": n,
        "delta": -distance if hypothesis.kind == "less" else distance,
        "sd": float(sd),
        "sig.level": study.alpha,
        "type": kind,
        "alternative": "two.sided" if hypothesis.kind == "two-sided" else "one.sided",
        "strict": True,
    }
    yield Call(
        "stats::power.t.test",
        arguments,
        THIRD_PARTY,
        "stats::power.t.test",
        "power",
        difference=beyond_pt(study, 2 * n, sd),
    )
