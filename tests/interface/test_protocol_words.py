"""The protocol's paragraph holds words that a medical writer can use, and none of our syntax."""

import re

import pytest

import powerproof as pp
from powerproof.studies.priors.distributions import FAMILIES

# The arguments' names and order are those of the manual's table of priors.
IN_WORDS = {
    "beta(2,3,0,1)": "a beta prior (first shape 2 and second shape 3, on the range 0 to 1)",
    "gamma(2,3)": "a gamma prior (shape 2 and scale 3)",
    "inverse-gamma(3,2)": "an inverse gamma prior (shape 3 and scale 2)",
    "logistic(1,0.2)": "a logistic prior (location 1 and scale 0.2)",
    "lognormal(0,0.2)": "a lognormal prior (mean 0 and SD 0.2 on the natural log scale)",
    "logt(0,0.2,5)": "(location 0, scale 0.2 and 5 degrees of freedom on the natural log scale)",
    "normal(sd=0.5,mean=0)": "a normal prior (mean 0 and SD 0.5)",
    "t(1,0.2,1)": "a Student's t prior (location 1, scale 0.2 and 1 degree of freedom)",
    "triangle(1,0,3)": "a triangular prior (mode 1, on the range 0 to 3)",
    "uniform(1000.01,1000.02)": "a uniform prior (from 1000.01 to 1000.02)",
    "weibull(2,3)": "a Weibull prior (shape 2 and scale 3)",
    "normal(1,2,min=0)": "(mean 1 and SD 2, then truncated to values of at least 0)",
    "normal(1,2,max=0)": "(mean 1 and SD 2, then truncated to values of at most 0)",
    "normal(1,2,min=0,max=3)": "(mean 1 and SD 2, then truncated to values from 0 to 3)",
    "normal(0.00002,0.00001)": "(mean 0.00002 and SD 0.00001)",
    "points(1:1,2:3)": "a discrete prior (1 with probability 0.25 and 2 with probability 0.75)",
    f"points({','.join(f'{x}:1' for x in range(20))})": "a discrete prior (on 20 values from 0 to 19)",
    "fixed(2)": "a fixed value of 2",
    "pilot(1,10,0.3)": "a pilot's estimate of 1 (standard error 0.3 and 10 degrees of freedom)",
}
STUDY = pp.MeanDifference(difference=1, sd=1)


def test_every_family_has_an_example():
    assert set(FAMILIES) <= {text.partition("(")[0] for text in IN_WORDS}


@pytest.mark.parametrize(("prior", "words"), IN_WORDS.items(), ids=lambda text: text[:25])
def test_a_prior_is_said_in_words(prior, words):
    result = pp.power(STUDY.replace(prior={"difference": prior}), n=20, check=False)
    assert words in result.sentence
    assert not re.search(r"[a-z]\(|\de-\d", str(result))


def test_a_prior_for_a_cv_is_in_percent_except_on_the_log_scale():
    for prior, words in {
        "normal(0.3,0.05)": "mean 30% and SD 5%",
        "lognormal(-1,0.1)": "mean -1 and",
    }.items():
        assert words in pp.power(pp.Bioequivalence(prior={"cv": prior}), n=20, check=False).sentence


@pytest.mark.parametrize(
    ("errors", "words"), [("t(5)", "t with 5 degrees of freedom"), ("skewed(-1.5)", "with skewness -1.5")]
)
def test_the_law_of_errors_is_said_in_words(errors, words):
    result = pp.power(STUDY, n=5, errors=errors, trials=1000, seed=1)
    assert words in result.sentence
    assert errors not in str(result)


def test_a_negligible_share_of_a_prior_is_cut_off_without_a_note():
    assert not pp.power(STUDY.replace(prior={"sd": "normal(1,0.14)"}), n=20, check=False).notes


def test_the_checksum_in_an_earlier_study_file_is_kept_but_not_shown():
    pilot = "run-1e-3.csv (auc of 42 subjects; SHA-256 0123456789ab…)"
    result = pp.power(STUDY, n=20, check=False, pilot=pilot)
    assert "the pilot study run-1e-3.csv (auc of 42 subjects)." in result.sentence
    assert result.to_dict()["inputs"]["pilot"] == pilot
