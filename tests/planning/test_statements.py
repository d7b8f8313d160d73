"""What must not mislead: directions, verdicts, digits and the limits of a method."""

import numpy as np
import pytest
from conftest import CV, EMA, WELCH, cli, close_to
from scipy import stats

import powerproof as pp
from powerproof.base.digits import as_typed, rounded
from powerproof.planning import sensitivity
from powerproof.planning.check import SimulatedCheck

UNSURE = pp.MeanDifference(sd=1, prior="difference=normal(0.2,0.5)")


def test_two_sided_assurance_has_its_parts_by_every_method():
    # Under a normal prior the t statistic is a scaled noncentral t.
    scale = np.sqrt(1 + 0.5**2 * 403 / 2)
    critical, shift = stats.t.isf(0.025, 804) / scale, 0.2 * np.sqrt(403 / 2) / scale
    above, below = stats.nct.sf(critical, 804, [shift, -shift])
    exact, simulated = (
        pp.power(UNSURE, n=403, method=x, seed=1, trials=100_000) for x in ("exact", "simulated")
    )
    assert (exact.assurance_above, exact.assurance_below) == pytest.approx((above, below), abs=1e-5)
    assert close_to(simulated.assurance_below, below, 100_000)
    for result in (exact, simulated):
        assert result.assurance_above + result.assurance_below == pytest.approx(result.assurance)
        assert "either direction" in result.warnings[0]
    assert pp.power(UNSURE, n=403, alternative="greater", check=False).assurance_above is None


@pytest.mark.parametrize("alpha", [0.0005, 0.005, 0.025, 0.05, 0.2, 0.4])
def test_the_trials_asked_for_show_a_fault_in_the_level_nine_times_in_ten(alpha):
    def chance(trials):
        def flagged(count):
            rate = count / trials
            figures = {
                "power": 0,
                "power_se": 0,
                "seed": 0,
                "level": "",
                "undefined": 0,
                "undefined_under_null": 0,
            }
            se = (rate * (1 - rate) / trials) ** 0.5
            return SimulatedCheck(
                type_i_error=rate, type_i_error_se=se, trials=trials, **figures
            ).exceeds_level(alpha)

        least = next(count for count in range(int(alpha * trials), trials) if flagged(count))
        return stats.binom.sf(least - 1, trials, 1.2 * alpha)

    needed = sensitivity.for_level(alpha)
    assert chance(needed) >= 0.9 > chance(needed * 2 // 3)


@pytest.mark.parametrize("power", [0.3, 0.5, 0.8, 0.99])
def test_the_trials_asked_for_show_a_fault_in_power_nine_times_in_ten(power):
    trials = sensitivity.for_power(power, stats.norm.isf(5e-5))
    assert stats.binom.cdf(stats.binom.ppf(5e-5, trials, power) - 1, trials, power - 0.02) >= 0.9
    assert sensitivity.for_power(0.5, 3.89, their_trials=10_000) == np.inf


def test_few_trials_never_pass_a_test_whose_level_is_too_high(monkeypatch):
    monkeypatch.setenv("R_HOME", "nowhere")
    verdicts = {pp.verify(CV, n=585, trials=1000, level="summaries", seed=x).verdict for x in range(20)}
    assert verdicts == {"fail"}  # by its exact level
    verdicts = {pp.verify(CV, n=585, trials=1000, errors="t(50)", seed=x).verdict for x in range(12)}
    assert verdicts == {"inconclusive", "fail"}


def test_the_remedy_that_verify_names_settles_it():
    (doubt,) = pp.verify(WELCH, n=100, trials=2000, seed=1).warnings
    assert pp.verify(WELCH, n=100, trials=int(doubt.split("trials=")[1][:-2]), seed=1).verdict == "pass"


def test_a_power_compared_with_nothing_is_inconclusive_and_exits_1():
    run = cli("verify within-variance --test robust --ratio 0.5 --n 60 --trials 20000 --seed 1")
    assert (run.status, run.out.split()[-1]) == (1, "inconclusive")


def test_an_adjusted_alpha_says_where_it_holds():
    result = pp.power(EMA, prior="cv=uniform(0.28,0.36)", n=17, adjust_alpha=True, trials=1000, check=False)
    assert "at that level on average over the priors" in result.sentence


@pytest.mark.parametrize(
    ("value", "beside", "shown"),
    [
        (1000.40431, [1000], "1000.404"),
        (0.79999961, [0.8, 1.25], "0.79999961"),
        (1234567.8, [], "1234568"),
        (0.0, [0], "0"),
        (1e-20 / 3, [0], "3.33333e-21"),
        (np.inf, [1], "inf"),
    ],
)
def test_a_figure_keeps_the_digits_that_tell_it_from_the_null(value, beside, shown):
    assert rounded(value, beside) == shown


def test_a_typed_value_is_shown_whole():
    assert [as_typed(x) for x in (1000000.5, 1 - 0.2, 0.4 - 0.5, 1 / 3)] == [
        "1000000.5",
        "0.8",
        "-0.1",
        "0.333333",
    ]


def test_only_what_was_simulated_records_numpys_version():
    assert pp.power(WELCH, n=9, trials=10).to_dict()["numpy_version"] == np.__version__
    assert "numpy_version" not in pp.power(WELCH, n=9, check=False).to_dict()
