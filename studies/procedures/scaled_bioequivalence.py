"""Reference-scaled bioequivalence, for highly variable and narrow-therapeutic-index drugs."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from powerproof.base.arrays import Real
from powerproof.base.errors import InputError, refusal
from powerproof.studies.designs import CROSSOVERS, Design, DesignName, can_estimate_effect, design_named
from powerproof.studies.hypotheses import Hypothesis
from powerproof.studies.kinds import CV, POSITIVE, Choice
from powerproof.studies.parameters import assumption, setting
from powerproof.studies.priors.pilot import Estimate, Figures
from powerproof.studies.procedure import Procedure
from powerproof.studies.procedures.linear import log_variance
from powerproof.studies.scaling_rules import RULES, Rule


class ScaledBioequivalence(Procedure):
    """Show bioequivalence within limits that scale with the reference's within-subject CV."""

    procedure = "scaled-bioequivalence"
    title = "Reference-scaled bioequivalence"
    methods = ("simulated",)
    effect_name = "ratio"
    no_effect = 1.0
    lognormal = True
    alternatives: ClassVar = {"cv": ("cv_treatment", "cv_control")}

    ratio: float = assumption("ratio of the geometric means (test / reference)", POSITIVE, pilot="log-mean")
    rule: str = setting("regulator's decision rule", Choice(tuple(RULES)), required=True)
    design: str = setting(
        "design",
        DesignName(CROSSOVERS),
        required=True,
        hint="2x2x4, 2x2x3, 2x3x3 or other replicated sequences.",
    )
    cv: float = assumption(
        "within-subject CV of both products",
        CV,
        required=False,
        hint="A fraction: 0.3 for 30%. Or give `cv_treatment` and `cv_control`.",
        pilot="lognormal-cv",
    )
    cv_treatment: float = assumption(
        "within-subject CV of the test product", CV, required=False, pilot="lognormal-cv"
    )
    cv_control: float = assumption(
        "within-subject CV of the reference product", CV, required=False, pilot="lognormal-cv"
    )

    @property
    def layout(self) -> Design:
        return design_named(self.design)

    @property
    def decision_rule(self) -> Rule:
        return RULES[self.rule]

    @property
    def residual_sds(self) -> tuple[Real, Real]:
        """The within-subject SDs of the logarithms under test and reference."""
        treatment, control = (self.cv_treatment, self.cv_control) if self.cv is None else (self.cv, self.cv)
        return np.sqrt(log_variance(treatment)), np.sqrt(log_variance(control))

    @property
    def hypothesis(self) -> Hypothesis:
        """Equivalence within the limits that the true CV implies."""
        known = self.at_centre() if self.cv is None and self.cv_control is None else self
        control = next((cv for cv in (known.cv, known.cv_control) if cv is not None), 0.0)
        limit = self.decision_rule.implied_limit(np.sqrt(log_variance(control)))
        return Hypothesis("equivalence", tuple(np.exp(np.array([-limit, limit]))), self.alpha)

    @property
    def hypothesis_caveat(self) -> str:
        uncertain = {"cv", "cv_control"} & set(self.priors.names)
        return " (at the centre of the CV's prior; the limits follow the true CV)" * bool(uncertain)

    @property
    def test_name(self) -> str:
        return f"rule of {self.decision_rule.name}"

    @property
    def citations(self) -> tuple[str, ...]:
        return (self.decision_rule.source,)

    @property
    def needs_complete_subjects(self) -> bool:
        return self.decision_rule.criterion == "linearised"

    @property
    def uses_incomplete_subjects(self) -> bool:
        return True

    @property
    def test_details(self) -> str:
        return self.decision_rule.statement

    @property
    def notes(self) -> tuple[str, ...]:
        limits = "The limits shown are those that the true CV implies; a trial's own follow its estimated CV."
        return (*super().notes, limits)

    @property
    def analysis_notes(self) -> tuple[str, ...]:
        note = (
            "The test against the ordinary limits uses the t interval from intra-subject contrasts, "
            "where the FDA's guidance fits a mixed model. A subject who lacks a period is left out of those "
            "contrasts, but counts towards the variance of a product that they had twice."
        )
        return (note,) if self.decision_rule.criterion == "linearised" else ()

    def tested_hypothesis(self, figures: Figures) -> Hypothesis:
        return Hypothesis("equivalence", (figures["lower_limit"], figures["upper_limit"]), self.alpha)

    def estimates(self, figures: Figures) -> dict[str, Estimate]:
        found = {"ratio": Estimate(figures["estimate"], figures["df"], figures["se"])}
        control = Estimate(figures["cv_within_control"], figures["df_control"])
        if not figures["cv_within_treatment"] > 0:
            return found | {
                "cv": control._replace(remark="The test product is taken to vary like the reference.")
            }
        treatment = Estimate(figures["cv_within_treatment"], figures["df_treatment"])
        return found | {"cv_treatment": treatment, "cv_control": control}

    @classmethod
    def required(cls, values: Mapping[str, Any]) -> list[tuple[str, ...]]:
        return [*super().required(values), ("cv", "cv_treatment", "cv_control")]

    def _check_assumptions(self) -> None:
        pair = [name for name in ("cv_treatment", "cv_control") if self.is_given(name)]
        if len(pair) != (0 if self.is_given("cv") else 2):
            raise InputError(
                f"{self.procedure} needs either `cv`, or both `cv_treatment` and `cv_control`.", "cv"
            )

    def _check(self) -> None:
        sequences = [arm.treatments for arm in self.layout.arms]
        rule = self.decision_rule
        demands = {
            "a cross-over of test and reference alone, in which their difference can be estimated": (
                set("".join(sequences)) == set("TR") and can_estimate_effect(self.layout, False)
            ),
            "one with the reference in two periods, since the limits scale with its within-subject CV": (
                self._replicates("R")
            ),
            "one that gives both products to every subject, since the rule uses intra-subject contrasts": (
                rule.criterion == "widened" or all(set(each) == set("TR") for each in sequences)
            ),
            "fully replicated, since the rule compares the two within-subject variances": (
                rule.largest_sd_ratio is None or self._replicates("T")
            ),
        }
        for demand, met in demands.items():
            if not met:
                raise refusal("design", self.design, demand, "2x2x4 and 2x2x3 suit every rule.")

    def _replicates(self, treatment: str) -> bool:
        return any(len({arm.periods[i] for i in arm.where(treatment)}) > 1 for arm in self.layout.arms)
