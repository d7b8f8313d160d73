"""A test of within-subject variances that survives heavy tails: a t-test of subjects' own s²_T − R0·s²_C.

See docs/procedures/within-variance.md, "Test".
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from powerproof.base.arrays import Count, Floats, Real
from powerproof.inference.components import MeanSquare
from powerproof.inference.decision import Test, positive, ratios_not_rejected, t_quantile
from powerproof.inference.sample import Sample
from powerproof.inference.welch import WelchTest
from powerproof.studies.hypotheses import Hypothesis, Side


@dataclass(frozen=True)
class RobustTest(Test):
    """`means` are those of subjects' two variances, and `covariance` is that of the means."""

    means: Floats
    covariance: Floats
    sizes: tuple[Count, ...]  # one number in a cross-over
    within: tuple[MeanSquare, MeanSquare]  # the usual estimates

    @classmethod
    def of(cls, sample: Sample, within: tuple[MeanSquare, MeanSquare]) -> "RobustTest":
        arms = [(each.n, *each.spreads) for each in sample if each.spreads]
        if len(arms[0][1]) == 1:
            parts = [scatter[0, 0] / positive(n * (n - 1)) for n, _, scatter in arms]
            covariance = np.eye(2)[..., None] * np.array(parts)
            return cls(
                np.array([mean[0] for _, mean, _ in arms]), covariance, (arms[0][0], arms[1][0]), within
            )
        total = sum(n for n, _, _ in arms)
        means = sum(n * mean for n, mean, _ in arms) / positive(total)
        scatter = sum(own + n * (mean - means)[:, None] * (mean - means) for n, mean, own in arms)
        return cls(np.asarray(means), np.asarray(scatter / positive(total * (total - 1))), (total,), within)

    def estimate(self) -> Real:
        return self.means[0] / positive(self.means[1])

    def interval(self, level: float) -> tuple[Real, Real]:
        return ratios_not_rejected(self, level)

    def excess(self, side: Side) -> Real:
        if len(self.sizes) > 1:
            return self._welch(side.boundary).excess(side._replace(boundary=0.0))
        return side.direction * self._statistic(side.boundary) - t_quantile(side.level, self.sizes[0] - 1)

    def tail(self, side: Side) -> Real:
        return special.stdtr(self._df(side.boundary), -side.direction * self._statistic(side.boundary))

    def figures(self, hypothesis: Hypothesis) -> dict[str, Count | Real]:
        null, (treatment, control) = hypothesis.boundaries[0], self.within
        return {
            "statistic": self._statistic(null),
            "df": self._df(null),
            "df_treatment": treatment.df,
            "df_control": control.df,
            "var_within_treatment": treatment.value,
            "var_within_control": control.value,
        }

    def _statistic(self, null: Real) -> Real:
        (of_t, shared), (_, of_c) = self.covariance
        return (self.means[0] - null * self.means[1]) / np.sqrt(
            positive(of_t - 2 * null * shared + null**2 * of_c)
        )

    def _df(self, null: Real) -> Count | Real:
        return self._welch(null).df() if len(self.sizes) > 1 else self.sizes[0] - 1

    def _welch(self, null: Real) -> WelchTest:
        parts = [self.covariance[0, 0], null**2 * self.covariance[1, 1]]
        return WelchTest(self.means[0] - null * self.means[1], parts, self.sizes)
