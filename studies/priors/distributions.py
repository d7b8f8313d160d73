"""The continuous prior families, with arguments in the order of chapter 280 of the PASS manual.

They are written on `scipy.special` because importing `scipy.stats` would triple the start-up time.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from powerproof.base.arrays import Floats, Mask
from powerproof.studies.kinds import ANY, POSITIVE, Number

Function = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Law:
    """A continuous distribution on `low` to `high`."""

    cdf: Function
    quantile: Function
    log_density: Function  # up to a constant
    low: float = -math.inf
    high: float = math.inf
    has_mean: bool = True
    # An antiderivative of x·density, for tails too heavy to integrate numerically.
    moment: Function | None = None
    corners: tuple[float, ...] = ()


def normal(mean: float, sd: float) -> Law:
    return Law(
        lambda x: special.ndtr((x - mean) / sd),
        lambda p: mean + sd * special.ndtri(p),
        lambda x: -0.5 * ((x - mean) / sd) ** 2,
    )


def student(location: float, scale: float, df: float) -> Law:
    def cdf(x: Floats) -> Floats:
        return special.stdtr(df, (x - location) / scale)

    def log_base(x: Floats) -> Floats:
        return np.log1p(((x - location) / scale) ** 2 / df)

    def moment(x: Floats) -> Floats:
        height = math.sqrt(df) / (df - 1) / special.beta(0.5, df / 2)
        return location * cdf(x) - scale * height * np.exp((1 - df) / 2 * log_base(x))

    return Law(
        cdf,
        lambda p: location + scale * special.stdtrit(df, p),
        lambda x: -(df + 1) / 2 * log_base(x),
        has_mean=df > 1,
        moment=moment if df > 1 else None,
    )


def logistic(location: float, scale: float) -> Law:
    return Law(
        lambda x: special.expit((x - location) / scale),
        lambda p: location + scale * special.logit(p),
        lambda x: special.log_expit((x - location) / scale) + special.log_expit((location - x) / scale),
    )


def _exponentiated(law: Law, moment: Function | None) -> Law:
    return Law(
        lambda x: law.cdf(np.log(x)),
        lambda p: np.exp(law.quantile(p)),
        lambda x: law.log_density(np.log(x)) - np.log(x),
        low=0,
        has_mean=moment is not None,
        moment=moment,
    )


def lognormal(mean: float, sd: float) -> Law:
    def moment(x: Floats) -> Floats:
        return np.exp(mean + sd**2 / 2 + special.log_ndtr((np.log(x) - mean) / sd - sd))

    return _exponentiated(normal(mean, sd), moment)


def log_student(location: float, scale: float, df: float) -> Law:
    return _exponentiated(student(location, scale, df), None)


def gamma(shape: float, scale: float) -> Law:
    return Law(
        lambda x: special.gammainc(shape, x / scale),
        lambda p: scale * special.gammaincinv(shape, p),
        lambda x: special.xlogy(shape - 1, x) - x / scale,
        low=0,
    )


def inverse_gamma(shape: float, scale: float) -> Law:
    def moment(x: Floats) -> Floats:
        return scale / (shape - 1) * special.gammaincc(shape - 1, scale / x)

    return Law(
        lambda x: special.gammaincc(shape, scale / x),
        lambda p: scale / special.gammainccinv(shape, p),
        lambda x: -(shape + 1) * np.log(x) - scale / x,
        low=0,
        has_mean=shape > 1,
        moment=moment if shape > 1 else None,
    )


def weibull(shape: float, scale: float) -> Law:
    return Law(
        lambda x: -np.expm1(-((x / scale) ** shape)),
        lambda p: scale * (-np.log1p(-p)) ** (1 / shape),
        lambda x: special.xlogy(shape - 1, x) - (x / scale) ** shape,
        low=0,
    )


def beta(shape1: float, shape2: float, low: float, high: float) -> Law:
    return Law(
        lambda x: special.betainc(shape1, shape2, (x - low) / (high - low)),
        lambda p: low + (high - low) * special.betaincinv(shape1, shape2, p),
        lambda x: special.xlogy(shape1 - 1, x - low) + special.xlogy(shape2 - 1, high - x),
        low,
        high,
    )


def uniform(low: float, high: float) -> Law:
    return Law(lambda x: (x - low) / (high - low), lambda p: low + (high - low) * p, np.zeros_like, low, high)


def triangle(mode: float, low: float, high: float) -> Law:
    rise, fall = (mode - low) * (high - low), (high - mode) * (high - low)
    at_mode = (mode - low) / (high - low)

    def rising(x: Floats) -> Mask:
        return (x < mode) | (mode == high)

    return Law(
        lambda x: np.where(rising(x), (x - low) ** 2 / rise, 1 - (high - x) ** 2 / fall),
        lambda p: np.where(p < at_mode, low + np.sqrt(p * rise), high - np.sqrt((1 - p) * fall)),
        lambda x: np.log(np.where(rising(x), (x - low) / rise, (high - x) / fall)),
        low,
        high,
        corners=(mode,),
    )


class PriorFamily(NamedTuple):
    """A way to write a prior: its law, and the name and range of each argument."""

    law: Callable[..., Law]
    arguments: dict[str, Number]


_ENDS = {"low": ANY, "high": ANY}
_SHAPE_SCALE = {"shape": POSITIVE, "scale": POSITIVE}
_STUDENT = {"location": ANY, "scale": POSITIVE, "df": POSITIVE}
FAMILIES = {
    "beta": PriorFamily(beta, {"shape1": POSITIVE, "shape2": POSITIVE, **_ENDS}),
    "gamma": PriorFamily(gamma, _SHAPE_SCALE),
    "inverse-gamma": PriorFamily(inverse_gamma, _SHAPE_SCALE),
    "logistic": PriorFamily(logistic, {"location": ANY, "scale": POSITIVE}),
    "lognormal": PriorFamily(lognormal, {"mean": ANY, "sd": POSITIVE}),
    "logt": PriorFamily(log_student, _STUDENT),
    "normal": PriorFamily(normal, {"mean": ANY, "sd": POSITIVE}),
    "t": PriorFamily(student, _STUDENT),
    "triangle": PriorFamily(triangle, {"mode": ANY, **_ENDS}),
    "uniform": PriorFamily(uniform, _ENDS),
    "weibull": PriorFamily(weibull, _SHAPE_SCALE),
}
