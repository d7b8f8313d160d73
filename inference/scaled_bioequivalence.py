"""The regulators' rules for reference-scaled bioequivalence.

A subject's measurements split into orthogonal contrasts: among the T's, among the R's, and T against R.
They are independent even when the two CVs differ, so each arm's period means and three sums of squares
are an exact reduction for every rule and design.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from powerproof.base.arrays import Count, Floats, Mask, Real, Truth
from powerproof.inference.components import MeanSquare
from powerproof.inference.decision import Test, chi2_quantile, positive
from powerproof.inference.least_squares import least_squares
from powerproof.inference.linear import TTest, alone
from powerproof.inference.sample import Sample
from powerproof.inference.within_variance import FTest
from powerproof.studies.designs import Design
from powerproof.studies.hypotheses import Hypothesis
from powerproof.studies.procedures.linear import lognormal_cv
from powerproof.studies.procedures.scaled_bioequivalence import ScaledBioequivalence
from powerproof.studies.scaling_rules import ORDINARY_LIMIT, Rule


class Contrasts(NamedTuple):
    """The sufficient statistics. Sums of squares are about each arm's own means."""

    design: Design
    sizes: Sequence[Count]
    means: Sequence[Floats]
    among: dict[str, Real]  # among a subject's T's, and among the R's
    against: Mapping[tuple[int, int], Real]  # of mean T minus mean R, by the numbers of T's and R's


class ScaledTest(Test):
    """Passes a trial that meets every criterion of the rule. The EMA's needs no `contrasts` to decide."""

    def __init__(
        self, rule: Rule, means: TTest, control: MeanSquare, contrasts: Contrasts | None = None
    ) -> None:
        self.rule, self.means, self.control, self.contrasts = rule, means, control, contrasts

    @classmethod
    def of(cls, rule: Rule, contrasts: Contrasts) -> "ScaledTest":
        means = _fixed_effects(contrasts) if rule.criterion == "widened" else _intra_subject(contrasts)
        return cls(rule, means, _within("R", rule, contrasts), contrasts)

    @cached_property
    def treatment(self) -> MeanSquare:
        assert self.contrasts
        return _within("T", self.rule, self.contrasts)

    def scaled_bound(self, level: float) -> Real:
        """Howe's upper confidence bound for (T − R)² − slope²·σ²_WR."""
        mean_term = self.means.difference**2 - self.means.se**2
        mean_bound = (np.abs(self.means.difference) + self.means.half_width(level)) ** 2
        variance_term = self.rule.slope**2 * self.control.value
        variance_margin = variance_term * (self.control.df / chi2_quantile(level, self.control.df) - 1)
        return mean_term - variance_term + np.sqrt((mean_bound - mean_term) ** 2 + variance_margin**2)

    def sd_ratio_bound(self, level: float) -> Real:
        return np.sqrt(FTest(self.treatment, self.control).limit(-1, level))

    def criteria(self, hypothesis: Hypothesis) -> dict[str, Truth]:
        rule, level = self.rule, hypothesis.level
        distance, sd = np.abs(self.means.difference), np.sqrt(self.control.value)
        reach = distance + self.means.half_width(level)
        met: dict[str, Truth]
        if rule.criterion == "widened":
            met = {"the interval lies within the limits": reach <= rule.implied_limit(sd)}
        else:
            scaled = sd >= rule.switch_sd
            met = {
                "the scaled bound is at most 0": ~scaled | (self.scaled_bound(level) <= 0),
                "the unscaled interval lies within 0.80 to 1.25": scaled | (reach <= ORDINARY_LIMIT),
            }
        if rule.constrains_estimate:
            met["the estimate lies within 0.80 to 1.25"] = distance <= ORDINARY_LIMIT
        if rule.constrains_interval:
            met["the interval lies within 0.80 to 1.25"] = reach <= ORDINARY_LIMIT
        if most := rule.largest_sd_ratio:
            met[f"the bound for the ratio of SDs is at most {most}"] = self.sd_ratio_bound(level) <= most
        return met

    def decide(self, hypothesis: Hypothesis) -> tuple[Mask, Mask]:
        variances = self.control.value + (self.treatment.value if self.rule.largest_sd_ratio else 0.0)
        undefined = np.isnan(self.means.se + variances)
        return reduce(np.logical_and, self.criteria(hypothesis).values(), ~undefined), undefined

    def estimate(self) -> Real:
        return self.means.estimate()

    def interval(self, level: float) -> tuple[Real, Real]:
        return self.means.interval(level)

    def figures(self, hypothesis: Hypothesis) -> dict[str, Count | Real]:
        limit = self.rule.implied_limit(np.sqrt(self.control.value))
        assert self.contrasts
        pooled = _fixed_effects(self.contrasts)
        figures = {
            "se": self.means.se,
            "df": self.means.df,
            "df_treatment": self.treatment.df,
            "df_control": self.control.df,
            "cv_within": lognormal_cv(pooled.residual_variance),
            "cv_within_treatment": lognormal_cv(self.treatment.value),
            "cv_within_control": lognormal_cv(self.control.value),
            "lower_limit": np.exp(-limit),
            "upper_limit": np.exp(limit),
        }
        if self.rule.criterion == "linearised":
            figures["scaled_bound"] = self.scaled_bound(hypothesis.level)
        if self.rule.largest_sd_ratio is not None:
            figures["sd_ratio_bound"] = self.sd_ratio_bound(hypothesis.level)
        return figures


