"""Proof that the checks can fail: defects are planted one at a time, and ordinary checks must catch each."""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from powerproof.crosscheck.oracle import Oracle
from powerproof.qualification.checks import Check, Finding, status
from powerproof.qualification.operational import (
    against_r,
    analyses,
    cases,
    product,
    published,
    requests,
    simulated,
    submissions,
    users_code,
)
from powerproof.qualification.operational.bench import Bench
from powerproof.qualification.performance import adaptive
from powerproof.qualification.performance.simulation_study import SimulationStudy
from powerproof.qualification.planting import Plant, resequenced, rewritten
from powerproof.qualification.scenarios import space

Detectors = Callable[[Bench], Iterable[Check]]


class Control(NamedTuple):
    defect: str
    plant: Plant
    detectors: Detectors
    about: str = ""  # only checks whose names have this are run, to save time
    procedure: str = ""  # none for a defect in what all share


def _of(
    procedure: str, defect: str, plant: Plant, detectors: Callable[[str, Bench], Iterable[Check]]
) -> Control:
    return Control(defect, plant, partial(detectors, procedure), "", procedure)


def _simulation(procedure: str, bench: Bench) -> Iterable[Check]:
    return SimulationStudy(bench.seed, jobs=1, count=25).scenario_checks(procedure)


def _convergence(procedure: str, bench: Bench) -> Iterable[Check]:
    return SimulationStudy(bench.seed, jobs=1).convergence_checks(
        procedure, space(procedure)["converges"][0], 0
    )


