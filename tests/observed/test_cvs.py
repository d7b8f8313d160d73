"""The helpers for CVs."""

import numpy as np
import pytest
from scipy import stats

import powerproof as pp


def test_cv_helpers_against_powertosts_help():
    assert pp.cv_from_interval(0.89, 1.15, sizes=(16, 8)) == pytest.approx((0.247, 22), abs=5e-4)
    assert pp.cv_limits(0.3, 22, side="upper") == pytest.approx((0, 0.4075525), abs=5e-8)


def test_cv_helpers_against_their_definitions():
    variance = np.log(1.09) * 22 / stats.chi2.ppf([0.975, 0.025], 22)
    assert pp.cv_limits(0.3, 22) == pytest.approx(np.sqrt(np.expm1(variance)))
    assert pp.cv_limits(0.3, 22, side="lower", confidence=0.975) == pytest.approx(
        (np.expm1(variance[0]) ** 0.5, np.inf)
    )
    assert pp.pool_cvs([0.2, 0.3], [10, 30]) == pytest.approx(((1.04**0.25 * 1.09**0.75 - 1) ** 0.5, 40))
    with pytest.raises(pp.InputError, match="above `lower`"):
        pp.cv_from_interval(1.1, 0.9, total=20)
