"""Between-subject variances in a replicated design."""

from powerproof.base.arrays import Real
from powerproof.studies.kinds import POSITIVE
from powerproof.studies.parameters import assumption
from powerproof.studies.procedures.replicated import ComponentsComparison


class BetweenVariance(ComponentsComparison):
    """Compare two between-subject variances, in a 2×2M cross-over or replicated parallel groups."""

    procedure = "between-variance"
    title = "Between-subject variances"

    ratio: float = assumption("ratio of the between-subject variances (treatment / control)", POSITIVE)
    var_between_control: float = assumption("between-subject variance of the control", POSITIVE)

    @property
    def between_variances(self) -> tuple[Real, Real]:
        return self.ratio * self.var_between_control, self.var_between_control
