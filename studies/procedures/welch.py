"""Two means with unequal variances in parallel groups."""

from typing import ClassVar

from powerproof.studies import references
from powerproof.studies.analysable import Analysable
from powerproof.studies.designs import NAMED, Design
from powerproof.studies.kinds import ANY, POSITIVE, Choice
from powerproof.studies.parameters import assumption, setting
from powerproof.studies.priors.pilot import Estimate, Figures
from powerproof.studies.procedures.comparison import MeansComparison
from powerproof.studies.purposes import Purpose
from powerproof.studies.released import ReleasedMembers


class Welch(MeansComparison, Analysable, ReleasedMembers):
    """Compare two means in parallel groups by Welch's t-test, which allows unequal variances."""

    procedure = "welch"
    title = "Two means with unequal variances"
    purpose = Purpose.MEANS
    example: ClassVar = {"difference": "2", "sd_treatment": "3", "sd_control": "5"}
    methods = ("published", "exact", "simulated")
    references = (references.WELCH, references.CHOW)
    effect_name = "difference"
    no_effect = 0.0

    difference: float = assumption("difference of the means (treatment − control)", ANY, pilot="mean")
    sd_treatment: float = assumption("SD between subjects of the treatment group", POSITIVE, pilot="sd")
    sd_control: float = assumption("SD between subjects of the control group", POSITIVE, pilot="sd")
    design: str = setting("design", Choice(("parallel",)), "parallel")

    @property
    def layout(self) -> Design:
        return NAMED["parallel"]

    @property
    def test_name(self) -> str:
        return "Welch t-test"

    def estimates(self, figures: Figures) -> dict[str, Estimate]:
        sds = {f"sd_{x}": Estimate(figures[f"sd_{x}"], figures[f"df_{x}"]) for x in ("treatment", "control")}
        return {"difference": Estimate(figures["estimate"], figures["df"], figures["se"]), **sds}
