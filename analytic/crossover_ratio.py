"""Power for the ratio of means in a higher-order cross-over (chapter 535)."""

from collections.abc import Sequence

from powerproof.analytic import linear
from powerproof.analytic.sides import Sizes
from powerproof.base.arrays import Real
from powerproof.studies.procedures.crossover_ratio import CrossoverRatio

exact = linear.exact


def published(study: CrossoverRatio, sizes: Sizes) -> Real:
    """The chapter gives every sequence the average size, fractions allowed."""
    return linear.published(study, (sum(sizes) / len(sizes),) * len(sizes))


def cautions(study: CrossoverRatio, sizes: Sequence[int], method: str) -> list[str]:
    found = linear.cautions(study, sizes, method)
    if method == "published" and max(sizes) - min(sizes) > 1:
        layout, average = study.layout, (sum(sizes) / len(sizes),) * len(sizes)
        real, assumed = (linear.variance_factor(layout, study.carryover, n) for n in (tuple(sizes), average))
        if abs(float(real / assumed) - 1) > 0.02:
            found.append(
                'The published formula takes the sequences to be of equal size. Use `method="exact"`.'
            )
    return found
