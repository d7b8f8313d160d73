"""Formulas against SciPy's distributions and integrals, and against the chapters' constants."""

import numpy as np
import pytest
from conftest import BALAAM, TOTAL
from scipy import integrate, stats

import powerproof as pp
from powerproof.analytic import linear, student, two_metrics
from powerproof.families import calculated
from powerproof.studies.designs import design_named, residual_df

EXACT = 1e-8  # the accuracy promised for exact power


@pytest.mark.parametrize(
    ("design", "per_n", "less", "b"),
    [
        ("balaam", 4, 3, 2),
        ("dual", 4, 4, 3 / 4),
        ("four-period-two", 6, 5, 11 / 20),
        ("four-period-four", 12, 5, 1 / 4),
    ],
)
def test_design_constants_of_chapter_535(design, per_n, less, b):
    layout = design_named(design)
    sizes = (7,) * len(layout.arms)
    assert residual_df(layout, True, sizes) == per_n * 7 - less
    assert linear.variance_factor(layout, True, sizes) == pytest.approx(b / 7)


def test_unbalanced_variance_is_that_of_least_squares():
    # R: summary(lm(y ~ subject + period + treatment))$cov.unscaled; the mean of means gives 0.0661.
    assert linear.variance_factor(design_named("2x3x3"), False, (14, 8, 5)) == pytest.approx(0.0608, abs=5e-5)


def test_noncentral_tail_is_finite_and_right_in_far_tails():
    t, df, shift = np.meshgrid(
        [0.3, 1.96, 6, 40], [1, 2, 7, 60, 1074, 1e4, 1e6], [-30, -8.2, -7, -3, 0, 2, 8.2, 29, 31, 45]
    )
    assert student.noncentral_tail(t, df, shift) == pytest.approx(stats.nct.sf(t, df, shift), abs=1e-10)


def test_the_input_on_which_scipys_cdf_is_nan():
    critical, shift = stats.t.isf(0.025, 1074), 0.5 * np.sqrt(538 / 2)
    power = pp.power(pp.MeanDifference(difference=0.5, sd=1), n=538, check=False).power
    assert power == pytest.approx(stats.nct.sf(critical, 1074, shift), abs=1e-12)


@pytest.mark.parametrize(
    ("total", "cv", "ratio"),
    [
        (4, 0.3, 0.95),
        (4, 0.02, 1),
        (4, 1e-4, 1.2497),
        (12, 0.3, 1),
        (1900, 0.5, 1.2),
        (2100, 0.5, 1.2),
        (10**6, 0.3, 1.249),
        (10**6, 1e-5, 0.80000003),
    ],
)
def test_equivalence_is_the_joint_probability(total, cv, ratio):
    df, se = total - 2, np.sqrt(np.log1p(cv**2) * 2 / total)
    critical, s = stats.t.isf(0.05, df), stats.chi(df, scale=df**-0.5)
    low, high = np.log(0.8 / ratio) / se, np.log(1.25 / ratio) / se

    def inside(x):
        return (stats.norm.cdf(high - critical * x) - stats.norm.cdf(low + critical * x)) * s.pdf(x)

    expected = integrate.quad(
        inside, s.ppf(1e-13), min(s.isf(1e-13), (high - low) / 2 / critical), epsabs=1e-11
    )[0]
    study = pp.Bioequivalence(cv=cv, ratio=ratio)
    assert pp.power(study, total=total, check=False).power == pytest.approx(expected, abs=EXACT)


@pytest.mark.parametrize(
    ("m", "n", "sd", "difference"), [(2, 9, 3, 6), (5, 3, 0.3, 2), (40, 60, 2, 0.8), (400, 35, 1, 0.5)]
)
def test_exact_welch_against_a_double_integral_over_both_variances(m, n, sd, difference):
    z = np.linspace(-7, 7, 281)
    weights = stats.norm.pdf(z) * (z[1] - z[0])
    a = (sd**2 / m * stats.chi2.ppf(stats.norm.cdf(z), m - 1) / (m - 1))[:, None]
    b = stats.chi2.ppf(stats.norm.cdf(z), n - 1) / (n - 1) / n
    critical = stats.t.isf(0.05, (a + b) ** 2 / (a**2 / (m - 1) + b**2 / (n - 1))) * np.sqrt(a + b)
    expected = weights @ stats.norm.sf(critical, difference, np.sqrt(sd**2 / m + 1 / n)) @ weights
    study = pp.Welch(difference=difference, sd_treatment=sd, sd_control=1, alternative="greater")
    assert pp.power(study, sizes=(m, n), method="exact", check=False).power == pytest.approx(
        expected, abs=EXACT
    )


def test_formulas_take_arrays():
    ratios, sizes = np.array([0.5, 0.7, 1.3]), np.array([31, 91, 171])
    powers = calculated.power(TOTAL.at(ratio=ratios), (sizes, sizes), "published")
    assert powers == pytest.approx([0.9061, 0.9018, 0.9015], abs=5e-5)  # chapter 305, example 1


