"""Power for between-subject variances.

See docs/procedures/between-variance.md, "Formula" and "Exact power". The formula is that of Chow et al.
(2018).
"""

from functools import partial

from powerproof.analytic.convergence import Integral, for_each
from powerproof.analytic.sides import Sizes
from powerproof.analytic.variance_components import approximate_power, exact_power
from powerproof.base.arrays import Real
from powerproof.studies.procedures.between_variance import BetweenVariance


def published(study: BetweenVariance, sizes: Sizes) -> Real:
    return approximate_power(study, sizes, -1 / study.replicates, study.var_between_control)


def exact(study: BetweenVariance, sizes: Sizes) -> Integral:
    return for_each(
        partial(exact_power, k=-1 / study.replicates, drops_null=study.test == "published"), study, sizes
    )
