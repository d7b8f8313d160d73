"""Frozen SciPy distributions as priors. Expected values come from SciPy's own `expect`, `cdf` and `mean`."""

import json
import math
import pickle
import re

import numpy as np
import pytest
from scipy import stats

import powerproof as pp
from powerproof.qualification.operational import product

ACCURACY = 1e-5  # that the manual promises for assurance
STUDY = pp.MeanDifference(difference=1, sd=1, alternative="greater")
QUICK = {"n": 20, "method": "exact", "check": False}
# Each distribution, and the family in which it is recorded.
CONTINUOUS = [
    (stats.norm(), "normal"),
    (stats.norm(scale=0.5, loc=0.3), "normal"),
    (stats.halfnorm(0.1, 0.5), "normal"),
    (stats.truncnorm(-1, np.inf, 0.5, scale=0.4), "normal"),
    (stats.t(np.inf, 0.3, 0.2), "normal"),
    (stats.t(df=4, loc=0.4, scale=0.3), "t"),
    (stats.cauchy(0.5, 0.1), "t"),
    (stats.logistic(0.5, 0.2), "logistic"),
    (stats.uniform(0.1, 0.2), "uniform"),
    (stats.beta(2, b=5, loc=-0.2, scale=2), "beta"),
    (stats.triang(0.3, -0.1, 1.2), "triangle"),
    (stats.triang(1, 0.1, 0.7), "triangle"),
    (stats.lognorm(0.4, scale=0.6), "lognormal"),
    (stats.gamma(3, scale=0.2), "gamma"),
    (stats.expon(scale=0.6), "gamma"),
    (stats.chi2(5, scale=0.1), "gamma"),
    (stats.invgamma(4, scale=2), "inverse-gamma"),
    (stats.weibull_min(1.7, scale=0.7), "weibull"),
    (stats.lognorm(0.4, -0.2, 0.6), "scipy.lognorm"),
    (stats.gamma(3, 0.2, 0.1), "scipy.gamma"),
    (stats.truncnorm(7, np.inf, -6.5), "scipy.truncnorm"),
    (stats.skewnorm(-3, 1, 0.5), "scipy.skewnorm"),
    (stats.laplace(0.5, 0.3), "scipy.laplace"),
    (stats.pareto(1.2, scale=0.2), "scipy.pareto"),
    (stats.exponnorm(2, 0.1, 0.2), "scipy.exponnorm"),  # SciPy has no formula for its quantiles
]
DISCRETE = [
    (stats.binom(3, 0.3, loc=-0.5), "points"),
    (stats.rv_discrete(values=([0.2, 0.7], [0.4, 0.6])), "points"),
    (stats.rv_discrete(values=([0.2, 0.7], [0.4, 0.6]))(loc=0.1), "points"),
    (stats.poisson(0.7), "scipy.poisson"),
    (stats.hypergeom(M=90, n=9, N=10), "scipy.hypergeom"),
    (stats.dlaplace(0.8), "scipy.dlaplace"),
]


def t_test_power(difference):
    """Beyond these noncentralities the power is within 1e-8 of 0 or 1, and SciPy may give NaN."""
    return stats.nct.sf(stats.t.isf(0.05, 38), 38, np.clip(difference * math.sqrt(10), -4, 12))


@pytest.mark.parametrize(("prior", "family"), CONTINUOUS + DISCRETE)
def test_assurance_and_mean_are_scipys(prior, family):
    result = pp.power(STUDY, difference=prior, **QUICK)
    assert result.study.prior[0].startswith(f"difference={family}(")
    assert result.assurance == pytest.approx(expected_power(prior), abs=ACCURACY)
    mean = prior.mean()
    assert result.prior_means["difference"] == (pytest.approx(mean, abs=1e-7) if np.isfinite(mean) else None)


def expected_power(prior):
    family = getattr(prior, "dist", prior)
    if hasattr(family, "xk"):  # `expect` ignores the shift of a table
        return family.pk @ t_test_power(family.xk + getattr(prior, "kwds", {}).get("loc", 0))
    return prior.expect(t_test_power)


@pytest.mark.parametrize("prior", [prior for prior, _ in CONTINUOUS])
def test_quantiles_are_scipys(prior):
    (factor,) = STUDY.replace(difference=prior).priors.factors
    shares = np.array([1e-4, 0.1, 0.5, 0.8, 1 - 1e-4])
    assert prior.cdf(factor.quantile(shares)) == pytest.approx(shares, abs=1e-9)


def test_a_typed_family_of_scipy_can_be_truncated():
    result = pp.power(STUDY, prior="difference=scipy.skewnorm(3, scale=0.6, min=0.2, max=1)", **QUICK)
    prior, ends = stats.skewnorm(3, scale=0.6), {"lb": 0.2, "ub": 1, "conditional": True}
    assert result.assurance == pytest.approx(prior.expect(t_test_power, **ends), abs=ACCURACY)
    assert result.prior_means["difference"] == pytest.approx(prior.expect(**ends), abs=1e-7)
    assert (
        "SciPy's skewnorm distribution (shape parameter a = 3, location 0 and scale 0.6, then "
        "truncated to values from 0.2 to 1)"
    ) in result.sentence


