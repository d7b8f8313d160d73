"""The joint distribution of the estimated T minus R and of the sum of squares in its standard error.

With unequal variances that sum is one of differently scaled χ². It is their total χ² times a weighted mean of
the scales, which is independent of it and bounded. A Gauss rule for that mean makes it a short mixture.

See docs/procedures/scaled-bioequivalence.md, "Exact power", and docs/procedures/bioequivalence.md, "Model,
test and formula".
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from powerproof.base.arrays import Floats
from powerproof.studies.designs import Design, model_matrices, residual_df

ORDERS = (16, 20, 28, 40, 60, 90, 140)  # points in a panel; a mixture gets a quarter as many
# A one-df part U² of the sum may be correlated with the estimate, which then holds the term √shared·U.
# A "signed" part is integrated exactly, over both signs of U. Each multiplies the points, so few are.
_LEAST_SIGNED_SHARE = 0.001  # of the estimate's variance
_MOST_SIGNED = 3
# For an unsigned part, √shared·U is replaced by √shared·|U|·Z with Z an independent standard normal. That
# keeps the variance, but adds a fourth cumulant of 6·shared². In Edgeworth's series, a standardised fourth
# cumulant κ moves a normal probability by κ/24·(z³ − 3z)·φ(z), and |z³ − 3z|·φ(z) is at most 0.551. For an
# interval's two ends that makes 2 · 6/24 · 0.551 = 0.275 times (shared / variance)², here rounded up.
_EDGEWORTH_FACTOR = 0.28
_NEGLIGIBLE_WEIGHT = 1e-10


class ScaledChiSquare(NamedTuple):
    """One part of the sum of squares: `scale` times a χ² on `df` degrees of freedom.

    A part with one df is the square of a normal variable. `shared` is the variance of the estimate that this
    variable explains.
    """

    scale: float
    df: float
    shared: float = 0.0


class Mixture(NamedTuple):
    """The components of a mixture, each with its probability in `weights`.

    In each, the sum of squares is `scale`·χ². Given that χ², the estimate is normal: its mean is moved by
    `shift`·χ, and `pull`·χ² is added to its own variance.
    """

    scales: Floats
    weights: Floats
    pulls: Floats
    shifts: Floats


class ResidualLaw(NamedTuple):
    variance: float  # of the estimate
    factor: float  # the squared standard error, over the sum of squares
    df: float  # of the t quantile
    parts: tuple[ScaledChiSquare, ...]

    def less(self, scale: float, df: float) -> "ResidualLaw":
        """The same distribution without `df` degrees of freedom of one scale, which the caller integrates."""
        parts = (x._replace(df=x.df - df) if x.scale == scale and not x.shared else x for x in self.parts)
        return self._replace(parts=tuple(each for each in parts if each.df > 0.5))

    @property
    def chi_df(self) -> float:
        return sum(each.df for each in self.parts)

    @property
    def own_variance(self) -> float:
        """The part of the estimate's variance that is independent of the sum of squares."""
        return self.variance - sum(each.shared for each in self.parts)

    @property
    def error_estimate(self) -> float:
        """Estimates the error in a power from taking the unsigned parts of the estimate as normal."""
        return _EDGEWORTH_FACTOR * sum((x.shared / self.variance) ** 2 for x in self._by_sign[1])

    def mixture(self, count: int) -> Mixture:
        """Approximates the distribution by a mixture, from Gauss rules of about `count` points."""
        signed, (first, *others) = self._by_sign
        scales, weights, pulls, df = np.array([first.scale]), np.ones(1), np.array([first.shared]), first.df
        for part in others:
            share, own = _beta_rule(part.df / 2, df / 2, count)
            scales, pulls = _blended(scales, part.scale, share), _blended(pulls, part.shared, share)
            weights, df = np.outer(weights, own).ravel(), df + part.df
            if len(scales) > count:
                scales, weights, pulls = _condensed(scales, weights, pulls, count)
        shifts = np.zeros(len(scales))
        for part in signed:
            points = min(count // 2 + int(count * part.shared / self.own_variance), 40)
            share, own = (np.tile(x, 2) for x in _beta_rule(0.5, df / 2, points))
            root = np.sqrt(share * part.shared) * np.repeat([1, -1], points)
            shifts = (np.outer(shifts, np.sqrt(1 - share)) + root).ravel()
            scales, pulls = _blended(scales, part.scale, share), _blended(pulls, 0, share)
            weights, df = np.outer(weights, own / 2).ravel(), df + 1
        return Mixture(
            *(x[weights > _NEGLIGIBLE_WEIGHT] for x in (scales, weights, np.maximum(pulls, 0), shifts))
        )

    @property
    def _by_sign(self) -> tuple[list[ScaledChiSquare], list[ScaledChiSquare]]:
        """The parts whose normal root moves the estimate enough for its sign to matter, and the others."""
        parts = sorted(self.parts, key=lambda each: (-each.shared, -each.df))
        count = min(
            sum(x.shared > _LEAST_SIGNED_SHARE * self.variance for x in parts), _MOST_SIGNED, len(parts) - 1
        )
        return parts[:count], sorted(parts[count:], key=lambda each: -each.df)


def _blended(values: Floats, other: float, shares: Floats) -> Floats:
    return (np.outer(values, 1 - shares) + shares * other).ravel()


def of_least_squares(
    design: Design, carryover: bool, sizes: Sequence[float], t: float, r: float
) -> ResidualLaw:
    """The distribution for the least-squares analysis.

    `t` and `r` are the variances of T and R. Other treatments have that of R.
    """
    estimator, residual, is_t, df = _least_squares(design, carryover, tuple(sizes))
    factor = float(estimator @ estimator)
    if t == r:
        return ResidualLaw(factor * r, factor / df, df, (ScaledChiSquare(r, df),))
    dfs: dict[float, float] = defaultdict(float)
    for arm, n in zip(design.arms, sizes, strict=True):
        k, own = len(arm.treatments), arm.treatments.count("T")
        dfs[t] += (n - 1) * max(own - design.has_subject_effects, 0)
        dfs[r] += (n - 1) * max(k - own - design.has_subject_effects, 0)
        if 0 < own < k:
            dfs[(t * (k - own) + r * own) / k] += n - 1
    # What the model leaves of the arms' means. Unlike the rest, it may be correlated with the estimate.
    shares, axes = np.linalg.eigh(residual.T * is_t @ residual)
    covariances, parts = (t - r) * (estimator * is_t) @ residual @ axes, []
    for share, covariance in zip(np.round(shares, 12), covariances, strict=True):
        scale = t * share + r * (1 - share)
        if covariance**2 > 1e-12 * scale * factor * min(t, r):
            parts.append(ScaledChiSquare(scale, 1.0, covariance**2 / scale))
        else:
            dfs[scale] += 1
    parts += [ScaledChiSquare(scale, each) for scale, each in dfs.items() if each]
    return ResidualLaw(float(estimator**2 @ np.where(is_t, t, r)), factor / df, df, tuple(parts))


def of_contrasts(design: Design, sizes: Sequence[float], t: float, r: float) -> ResidualLaw:
    """The distribution for each subject's mean T minus mean R, with equal weight on every sequence."""
    dfs: dict[float, float] = defaultdict(float)
    variance, arms = 0.0, len(sizes)
    for arm, n in zip(design.arms, sizes, strict=True):
        own = t / arm.treatments.count("T") + r / arm.treatments.count("R")
        dfs[own] += n - 1
        variance += own / n / arms**2
    df = sum(sizes) - arms
    return ResidualLaw(
        variance,
        sum(1 / n for n in sizes) / arms**2 / df,
        df,
        tuple(ScaledChiSquare(*x) for x in dfs.items()),
    )


@lru_cache(maxsize=256)
def _least_squares(
    design: Design, carryover: bool, sizes: tuple[float, ...]
) -> tuple[Floats, Floats, Floats, float]:
    """For the arms' means, each times the root of its size: the estimator, and a basis of the residuals."""
    lengths = [len(arm.treatments) for arm in design.arms]
    rows = np.repeat(np.sqrt(sizes), lengths)[:, None] * np.vstack(model_matrices(design, carryover))
    levels = np.repeat(np.eye(len(lengths)), lengths, axis=0) * design.has_subject_effects
    explained = np.hstack([rows / np.abs(rows).max(), levels])
    residual = np.linalg.svd(explained)[0][:, np.linalg.matrix_rank(explained) :]
    is_t = np.array([given == "T" for arm in design.arms for given in arm.treatments], dtype=float)
    return np.linalg.pinv(rows, rcond=1e-10)[0], residual, is_t, float(residual_df(design, carryover, sizes))


@lru_cache(maxsize=256)
def _beta_rule(a: float, b: float, count: int) -> tuple[Floats, Floats]:
    """Gauss's rule for a beta law, from its canonical moments, which stay exact at any df."""
    k = np.arange(count)
    odd, even = (a + k) / (a + b + 2 * k), k / np.maximum(a + b + 2 * k - 1, 1e-9)
    first, second = odd * (1 - even), even * (1 - np.roll(odd, 1))
    return _gauss(first + second, np.sqrt(first[:-1] * second[1:]))[:2]


def _gauss(diagonal: Floats, beside: Floats) -> tuple[Floats, Floats, Floats]:
    """The nodes, weights and eigenvectors of a Gauss rule, from the diagonals of its Jacobi matrix."""
    nodes, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside, -1))
    return nodes, vectors[0] ** 2, vectors


def _condensed(scales: Floats, weights: Floats, pulls: Floats, count: int) -> tuple[Floats, Floats, Floats]:
    """The Gauss rule of a longer rule, by Lanczos's method, and the pull that is expected at each node."""
    centre = scales @ weights
    spread = np.sqrt((scales - centre) ** 2 @ weights)
    x, basis = (scales - centre) / max(spread, 1e-13 * centre), [np.sqrt(weights)]
    while len(basis) < count:
        following = x * basis[-1]
        for _ in range(2):
            following -= (np.array(basis) @ following) @ np.array(basis)
        if (length := np.linalg.norm(following)) < 1e-8:
            break
        basis.append(following / length)
    rows = np.array(basis)
    jacobi = rows * scales @ rows.T
    nodes, own, vectors = _gauss(np.diag(jacobi), np.diag(jacobi, -1))
    return nodes, own, np.einsum("ik,ij,jk->k", vectors, rows * pulls @ rows.T, vectors)
