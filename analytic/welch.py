"""Power for Welch's t-test: the approximation of PASS chapter 280, and the exact integral.

See docs/procedures/welch.md, "Formula". The test is that of Welch (1938).
"""

import numpy as np
from scipy import special

from powerproof.analytic import student
from powerproof.analytic.sides import Sizes
from powerproof.base.arrays import Floats, Real
from powerproof.studies.procedures.welch import Welch

_TOLERANCE = 1e-9
_REACH = 6.5  # in normal scores; the mass beyond is below 1e-10
_FINEST_STEP = 2**-10
_LARGE_GROUP = 30  # subjects


def published(study: Welch, sizes: Sizes) -> Real:
    """Takes the degrees of freedom as known, at their value for the true variances."""
    parts = _mean_variances(study, sizes)
    power = student.shifted_power if study.hypothesis.needs_both else student.exact_power
    return power(study.hypothesis, _distance(study, sizes), _satterthwaite(parts, sizes))


def exact(study: Welch, sizes: Sizes) -> Real:
    """Averages over the treatment's share of the two χ² variables, which is beta distributed.

    Given that share the degrees of freedom are known and the statistic is a scaled noncentral t.
    The average is a trapezoid sum over the share's normal score, halved in step until it settles.
    """
    dimensions = np.ndim(published(study, sizes))
    step = 1.0
    power = step * _weighted_sum(study, sizes, np.arange(-6.0, _REACH), dimensions)
    while step > _FINEST_STEP:
        scores = np.arange(step / 2, _REACH, step)
        step /= 2
        added = _weighted_sum(study, sizes, np.concatenate([-scores, scores]), dimensions)
        previous, power = power, power / 2 + step * added
        change = np.max(np.abs(power - previous))
        if step < 0.5 and change < _TOLERANCE:
            break
        if change < 10 * _TOLERANCE and min(np.min(sizes[0]), np.min(sizes[1])) > _LARGE_GROUP:
            break  # in large groups the integrand is nearly flat, and one halving squares the error
    return power


def _weighted_sum(study: Welch, sizes: Sizes, scores: Floats, dimensions: int) -> Real:
    """The sum over normal scores of the conditional power times the normal density."""
    z = scores.reshape(-1, *[1] * dimensions)
    df_t, df_c = sizes[0] - 1, sizes[1] - 1
    pooled = df_t + df_c
    # Each share is computed from its own tail, since 1 - share loses the small one's digits.
    share_t = special.betaincinv(df_t / 2, df_c / 2, special.ndtr(z))
    share_c = special.betaincinv(df_c / 2, df_t / 2, special.ndtr(-z))
    true_t, true_c = _mean_variances(study, sizes)
    seen = (true_t * share_t * pooled / df_t, true_c * share_c * pooled / df_c)
    hypothesis = study.hypothesis
    critical = student.critical_value(hypothesis.level, _satterthwaite(seen, sizes))
    scaled = critical * np.sqrt(sum(seen) / (true_t + true_c))
    power = student.exact_power(hypothesis, _distance(study, sizes), pooled, scaled)
    return np.sum(power * np.exp(-(z**2) / 2), axis=0) / np.sqrt(2 * np.pi)


def _mean_variances(study: Welch, sizes: Sizes) -> tuple[Real, Real]:
    return study.sd_treatment**2 / sizes[0], study.sd_control**2 / sizes[1]


def _satterthwaite(parts: tuple[Real, Real], sizes: Sizes) -> Real:
    return sum(parts) ** 2 / (parts[0] ** 2 / (sizes[0] - 1) + parts[1] ** 2 / (sizes[1] - 1))


def _distance(study: Welch, sizes: Sizes) -> student.Distance:
    se = np.sqrt(sum(_mean_variances(study, sizes)))
    return lambda side: side.direction * (study.difference - side.boundary) / se
