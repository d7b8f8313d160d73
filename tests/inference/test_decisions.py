"""The real tests, on samples made here."""

import numpy as np
import pytest
from conftest import BETWEEN, EMA, TOTAL
from scipy import stats

import powerproof as pp
from powerproof.families import normal_family
from powerproof.inference.least_squares import least_squares
from powerproof.inference.sample import Moments
from powerproof.planning import trial_by_trial
from powerproof.studies.designs import Arm


def test_moments_of_present_subjects_are_those_of_the_subjects_kept():
    rng = np.random.default_rng(1)
    values, present = rng.normal(5, 1, (3, 9, 1)), np.arange(9)[:, None] % 3 > 0
    kept = values[:, present[:, 0], 0]
    moments = Moments.of(Arm.of("TRT"), values.copy(), present)
    assert moments.mean[:, 0] == pytest.approx(kept.mean(axis=1))
    assert moments.scatter[..., 0] == pytest.approx(5 * np.cov(kept))


@pytest.mark.parametrize("study", [TOTAL, BETWEEN])
def test_the_large_sample_interval_ends_where_the_bound_is_zero(study):
    study = study.replace(null=1, alternative="two-sided")
    data = trial_by_trial.generated(study, (40, 40), 1, 1)
    (figures,) = trial_by_trial.our_figures(study, (40, 40), data)
    assert figures["lower"] < figures["estimate"] < figures["upper"]
    for end in ("lower", "upper"):
        (at_end,) = trial_by_trial.our_figures(study.replace(null=figures[end]), (40, 40), data)
        assert at_end[f"{end}_bound"] == pytest.approx(0, abs=1e-10)


def test_welchs_shortcut_decides_every_trial_as_scipy_does():
    study = pp.Welch(difference=2, sd_treatment=1, sd_control=1)
    values = np.random.default_rng(1).normal([[[2]], [[0]]], 1, (2, 3, 5000))
    sample = [Moments.of(arm, x[None].copy()) for arm, x in zip(study.layout.arms, values, strict=True)]
    rejected, _ = normal_family(study).test(study, sample).decide(study.hypothesis)
    assert np.array_equal(rejected, stats.ttest_ind(*values, equal_var=False).pvalue < 0.05)


def test_the_fit_with_sizes_that_vary_by_trial_is_the_fit_of_each_trial_alone():
    sizes, means = np.array([[3, 5, 2], [4, 1, 6]]), np.random.default_rng(1).normal(size=(2, 4, 3))
    together = np.array(least_squares(EMA.layout, True, list(sizes)).fit(list(means)))
    for i in range(3):
        alone = least_squares(EMA.layout, True, sizes[:, i].tolist()).fit(list(means[..., [i]]))
        assert together[:, i] == pytest.approx(np.ravel(alone))
