"""Sufficient statistics drawn from their exact distributions."""

import numpy as np

from powerproof.base.arrays import Count, Floats, Real


def mean_square(rng: np.random.Generator, variance: Real, df: Count | Real, trials: int) -> Floats:
    """Estimates of `variance` on `df` degrees of freedom, from their exact distribution."""
    values = rng.standard_gamma(df / 2, trials)
    values *= 2 * variance / df
    return values
