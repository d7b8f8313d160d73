"""Sufficient statistics drawn from their exact distributions."""

import numpy as np

from powerproof.studies.kinds import Real


def mean_square(rng: np.random.Generator, variance: Real, df: float, trials: int) -> Real:
    """Estimates of `variance` on `df` degrees of freedom, from their exact distribution."""
    values = rng.standard_gamma(df / 2, trials)
    values *= 2 * variance / df
    return values
