"""Sizes, effects and alphas that are solved for, and what the check says about them."""

import numpy as np
import pytest
from conftest import BALAAM, BETWEEN, CV, EMA, TOTAL, WELCH, close_to, every_procedure

import powerproof as pp
from powerproof.planning.solver import smallest_one


def test_the_solver_finds_the_first_step_even_where_power_dips():
    assert smallest_one(lambda n: 0.9 if n == 2 or n > 50 else 0.1, 0.8, 2, 10**7)[0] == 2
    for answer in (3, 17, 1000, 9_999_999):
        assert smallest_one(lambda n, a=answer: 0.95 * (n >= a), 0.8, 2, 10**7) == (answer, 0.95, True)
    assert smallest_one(lambda n: 0.5, 0.8, 2, 10**7) == (10**7, 0.5, False)


def test_allocation_puts_the_treatment_first():
    assert pp.power(WELCH, total=90, allocation="1:2", check=False).sizes == (30, 60)
    sizes = pp.sample_size(WELCH, power=0.8, allocation=(1, 2), check=False).sizes
    assert sizes[1] == 2 * sizes[0]


@pytest.mark.parametrize(("study", "n"), [(TOTAL, 25), (BETWEEN, 96)])
def test_the_real_test_needs_fewer_than_the_formula(study, n):
    # The sizes are those of tools/references/modified_large_sample.py.
    # 96 is so close to the target that 95 to 97 are all right.
    result = pp.sample_size(study, power=0.9, method="simulated", seed=1)
    assert abs(result.sizes[0] - n) <= (n == 96)
    assert result.subjects_saved == pp.sample_size(study, power=0.9, check=False).total - result.total
    assert result.power_se < 0.0004


@pytest.mark.parametrize("study", [WELCH, BALAAM, pp.Bioequivalence(cv=0.5), pp.WithinVariance(ratio=0.8)])
def test_simulated_sizes_keep_their_promise_against_exact_power(study):
    for seed in range(5):
        n = pp.sample_size(study, power=0.8, method="simulated", seed=seed, trials=1000, check=False).sizes[0]
        at, below = (pp.power(study, n=x, method="exact", check=False).power for x in (n, n - 1))
        assert at >= 0.799
        assert below <= 0.801


def test_losses_raise_the_simulated_size():
    study = pp.MeanDifference(difference=1, sd=1)  # 17 a group with none lost (R's power.t.test)
    assert pp.sample_size(study, power=0.8, method="simulated", lost=0.3, seed=1, trials=1000).sizes[0] in (
        24,
        25,
    )


def test_the_adjusted_alpha_restores_the_level():
    result = pp.power(EMA, total=34, adjust_alpha=True, seed=1)
    assert result.adjusted_alpha == pytest.approx(0.0286, abs=0.001)  # PowerTOST's scABEL.ad; 4 SEs of both
    assert close_to(result.check.type_i_error, 0.05, 500_000)
    assert not result.warnings
    assert pp.sample_size(EMA, power=0.8, adjust_alpha=True, seed=1).total == 42  # its sampleN.scABEL.ad


@every_procedure
def test_the_detectable_effect_has_the_target_power_by_every_method(study):
    for method in study.methods:
        options = {"n": 60, "method": method, "check": False, "trials": 50_000}
        effect = pp.effect(study, power=0.8, seed=1, **options).effect
        power = pp.power(study, **{study.effect_name: effect}, seed=2, **options).power
        assert (
            close_to(power, 0.8, 25_000) if method == "simulated" else power == pytest.approx(0.8, abs=1e-9)
        )
        assert study.hypothesis.kind != "two-sided" or effect > study.no_effect


def test_the_check_warns_with_the_remedy():
    level, power = pp.sample_size(CV, power=0.9, seed=1).warnings
    assert 'test="corrected"' in level
    assert "adjust_alpha" in level
    assert 'method="exact"' in power
    assert "adjust_alpha" in pp.power(EMA, total=34, seed=1, trials=100_000).warnings[0]


@pytest.mark.parametrize(
    "study", [WELCH, BALAAM, BETWEEN, CV.replace(test="corrected"), pp.Bioequivalence(cv=0.3)]
)
def test_the_check_is_quiet_where_the_formula_is_good(study):
    result = pp.sample_size(study, power=0.9, seed=1)
    assert not result.warnings
    assert (result.check.trials, result.check.seed) == (100_000, 1)


def test_the_check_points_to_exact_power_where_subjects_could_be_saved():
    assert 'method="exact"' in pp.sample_size(TOTAL, power=0.9, seed=1).notes[0]


def test_equivalence_reports_the_larger_type_i_error():
    study = pp.WithinCV(cv_treatment=0.3, cv_control=0.3, limits=(-0.1, 0.1))
    at_limits = [
        pp.simulate(study, cv_treatment=x, n=80, level="summaries", seed=1).power for x in (0.2, 0.4)
    ]
    assert abs(at_limits[0] - at_limits[1]) > 0.01
    assert close_to(pp.power(study, n=80, seed=2).check.type_i_error, max(at_limits), 50_000)


