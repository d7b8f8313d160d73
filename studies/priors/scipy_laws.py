"""Priors that SciPy's own families compute, written like `scipy.skewnorm(a=4,loc=0,scale=1)`.

`scipy.stats` is slow to import, so only a function that needs it imports it.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any

import numpy as np

from powerproof.base.arrays import Floats
from powerproof.base.errors import InputError, quoted, suggestion
from powerproof.base.quiet import without_warnings
from powerproof.studies.priors.distributions import Function, Law

PREFIX = "scipy."
DEFAULTS = {"loc": 0.0, "scale": 1.0}
_MOST_POINTS = 100_000
_TAIL = 1e-12  # the probability that is left out at each end, where SciPy's quantiles may fail
_TRIED = np.array([0.001, 0.1, 0.5, 0.9, 0.999])  # probabilities whose quantiles must be right
_QUANTILE_ERROR = 1e-7  # in probability; a hundredth of the accuracy of assurance
_TOO_SLOW = "SciPy takes too long over its quantiles. Give a table of draws from it as `joint_prior`."
_UNUSABLE = {
    **dict.fromkeys(("ksone", "kstwo", "levy_stable", "studentized_range"), _TOO_SLOW),
    "vonmises": "It is a distribution on a circle. Use vonmises_line.",
    "poisson_binom": "Its parameter is an array. Write its values as points(value:probability, …).",
}


def family_named(name: str, family: str) -> Any:
    """SciPy's family, for the prior of the parameter `name`. Typed text can reach nothing else in SciPy."""
    from scipy import stats

    known = {
        key: x for key, x in vars(stats).items() if isinstance(x, stats.rv_continuous | stats.rv_discrete)
    }
    if family not in known:
        raise InputError(
            f"The prior for `{name}` names {quoted(family)}, which is no distribution of one variable in "
            f"scipy.stats. {suggestion(family, known)}".strip(),
            name,
        )
    if family in _UNUSABLE:
        raise InputError(f"The prior for `{name}` cannot be SciPy's {family}. {_UNUSABLE[family]}", name)
    return known[family]


def is_discrete(family: Any) -> bool:
    return hasattr(family, "pmf")


def argument_names(family: Any) -> list[str]:
    """In SciPy's order: the shapes, `loc`, and for a continuous family `scale`."""
    shapes = (family.shapes or "").replace(",", " ").split()
    return [*shapes, "loc"] if is_discrete(family) else [*shapes, "loc", "scale"]


def checked(name: str, family: str, given: Mapping[str, float]) -> Any:
    """The frozen distribution. SciPy itself answers NaN, and raises nothing, where a parameter is wrong."""
    with _quietly():
        frozen = family_named(name, family)(**given)
        is_valid = not np.isnan(frozen.support()).any()
    if not is_valid or not all(math.isfinite(given.get(key, 0)) for key in DEFAULTS):
        stated = ", ".join(f"{key}={value:g}" for key, value in given.items())
        raise InputError(
            f"The prior for `{name}` has parameters that SciPy's {family} does not allow: {stated}.", name
        )
    return frozen


@lru_cache(maxsize=16)  # each row of a grid reads its priors again
def points(name: str, family: str, /, **given: float) -> tuple[Floats, Floats]:
    """A discrete family's values and their probabilities, without its far tails."""
    unshifted = checked(name, family, {**given, "loc": 0})
    with _quietly():
        # SciPy's search for a quantile can exhaust the memory in a heavy tail, so this one is bounded.
        first, last = unshifted.support()
        if last - first >= _MOST_POINTS:
            reach = _MOST_POINTS // 2
            centre = np.nan_to_num(unshifted.mean(), nan=first, posinf=first).round()
            first = max(first, centre - reach)
            last = min(last, first + 2 * reach - 1)
        values = np.arange(first, last + 1, dtype=float)
        probabilities = unshifted.pmf(values)
    if not abs(probabilities.sum() - 1) < _QUANTILE_ERROR:
        raise InputError(
            f"The prior for `{name}` is spread over more than {_MOST_POINTS:,} values. Use a continuous "
            "distribution.",
            name,
        )
    up_to, down_to = np.cumsum(probabilities), np.cumsum(probabilities[::-1])[::-1]
    kept = (up_to > _TAIL) & (down_to > _TAIL)
    return values[kept] + given["loc"], probabilities[kept]


def law(family: str, *arguments: float) -> Law:
    """A continuous family's law. Raises `ArithmeticError` if its quantiles cannot be trusted."""
    from scipy import integrate, stats

    *shapes, loc, scale = arguments
    standard = getattr(stats, family)(*shapes)
    low, high = (float(loc + scale * end) for end in standard.support())
    with _quietly():
        mean = float(standard.mean())
        quantile = _quantile_function(standard)

    @_quietly()
    def cdf(x: Floats) -> Floats:
        return np.asarray(standard.cdf((x - loc) / scale))

    @cache
    @_quietly()
    def moment(x: float) -> float:
        if not low < x < high:
            return loc + scale * mean if x >= high else 0.0
        share = float(cdf(np.asarray(x)))
        if share > 1 - _TAIL:
            return loc + scale * mean
        return float(loc * share + scale * integrate.quad(quantile, 0, share, epsabs=0, epsrel=1e-10)[0])

    return Law(
        cdf,
        _quietly()(lambda p: loc + scale * quantile(np.clip(p, _TAIL, 1 - _TAIL))),
        lambda x: standard.logpdf((x - loc) / scale),
        low,
        high,
        has_mean=math.isfinite(mean),
        moment=np.vectorize(moment, otypes=[float]) if math.isfinite(mean) else None,
    )


def _quantile_function(standard: Any) -> Function:
    from scipy import stats
    from scipy.stats.sampling import NumericalInversePolynomial

    quantile: Function = standard.ppf
    try:
        # Without a formula SciPy searches for each quantile, which would take minutes over a simulation.
        if type(standard.dist)._ppf is stats.rv_continuous._ppf:
            quantile = NumericalInversePolynomial(
                standard, center=standard.median(), domain=standard.support(), u_resolution=_TAIL
            ).ppf
        # A quantile within rounding of a finite end is right, though its probability may be far off.
        values = quantile(_TRIED)
        below, above = (standard.cdf(np.nextafter(values, side)) for side in (-np.inf, np.inf))
    except (RuntimeError, ValueError) as error:
        raise ArithmeticError from error
    if not np.all((below - _QUANTILE_ERROR < _TRIED) & (above + _QUANTILE_ERROR > _TRIED)):
        raise ArithmeticError
    return quantile


@contextmanager
def _quietly() -> Iterator[None]:
    """SciPy warns of overflow in far tails, which carry no weight here."""
    with without_warnings(), np.errstate(all="ignore"):
        yield