def test_equivalence_by_formula_is_never_negative():
    assert pp.power(pp.Bioequivalence(cv=0.9), total=4, method="published", check=False).power == 0


def test_a_wasteful_order_is_named():
    def warnings(design, **more):
        return pp.power(BALAAM, design=design, n=10, check=False, **more).warnings

    # b is 2.75 for TRTR|RTRT against 1/4 a sequence of four (chapter 535): 5.5 / 1.
    assert "about 5.5 times" in warnings("2x2x4")[0]
    assert "TTRR|RRTT|TRRT|RTTR" in warnings("2x2x4")[0]
    assert "TRR|RTT" in warnings("2x2x3")[0]
    assert warnings("TRTRTRTR|RTRTRTRT")
    assert not warnings("2x2x4", carryover=False)
    for design in ("four-period-two", "dual", "balaam", "3x6x3", "TRTRTRTRT|RTRTRTRTR"):
        assert not warnings(design)


def test_the_average_size_of_chapter_535_is_flagged_where_it_matters():
    def warnings(sizes, **more):
        return pp.power(BALAAM, design="dual", sizes=sizes, check=False, **more).warnings

    assert "equal size" in warnings((30, 10))[0]
    assert "equal size" in warnings((3, 5))[0]
    assert not warnings((30, 10), method="exact")
    assert not warnings((2, 3))
    assert not warnings((100, 104))


def test_a_level_just_below_a_half():
    # The test then rejects whenever the estimate lies between the limits.
    study = pp.MeanDifference(
        design="one-sample", difference=0, sd=2, limits=(-1, 1), alpha=0.49999999999999994
    )
    assert pp.power(study, n=7, check=False).power == pytest.approx(
        2 * stats.norm.cdf(7**0.5 / 2) - 1, abs=EXACT
    )


def test_exact_welch_is_as_accurate_in_a_grid_as_alone():
    study, sizes = (
        pp.Welch(difference=9, sd_treatment=3, sd_control=1, alpha=0.001),
        [(2, 40), (500, 500), (40, 2)],
    )
    together = [row.power for row in pp.grid(pp.power, study, sizes=sizes, method="exact", check=False)]
    for (m, n), power in zip(sizes, together, strict=True):
        a, b = 9 / m, 1 / n

        def given_share(z, m=m, n=n, a=a, b=b):
            x = a * stats.beta.ppf(stats.norm.cdf(z), (m - 1) / 2, (n - 1) / 2) * (m + n - 2) / (m - 1)
            y = b * stats.beta.ppf(stats.norm.sf(z), (n - 1) / 2, (m - 1) / 2) * (m + n - 2) / (n - 1)
            critical = stats.t.isf(0.0005, (x + y) ** 2 / (x**2 / (m - 1) + y**2 / (n - 1))) * np.sqrt(
                (x + y) / (a + b)
            )
            return stats.ncf.sf(critical**2, 1, m + n - 2, 81 / (a + b)) * stats.norm.pdf(z)

        assert power == pytest.approx(np.sum(given_share(np.arange(-7, 7, 0.01))) * 0.01, abs=EXACT)


def test_equivalence_far_outside_the_limits_and_with_limits_too_narrow_to_fit():
    assert pp.power(pp.Bioequivalence(cv=0.1, ratio=3), n=50, check=False).power == pytest.approx(
        0, abs=EXACT
    )
    assert pp.power(pp.Bioequivalence(cv=2, limits=(0.999, 1.001)), n=4, check=False).power < EXACT


@pytest.mark.parametrize("n", [2, 3, 6, 20, 300, 10**6])
def test_two_metrics_at_the_extremes_of_correlation_are_one_metrics_power(n):
    """Independent metrics multiply, and identical ones pass together."""
    cv = 0.06 * n**0.5 if n < 1000 else 0.3
    ratio = 0.95 if n < 1000 else 0.8005
    one = pp.Bioequivalence(cv=cv, ratio=ratio)
    alone = pp.power(one, n=n, check=False).power
    both = pp.grid(pp.power, one, second_cv=cv, second_ratio=ratio, correlation=[0, 1], n=n, check=False)
    assert [row.power for row in both] == pytest.approx([alone**2, alone], abs=1e-6)


def test_two_metrics_do_not_move_with_a_higher_order(monkeypatch):
    study = pp.Bioequivalence(cv=0.2, second_cv=0.3, second_ratio=1.07, correlation=0)
    grid = {
        "correlation": [-1, -0.9, 0.3, 0.9, 0.99, 1],
        "n": [2, 4, 20, 60],
        "cv": [0.1, 0.3],
        "check": False,
    }
    usual = [row.power for row in pp.grid(pp.power, study, **grid)]
    monkeypatch.setattr(two_metrics, "_NODES", 160)
    assert usual == pytest.approx([row.power for row in pp.grid(pp.power, study, **grid)], abs=1e-6)
