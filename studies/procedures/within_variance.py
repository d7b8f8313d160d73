"""Within-subject variances in a replicated design."""

from typing import ClassVar, Self

from powerproof.studies.kinds import POSITIVE, Choice
from powerproof.studies.parameters import assumption, setting
from powerproof.studies.priors.pilot import Estimate, Figures
from powerproof.studies.procedures.replicated import VarianceComparison
from powerproof.studies.purposes import Purpose
from powerproof.studies.released import ReleasedMembers


class WithinVariance(VarianceComparison, ReleasedMembers):
    """Compare two within-subject variances, in a 2×2M cross-over or replicated parallel groups."""

    procedure = "within-variance"
    title = "Within-subject variances"
    purpose = Purpose.VARIABILITY
    example: ClassVar = {"ratio": "0.5", "design": "crossover"}
    methods = ("exact", "published", "simulated")

    ratio: float = assumption(
        "ratio of the within-subject variances (treatment / control)", POSITIVE, pilot="variance-ratio"
    )
    test: str = setting(
        "test statistic",
        Choice(("f", "robust")),
        "f",
        hint="The choice robust keeps its level under heavy tails.",
    )

    @property
    def needs_subjects(self) -> bool:
        return self.test == "robust"

    def by_summaries(self) -> Self:
        return self.at(test=self.parameters()["test"].default)

    @property
    def own_methods(self) -> tuple[str, ...]:
        return ("simulated",) if self.needs_subjects else self.methods

    @property
    def test_name(self) -> str:
        t_test = "Welch t-test" if self.design == "parallel" else "paired t-test"
        return f"{t_test} of subjects' own variances" if self.needs_subjects else "F test"

    @property
    def level_remedy(self) -> str | None:
        return None if self.needs_subjects else '`test="robust"`'

    def estimates(self, figures: Figures) -> dict[str, Estimate]:
        return {
            "ratio": Estimate(
                figures["estimate"], figures.get("df_treatment", figures["df"]), figures["df_control"]
            )
        }
