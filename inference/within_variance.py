"""The F test of within-subject variances."""

from dataclasses import dataclass

from powerproof.base.arrays import Count, Real
from powerproof.inference import components
from powerproof.inference.components import MeanSquare
from powerproof.inference.decision import Test, f_quantile, positive
from powerproof.inference.sample import Sample
from powerproof.studies.hypotheses import Hypothesis, Side
from powerproof.studies.procedures.within_variance import WithinVariance


@dataclass(frozen=True)
class FTest(Test):
    treatment: MeanSquare
    control: MeanSquare

    def estimate(self) -> Real:
        return self.treatment.value / positive(self.control.value)

    def limit(self, direction: int, level: float) -> Real:
        """The lower (`direction` 1) or upper (-1) confidence limit for the ratio."""
        tail = 1 - level if direction > 0 else level
        return self.estimate() / f_quantile(tail, self.treatment.df, self.control.df)

    def interval(self, level: float) -> tuple[Real, Real]:
        return self.limit(1, level), self.limit(-1, level)

    def excess(self, side: Side) -> Real:
        return side.direction * (self.limit(side.direction, side.level) - side.boundary)

    def figures(self, hypothesis: Hypothesis) -> dict[str, Count | Real]:
        return {
            "statistic": self.estimate() / hypothesis.boundaries[0],
            "df": self.treatment.df,
            "df_control": self.control.df,
            "var_within_treatment": self.treatment.value,
            "var_within_control": self.control.value,
        }


def analyse(study: WithinVariance, sample: Sample) -> FTest:
    within = components.estimate(study.layout, sample).within
    assert within is not None
    return FTest(*within)
