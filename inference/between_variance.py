"""The test of between-subject variances, corrected and as PASS chapter 302 prints it.

See docs/procedures/between-variance.md, "Test", and docs/differences.md for the printed form.
"""

import numpy as np

from powerproof.base.arrays import Real
from powerproof.inference import components
from powerproof.inference.large_sample import LargeSampleTest, VarianceTerm
from powerproof.inference.sample import Sample
from powerproof.studies.procedures.between_variance import BetweenVariance


class PrintedBetweenTest(LargeSampleTest):
    """Drops R0 from the eigenvalues and from the last term, and swaps the within-subject tails."""

    def terms(self, null: Real) -> list[VarianceTerm]:
        (treatment, control), within, covariance = self.components
        assert within is not None
        assert covariance is not None
        root = np.sqrt((treatment.value + control.value) ** 2 - 4 * null * covariance**2)  # can be NaN
        difference = treatment.value - control.value
        return [
            VarianceTerm((difference + root) / 2, treatment.df - 1, 1),
            VarianceTerm((difference - root) / 2, control.df - 1, -1),
            VarianceTerm(self.weight * within[0].value, within[0].df, 1),
            VarianceTerm(self.weight * within[1].value, within[1].df, -1),
        ]


def analyse(study: BetweenVariance, sample: Sample) -> LargeSampleTest:
    return test_of(study, components.estimate(study.layout, sample))


def test_of(study: BetweenVariance, estimates: components.Components) -> LargeSampleTest:
    test = PrintedBetweenTest if study.test == "published" else LargeSampleTest
    return test(estimates, study.replicates, -1 / study.replicates)
