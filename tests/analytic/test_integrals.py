"""The integrals of the real tests. The evidence holds them to the simulator in 200 scenarios each."""

import tracemalloc

import numpy as np
import pytest
from conftest import BETWEEN, CV, EMA, TOTAL, close_to
from scipy import special, stats

import powerproof as pp
from powerproof.analytic import regions, residuals, scores
from powerproof.analytic.convergence import ACCURACY
from powerproof.families import calculated
from powerproof.studies.designs import NAMED
from powerproof.studies.hypotheses import Hypothesis


def exact(study, **sizes):
    return pp.power(study, method="exact", check=False, **sizes)


@pytest.mark.parametrize("df", [1, 2, 7, 300, 2e6])
def test_statistics_from_scores_are_scipys_quantiles(df):
    z = np.linspace(-5, 5, 37)
    (roots,) = scores.statistics([scores.root_of_mean_square(df)])(z[None].copy())
    assert stats.chi2.cdf(df * roots**2, df) == pytest.approx(special.ndtr(z), abs=ACCURACY / 10)


def test_a_curved_region_has_the_f_distributions_probability():
    at = scores.statistics([scores.root_of_mean_square(5), scores.root_of_mean_square(9)])

    def margin(side, points):
        top, bottom = at(points)
        return side.direction * np.log(top**2 / bottom**2 / side.boundary)

    value, _ = regions.power(Hypothesis("equivalence", (0.4, 3.0), 0.05), margin, 2)
    assert value == pytest.approx(stats.f.cdf(3, 5, 9) - stats.f.cdf(0.4, 5, 9), abs=ACCURACY)


def test_a_mixture_has_the_moments_of_its_sum_of_squares():
    law = residuals.of_least_squares(NAMED["2x3x3"], False, (7, 4, 9), 0.3, 0.05)
    scales, weights, *_ = law.mixture(4)
    df, mean = law.chi_df, sum(x.scale * x.df for x in law.parts)
    assert df * scales @ weights == pytest.approx(mean)
    variance = df * (df + 2) * scales**2 @ weights - mean**2
    assert variance == pytest.approx(sum(2 * x.scale**2 * x.df for x in law.parts))


@pytest.mark.parametrize("design", ["2x2x4", "2x2x3", "2x3x3", "2x4x4"])
def test_a_cv_too_small_to_scale_gives_average_bioequivalence(design):
    given = {"design": design, "cv": 0.08, "ratio": 0.85}
    expected = pp.power(pp.Bioequivalence(**given), n=6, check=False).power
    assert exact(EMA.replace(**given), n=6).power == pytest.approx(expected, abs=ACCURACY)


@pytest.mark.parametrize("study", [TOTAL, BETWEEN, CV.replace(test="corrected")], ids=lambda x: x.procedure)
def test_with_a_million_subjects_the_level_is_alpha(study):
    level = calculated.power(study.on_boundary(0), (500_000, 500_000), "exact")
    assert level == pytest.approx(0.05, abs=5e-4)  # the tests' own error shrinks as 1/√n


def test_an_integral_that_does_not_settle_says_so_and_is_still_near():
    found = exact(BETWEEN, n=2)
    assert found.integration_error > ACCURACY
    assert "accurate only to about" in found.warnings[0]
    seen = pp.simulate(BETWEEN, n=2, level="summaries", trials=10**6, seed=1)
    assert close_to(seen.power, found.power, 10**6, found.integration_error)


def test_the_worst_case_holds_the_level_at_every_cv():
    study = EMA.replace(rule="fda", design="2x3x3", cv=0.5)
    alpha = pp.power(study, n=10, adjust_alpha=True, worst_case=True, check=False).adjusted_alpha
    cvs = [*np.linspace(0.1, 0.9, 41), np.expm1(0.294**2) ** 0.5 - 1e-9]
    levels = [calculated.power(study.at(alpha=alpha, cv=cv).on_boundary(1), (10,) * 3, "exact") for cv in cvs]
    assert max(levels) == pytest.approx(0.05, abs=ACCURACY)


def test_memory_does_not_grow_with_the_rows_of_an_integral():
    def peak(rows):
        tracemalloc.start()
        calculated.power(EMA.at(cv=np.linspace(0.3, 0.5, rows)), (12, 12), "exact")
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    peak(10)  # the first call builds the rules
    assert peak(1000) < 10 * peak(10)  # all rows at once would take 100 times as much


@pytest.mark.parametrize("sizes", [(15, 300, 7), (3, 40, 2)])
@pytest.mark.parametrize("study", [EMA, pp.Bioequivalence(cv=0.3)], ids=lambda x: x.procedure)
def test_an_estimate_that_is_correlated_with_the_residual(study, sizes):
    study = study.replace(design="2x3x3", ratio=1, cv=None, cv_treatment=0.9, cv_control=0.08)
    found = exact(study, sizes=sizes)
    seen = pp.simulate(study, sizes=sizes, level="summaries", trials=10**6, seed=1)
    assert found.integration_error < ACCURACY
    assert close_to(seen.power, found.power, 10**6)