def test_power_is_answered_on_the_nulls_side_but_size_is_not():
    assert pp.power(WELCH, difference=-2, n=50, check=False).power < 0.025
    assert pp.simulate(WELCH, difference=-2, n=50, trials=1000, seed=1).power < 0.025
    with pytest.raises(pp.InputError, match="null hypothesis"):
        pp.sample_size(WELCH, difference=-2, power=0.8)


HYPOTHESES = {
    1: [
        {},
        {"null": 1.1},
        {"null": 1.4, "alternative": "less"},
        {"null": 0.9, "alternative": "less"},
        {"limits": (0.5, 2)},
    ],
    0: [
        {},
        {"null": 0.02},
        {"null": 0.05, "alternative": "less"},
        {"null": -0.02, "alternative": "less"},
        {"limits": (-0.2, 0.2)},
    ],
}
_COMPONENTS = {"ratio": 0.7, "var_within_treatment": 0.2, "var_within_control": 0.3, "rho": 0.6}
CELLS = [
    *(pp.WithinVariance(ratio=0.7, design=x) for x in ("parallel", "crossover")),
    *(pp.BetweenVariance(var_between_control=1, design=x, **_COMPONENTS) for x in ("parallel", "crossover")),
    *(
        pp.TotalVariance(var_total_control=1, design=x, replicates=m, **_COMPONENTS)
        for x in ("parallel", "crossover")
        for m in (1, 2)
    ),
    pp.WithinCV(difference=-0.08, cv_control=0.3, test="corrected"),
    pp.Welch(difference=-0.08, sd_treatment=0.2, sd_control=0.3),
    pp.CrossoverRatio(ratio=0.8, cv=0.5, design="TTR|RRT|TRT"),
    *(
        pp.MeanDifference(difference=-0.08, sd=0.2, design=x)
        for x in ("one-sample", "paired", "parallel", "3x3")
    ),
    pp.MeanDifference(difference=-0.08, sd=0.2, design="dual", carryover=True),
]


@pytest.mark.parametrize("study", CELLS, ids=lambda x: f"{x.procedure}-{x.layout.sequences}")
def test_every_cell_has_size_effect_and_both_levels(study):
    for hypothesis in HYPOTHESES[study.no_effect]:
        plan = pp.sample_size(study, power=0.8, seed=1, trials=20_000, **hypothesis)
        subjects = pp.simulate(study, sizes=plan.sizes, trials=1000, seed=2, **hypothesis)
        assert close_to(subjects.power, plan.check.power, 950)
        assert np.isfinite(pp.effect(study, sizes=plan.sizes, power=0.7, check=False, **hypothesis).effect)


def test_an_effect_that_the_priors_rule_out_is_refused():
    study = TOTAL.replace(prior="var_within_treatment=uniform(0.1,0.7)", ratio=None, alternative="less")
    with pytest.raises(pp.InputError, match="the priors do not allow"):
        pp.effect(study, n=15, assurance=0.8)


def test_few_trials_weaken_the_check_but_not_the_adjustment():
    result = pp.power(EMA, total=34, adjust_alpha=True, trials=1000, seed=2)
    assert result.adjusted_alpha == pytest.approx(0.0286, abs=0.001)
    assert any("only gross faults" in note for note in result.notes)
    with pytest.raises(pp.InputError, match="for a verdict"):
        pp.verify(WELCH, n=20, trials=5)


def test_sizes_under_losses_count_the_enrolled():
    options = {"n": 20, "lost": 0.3, "trials": 1000}
    by_formula, simulated = (pp.power(WELCH, method=x, **options).sentence for x in ("exact", "simulated"))
    assert "20 enrolled subjects" in by_formula
    assert "20 enrolled subjects" in simulated
    assert ("if no subject is lost" in by_formula, "if no subject is lost" in simulated) == (True, False)


def test_likely_slips_are_warned_of():
    assert "write 0.3" in pp.power(pp.Bioequivalence(cv=30), n=20, check=False).warnings[0]
    assert "null ratio is 0.2" in pp.power(BALAAM, margin=0.8, n=20, check=False).warnings[0]
    with pytest.raises(pp.InputError, match=r"write 0\.2"):
        pp.pool_cvs([20, 30], [10, 30])


def test_a_type_i_error_averaged_over_priors_says_so():
    notes = pp.power(EMA, prior="cv=uniform(0.2,0.6)", n=17, trials=1000).notes
    assert any("averaged over the priors" in note for note in notes)


def test_a_pilots_dependent_spread_cannot_be_truncated():
    with pytest.raises(pp.InputError, match="cannot be truncated"):
        pp.Bioequivalence(prior=["ratio=pilot(0.95,8,0.1)", "cv=pilot(0.3,8,max=5)"])
