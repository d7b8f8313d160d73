"""Within-subject variances in a replicated design."""

from powerproof.studies.kinds import POSITIVE
from powerproof.studies.parameters import assumption
from powerproof.studies.priors.pilot import Estimate, Figures
from powerproof.studies.procedures.replicated import VarianceComparison


class WithinVariance(VarianceComparison):
    """Compare two within-subject variances, in a 2×2M cross-over or replicated parallel groups."""

    procedure = "within-variance"
    title = "Within-subject variances"
    methods = ("exact", "published", "simulated")

    ratio: float = assumption(
        "ratio of the within-subject variances (treatment / control)", POSITIVE, pilot="variance-ratio"
    )

    @property
    def test_name(self) -> str:
        return "F test"

    def estimates(self, figures: Figures) -> dict[str, Estimate]:
        return {"ratio": Estimate(figures["estimate"], figures["df"], figures["df_control"])}
