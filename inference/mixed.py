"""The t-test of a mixed model: fitted by REML, with Satterthwaite's df from the observed Hessian.

See docs/submission.md, "Models".
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from powerproof.base.arrays import Count, Floats, Ints, Mask, Real
from powerproof.base.notices import Notice
from powerproof.base.stopping import checkpoint
from powerproof.inference import mixed_starts, reml
from powerproof.inference.linear import TTest
from powerproof.inference.mixed_model import MixedModel
from powerproof.inference.sample import Moments, Sample
from powerproof.studies.hypotheses import Hypothesis
from powerproof.studies.procedures.linear import lognormal_cv

_TRIALS_AT_ONCE = 4096  # to stay in cache
_ON_BOUNDARY = 1e-4  # an SD, as a share of the residual one

_model = lru_cache(maxsize=256)(MixedModel)


@dataclass(frozen=True, kw_only=True)
class MixedTest(TTest):
    """`residual_variance` is the estimate's own variance. `found` holds the fit's figures, by name."""

    found: dict[str, Floats]
    plain: TTest  # the same data by least squares
    sample: Sample
    carryover: bool
    by_product: bool

    @property
    def problem(self) -> str:
        return "the REML fit did not converge, or there are too few subjects to estimate its variances"

    def figures(self, hypothesis: Hypothesis) -> dict[str, Count | Real]:
        figures = {name: x for name, x in super().figures(hypothesis).items() if name != "cv_within"}
        return figures | self.components()

    def components(self) -> dict[str, Count | Real]:
        found = self.found
        figures: dict[str, Count | Real] = {"minus_2_reml": found["minus_2_reml"], "df_within": self.plain.df}
        if not self.by_product:
            variances = {"var_between": found["average"], "var_within": found["within"]}
            return figures | variances | {"cv_within": lognormal_cv(found["within"])}
        figures["cv_within"] = lognormal_cv(self.plain.residual_variance)
        average, covariance, difference = (found[x] for x in ("average", "covariance", "difference"))
        between = {"treatment": average + covariance + difference / 4}
        between["control"] = between["treatment"] - 2 * covariance
        for product, variance in between.items():
            within = found[f"within_{product}"]  # NaN if it is part of the subject effect
            figures |= {
                f"var_total_{product}": variance + np.nan_to_num(within),
                f"var_between_{product}": variance + 0 * within,
                f"var_within_{product}": within,
                f"cv_within_{product}": lognormal_cv(within),
            }
        # Adding this makes a figure NaN unless both within-subject variances were estimated.
        zero_or_nan = 0 * found["within_treatment"] * found["within_control"]
        figures["covariance"] = average - difference / 4
        figures["rho"] = (
            figures["covariance"] / np.sqrt(between["treatment"] * between["control"]) + zero_or_nan
        )
        return figures | {"var_interaction": difference + zero_or_nan}

    def cautions(self) -> list[str]:
        if not np.any(self.found["on_boundary"] == 1):
            return []
        where = "the subjects' variance, or a within-subject one, is estimated as 0"
        if self.by_product:
            where = f"the correlation of a subject's two effects is estimated as ±1, or {where}"
        text = (
            f"The fit lies on the boundary: {where}. The degrees of freedom take that as known. Other "
            "programs may differ in those, and also in the estimate if they stop at a higher −2 log "
            "likelihood."
        )
        return [Notice("fit-on-boundary", text)]

    def fitted_means(self, sample: Sample) -> Floats:
        ((_, own),) = _of_one_size(self.sample, np.arange(1))
        model = _model_for(own, self.carryover, self.by_product)
        theta = np.array([self.found[name] for name in model.names])
        return model.fitted(own, theta, reml.inverted(model.left_covariance(theta))[0])


def analyse(
    sample: Sample, plain: TTest, carryover: bool, by_product: bool, wanted: Mask | None = None
) -> MixedTest:
    """`plain` is the least-squares test of the same sample. Trials that are not `wanted` are NaN."""
    count = sample[0].mean.shape[-1]
    names = "estimate variance df minus_2_reml on_boundary average covariance difference within"
    found = {name: np.full(count, np.nan) for name in (*names.split(), "within_treatment", "within_control")}
    unit = np.broadcast_to(plain.residual_variance, count)
    possible = unit > 0 if wanted is None else wanted & (unit > 0)
    for trials, own in _of_one_size(sample, np.flatnonzero(possible)):
        checkpoint()
        model = _model_for(own, carryover, by_product)
        if not model.is_estimable:
            continue
        for name, values in _fitted(model, own, unit[trials]).items():
            found[name][trials] = values
    return MixedTest(
        found["estimate"],
        found["variance"],
        1.0,
        found["df"],
        plain.lognormal,
        found=found,
        plain=plain,
        sample=sample,
        carryover=carryover,
        by_product=by_product,
    )


def _model_for(sample: Sample, carryover: bool, by_product: bool) -> MixedModel:
    return _model(tuple(x.arm for x in sample), tuple(int(x.n) for x in sample), carryover, by_product)


def _of_one_size(sample: Sample, trials: Ints) -> Iterator[tuple[Ints, Sample]]:
    """Splits the trials into batches, within which every trial has the same arm sizes."""
    alike = [trials]
    if np.ndim(sample[0].n) and trials.size:
        _, index = np.unique([np.take(each.n, trials) for each in sample], axis=1, return_inverse=True)
        index = index.ravel()
        alike = np.split(trials[np.argsort(index, kind="stable")], np.cumsum(np.bincount(index))[:-1])
    for some in (x[i : i + _TRIALS_AT_ONCE] for x in alike for i in range(0, len(x), _TRIALS_AT_ONCE)):
        sizes = [int(np.take(each.n, some[0], mode="clip")) for each in sample]
        pairs = zip(sample, sizes, strict=True)
        yield some, tuple(Moments(x.arm, n, x.mean[..., some], x.scatter[..., some]) for x, n in pairs if n)


def _fitted(model: MixedModel, sample: Sample, unit: Floats) -> dict[str, Floats]:
    """Fits the model in units of the residual variance, so that one set of tolerances serves all data."""
    blocks = [each._replace(scatter=each.scatter / unit) for each in model.blocks(sample)]
    optimum = mixed_starts.best_optimum(model, blocks, sample)
    theta, slopes = reml.components(model.forms, optimum.parameters)
    estimate, by_component = model.effect(sample, theta, reml.inverted(model.left_covariance(theta))[0])
    variance = np.einsum("kt,kt->t", theta, by_component)
    gradient = np.einsum("kat,kt->at", slopes, by_component)
    spread = np.einsum(
        "at,at->t", np.einsum("abt,bt->at", reml.inverted(optimum.hessian)[0], gradient), gradient
    )
    return dict(zip(model.names, theta * unit, strict=True)) | {
        "estimate": estimate + 0 * variance,  # NaN wherever the variance is
        "variance": variance * unit,
        "df": variance**2 / spread,
        "minus_2_reml": optimum.deviance + model.df * np.log(unit) + model.constant,
        "on_boundary": (_least_sd(model.names, optimum.parameters) < _ON_BOUNDARY).astype(float),
    }


def _least_sd(names: list[str], parameters: Floats) -> Floats:
    """The smallest fitted SD, among the errors and all directions of the subject effects."""
    sds = dict(zip(names, parameters, strict=True))
    if "covariance" in sds:
        a, b, c = (sds.pop(name) for name in ("average", "covariance", "difference"))
        sds["least"] = np.abs(a + c) / 2 - np.hypot((a - c) / 2, b)
    return np.abs(list(sds.values())).min(axis=0)
