"""Writes a frozen SciPy distribution as the text of a prior, which is all that a study keeps of it.

Text can stand in JSON, in a study file and in a command. Where one of our families is the same law it is
used, so that R can check the result. Any other is written like `scipy.skewnorm(a=4,loc=0,scale=1)`.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy import special

from powerproof.base.errors import InputError
from powerproof.studies.kinds import as_float
from powerproof.studies.priors import scipy_laws

MOST_LISTED = 8  # the values of a discrete prior that a protocol lists one by one
_EXAMPLE = "scipy.stats.norm(0, 0.5)"
_LEAST_MASS = 1e-6  # of a normal law; further out in its tail, our truncation loses digits


def is_from_scipy(value: object) -> bool:
    """Whether it is any of SciPy's distributions, usable or not. This does not import `scipy.stats`."""
    if value is None or type(value) in (float, int, str, tuple):  # as in every row of a grid
        return False
    kind = value if isinstance(value, type) else type(value)
    return any(each.__module__.startswith("scipy.stats.") for each in kind.__mro__)


def as_text(name: str, distribution: Any) -> str:
    """The prior for the parameter `name`, as a user would type it."""
    family = getattr(distribution, "dist", distribution)
    if hasattr(family, "xk"):  # rv_discrete(values=...), which needs no freezing
        shift = _arguments(name, distribution)["loc"] if family is not distribution else 0
        return _points(family.xk + shift, family.pk)
    _require_frozen(name, distribution)
    given = _arguments(name, distribution)
    if family.name == "t" and given["df"] == math.inf:
        return _call("normal", given["loc"], given["scale"])
    low, high = scipy_laws.checked(name, family.name, given).support()
    by_name = _call(scipy_laws.PREFIX + family.name, **given)
    if not scipy_laws.is_discrete(family):
        return _in_our_family(family.name, given) or by_name
    return _points(*scipy_laws.points(name, family.name, **given)) if high - low < MOST_LISTED else by_name


def _require_frozen(name: str, distribution: Any) -> None:
    """Refuse all but one of SciPy's own families of one variable, with its parameters given."""
    from scipy import stats

    family = getattr(distribution, "dist", distribution)
    kind = distribution if isinstance(distribution, type) else type(distribution)
    if kind.__module__.endswith("_multivariate"):
        fault = (
            "is a multivariate distribution, but a prior is for one parameter. For several that depend on "
            "each other, give a table of draws as `joint_prior`."
        )
    elif not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        fault = f"is SciPy's {kind.__name__}, which is not a frozen distribution such as {_EXAMPLE}."
    elif not _is_scipys_own(family):
        fault = (
            "is not one of the families that scipy.stats names, so a study file could not record it. "
            "Give a table of draws from it as `joint_prior`."
        )
    elif family is distribution:
        fault = (
            f"is the family scipy.stats.{family.name}, which is not frozen. Call it with its parameters, "
            f"as in {_EXAMPLE}."
        )
    else:
        return
    raise InputError(f"The prior for `{name}` {fault}", name)


def _is_scipys_own(family: Any) -> bool:
    """A user's subclass may bear the name of one of SciPy's families, or have other ends."""
    from scipy import stats

    own = getattr(stats, str(family.name), None)
    return own is not None and type(own) is type(family) and (own.a, own.b) == (family.a, family.b)


def _arguments(name: str, distribution: Any) -> dict[str, float]:
    """The shapes, `loc` and any `scale`, whether they were given by position, by keyword or not at all."""
    keys = scipy_laws.argument_names(distribution.dist)
    given = scipy_laws.DEFAULTS | dict(zip(keys, distribution.args, strict=False)) | distribution.kwds
    for key in keys:
        if np.ndim(given[key]):
            raise InputError(
                f"The prior for `{name}` has an array as its {key}, which makes it several distributions. "
                "Give one number for each of its parameters.",
                name,
            )
    return {key: as_float(given[key]) for key in keys}


def _in_our_family(family: str, given: Mapping[str, float]) -> str | None:
    *shapes, loc, scale = given.values()
    match family, shapes:
        case "norm", []:
            return _call("normal", loc, scale)
        case "halfnorm", []:
            return _call("normal", loc, scale, min=loc)
        case "truncnorm", [a, b] if special.ndtr(b) - special.ndtr(a) > _LEAST_MASS:
            ends = {key: loc + z * scale for key, z in (("min", a), ("max", b)) if math.isfinite(z)}
            return _call("normal", loc, scale, **ends)
        case "t", [df]:
            return _call("t", loc, scale, df)
        case "cauchy", []:
            return _call("t", loc, scale, 1)
        case "logistic", []:
            return _call("logistic", loc, scale)
        case "uniform", []:
            return _call("uniform", loc, loc + scale)
        case "beta", [a, b]:
            return _call("beta", a, b, loc, loc + scale)
        case "triang", [c]:
            return _call("triangle", loc + c * scale, loc, loc + scale)
    return _starting_at_zero(family, shapes, scale) if loc == 0 else None


def _starting_at_zero(family: str, shapes: list[float], scale: float) -> str | None:
    """These families of ours have no shift."""
    match family, shapes:
        case "lognorm", [s]:
            return _call("lognormal", math.log(scale), s)
        case "gamma" | "erlang", [a]:
            return _call("gamma", a, scale)
        case "expon", []:
            return _call("gamma", 1, scale)
        case "chi2", [df]:
            return _call("gamma", df / 2, 2 * scale)
        case "invgamma", [a]:
            return _call("inverse-gamma", a, scale)
        case "weibull_min", [c]:
            return _call("weibull", c, scale)
    return None


def _call(family: str, /, *positional: float, **named: float) -> str:
    parts = [*map(_number, positional), *(f"{key}={_number(value)}" for key, value in named.items())]
    return f"{family}({','.join(parts)})"


def _points(values: Iterable[float], probabilities: Iterable[float]) -> str:
    pairs = (f"{_number(x)}:{_number(p)}" for x, p in zip(values, probabilities, strict=True))
    return f"points({','.join(pairs)})"


def _number(value: float) -> str:
    """To 15 digits, so that an end at 0.1 + 0.2 is written 0.3."""
    return f"{value:.15g}"
