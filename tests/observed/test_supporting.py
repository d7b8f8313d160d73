"""What stands beside a verdict, and the warnings that it turns on something slight."""

import io

import numpy as np
import pandas as pd
import pytest
from conftest import TOTAL, WELCH
from scipy import stats

import powerproof as pp
from powerproof import validation_data

# replicateBE 1.1.3.9000, method.A(ola = TRUE): the outliers, and the reference's CV without them.
OUTLIERS = {
    "DS01": (("45", "52"), 0.321619600027),
    "DS03": (("45", "52"), 0.30279109321),
    "DS09": ((), 0.776189393758),
    "DS17": (("18",), 0.224188838372),
    "DS22": ((), 0.452832520863),
    "DS23": (("8", "17"), 0.363015295385),
    "DS24": (("3", "30"), 0.400481350692),
    "DS27": ((), 0.357626264417),
}


@pytest.mark.parametrize("name", OUTLIERS)
def test_outliers_are_those_of_replicatebe(datasets, name):
    found = pp.analyze("scaled-bioequivalence", datasets / f"{name}.csv", rule="ema").to_dict()["outliers"]
    subjects, cv = OUTLIERS[name]
    assert (tuple(found["subjects"]), found["cv_within_control"]) == (subjects, pytest.approx(cv, abs=1e-9))


def test_nobody_is_left_out_for_being_an_outlier(datasets):
    found = pp.analyze("scaled-bioequivalence", datasets / "DS01.csv", guideline="ema", metric="cmax")
    assert (sum(found.sizes), round(100 * found.cv_within_control, 2), found.warnings) == (77, 46.96, ())
    assert "its CV is 32.16%, not 46.96%, the limits are 78.79 to 126.93%" in " ".join(found.notes)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_p_values_are_scipys(alternative):
    data = pd.DataFrame(pp.generate(WELCH, sizes=(7, 12), seed=1))
    groups = [data.response[data.treatment == x] for x in "TR"]
    for procedure, equal in (("welch", False), ("mean-difference", True)):
        expected = stats.ttest_ind(*groups, equal_var=equal, alternative=alternative).pvalue
        assert pp.analyze(procedure, data, alternative=alternative).p_value == pytest.approx(expected)


def test_a_test_that_has_only_a_bound_has_no_p_value():
    assert pp.analyze(TOTAL, pp.generate(TOTAL, n=9, seed=1)).to_dict()["p_value"] is None


def sample(name):
    return pd.read_csv(io.StringIO(validation_data.text(f"files/sample-{name}.csv")))


def test_a_verdict_that_turns_on_a_subject_with_one_product():
    data = sample("outliers")
    lacking = data[~((data.subject == 3) & (data.treatment == "T")) & (data.subject != 17)]
    options = {"guideline": "ema", "metric": "cmax"}
    found = pp.analyze("scaled-bioequivalence", lacking, **options)
    without = pp.analyze("scaled-bioequivalence", lacking, where="subject!=3", **options)
    assert (found.reject, without.reject) == (True, False)
    assert "values for only one product (3): without them the study fails" in " ".join(found.warnings)
    harmless = data[~((data.subject == 5) & (data.treatment == "T"))]
    assert "one product" not in " ".join(pp.analyze("scaled-bioequivalence", harmless, **options).warnings)


@pytest.mark.parametrize(("beyond", "warned"), [(0.1, True), (-30, False), (30, False)])
def test_a_verdict_that_turns_on_rounding_the_widened_limits(beyond, warned):
    data, options = sample("replicate"), {"guideline": "ema", "metric": "cmax"}
    first = pp.analyze("scaled-bioequivalence", data, **options)
    # Scaling T moves the interval and leaves the limits. Its end is put just short of the unrounded limit.
    rounds_alike_from = np.round(first.lower_limit, 4) - 5e-5
    end = first.lower_limit - beyond * (first.lower_limit - rounds_alike_from)
    moved = data.assign(
        response=data.response.where(data.treatment == "R", data.response * end / first.interval[0])
    )
    found = pp.analyze("scaled-bioequivalence", moved, **options)
    assert ("turns on rounding the widened limits" in " ".join(found.warnings)) == warned
