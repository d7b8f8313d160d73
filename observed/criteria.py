"""The FDA's scaled rules criterion by criterion, and the inputs of Howe's bound."""

from typing import NamedTuple

import numpy as np

from powerproof.base.arrays import scalar
from powerproof.inference import scaled_bioequivalence as scaled
from powerproof.inference.decision import chi2_quantile, t_quantile
from powerproof.studies.hypotheses import Hypothesis
from powerproof.studies.scaling_rules import ORDINARY_LIMITS


class Criterion(NamedTuple):
    name: str  # "scaled_bound", "estimate", "interval" or "sd_ratio_bound"
    value: float | tuple[float, ...]
    bound: float | tuple[float, ...]  # the most that it may be, or the limits within which it must lie
    met: bool
    model: str  # from which the figure comes, as `model` names it


def criteria(test: scaled.ScaledTest, hypothesis: Hypothesis, model: str) -> tuple[Criterion, ...]:
    """List the criteria that apply to this trial, each with its value, its bound and whether it is met."""
    rule, level = test.rule, hypothesis.level
    met = {name: bool(np.all(each)) for name, each in test.criteria(hypothesis).items()}
    interval = tuple(map(scalar, test.modelled.interval(level)))
    if np.sqrt(test.control.value) < rule.switch_sd:
        return (Criterion("interval", interval, ORDINARY_LIMITS, met[scaled.UNSCALED_INTERVAL], model),)
    bound = scalar(test.scaled_bound(level))
    found = [Criterion("scaled_bound", bound, 0.0, met[scaled.SCALED_BOUND], "contrasts")]
    if rule.constrains_estimate:
        found.append(
            Criterion("estimate", scalar(test.estimate()), ORDINARY_LIMITS, met[scaled.ESTIMATE], "contrasts")
        )
    if rule.constrains_interval:
        found.append(Criterion("interval", interval, ORDINARY_LIMITS, met[scaled.INTERVAL], model))
    if most := rule.largest_sd_ratio:
        ratio = scalar(test.sd_ratio_bound(level))
        found.append(Criterion("sd_ratio_bound", ratio, most, met[scaled.SD_RATIO.format(most)], "contrasts"))
    return tuple(found)


def howe(test: scaled.ScaledTest, level: float) -> dict[str, float]:
    """Return the inputs and steps of Howe's bound. All come from intra-subject contrasts, in any model."""
    means, control = test.means, test.control
    inputs = {
        "theta": test.rule.slope**2,
        "difference": means.difference,
        "se": means.se,
        "df": means.df,
        "t": t_quantile(level, means.df),
        "var_within_control": control.value,
        "df_control": control.df,
        "chi_square": chi2_quantile(level, control.df),
        **test.howe(level)._asdict(),
        "bound": test.scaled_bound(level),
    }
    return {name: scalar(value) for name, value in inputs.items()}
