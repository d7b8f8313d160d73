"""R's own function for the power of t-tests."""

from collections.abc import Iterator

import numpy as np

from powerproof.base.arrays import Real
from powerproof.crosscheck.call import THIRD_PARTY, Call
from powerproof.crosscheck.request import Request
from powerproof.studies import Study

_LARGE_NONCENTRALITY = "D9"


def beyond_pt(request: Request[Study], sd: Real) -> str:
    """The deviation, if the noncentrality can be too large for R's `pt` where that matters."""
    study, hypothesis = request.study, request.study.hypothesis
    measurements = sum(request.sizes) * len(study.layout.arms[0].periods)
    distance = np.abs(study.analysed(study.effect) - study.analysed(hypothesis.boundaries[0]))
    at_risk = not hypothesis.needs_both and measurements <= 12 and distance / sd * measurements**0.5 > 37.62
    return _LARGE_NONCENTRALITY if at_risk else ""


def power_t_test(request: Request[Study], sd: Real) -> Iterator[Call]:
    if not request.study.hypothesis.needs_both:
        yield request.call("stats_t_power", THIRD_PARTY, "stats::power.t.test", beyond_pt(request, sd))