def test_every_way_to_give_it_is_the_same_study():
    prior = stats.norm(0, 0.5)
    typed = pp.MeanDifference(prior="difference=normal(0,0.5)", sd=1, alternative="greater")
    assert pp.MeanDifference(difference=prior, sd=1, alternative="greater") == typed
    assert STUDY.replace(prior={"difference": prior}) == typed
    assert pp.power(STUDY, difference=prior, **QUICK).study == typed
    assert pp.grid(pp.power, STUDY, difference=prior, **QUICK)[0].study == typed
    assert pp.grid(pp.power, STUDY, prior={"difference": prior}, **QUICK)[0].study == typed


def test_a_keyword_replaces_its_own_prior_and_keeps_the_others():
    study = pp.MeanDifference(sd=stats.uniform(1, 1), difference=stats.norm(0, 1))
    assert study.prior == ("difference=normal(0,1)", "sd=uniform(1,2)")
    assert set(study.replace(difference=stats.norm(1, 2)).prior) == {
        "difference=normal(1,2)",
        "sd=uniform(1,2)",
    }
    assert study.replace(difference=1).prior == ("sd=uniform(1,2)",)
    assert study.replace(difference=1, sd=2) == pp.MeanDifference(difference=1, sd=2)
    assert [row.study.sd for row in pp.grid(pp.power, study, sd=[1, 2], **QUICK)] == [1, 2]


@pytest.mark.parametrize("prior", [stats.lognorm(0.3, scale=0.7), stats.skewnorm(3, 0.3), stats.poisson(9)])
def test_the_study_file_and_the_command_repeat_the_result(prior, folder):
    result = pp.sample_size(STUDY, difference=prior, assurance=0.7, trials=2000, seed=1)
    result.save("study.toml")
    record = json.loads(json.dumps(result.to_dict()))
    assert product.rows("run study.toml") == [record]
    assert product.rows(result._command()) == [record]
    assert pickle.loads(pickle.dumps(result.study)) == result.study


def test_verify_says_that_r_cannot_read_a_family_of_scipy():
    result = pp.verify(STUDY, difference=stats.skewnorm(3, 0.3), n=20, seed=1)
    assert result.verdict == "pass"
    assert "prior-not-in-r" in [each.code for each in result.notes]
    required = pp.verify(STUDY, difference=stats.skewnorm(3, 0.3), n=20, seed=1, require_r=True)
    assert required.verdict != "pass"


class Impostor(stats.rv_continuous):
    def _pdf(self, x):
        return 2 * x


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"difference": stats.norm}, "scipy.stats.norm, which is not frozen"),
        ({"prior": {"difference": stats.binom}}, "scipy.stats.binom, which is not frozen"),
        ({"difference": stats.norm(0, [1, 2])}, "an array as its scale"),
        ({"difference": stats.multivariate_normal([0, 0])}, "multivariate"),
        ({"difference": stats.dirichlet}, "multivariate"),
        ({"difference": stats.Normal(mu=0, sigma=1)}, "Normal, which is not a frozen distribution"),
        ({"difference": stats.gaussian_kde([1, 2, 4])}, "gaussian_kde, which is not a frozen"),
        ({"difference": Impostor(a=0, b=1, name="norm")()}, "not one of the families"),
        ({"difference": stats.rv_histogram(np.histogram([1, 2, 4]))}, "not one of the families"),
        ({"difference": stats.gamma(-1)}, "does not allow: a=-1"),
        ({"difference": stats.norm(np.nan, 1)}, "does not allow: loc=nan"),
        ({"difference": stats.norm(0, 0)}, "does not allow: loc=0, scale=0"),
        ({"difference": stats.vonmises(1)}, "on a circle"),
        ({"difference": stats.levy_stable(1.5, 0)}, "too long"),
        ({"difference": stats.zipf(1.1)}, "more than 100,000 values"),
        ({"sd": stats.norm(1, 1)}, "as in the prior 'sd=normal(1,1,min=0)'"),
        ({"alpha": stats.uniform(0, 0.1)}, "only an assumption can have a prior"),
        ({"prior": stats.norm(0, 1)}, "without the name of its parameter"),
        ({"difference": stats.norm(), "prior": "difference=fixed(1)"}, "has two priors"),
        ({"difference": [stats.norm(), stats.norm(1)]}, "all rows of a grid share their priors"),
        ({"prior": "difference=scipy.describe(1)"}, "no distribution of one variable"),
        ({"prior": "difference=scipy.skewnorm(loc=1)"}, "scipy.skewnorm(a, loc, scale)"),
    ],
)
def test_what_cannot_be_a_prior_is_refused_with_its_cause(keywords, cause):
    with pytest.raises(pp.InputError, match=re.escape(cause)):
        pp.grid(pp.power, STUDY, **keywords, **QUICK)
