"""Priors against scipy.stats, and assurance against SciPy's quadrature."""

import numpy as np
import pytest
from conftest import WELCH, close_to, every_procedure
from scipy import integrate, special, stats

import powerproof as pp
from powerproof.analytic import quadrature

PROMISED = 1e-5
LAWS = {
    "beta(0.5,2,1,4)": stats.beta(0.5, 2, 1, 3),
    "gamma(4,0.7)": stats.gamma(4, scale=0.7),
    "inverse-gamma(3,6)": stats.invgamma(3, scale=6),
    "logistic(9,0.2)": stats.logistic(9, 0.2),
    "lognormal(1,0.4)": stats.lognorm(0.4, scale=np.e),
    "normal(5,0.5)": stats.norm(5, 0.5),
    "normal(2,2,min=1,max=6)": stats.truncnorm(-0.5, 2, 2, 2),
    "triangle(2,1,5)": stats.triang(0.25, 1, 4),
    "uniform(2,5)": stats.uniform(2, 3),
    "weibull(2,3)": stats.weibull_min(2, scale=3),
    "t(3,0.5,2.5)": stats.t(2.5, 3, 0.5),
}


def with_prior(**priors):
    return WELCH.replace(**dict.fromkeys(priors), prior=priors)


def one_sample_power(difference, n):
    return stats.nct.sf(stats.t.isf(0.05, n - 1), n - 1, np.clip(difference * n**0.5, -35, 35))


@pytest.mark.parametrize("text", LAWS)
def test_family_has_scipys_quantiles_mean_and_grid(text):
    law, study = (
        LAWS[text],
        pp.MeanDifference(
            design="one-sample", sd=1, null=3, alternative="greater", prior={"difference": text}
        ),
    )
    shares = np.array([0.001, 0.2, 0.5, 0.9])
    assert study.priors.factors[0].quantile(shares) == pytest.approx(law.ppf(shares), rel=1e-9)
    result = pp.power(study, n=5, points=7, check=False)
    assert result.prior_means["difference"] == pytest.approx(law.mean(), rel=1e-6)
    x = np.linspace(*law.ppf([0.001, 0.999]), 7)
    assert result.assurance == pytest.approx(
        np.average(one_sample_power(x - 3, 5), weights=law.pdf(x)), abs=1e-9
    )


@pytest.mark.parametrize("n", [4, 300, 100_000])
@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("normal(0.2,1)", stats.norm(0.2, 1)),
        ("t(0.3,0.2,1)", stats.t(1, 0.3, 0.2)),
        ("t(2,0.1,0.5)", stats.t(0.5, 2, 0.1)),
        ("beta(0.2,0.3,-1,1)", stats.beta(0.2, 0.3, -1, 2)),
        ("gamma(0.3,1)", stats.gamma(0.3)),
        ("triangle(0.1,-0.2,1)", stats.triang(0.25, -0.2, 1.2)),
        ("normal(4,1)", stats.norm(4, 1)),
    ],
)
def test_assurance_converges_for_heavy_tails_and_u_shapes(text, law, n):
    # The test rejects when the difference exceeds (t·s − Z)/√n, so integrate the prior's tail instead.
    z = np.linspace(-8, 8, 65)
    threshold = stats.t.isf(0.05, n - 1) * stats.chi.ppf(special.ndtr(z[4:-4]), n - 1) / (n - 1) ** 0.5
    weights = stats.norm.pdf(z[4:-4]) / 4

    def given(x):
        return law.sf(x / n**0.5) * (stats.norm.pdf(x - threshold) @ weights)

    corners = [x * n**0.5 for x in (*law.support(), law.median()) if -9 < x * n**0.5 < 20]
    expected = integrate.quad(given, -9, 20, points=corners or None, epsabs=1e-8, limit=200)[0]
    study = pp.MeanDifference(design="one-sample", sd=1, alternative="greater", prior={"difference": text})
    result = pp.power(study, n=n, check=False)
    assert result.assurance == pytest.approx(expected, abs=PROMISED)
    assert not result.warnings


def test_the_chapters_grid_is_inexact_and_the_default_is_not():
    # Both pairs were measured independently of this code; R's integrate gives the same.
    three = with_prior(difference="normal(0,0.5)", sd_treatment="normal(3,0.5)", sd_control="normal(5,0.7)")
    assert pp.power(three, n=200, check=False).assurance == pytest.approx(0.69708, abs=PROMISED)
    u_shaped = with_prior(difference="beta(0.5,0.5,-1,1)")
    assert pp.power(u_shaped, n=200, check=False).assurance == pytest.approx(0.625, abs=5e-4)
    assert pp.power(u_shaped, n=200, points=20, check=False).assurance == pytest.approx(0.532, abs=5e-4)


def test_a_product_rule_larger_than_one_chunk():
    rules = [
        quadrature.QuadratureRule({name: np.arange(n) + 1.0}, np.full(n, 1 / n))
        for name, n in (("a", 301), ("b", 101))
    ]
    assert quadrature.weighted_sum(lambda x: x["a"] * x["b"], rules) == pytest.approx(151 * 51)


def test_an_integral_that_cannot_settle_says_so():
    axis = quadrature.PriorAxis(with_prior(difference="uniform(0,1)").priors.factors[0])
    value, error = quadrature.expectation(lambda x: (x["difference"] > 0.3) * 1.0, [axis])
    assert error > quadrature.TOLERANCE
    assert value == pytest.approx(0.7, abs=1e-3)


@pytest.mark.parametrize("text", ["t(0,1,1)", "logt(0,1,5)", "inverse-gamma(1,2)"])
def test_a_mean_that_does_not_exist_is_not_reported(text):
    result = pp.power(with_prior(difference=text), n=20, check=False)
    assert result.prior_means == {"difference": None}
    assert "no mean" in result.notes[0]


def test_mass_outside_the_range_is_cut_and_noted_or_refused():
    assert "removed 0.069%" in pp.power(with_prior(sd_control="normal(3.2,1)"), n=20, check=False).notes[0]
    with pytest.raises(pp.InputError, match=r"0\.135% of its mass .* min=0"):
        with_prior(sd_control="normal(3,1)")


def test_too_many_prior_points_are_refused():
    three = with_prior(difference="normal(0,1)", sd_treatment="gamma(9,1)", sd_control="gamma(9,1)")
    with pytest.raises(pp.InputError, match="10,077,696 points"):
        pp.power(three, n=20, points=216)


@every_procedure
def test_any_assumption_takes_a_prior_and_each_trial_draws_from_it(study):
    for name in (name for name in study.given if study.parameters()[name].uncertain):
        values = (getattr(study, name), getattr(study, name) * 0.9 + 0.001)
        uncertain = study.replace(**{name: None}, prior=f"{name}=points({values[0]}:1,{values[1]}:3)")
        options = {"n": 30, "trials": 20_000, "seed": 1, "level": "summaries"}
        first, second = (pp.simulate(study, **{name: x}, **options).power for x in values)
        assert close_to(pp.simulate(uncertain, **options).assurance, first / 4 + second * 3 / 4, 10_000)
