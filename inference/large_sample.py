"""The modified large-sample test of σ²_T − R0·σ²_C, a sum of independent mean squares.

See docs/procedures/between-variance.md, "Test", and Chow et al. (2018).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from powerproof.base.arrays import Count, Real
from powerproof.inference.components import Components
from powerproof.inference.decision import Test, chi2_quantile, ratios_not_rejected
from powerproof.studies.hypotheses import Hypothesis, Side


class VarianceTerm(NamedTuple):
    value: Real
    df: Count | Real
    sign: int  # which χ² tail bounds it


@dataclass(frozen=True)
class LargeSampleTest(Test):
    """Each variance is estimated as that of subjects' means plus `weight` times the within-subject one."""

    components: Components
    replicates: int
    weight: float

    def variances(self) -> tuple[Real, Real]:
        of_means, within, _ = self.components
        if within is None:
            return of_means[0].value, of_means[1].value
        return (
            of_means[0].value + self.weight * within[0].value,
            of_means[1].value + self.weight * within[1].value,
        )

    def terms(self, null: Real) -> list[VarianceTerm]:
        (treatment, control), within, covariance = self.components
        high, low = treatment.value, -null * control.value
        if covariance is not None:
            # The root is real, by Cauchy and Schwarz; the floor only absorbs rounding.
            root = np.sqrt(np.maximum((high - low) ** 2 - 4 * null * covariance**2, 0))
            high, low = (high + low + root) / 2, (high + low - root) / 2
        terms = [VarianceTerm(high, treatment.df, 1), VarianceTerm(low, control.df, -1)]
        if within is not None:
            sign = 1 if self.weight > 0 else -1
            terms.append(VarianceTerm(self.weight * within[0].value, within[0].df, sign))
            terms.append(VarianceTerm(-self.weight * null * within[1].value, within[1].df, -sign))
        return terms

    def bound(self, side: Side) -> Real:
        """The confidence bound for σ²_T − R0·σ²_C that this side compares with 0."""
        spread: Real = 0.0
        for value, df, sign in self.terms(side.boundary):
            quantile = chi2_quantile(side.level if sign == side.direction else 1 - side.level, df)
            spread += (value * (df / quantile - 1)) ** 2
        treatment, control = self.variances()
        return treatment - side.boundary * control - side.direction * np.sqrt(spread)

    def excess(self, side: Side) -> Real:
        return side.direction * self.bound(side)

    def estimate(self) -> Real:
        treatment, control = self.variances()
        return np.where(control > 0, treatment / control, np.nan)

    def interval(self, level: float) -> tuple[Real, Real]:
        return ratios_not_rejected(self, level)

    def figures(self, hypothesis: Hypothesis) -> dict[str, Count | Real]:
        of_means, within, covariance = self.components
        treatment, control = self.variances()
        figures = {"statistic": treatment - hypothesis.boundaries[0] * control, "df": of_means[0].df}
        if covariance is None:
            figures["df_control"] = of_means[1].df
        else:
            figures["covariance"] = covariance
        for side in hypothesis.sides:
            figures["lower_bound" if side.direction > 0 else "upper_bound"] = self.bound(side)
        between = []
        for i, group in enumerate(("treatment", "control")):
            error = 0.0 if within is None else within[i].value
            between.append(of_means[i].value - error / self.replicates)
            figures[f"var_total_{group}"] = between[i] + error
            if within is not None:
                figures |= {f"var_between_{group}": between[i], f"var_within_{group}": error}
        if covariance is not None and within is not None:
            estimable = (between[0] > 0) & (between[1] > 0)
            figures["rho"] = np.where(estimable, covariance / np.sqrt(between[0] * between[1]), np.nan)
        return figures
