"""Power for between-subject variances."""

from powerproof.analytic.sides import Sizes
from powerproof.analytic.variance_components import approximate_power
from powerproof.base.arrays import Real
from powerproof.studies.procedures.between_variance import BetweenVariance


def published(study: BetweenVariance, sizes: Sizes) -> Real:
    return approximate_power(study, sizes, -1 / study.replicates, study.var_between_control)
