"""The power of t-tests: shifted, noncentral, and two one-sided tests jointly (Owen's Q).

See docs/procedures/mean-difference.md, "Formula", and Owen (1965).
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special

from powerproof.analytic.sides import combine
from powerproof.base.arrays import Floats, Real
from powerproof.studies.hypotheses import Hypothesis, Side

# How many standard errors the true effect lies beyond a side's boundary, in that side's direction.
Distance = Callable[[Side], Real]

_REACH = 7.5  # a normal tail beyond this many SDs is below 1e-13
_NODES = 40  # of the Gauss-Legendre rule for Owen's Q
_CHI_RULE_REACH = 5.5  # SDs; a normal tail beyond is 2e-8, which suits integrals that promise 1e-5
_STIRLING_FROM = 1e3  # from here the first term left out, 1 / (360·h³), is below 3e-12
_LARGEST_FOR_SERIES = 30  # SciPy's series slows down with the noncentrality


def critical_value(level: Real, df: Real) -> Real:
    return np.maximum(-special.stdtrit(df, level), 1e-16)  # it rounds to 0 at a level just below a half


def shifted_power(hypothesis: Hypothesis, distance: Distance, df: Real) -> Real:
    """The central t moved by the effect, as the older literature approximates power."""
    critical = critical_value(hypothesis.level, df)
    return combine(hypothesis, lambda side: special.stdtr(df, distance(side) - critical))


def exact_power(hypothesis: Hypothesis, distance: Distance, df: Real, critical: Real | None = None) -> Real:
    """The probability that a t-test on `df` degrees of freedom shows the hypothesis."""
    critical = critical_value(hypothesis.level, df) if critical is None else critical
    distances = [distance(side) for side in hypothesis.sides]
    if not hypothesis.needs_both:
        return sum(noncentral_tail(critical, df, each) for each in distances)
    # Once s/σ passes `widest`, the confidence interval no longer fits between the limits.
    widest = np.maximum(sum(distances), 0) / (2 * critical)
    fits = special.gammainc(df / 2, df * np.minimum(widest, 1e3) ** 2 / 2)
    return sum(owens_q(critical, df, each, widest) for each in distances) - fits


def noncentral_tail(t: Real, df: Real, noncentrality: Real) -> Real:
    """P(T > t) for a noncentral t, with t above 0."""
    t, df, noncentrality = np.broadcast_arrays(t, df, noncentrality)
    moderate = (noncentrality > -_REACH) & (noncentrality < _LARGEST_FOR_SERIES)
    tail = np.where(noncentrality <= -_REACH, 0.0, np.nan)
    tail[moderate] = special.nctdtr(df[moderate], -noncentrality[moderate], -t[moderate])
    # SciPy also returns NaN in far tails, on ordinary input.
    rest = np.isnan(tail)
    if rest.any():
        tail[rest] = owens_q(t[rest], df[rest], noncentrality[rest], np.inf)
    return tail


def owens_q(t: Real, df: Real, noncentrality: Real, widest: Real) -> Real:
    """P(Z + noncentrality > t·s and s < widest), for Z normal and s² a χ² over its df.

    Quadrature covers only the stretch of s on which both the density and the normal probability vary,
    so that one fixed rule is accurate at any df and any noncentrality.
    """
    t, df, noncentrality, widest = np.broadcast_arrays(t, df, noncentrality, widest)
    spread = _REACH / np.sqrt(2 * df)
    lowest = np.maximum(1 - spread, 0)
    highest = np.maximum(np.minimum(1 + spread + 1.5 / df, widest), lowest)  # s is skewed with few df
    start = np.clip((noncentrality - _REACH) / t, lowest, highest)
    stop = np.clip((noncentrality + _REACH) / t, lowest, highest)
    q = np.array(special.gammainc(df / 2, df * start**2 / 2))
    varies = stop > start
    t, half, noncentrality, start, stop = (x[varies, None] for x in (t, df / 2, noncentrality, start, stop))
    nodes, weights = legendre(_NODES)
    s = start + (stop - start) * nodes
    density = np.exp(_log_density_at_one(half) + (2 * half - 1) * np.log(s) - half * (s - 1) * (s + 1))
    q[varies] += (
        np.einsum("ij,ij,j->i", special.ndtr(noncentrality - t * s), density, weights) * (stop - start)[:, 0]
    )
    return q


def _log_density_at_one(half: Real) -> Real:
    """log(2·h^h·e^-h / Γ(h)); by Stirling's series where the terms would cancel."""
    direct = np.log(2) + half * np.log(half) - half - special.gammaln(half)
    return np.where(half < _STIRLING_FROM, direct, np.log(2 * half / np.pi) / 2 - 1 / (12 * half))


@cache
def legendre(count: int) -> tuple[Floats, Floats]:
    """Gauss's nodes and weights on the unit interval."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def chi_rule(df: float, edges: Floats, order: int) -> tuple[Floats, Floats]:
    """Values of a χ² and their probabilities, on panels between rising `edges` along the last axis."""
    spread = _CHI_RULE_REACH / np.sqrt(2 * df)
    edges = np.clip(np.sqrt(np.maximum(edges, 0) / df), max(1 - spread, 0), 1 + spread)
    start, length = edges[..., :-1, None], np.diff(edges)[..., None]
    nodes, weights = legendre(order)
    s = np.maximum(start + length * nodes, 1e-150).reshape(*edges.shape[:-1], -1)
    density = np.exp(_log_density_at_one(df / 2) + (df - 1) * np.log(s) - df / 2 * (s - 1) * (s + 1))
    return df * s**2, density * (length * weights).reshape(s.shape)
