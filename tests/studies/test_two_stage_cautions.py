"""A two-stage plan says when its own settings defeat it."""

import pytest

import powerproof as pp

RATIO, FUTILITY = "planned-ratio-too-hopeful", "futility-stops-true-ratio"


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, set()),
        ({"ratio": 1 / 0.95}, set()),
        ({"ratio": 1.0, "planned_ratio": 0.9}, set()),
        ({"ratio": 0.9, "cv": 0.1, "scheme": "potvin-b"}, set()),  # stage 1 is enough
        ({"ratio": 0.8}, set()),  # H0 is true
        ({"ratio": 0.9}, {RATIO, FUTILITY}),
        ({"ratio": 1 / 0.9}, {RATIO, FUTILITY}),
        ({"ratio": 0.9, "planned_ratio": 0.9}, {FUTILITY}),
        ({"ratio": 0.9, "futility": "none"}, {RATIO}),
        ({"ratio": 0.9, "scheme": "potvin-b"}, {RATIO}),
        ({"ratio": 0.9, "scheme": "blinded"}, {RATIO}),
        ({"prior": "ratio=uniform(0.88,0.92)"}, {RATIO, FUTILITY}),
    ],
)
def test_the_warning_goes_with_a_real_loss_of_power(settings, expected):
    study = pp.TwoStageBioequivalence(**{"cv": 0.3} | settings)
    found = pp.power(study, total=24, trials=20_000, check=False, seed=1)
    assert {each.code for each in found.warnings} & {RATIO, FUTILITY} == expected
    if study.ratio != 0.8:  # the planned power is 0.8
        assert (found.power < 0.75) == bool(expected)
