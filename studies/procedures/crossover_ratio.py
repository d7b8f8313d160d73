"""The ratio of two means in a higher-order cross-over."""

from typing import ClassVar

from powerproof.studies import references
from powerproof.studies.designs import CROSSOVERS, DesignName
from powerproof.studies.kinds import POSITIVE, Switch
from powerproof.studies.parameters import assumption, setting
from powerproof.studies.procedures.linear import CARRYOVER, DESIGN_HINT, RatioComparison
from powerproof.studies.purposes import Purpose
from powerproof.studies.released import ReleasedMembers


class CrossoverRatio(RatioComparison, ReleasedMembers):
    """Compare two means of log-normal data by their ratio, in any cross-over, by default with carry-over."""

    procedure = "crossover-ratio"
    title = "Ratio of two means in a cross-over"
    purpose = Purpose.MEANS
    example: ClassVar = {"ratio": "1", "cv": "0.4", "design": "dual", "margin": "0.2", "higher": "better"}
    methods = ("published", "exact", "simulated")
    references = (references.CHEN,)

    ratio: float = assumption(
        "ratio of the geometric means (treatment / control)", POSITIVE, pilot="log-mean"
    )
    design: str = setting("design", DesignName(CROSSOVERS), required=True, hint=DESIGN_HINT)
    carryover: bool = setting(CARRYOVER, Switch(), True)