_DROPPED_R0 = rewritten(
    "inference.large_sample:LargeSampleTest.terms", "-null * control.value", "-control.value"
)
_ARITHMETIC = (
    _of(
        "crossover-ratio",
        "a wrong df in a formula: one too many",
        rewritten("analytic.linear:degrees_of_freedom", "return residual_df", "return 1 + residual_df"),
        against_r.checks,
    ),
    _of(
        "welch",
        "a wrong df in a test: the pooled df for Welch's",
        rewritten("inference.welch:WelchTest.df", "return (a + b) ** 2 /", "return m + n - 2 + 0 /"),
        _simulation,
    ),
    _of("between-variance", "a dropped R0, against R", _DROPPED_R0, analyses.checks),
    _of("between-variance", "a dropped R0, by simulation", _DROPPED_R0, _convergence),
    _of(
        "total-variance",
        "a swapped χ² tail",
        rewritten(
            "inference.large_sample:LargeSampleTest.bound", "sign == side.direction", "sign != side.direction"
        ),
        analyses.checks,
    ),
    _of(
        "total-variance",
        "a one-sided quantile for a two-sided one",
        rewritten("studies.hypotheses:Hypothesis.level", "self.alpha / 2", "self.alpha"),
        published.checks,
    ),
    _of(
        "between-variance",
        "subjects generated without their correlation",
        rewritten("simulation.components:population_with", "correlation=rho", "correlation=0.0"),
        _simulation,
    ),
    _of(
        "bioequivalence",
        "the CV taken for the SD of logarithms",
        rewritten(
            "studies.procedures.linear:RatioComparison.residual_sd",
            "np.sqrt(log_variance(self.cv))",
            "self.cv",
        ),
        against_r.checks,
    ),
    _of(
        "bioequivalence",
        "equivalence shown by either test, and not both",
        rewritten("inference.decision:Test.decide", "np.minimum(first, other)", "np.maximum(first, other)"),
        analyses.checks,
    ),
    _of(
        "scaled-bioequivalence",
        "the EMA's limits without their cap",
        rewritten(
            "studies.scaling_rules:Rule.implied_limit", "np.minimum(sd_control, self.cap_sd)", "sd_control"
        ),
        analyses.checks,
    ),
    _of(
        "scaled-bioequivalence",
        "the wrong χ² tail in the FDA's bound",
        rewritten(
            "inference.scaled_bioequivalence:ScaledTest.howe",
            "chi2_quantile(level,",
            "chi2_quantile(1 - level,",
        ),
        analyses.checks,
    ),
)
_INTEGRALS = (
    _of(
        "total-variance",
        "an integral that drops the covariance of subjects' means",
        rewritten("analytic.variance_components:exact_power", "0.0 if parallel else s_tc**2", "0.0"),
        _simulation,
    ),
    _of(
        "scaled-bioequivalence",
        "an integral that ignores the cap",
        rewritten("analytic.scaled_bioequivalence:_region", "np.minimum(sd, rule.cap_sd)", "sd"),
        _simulation,
    ),
    _of(
        "within-variance",
        "the robust test without the covariance of a subject's two variances",
        rewritten("inference.robust:RobustTest._statistic", "2 * null * shared", "0"),
        analyses.checks,
    ),
    Control(
        "the worst case taken at the assumed CV",
        rewritten("planning.levels:alpha_for_every_cv", "study.at_cv(worst.cv)", "study"),
        requests.checks,
        "--worst-case",
    ),
    Control(
        "the formula's size given as the exact one",
        rewritten("planning.truth:figures", "sizes if same else", "sizes if known else"),
        requests.checks,
        "size total-variance",
    ),
)
_TWO_STAGES = (
    _of(
        "two-stage-bioequivalence",
        "the pooled data without their stages' disagreement",
        rewritten("inference.stage:Stage.pooled_with", "gap**2 * both", "0 * both"),
        analyses.checks,
    ),
    _of(
        "two-stage-bioequivalence",
        "stage 2 sized for the overall power, and not the conditional one",
        rewritten("inference.interim:_by_conditional_error", "(1 - had[rows])", "(1 - 0 * had[rows])"),
        adaptive.analysis_checks,
    ),
    _of(
        "two-stage-bioequivalence",
        "a drawn stage 2 with twice its variance",
        rewritten(
            "simulation.two_stage_bioequivalence:draw",
            "_stage(effect, variance,",
            "_stage(effect, 2 * variance,",
        ),
        _simulation,
    ),
)
_SUBMISSIONS = (
    Control(
        "Satterthwaite's df halved",
        rewritten("inference.mixed:_fitted", "variance**2 / spread", "variance**2 / spread / 2"),
        submissions.checks,
        "the FDA's model",
    ),
    Control(
        "dosing groups sharing their periods",
        rewritten("inference.least_squares:_dummies", " in {arm.group}", ""),
        submissions.checks,
        "--group",
    ),
    Control(
        "limits met only without rounding",
        rewritten("studies.hypotheses:Hypothesis.eased", "direction * 0.5", "direction * 0"),
        submissions.checks,
        "rounding",
    ),
    Control(
        "sequence tested against the residual",
        rewritten("observed.anova:Anova.terms", "fit, subjects, name)", "fit, error, name)"),
        submissions.checks,
        "analysis of variance",
    ),
    Control(
        "the least size ignored",
        rewritten("planning.question:Question.first_step", "may_be_planned", "can_be_analysed"),
        requests.checks,
        "--guideline",
    ),
)
_OPTIONS = (
    Control(
        "--allocation reversed",
        rewritten(
            "studies.sizes:Ladder.sizes",
            "bottom) for top, bottom in self._ratios)",
            "bottom) for top, bottom in self._ratios[::-1])",
        ),
        requests.checks,
        "--allocation",
    ),
    Control(
        "--total ignoring the allocation",
        rewritten("studies.stated_sizes:arm_sizes", "allocation or (1,)", "(1,)"),
        requests.checks,
        "--total",
    ),
    Control(
        "the odd subject given to the last arm",
        rewritten("studies.sizes:share_out", "sorted(range(len(sizes)),", "sorted(range(len(sizes))[::-1],"),
        requests.checks,
        "--total 41",
    ),
    Control(
        "--lost ignored",
        rewritten("planning.simulator:Simulator.experiment", ", options.lost)", ", 0.0)"),
        requests.checks,
        "--lost",
    ),
    Control(
        "--adjust-alpha not solving for the size again",
        rewritten(
            "planning.solving:_sizes_and_alpha_in_turn",
            "_sizes(replace(tried[sizes], sizes=()), simulator, sizes)",
            "sizes",
        ),
        requests.checks,
        "--adjust-alpha",
    ),
    Control(
        "the margin under --higher worse 10% too large",
        rewritten(
            "studies.procedures.comparison:MeansComparison.hypothesis",
            "+ self.margin,",
            "+ 1.1 * self.margin,",
        ),
        requests.checks,
        "--higher worse",
    ),
    Control(
        "dropout rounded in floating point",
        rewritten("studies.sizes:enrolment", "_as_typed(dropout)", "dropout"),
        requests.checks,
        "--dropout",
    ),
    Control(
        "--errors t(…) not scaled to the variance",
        rewritten("studies.conditions:Errors.draw", " * math.sqrt(1 - 2 / self.shape)", ""),
        simulated.checks,
        "--errors",
    ),
)
_TABLES_AND_PRIORS = (
    Control("wrong sequences for dual", resequenced("dual", "TRT|RTR"), requests.checks, "dual"),
    Control(
        "wrong sequences for 2x4x4", resequenced("2x4x4", "TRTR|RTRT|TTRR|RRTT"), requests.checks, "2x4x4"
    ),
    Control(
        "wrong sequences for four-period-four",
        resequenced("four-period-four", "TRTR|RTRT|TRRT|RTTR"),
        requests.checks,
        "four-period-four",
    ),
    Control(
        "a prior's max= ignored",
        rewritten(
            "studies.priors.statements:_truncated", "tuple(arguments), low, high)", "tuple(arguments), low)"
        ),
        requests.checks,
        "max=",
    ),
    Control(
        "a pilot's df_control ignored",
        rewritten("studies.priors.statements:_pilot", 'given["df_control"] or given["df"]', 'given["df"]'),
        requests.checks,
        "pilot(",
    ),
)
_JUDGING = (
    Control(
        "the type I error taken at the better limit",
        rewritten("planning.simulator:Simulator.type_i_error", "max(tallies", "min(tallies"),
        simulated.checks,
        "worse limit",
    ),
    Control(
        "the level warning only at twice alpha",
        rewritten("planning.truth:Exact.exceeds_level", "LEVEL_ALLOWANCE * alpha", "alpha"),
        requests.checks,
        "size within-cv",
    ),
    Control(
        "the simulated level's warning only at twice alpha",
        rewritten("planning.check:SimulatedCheck.exceeds_level", "LEVEL_ALLOWANCE * alpha", "alpha"),
        requests.checks,
        "--errors t(10)",
    ),
    Control(
        "verify always passing",
        rewritten(
            "planning.verification:_Verification.findings",
            '"fail" if failed else "inconclusive" if gaps else "pass"',
            '"pass"',
        ),
        partial(cases.checks, "verdicts"),
        "within-cv",
    ),
)
_AUDITS = (
    Control(
        "an audit that tries only the corners",
        rewritten("auditing.formulas:FormulaAudit._cover", "if axes:", "if False:"),
        users_code.checks,
        "2% of the space",
    ),
    Control(
        "a claimed size judged without the one below it",
        rewritten("auditing.claims:_with_fewer", "beyond=other.beyond and", "beyond=False and"),
        partial(cases.checks, "audits"),
        "--claims",
    ),
    Control(
        "the wrong trial saved as the disagreement",
        rewritten(
            "auditing.own_analysis:_Task.run", "table_of(data, i)", "table_of(data, int(np.argmin(ours)))"
        ),
        users_code.checks,
        "disagreement",
    ),
)
_WORDS = (
    Control(
        "H0 and H1 reversed",
        rewritten(
            "studies.hypotheses:Hypothesis.statement", "null, alternative = {", "alternative, null = {"
        ),
        requests.checks,
        "sentence",
    ),
    Control(
        "the sentence enrolling the evaluable number",
        rewritten(
            "presentation.protocol:_enrolment", "_subjects(answer.enrolled,", "_subjects(answer.sizes,"
        ),
        requests.checks,
        "sentence",
    ),
    Control(
        "the table's total being one arm",
        rewritten("presentation.table:_candidates", "str(a.total)", "str(a.sizes[0])"),
        requests.checks,
        "table",
    ),
)
CONTROLS = (
    *_ARITHMETIC,
    *_INTEGRALS,
    *_TWO_STAGES,
    *_SUBMISSIONS,
    *_OPTIONS,
    *_TABLES_AND_PRIORS,
    *_JUDGING,
    *_AUDITS,
    *_WORDS,
)


def checks(seed: int, procedures: Collection[str]) -> Iterator[Check]:
    for control in CONTROLS:
        if control.procedure in ("", *procedures):
            yield Check("controls", control.procedure, control.defect, partial(caught, control, seed))


def caught(control: Control, seed: int) -> Finding:
    """A crash is not a catch: only something that was compared and found wrong counts."""
    with product.folder(), control.plant():
        detectors = (x for x in control.detectors(Bench(seed, Oracle(live=False))) if control.about in x.name)
        catcher = next((check for check in detectors if check.examine().status == "fail"), None)
    product.USED.clear()  # a defective product traces nothing
    observed = f"{catcher.group}: {catcher.name}" if catcher else "no check failed"
    return Finding(status(catcher is not None), "a check fails", observed, source="the planted defect")
