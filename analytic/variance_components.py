"""The power of the modified large-sample tests: as PASS chapters 302 and 305 approximate it, and exactly.

See docs/procedures/between-variance.md, "Formula" and "Exact power". The approximation is that of Chow et al.
(2018).
"""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from powerproof.analytic import regions, scores
from powerproof.analytic.convergence import Integral
from powerproof.analytic.sides import Sizes, combine, normal_power
from powerproof.base.arrays import Floats, Real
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


def exact_power(
    study: ComponentsComparison, sizes: tuple[float, ...], k: float, drops_null: bool
) -> Integral:
    """The test's own power, where `k` weights s²_W. With `drops_null` it is as chapter 302 prints it."""
    m, parallel = study.replicates, study.design == "parallel"
    nu = sum(sizes) - len(sizes)
    df = [n - 1 for n in sizes] if parallel else [nu, nu]
    within_df = []
    if m > 1:
        within_df = [n * (m - 1) for n in (sizes if parallel else df)]
    laws = [scores.root_of_mean_square(each) for each in df + within_df]
    if not parallel:
        laws.append(scores.correlation(nu))
    at = scores.statistics(laws)
    within = np.array(study.within_variances) * k
    products = _products(study)
    if study.test == "published":
        df = [each - 1 for each in df]
    df = df + within_df

    def margin(side: Side, points: Floats) -> Floats:
        values, null = at(points), side.boundary
        squares = values[: len(df)] ** 2
        cross = 0.0 if parallel else values[0] * values[1] * values[-1]
        s_t, s_c, s_tc = (a * squares[0] + b * squares[1] + c * cross for a, b, c in products)
        errors = [within[0] * squares[2], -null * within[1] * squares[3]] if m > 1 else []
        estimate = s_t - null * s_c + sum(errors)
        signs = [1, -1, *(np.sign([k, -k]) if errors else [])]
        if drops_null:
            s_c, errors[1], signs[2:] = s_c / null, errors[1] / null, [1, -1]
        discriminant = (s_t + null * s_c) ** 2 - 4 * null * (0.0 if parallel else s_tc**2)
        root, trace = np.sqrt(np.maximum(discriminant, 0)), s_t - null * s_c
        terms = [(trace + root) / 2, (trace - root) / 2, *errors]
        spread = sum(
            (term * _relative_distance_to_limit(each, side.level, sign == side.direction)) ** 2
            for term, each, sign in zip(terms, df, signs, strict=True)
        )
        excess = np.arcsinh(side.direction * estimate / np.sqrt(spread)) - np.arcsinh(1)
        if not drops_null or null <= 1:
            return excess
        # Its root must be real too. This is positive where both are, and smoother than their minimum.
        real = math.sqrt(nu) / 2 * discriminant / (s_t + null * s_c) ** 2
        return excess + real - np.hypot(excess, real)

    smooth = not drops_null or _is_always_real(products, nu, max(study.hypothesis.boundaries))
    return regions.power(study.hypothesis, margin, len(laws), smooth)


def _is_always_real(products: Floats, nu: float, null: float) -> bool:
    """Whether the square root in the printed test is real, but for a chance below 1e-6.

    It is real if R0·r² ≤ 1, where r is the sample correlation. On the scale of Fisher's z, the true
    correlation must lie 5 SDs inside that limit (a normal tail of 3e-7), and further with few df.
    """
    s_t, s_c, s_tc = products[:, :2].sum(axis=1)
    gap = np.arctanh(null**-0.5) - np.arctanh(abs(s_tc) / np.sqrt(s_t * s_c))
    return bool(null <= 1 or (nu > 8 and gap * math.sqrt(nu - 2) > 5 + 20 / nu))


@lru_cache(maxsize=64)
def _relative_distance_to_limit(df: float, level: float, downward: bool) -> float:
    """How far a mean square's confidence limit lies from it, as a share of it."""
    return float(df / special.chdtri(df, level if downward else 1 - level) - 1)


def _products(study: ComponentsComparison) -> Floats:
    """The coefficients that give S_T, S_C and S_TC from the three entries of a standard Wishart matrix.

    Its axes are those on which S_T − R0·S_C has no cross term, so that the correlation matters least.
    """
    between, within = np.array(study.between_variances), np.array(study.within_variances) / study.replicates
    if study.design == "parallel":
        return np.diag([*(between + within), 0.0])
    null = math.sqrt(study.hypothesis.boundaries[0] * study.hypothesis.boundaries[-1])
    sds = np.sqrt(between + within)
    rho = study.rho * np.prod(np.sqrt(between) / sds)
    t, c = np.array([sds[0], 0.0]), sds[1] * np.array([rho, math.sqrt(max(1 - rho**2, 0))])
    axes = np.linalg.eigh(np.outer(t, t) - null * np.outer(c, c))[1]
    t, c = t @ axes, c @ axes
    return np.array(
        [[x[0] * y[0], x[1] * y[1], x[0] * y[1] + x[1] * y[0]] for x, y in ((t, t), (c, c), (t, c))]
    )
