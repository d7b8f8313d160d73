"""Total (between- plus within-subject) variances, with or without replicates."""

from typing import ClassVar

import numpy as np

from powerproof.base.arrays import Real
from powerproof.base.errors import refusal
from powerproof.base.notices import Notice
from powerproof.studies.kinds import POSITIVE, Choice, Number
from powerproof.studies.parameters import Bound, assumption, setting
from powerproof.studies.procedures.replicated import ComponentsComparison
from powerproof.studies.purposes import Purpose
from powerproof.studies.released import ReleasedMembers

_CONTROL = "The control's total variance includes its within-subject variance."
_TREATMENT = "The treatment's total variance, `ratio` × `var_total_control`, includes `var_within_treatment`."
_RATIO, _TOTAL, _WITHIN = "ratio", "var_total_control", "var_within_treatment"
_BOUNDS = (
    Bound(_TOTAL, ("var_within_control",), lambda within: Number(low=within, closed="low"), _CONTROL),
    Bound("var_within_control", (_TOTAL,), lambda total: Number(high=total, closed="high"), _CONTROL),
    Bound(
        _RATIO, (_WITHIN, _TOTAL), lambda within, total: Number(low=within / total, closed="low"), _TREATMENT
    ),
    Bound(
        _TOTAL, (_WITHIN, _RATIO), lambda within, ratio: Number(low=within / ratio, closed="low"), _TREATMENT
    ),
    Bound(
        _WITHIN, (_RATIO, _TOTAL), lambda ratio, total: Number(high=ratio * total, closed="high"), _TREATMENT
    ),
)


class TotalVariance(ComponentsComparison, ReleasedMembers):
    """Compare two total variances, in a 2×2M cross-over or parallel groups, with or without replicates."""

    procedure = "total-variance"
    title = "Total variances"
    purpose = Purpose.VARIABILITY
    example: ClassVar = {
        "ratio": "0.5",
        "var_total_control": "0.8",
        "var_within_treatment": "0.2",
        "var_within_control": "0.3",
        "rho": "0.7",
        "design": "crossover",
    }
    fewest_replicates = 1

    ratio: float = assumption("ratio of the total variances (treatment / control)", POSITIVE)
    var_total_control: float = assumption("total variance of the control", POSITIVE, pilot="variance")
    test: str = setting(
        "test statistic",
        Choice(("corrected", "published", "f")),
        "corrected",
        hint="published is as the PASS chapter prints it; f is for parallel groups without replicates.",
    )

    @property
    def integrates(self) -> bool:
        return self.test != "f"

    @property
    def own_methods(self) -> tuple[str, ...]:
        return ("exact", "published", "simulated") if self.test == "f" else self.methods

    @property
    def test_name(self) -> str:
        return "F test" if self.test == "f" else super().test_name

    @property
    def analysis_notes(self) -> tuple[str, ...]:
        offer = 'Parallel groups without replicates have an exact F test: say `test="f"`.'
        return (Notice("exact-f-test-available", offer),) if self._has_f_test and self.test != "f" else ()

    @property
    def _has_f_test(self) -> bool:
        return self.design == "parallel" and self.replicates == 1

    def _check(self) -> None:
        super()._check()
        if self.test == "f" and not self._has_f_test:
            advice = 'The F test needs `design="parallel"` and `replicates=1`.'
            raise refusal("test", "f", "corrected or published in this design", advice)

    @property
    def bounds(self) -> tuple[Bound, ...]:
        return _BOUNDS

    @property
    def within_variances(self) -> tuple[Real, Real]:
        # A null boundary may put the total below the within-subject variance; then all of it is within.
        treatment, control = (np.inf if within is None else within for within in super().within_variances)
        total = self.var_total_control
        return np.minimum(treatment, self.ratio * total), np.minimum(control, total)

    @property
    def between_variances(self) -> tuple[Real, Real]:
        treatment, control = self.within_variances
        return self.ratio * self.var_total_control - treatment, self.var_total_control - control
