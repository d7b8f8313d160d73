"""What a study is: parameters, designs, hypotheses, priors and input checks."""

from powerproof.studies.procedure import Procedure
from powerproof.studies.study import Study

__all__ = ["Procedure", "Study"]
