"""R's side of the ratio of means in a higher-order cross-over."""

from collections.abc import Iterator

from powerproof.crosscheck import linear
from powerproof.crosscheck.call import Call
from powerproof.crosscheck.linear import analysis, assurance, size
from powerproof.studies.procedures.crossover_ratio import CrossoverRatio

__all__ = ["analysis", "assurance", "power", "size"]


def power(study: CrossoverRatio, sizes: tuple[int, ...], method: str) -> Iterator[Call]:
    return linear.power(study, sizes, method, averaged=method == "published")
