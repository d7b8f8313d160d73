"""The test of total variances, corrected and as PASS chapter 305 prints it.

See docs/procedures/total-variance.md, "Test", and docs/differences.md for the printed form.
"""

from powerproof.base.arrays import Real
from powerproof.inference import components
from powerproof.inference.decision import Test
from powerproof.inference.large_sample import LargeSampleTest, VarianceTerm
from powerproof.inference.sample import Sample
from powerproof.inference.within_variance import FTest
from powerproof.studies.procedures.total_variance import TotalVariance


class PrintedTotalTest(LargeSampleTest):
    """Gives the two eigenvalues one degree of freedom fewer."""

    def terms(self, null: Real) -> list[VarianceTerm]:
        terms = super().terms(null)
        return [term._replace(df=term.df - 1) for term in terms[:2]] + terms[2:]


def analyse(study: TotalVariance, sample: Sample) -> Test:
    return test_of(study, components.estimate(study.layout, sample))


def test_of(study: TotalVariance, estimates: components.Components) -> Test:
    if study.test == "f":
        return FTest(*estimates.of_means, "var_total")
    test = PrintedTotalTest if study.test == "published" else LargeSampleTest
    return test(estimates, study.replicates, (study.replicates - 1) / study.replicates)
