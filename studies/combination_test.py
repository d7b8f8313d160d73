"""The level of the maximum combination test, which rejects on z₁ or on the largest of √w·z₁ + √(1 − w)·z₂."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import special

from powerproof.base.arrays import Real

_LOWEST_Z = -8.5  # the integral starts here; the normal distribution has under 1e-17 below it


def needed_in_stage_two(z: Real, critical: float, weights: Sequence[float]) -> Real:
    """The smallest z₂ with which the final test rejects, given z₁."""
    first, second = ((critical - np.sqrt(w) * z) / np.sqrt(1 - w) for w in weights)
    least: Real = np.minimum(first, second)
    return least


@lru_cache(maxsize=256)
def overall_level(alphas: tuple[float, ...], weights: tuple[float, ...]) -> float:
    """Stage 1's level, plus the integral of the conditional error over the z₁ that lead to stage 2."""
    first, second = (-float(special.ndtri(alpha)) for alpha in alphas)
    (a, b), (c, d) = np.sqrt(weights), np.sqrt(1 - np.array(weights))
    corner = second * (d - c) / (a * d - b * c) if a != b else 0.0  # where the other weight takes over
    edges = np.sort(np.minimum([_LOWEST_Z, -2, corner, first], first))
    # Gauss–Legendre quadrature on each interval between two edges.
    nodes, mass = np.polynomial.legendre.leggauss(80)
    half = np.diff(edges)[:, None] / 2
    z = edges[:-1, None] + half * (nodes + 1)
    density = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    return alphas[0] + float(
        np.sum(half * mass * density * special.ndtr(-needed_in_stage_two(z, second, weights)))
    )


@lru_cache(maxsize=64)
def common_alpha(alpha: float, weights: tuple[float, ...]) -> float:
    """The nominal level of both stages that gives `alpha` overall."""
    nominal = alpha / 2
    for _ in range(40):  # converges quickly, as the overall level is nearly proportional to the nominal
        step = alpha / overall_level((nominal, nominal), weights)
        nominal *= step
        if abs(step - 1) < 1e-12:
            break
    return nominal
