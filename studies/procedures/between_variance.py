"""Between-subject variances in a replicated design."""

from typing import ClassVar

from powerproof.base.arrays import Real
from powerproof.studies.kinds import POSITIVE
from powerproof.studies.parameters import assumption
from powerproof.studies.procedures.replicated import ComponentsComparison
from powerproof.studies.purposes import Purpose
from powerproof.studies.released import ReleasedMembers


class BetweenVariance(ComponentsComparison, ReleasedMembers):
    """Compare two between-subject variances, in a 2×2M cross-over or replicated parallel groups."""

    procedure = "between-variance"
    title = "Between-subject variances"
    purpose = Purpose.VARIABILITY
    example: ClassVar = {
        "ratio": "0.9",
        "var_between_control": "0.4",
        "var_within_treatment": "0.2",
        "var_within_control": "0.3",
        "rho": "0.75",
        "design": "crossover",
        "null": "1.5",
        "alternative": "less",
    }

    ratio: float = assumption("ratio of the between-subject variances (treatment / control)", POSITIVE)
    var_between_control: float = assumption("between-subject variance of the control", POSITIVE)

    @property
    def between_variances(self) -> tuple[Real, Real]:
        return self.ratio * self.var_between_control, self.var_between_control
