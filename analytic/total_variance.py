"""Power for total variances."""

from powerproof.analytic.sides import Sizes
from powerproof.analytic.variance_components import approximate_power
from powerproof.base.arrays import Real
from powerproof.studies.procedures.total_variance import TotalVariance


def published(study: TotalVariance, sizes: Sizes) -> Real:
    return approximate_power(study, sizes, 1 - 1 / study.replicates, study.var_total_control)
