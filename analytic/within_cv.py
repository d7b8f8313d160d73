"""Power for within-subject CVs, with the variance that the chosen test assumes (chapter 148)."""

import numpy as np

from powerproof.analytic.sides import Sizes, combine, normal_power
from powerproof.base.arrays import Real
from powerproof.studies.procedures.within_cv import WithinCV


def published(study: WithinCV, sizes: Sizes) -> Real:
    se = np.sqrt(sum(_unit_variance(study, cv) / n for cv, n in zip(study.cvs, sizes, strict=True)))
    return combine(study.hypothesis, lambda side: normal_power(side, (study.effect - side.boundary) / se))


def _unit_variance(study: WithinCV, cv: Real) -> Real:
    """N times the variance of one group's estimated CV."""
    m = study.replicates
    if study.test == "published":
        return cv**2 / (2 * m) + cv**4
    return cv**2 * (1 / (2 * (m - 1)) + study.cv_between**2 + cv**2 / m)
