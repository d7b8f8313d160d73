"""Priors that carry a pilot study's uncertainty: its posterior under the usual flat prior.

A variance estimated as s² on df degrees of freedom is df·s²/χ²(df). A mean is normal about its
estimate, or Student's t when the variance behind its standard error is itself uncertain.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy import special

from powerproof.base.arrays import Floats, Real
from powerproof.base.digits import rounded
from powerproof.studies.priors import distributions
from powerproof.studies.priors.distributions import Function, Law

Scale = Callable[[Real], Floats]
Figures = Mapping[str, float]  # of an analysis, by name; `estimate` is the effect


class Estimate(NamedTuple):
    """An assumption as a pilot study estimates it."""

    value: float
    df: float | None = None  # None if it has no prior
    # The third argument of the prior: a mean's standard error, or the control's df in a variance ratio.
    further: float | None = None
    remark: str = ""  # why the value is not the plain estimate

    @property
    def prior(self) -> str:
        near = [self.value + self.further] if self.further else []  # so that its error is not rounded away
        figures = [rounded(self.value, near), *(rounded(x) for x in (self.df, self.further) if x is not None)]
        return f"pilot({', '.join(figures)})"


class Spread(NamedTuple):
    """How a measure of spread relates to the variance of the analysed data."""

    to_variance: Scale
    from_variance: Scale
    log_slope: Function  # of `to_variance`, up to a constant
    mean_needs_df: float  # the prior has a mean only with more df than this


SPREADS = {
    "variance": Spread(np.asarray, np.asarray, np.zeros_like, 2),
    "sd": Spread(np.square, np.sqrt, np.log, 1),
    "lognormal-cv": Spread(
        lambda cv: np.log1p(np.square(cv)),
        lambda v: np.sqrt(np.expm1(v)),
        lambda cv: np.log(cv / (1 + cv**2)),
        math.inf,
    ),
}
# The scale on which the estimate of a mean effect is normal.
LOCATIONS: dict[str, Scale] = {"mean": np.asarray, "log-mean": np.log}


def _spread_law(spread: Spread) -> Callable[..., Law]:
    def law(estimate: float, df: float) -> Law:
        variance = distributions.inverse_gamma(df / 2, df * float(spread.to_variance(estimate)) / 2)
        return Law(
            lambda x: variance.cdf(spread.to_variance(x)),
            lambda p: spread.from_variance(variance.quantile(p)),
            lambda x: variance.log_density(spread.to_variance(x)) + spread.log_slope(x),
            low=0,
            has_mean=df > spread.mean_needs_df,
            moment=variance.moment if spread is SPREADS["variance"] else None,
        )

    return law


def _mean_law(estimate: float, df: float, se: float) -> Law:
    return distributions.student(estimate, se, df) if df < math.inf else distributions.normal(estimate, se)


def _log_mean_law(estimate: float, df: float, se: float) -> Law:
    centre = math.log(estimate)
    return distributions.log_student(centre, se, df) if df < math.inf else distributions.lognormal(centre, se)


def _variance_ratio_law(estimate: float, df: float, df_control: float) -> Law:
    """The estimate times F(df_control, df)."""

    def moment(x: Floats) -> Floats:
        share = 1 - df / (df + df_control * x / estimate)
        return np.asarray(estimate * df / (df - 2) * special.betainc(df_control / 2 + 1, df / 2 - 1, share))

    return Law(
        lambda x: special.fdtr(df_control, df, x / estimate),
        lambda p: estimate * special.fdtri(df_control, df, p),
        lambda x: (
            (df_control / 2 - 1) * np.log(x)
            - (df + df_control) / 2 * np.log1p(df_control / df * x / estimate)
        ),
        low=0,
        has_mean=df > 2,
        moment=moment if df > 2 else None,
    )


LAWS: dict[str, Callable[..., Law]] = {
    **{name: _spread_law(spread) for name, spread in SPREADS.items()},
    "mean": _mean_law,
    "log-mean": _log_mean_law,
    "variance-ratio": _variance_ratio_law,
}
