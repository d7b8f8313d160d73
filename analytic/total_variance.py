"""Power for total variances.

See docs/procedures/total-variance.md, "Formula" and "Exact power". The formula is that of Chow et al. (2018).
"""

from functools import partial

from powerproof.analytic.convergence import Integral, for_each
from powerproof.analytic.sides import Sizes
from powerproof.analytic.variance_components import approximate_power, exact_power
from powerproof.analytic.within_variance import f_power
from powerproof.base.arrays import Real
from powerproof.studies.procedures.total_variance import TotalVariance


def published(study: TotalVariance, sizes: Sizes) -> Real:
    if study.test == "f":
        return f_power(study, [n - 1 for n in sizes])
    return approximate_power(study, sizes, 1 - 1 / study.replicates, study.var_total_control)


def exact(study: TotalVariance, sizes: Sizes) -> Integral:
    if study.test == "f":
        return Integral(published(study, sizes))
    return for_each(partial(exact_power, k=1 - 1 / study.replicates, drops_null=False), study, sizes)
