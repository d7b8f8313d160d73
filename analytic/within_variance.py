"""Power for within-subject variances: the F test's own distribution.

See docs/procedures/within-variance.md, "Formula", and Chow et al. (2018).
"""

from scipy import special

from powerproof.analytic.sides import Sizes, combine
from powerproof.base.arrays import Real
from powerproof.studies.hypotheses import Side
from powerproof.studies.procedures.replicated import VarianceComparison
from powerproof.studies.procedures.within_variance import WithinVariance


def exact(study: WithinVariance, sizes: Sizes) -> Real:
    subjects = sizes if study.design == "parallel" else (sum(sizes) - len(sizes),) * 2
    return f_power(study, [n * (study.replicates - 1) for n in subjects])


def f_power(study: VarianceComparison, df: list[Real]) -> Real:
    def one_sided(side: Side) -> Real:
        # Showing a ratio above the boundary is showing its reciprocal below the boundary's.
        top, bottom = df if side.direction < 0 else df[::-1]
        room = (study.ratio / side.boundary) ** side.direction
        return special.fdtr(top, bottom, room * special.fdtri(top, bottom, side.level))

    return combine(study.hypothesis, one_sided)


published = exact  # the literature's formula is the exact one
