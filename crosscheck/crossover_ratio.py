"""R's side of the ratio of means in a higher-order cross-over."""

from collections.abc import Iterator

from powerproof.crosscheck import linear
from powerproof.crosscheck.call import Call
from powerproof.crosscheck.linear import assurance, size, test_origin
from powerproof.crosscheck.request import Request
from powerproof.studies.procedures.crossover_ratio import CrossoverRatio

__all__ = ["assurance", "power", "size", "test_origin"]


def power(request: Request[CrossoverRatio]) -> Iterator[Call]:
    return linear.power(request, averaged=request.method == "published")
