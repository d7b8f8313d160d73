"""A mixed model's power from each trial's chance of passing, in place of a count."""

import numpy as np
import pytest

import powerproof as pp
from powerproof.families import family_of

STUDIES = [
    {"design": "2x2x4", "model": "mixed"},
    {"design": "2x2x3", "model": "mixed", "ratio": 1.1},
    {"design": "2x3x3", "model": "mixed", "carryover": True},
    {"design": "balaam", "model": "mixed", "margin": 0.2, "higher": "worse"},
    {"design": "3x6x3", "model": "random-subject"},
]


@pytest.mark.parametrize("settings", STUDIES, ids=str)
def test_a_chance_is_the_expectation_of_its_own_trials_decision(settings):
    """Also among the trials of low and of high chance. Five standard errors allow for the ten comparisons."""
    study = pp.Bioequivalence(cv=0.3, **settings)
    sizes = [9 + i for i in range(len(study.layout.arms))]
    decisions, chances = family_of(study).draw_chances(study, sizes, np.random.default_rng(1), 40_000)
    is_low = chances < np.median(chances)
    for half in (is_low, ~is_low):
        gaps = decisions.rejected[half] - chances[half]
        assert abs(gaps.mean()) < 5 * gaps.std() / np.sqrt(half.sum())


def test_where_the_mixed_model_is_least_squares_the_average_is_the_exact_power():
    """On complete data they differ only if the subjects' variance is estimated as 0, which is rare here."""
    found = pp.power(pp.Bioequivalence(cv=0.3, model="random-subject"), total=40, seed=1)
    assert (found.as_precise_as, found.trials < 200_000) == (1_000_000, True)
    assert found.power == pytest.approx(0.8158453, abs=5 * found.power_se)  # PowerTOST's help
    assert found.power_se < np.sqrt(0.8158 * 0.1842 / 1_000_000)
    assert found.check.type_i_error == pytest.approx(0.05, abs=5 * found.check.type_i_error_se)


def test_simulate_and_a_stated_number_of_trials_count_decisions():
    study = pp.Bioequivalence(cv=0.3, design="2x2x4", guideline="fda")
    counted = pp.power(study, n=11, trials=5000, check=False), pp.simulate(study, n=11, level="summaries")
    for found in counted:
        assert found.as_precise_as is None
        assert found.power * found.trials == pytest.approx(round(found.power * found.trials), abs=1e-6)
