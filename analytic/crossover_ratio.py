"""Power for the ratio of means in a higher-order cross-over (PASS chapter 535).

See docs/procedures/crossover-ratio.md, "Formula", and Chen, Chow and Li (1997).
"""

from collections.abc import Sequence

from powerproof.analytic import linear
from powerproof.analytic.sides import Sizes
from powerproof.base.arrays import Real
from powerproof.base.notices import Notice
from powerproof.studies.procedures.crossover_ratio import CrossoverRatio

_TOLERATED_IMBALANCE = 0.02  # the relative error in the estimate's variance that draws no warning

exact = linear.exact


def published(study: CrossoverRatio, sizes: Sizes) -> Real:
    """The chapter gives every sequence the average size, fractions allowed."""
    return linear.published(study, (sum(sizes) / len(sizes),) * len(sizes))


def cautions(study: CrossoverRatio, sizes: Sequence[int], method: str) -> list[str]:
    found = linear.cautions(study, sizes, method)
    if method == "published" and max(sizes) - min(sizes) > 1:
        layout, average = study.layout, (sum(sizes) / len(sizes),) * len(sizes)
        real, assumed = (linear.variance_factor(layout, study.carryover, n) for n in (tuple(sizes), average))
        if abs(float(real / assumed) - 1) > _TOLERATED_IMBALANCE:
            text = 'The published formula takes the sequences to be of equal size. Use `method="exact"`.'
            found.append(Notice("formula-assumes-equal-sequences", text))
    return found
