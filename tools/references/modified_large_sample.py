"""The modified large-sample test of total and between-subject variances, in TRTR|RTRT.

With ν = 2n − 2, five independent statistics hold all that the test uses. Two χ² and a normal give the
covariance matrix of the subjects' means (Bartlett's decomposition), and two χ² the within-subject variances.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Floats = NDArray[np.float64]
TRIALS = 1_000_000


@dataclass(frozen=True)
class Study:
    between_t: float
    between_c: float
    within_t: float
    within_c: float
    rho: float
    k: float  # the weight of a within-subject variance: 1/2 for total variances, −1/2 for between
    null: float
    two_sided: bool = False  # otherwise the alternative is a ratio below the null
    printed: bool = False  # the faulty form in PASS chapter 302


class Draws(NamedTuple):
    control: Floats  # χ² on ν df
    slope: Floats  # standard normal
    within_t: Floats  # χ² on ν df
    within_c: Floats  # χ² on ν df
    residual: Floats  # χ² on ν − 1 df


def bound(study: Study, df: int, draws: Draws, upper: bool) -> Floats:
    """A confidence bound of σ²_T − R0·σ²_C."""
    var_t, var_c = study.between_t + study.within_t / 2, study.between_c + study.within_c / 2
    covariance = study.rho * np.sqrt(study.between_t * study.between_c)
    unexplained = var_t - covariance**2 / var_c
    length = np.sqrt(var_c * draws.control)
    along = covariance / var_c * length + np.sqrt(unexplained) * draws.slope
    s_t, s_c, s_tc = (along**2 + unexplained * draws.residual) / df, length**2 / df, along * length / df
    w_t, w_c = study.within_t * draws.within_t / df, study.within_c * draws.within_c / df
    r0, k, alpha = study.null, study.k, 0.025 if study.two_sided else 0.05
    estimate = s_t + k * w_t - r0 * (s_c + k * w_c)

    def margin(term: Floats, positive: bool, df: int) -> Floats:
        quantile = float(stats.chi2.ppf(alpha if positive == upper else 1 - alpha, df))
        return (term * (df / quantile - 1)) ** 2

    # The printed form drops R0 but in one place, swaps the within-subject tails, and takes a df from the λ.
    weight, first_positive, df_roots = (1.0, k < 0, df - 1) if study.printed else (r0, k > 0, df)
    square = (s_t + weight * s_c) ** 2 - 4 * r0 * s_tc**2
    root = np.sqrt(np.where(square < 0, np.nan, square))  # an imaginary root rejects nothing
    width = np.sqrt(
        margin((s_t - weight * s_c + root) / 2, True, df_roots)
        + margin((s_t - weight * s_c - root) / 2, False, df_roots)
        + margin(k * w_t, first_positive, df)
        + margin(k * weight * w_c, not first_positive, df)
    )
    return np.asarray(estimate + width if upper else estimate - width)


def simulated(study: Study, n: int, rng: np.random.Generator) -> float:
    df = 2 * n - 2
    control, within_t, within_c = rng.chisquare(df, (3, TRIALS))
    draws = Draws(control, rng.standard_normal(TRIALS), within_t, within_c, rng.chisquare(df - 1, TRIALS))
    rejects = bound(study, df, draws, upper=True) < 0
    if study.two_sided:
        rejects |= bound(study, df, draws, upper=False) > 0
    return float(rejects.mean())


def integrated(study: Study, n: int, points: int) -> float:
    """A bound rises with the residual χ², so find where it is 0, and average over the other four."""
    df = 2 * n - 2
    scores, weights = np.polynomial.hermite_e.hermegauss(points)
    weights /= weights.sum()
    chi2 = stats.chi2.isf(stats.norm.sf(scores.clip(-8, 8)), df)
    others = np.meshgrid(chi2, scores, chi2, chi2, indexing="ij", sparse=True)

    def chance_below_zero(upper: bool) -> float:
        low, high = (np.full((points,) * 4, x) for x in stats.chi2.ppf([1e-12, 1 - 1e-12], df - 1))
        for _ in range(28):
            middle = (low + high) / 2
            below = bound(study, df, Draws._make([*others, middle]), upper) < 0
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return float(stats.chi2.cdf((low + high) / 2, df - 1) @ weights @ weights @ weights @ weights)

    return chance_below_zero(upper=True) + (1 - chance_below_zero(upper=False) if study.two_sided else 0)


def main() -> None:
    # Each starts from the between-subject variances. In 305 they are the totals less the within-subject ones.
    total = Study(0.5 * 0.8 - 0.2, 0.8 - 0.3, 0.2, 0.3, rho=0.7, k=0.5, null=1, two_sided=True)
    between = Study(0.9 * 0.4, 0.4, 0.2, 0.3, rho=0.75, k=-0.5, null=1.5)
    at_null = replace(between, between_t=1.5 * 0.4)
    second = Study(0.5625 * 0.16, 0.16, 0.04, 0.09, rho=0.75, k=-0.5, null=1.21)
    rng = np.random.default_rng(302)
    for name, study, n in (
        ("305, example 1, ratio 0.5: power", total, 31),
        ("302, example 1, ratio 0.9: power", between, 107),
        ("302, example 1: type I error", at_null, 107),
        ("302, example 1: type I error of the printed test", replace(at_null, printed=True), 107),
        ("302, example 2: power", second, 35),
    ):
        rate = simulated(study, n, rng)
        print(f"{name}, {n} a sequence: {rate:.5f} (SE {np.sqrt(rate * (1 - rate) / TRIALS):.5f})")
    # Each pair of sizes straddles a power of 0.9.
    for name, study, sizes in (
        ("305, example 1, ratio 0.5", total, (24, 25)),
        ("305, example 1, ratio 0.9", replace(total, between_t=0.9 * 0.8 - 0.2), (961, 962)),
        ("302, example 1, ratio 0.9", between, (95, 96)),
    ):
        for n in sizes:
            coarse, fine = (integrated(study, n, points) for points in (16, 20))
            print(f"{name}: power, {n} a sequence: {fine:.6f} (integral, gap {abs(fine - coarse):.0e})")


if __name__ == "__main__":
    main()
