"""Where the REML search starts. In small or incomplete data the likelihood can have several optima.

See docs/submission.md, "Models".
"""

from collections.abc import Iterator

import numpy as np

from powerproof.base.arrays import Floats, Real
from powerproof.inference import reml
from powerproof.inference.mixed_model import MixedModel
from powerproof.inference.sample import Sample

_LEAST_START = 0.02  # of a variance, as a share of the residual one: 0 is a stationary point
_FEWEST_FOR_ONE_START = 8  # subjects in each sequence
# The optima differ in which part takes the variation: the subjects' effects or the errors, of T or of R.
# Each row has a factor for the subjects' SD, two entries of their covariance's root, and T's and R's SDs.
_OTHER_STARTS = (
    (0.1, 0.0, 0.2, 1.5, 1.5),
    (1.5, 0.0, 1.5, 0.3, 0.3),
    (0.7, 0.7, 1.0, 0.3, 1.5),
    (0.7, -0.7, 1.0, 1.5, 0.3),
    (0.7, 0.7, 1.0, 1.5, 0.3),
    (0.7, -0.7, 1.0, 0.3, 1.5),
)


def best_optimum(model: MixedModel, blocks: list[reml.Block], sample: Sample) -> reml.Optimum:
    best = reml.maximised(blocks, model.forms, usual(model, blocks))
    if _may_have_several(model, sample):
        for start in _other_starts(model, blocks):
            best = best.or_better(reml.maximised(blocks, model.forms, start))
    return best


def _may_have_several(model: MixedModel, sample: Sample) -> bool:
    """With one subject effect and complete data, the optimum has a closed form."""
    incomplete = len({len(each.arm.periods) for each in sample}) > 1
    few = min(int(each.n) for each in sample) < _FEWEST_FOR_ONE_START
    return incomplete or (few and "covariance" in model.names)


def _other_starts(model: MixedModel, blocks: list[reml.Block]) -> Iterator[Floats]:
    spread = np.sqrt(_total_variance(model, blocks))
    # One subject effect has only the first two ways.
    rows = _OTHER_STARTS if "covariance" in model.names else _OTHER_STARTS[:2]
    for average, covariance, difference, test, reference in rows:
        start: dict[str, Real] = {
            "average": average * spread,
            "covariance": covariance,
            "difference": difference,
        }
        start |= {"within": test, "within_treatment": test, "within_control": reference}
        yield np.array([start[name] + 0 * spread for name in model.names])


def _total_variance(model: MixedModel, blocks: list[reml.Block]) -> Floats:
    return np.asarray(sum(np.einsum("iit->t", each.scatter) for each in blocks) / model.df)


def usual(model: MixedModel, blocks: list[reml.Block]) -> Floats:
    """A step of scoring from the model with one subject effect, moved inside the allowed region."""
    names = model.names
    total = _total_variance(model, blocks)
    simple: dict[str, Real] = {"average": np.maximum(total - 1, 0.1), "covariance": 0.0}
    # Where a product has no residual variance of its own, its subject effect holds that too.
    simple["difference"] = 2.0 - sum(name.startswith("within_") for name in names)
    rough = np.array([simple.get(name, 1.0) + 0 * total for name in names])
    theta = dict(zip(names, reml.scored(blocks, rough), strict=True))
    start = {name: np.sqrt(np.maximum(x, _LEAST_START)) for name, x in theta.items()}
    if "covariance" in theta:
        average, covariance = start["average"] ** 2, theta["covariance"]
        covariance = np.clip(covariance, *np.outer((-1, 1), start["average"] * (start["difference"] + 1)))
        difference = np.maximum(theta["difference"], covariance**2 / average + _LEAST_START)
        root = np.sqrt(average * difference - covariance**2)
        square = {"average": average + root, "covariance": covariance, "difference": difference + root}
        start |= {name: x / np.sqrt(average + difference + 2 * root) for name, x in square.items()}
    return np.array([start[name] for name in names])
