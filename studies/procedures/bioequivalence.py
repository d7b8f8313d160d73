"""Average bioequivalence."""

from powerproof.studies import references
from powerproof.studies.designs import CROSSOVERS, DesignName
from powerproof.studies.kinds import POSITIVE
from powerproof.studies.parameters import assumption, setting
from powerproof.studies.procedures.linear import DESIGN_HINT, RatioComparison


class Bioequivalence(RatioComparison):
    """Show average bioequivalence (limits 0.8:1.25 unless told) or non-inferiority of log-normal data."""

    procedure = "bioequivalence"
    title = "Average bioequivalence"
    methods = ("exact", "published", "simulated")
    references = (references.OWEN, references.CHOW)
    default_limits = (0.8, 1.25)

    ratio: float = assumption(
        "ratio of the geometric means (test / reference)", POSITIVE, 0.95, pilot="log-mean"
    )
    design: str = setting("design", DesignName(("parallel", "paired", *CROSSOVERS)), "2x2", hint=DESIGN_HINT)