def _within(letter: str, rule: Rule, contrasts: Contrasts) -> MeanSquare:
    """One product's within-subject variance, as the rule estimates it."""
    design, sizes, means, among, _ = contrasts
    if rule.criterion == "widened":
        squares, df = alone(letter, design, sizes, means)
    else:
        # By sequence. Subjects who lack another product's period are an arm apart, and rejoin theirs here.
        alike: dict[tuple[int, ...], list[int]] = {}
        for i, arm in enumerate(design.arms):
            alike.setdefault(arm.only(arm.where(letter)).periods, []).append(i)
        squares, df = 0.0, 0
        for periods, arms in alike.items():
            df += np.maximum(sum(sizes[i] for i in arms) - 1, 0) * max(len(periods) - 1, 0)
            if len(arms) > 1:
                own = replace(design, arms=tuple(design.arms[i] for i in arms))
                squares += alone(letter, own, [sizes[i] for i in arms], [means[i] for i in arms])[0]
    return MeanSquare((among[letter] + squares) / positive(df), df)


def _fixed_effects(contrasts: Contrasts) -> TTest:
    design, sizes, means, among, against = contrasts
    model = least_squares(design, False, sizes)
    difference, squares = model.fit(means)
    squares += among["T"] + among["R"] + sum(each / (1 / t + 1 / r) for (t, r), each in against.items())
    return TTest(difference, squares / positive(model.df), model.variance_factor, model.df, True)


def _intra_subject(contrasts: Contrasts) -> TTest:
    """Each complete subject's mean T minus mean R, averaged with equal weight on every sequence."""
    length = max(len(arm.periods) for arm in contrasts.design.arms)
    every = zip(contrasts.design.arms, contrasts.sizes, contrasts.means, strict=True)
    arms, sizes, means = zip(*(each for each in every if len(each[0].periods) == length), strict=True)
    squares = sum(each for (t, r), each in contrasts.against.items() if t + r == length)
    difference = 0.0
    for arm, mean in zip(arms, means, strict=True):
        weights = [(1 if given == "T" else -1) / arm.treatments.count(given) for given in arm.treatments]
        difference += np.einsum("p,pt->t", np.array(weights) / len(sizes), mean)
    df = sum(sizes) - len(sizes)
    factor = sum(1 / positive(n) for n in sizes) / len(sizes) ** 2
    return TTest(difference, squares / positive(df), factor, df, True)


def analyse(study: ScaledBioequivalence, sample: Sample) -> ScaledTest:
    among: dict[str, Real] = {"T": 0.0, "R": 0.0}
    against: dict[tuple[int, int], Real] = {}
    for each in sample:
        t, r = each.arm.where("T"), each.arm.where("R")
        for letter, which in (("T", t), ("R", r)):
            among[letter] += each.within_squares(which) if len(which) > 1 else 0.0
        if t and r:
            squares = (
                each.between_products(t, t) + each.between_products(r, r) - 2 * each.between_products(t, r)
            )
            against[len(t), len(r)] = against.get((len(t), len(r)), 0.0) + squares
    design = replace(study.layout, arms=tuple(each.arm for each in sample))
    contrasts = Contrasts(design, [each.n for each in sample], [each.mean for each in sample], among, against)
    return ScaledTest.of(study.decision_rule, contrasts)
