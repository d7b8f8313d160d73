"""The normal approximation to the power of the modified large-sample tests (chapters 302 and 305)."""

import numpy as np

from powerproof.analytic.sides import Sizes, combine, normal_power
from powerproof.base.arrays import Real
from powerproof.studies.hypotheses import Side
from powerproof.studies.procedures.replicated import ComponentsComparison


def approximate_power(study: ComponentsComparison, sizes: Sizes, within_weight: float, control: Real) -> Real:
    """Power for variances estimated as the variance of subject means plus `within_weight` × s²_W.

    `control` is the control's variance of the kind compared.
    """
    m = study.replicates
    between_t, between_c = study.between_variances
    within_t, within_c = study.within_variances
    within_share = within_weight**2 / (m - 1) if m > 1 else 0.0
    part_t = (between_t + within_t / m) ** 2 + within_share * within_t**2
    part_c = (between_c + within_c / m) ** 2 + within_share * within_c**2

    def one_sided(side: Side) -> Real:
        null = side.boundary
        if study.design == "parallel":
            variance = 2 * (part_t / sizes[0] + null**2 * part_c / sizes[1])
        else:
            covariance = null * between_t * between_c * study.rho**2
            variance = 2 * (part_t + null**2 * part_c - 2 * covariance) / (sum(sizes) - len(sizes))
        # With rho = 1 and next to no within-subject variance, rounding can leave nothing.
        return normal_power(side, (study.ratio - null) * control / np.sqrt(np.maximum(variance, 1e-300)))

    return combine(study.hypothesis, one_sided)
