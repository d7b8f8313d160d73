"""The exact type I error, where it is worst, and the nominal alpha that holds it."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from powerproof.analytic.assurance import Assurance
from powerproof.base.arrays import Floats
from powerproof.families import calculated, family_of, null_count
from powerproof.planning import sensitivity
from powerproof.studies import Procedure
from powerproof.studies.cv_dependent import CVDependent
from powerproof.studies.study import ALPHA

_CLOSE = 1e-5  # as a share of alpha
_CVS = np.geomspace(0.01, 2, 24)
_GOLDEN_SHARE = 0.382  # 2 less the golden ratio
_HAIR = 1e-9  # on either side of a CV at which the limits jump


class Level(NamedTuple):
    value: float
    error: float
    null: int  # the index of the null under which it lies


class Worst(NamedTuple):
    """The true CV at which a test's type I error is highest before alpha is adjusted, as a named tuple.

    Attributes
    ----------
    cv : float
        That CV.
    type_i_error : float
        The type I error there.

    Examples
    --------
    >>> import powerproof as pp
    >>> study = pp.ScaledBioequivalence(rule="ema", design="2x2x4", ratio=0.9, cv=0.4)
    >>> result = pp.power(study, total=24, method="exact", adjust_alpha=True, worst_case=True)
    >>> round(result.worst_case.cv, 2), round(result.worst_case.type_i_error, 2)
    (0.3, 0.08)
    """

    cv: float
    type_i_error: float

    def rounded(self) -> "Worst":
        """The search finds the CV to a thousandth of itself."""
        return self._replace(cv=float(f"{self.cv:.4g}"))


class Largest(NamedTuple):
    """The largest type I error of a scaled rule over all true CVs, as a named tuple.

    It is computed exactly, at the alpha in use, for normal errors and no lost subjects.

    Attributes
    ----------
    cv : float
        The true CV at which the type I error is largest.
    type_i_error : float
        The type I error there.
    model : str
        The model for which it was computed. For a mixed model, this names the model that stood in for it.

    Examples
    --------
    >>> import powerproof as pp
    >>> study = pp.ScaledBioequivalence(rule="ema", design="2x2x4", ratio=0.9, cv=0.4)
    >>> largest = pp.power(study, total=24, method="exact").largest_level
    >>> round(largest.cv, 2), round(largest.type_i_error, 2)
    (0.3, 0.08)
    """

    cv: float
    type_i_error: float
    model: str  # for a mixed model, the one that stands in for it

    def exceeds_level(self, alpha: float) -> bool:
        return sensitivity.exceeds_level(self.type_i_error, alpha)


def type_i_error(study: Procedure, sizes: tuple[int, ...], null: int | None = None) -> Level:
    """Under the worst null unless one is named, and averaged over any priors."""
    if null is None:
        return max(type_i_error(study, sizes, each) for each in range(_distinct_nulls(study)))
    nulls = family_of(study).nulls
    value, error = map(float, calculated.with_error(nulls(study.at_centre())[null], sizes, "exact"))
    if study.priors:
        averaged = Assurance(
            study, lambda x, n: calculated.power(nulls(x)[null], n, "exact"), under_null=True
        )
        value, more = averaged.at(sizes)
        error += more
    return Level(value, error, null)


def _distinct_nulls(study: Procedure) -> int:
    return 1 if study.symmetric else null_count(study)


def restoring_alpha(study: Procedure, sizes: tuple[int, ...], nominal: float | None = None) -> float | None:
    """The highest alpha up to `nominal` that holds the study's level; None if none is low enough."""
    alpha, nominal = study.alpha, nominal or study.alpha
    level = type_i_error(study.at(alpha=nominal), sizes)
    if level.value <= alpha * (1 + _CLOSE) + level.error:
        return nominal
    # On normal scores the error is nearly a straight line in the nominal level.
    wanted, score, seen = (float(special.ndtri(x)) for x in (alpha, nominal, min(level.value, 1 - 1e-12)))
    low, high, slope = float(special.ndtri(ALPHA.low)), score, 1.0
    for _ in range(40):
        guess = score + (wanted - seen) / slope
        guess = guess if low < guess < high else (low + high) / 2
        level = type_i_error(study.at(alpha=float(special.ndtr(guess))), sizes, level.null)
        if abs(level.value - alpha) <= alpha * _CLOSE / 2 or (high - low < 1e-6 and level.value < alpha):
            found = _rounded_down(float(special.ndtr(guess)))
            if _distinct_nulls(study) == 1:
                return found
            return restoring_alpha(study, sizes, found)  # another null may now be worse
        low, high = (low, guess) if level.value > alpha else (guess, high)
        now = float(special.ndtri(np.clip(level.value, 1e-15, 1 - 1e-12)))
        slope, score, seen = max((now - seen) / (guess - score), 0.05), guess, now
        if high - low < 1e-9:
            break
    return None


def by_cv(study: CVDependent, sizes: tuple[int, ...], cvs: Floats = _CVS) -> list[Worst]:
    """The type I error at these true CVs and on both sides of each corner, in order."""
    corners = (cv * (1 + side * _HAIR) for cv in study.turning_cvs for side in (-1, 1))
    return [Worst(cv, type_i_error(study.at_cv(cv), sizes).value) for cv in sorted({*cvs.tolist(), *corners})]


def worst_case(study: CVDependent, sizes: tuple[int, ...]) -> Worst:
    """Over every true CV. A peak that is not at a corner is narrowed down by golden sections."""
    found = by_cv(study, sizes)
    top = max(range(len(found)), key=lambda i: found[i].type_i_error)
    low, best, high = found[max(top - 1, 0)].cv, found[top], found[min(top + 1, len(found) - 1)].cv
    while high / low > 1.001:
        upward = high / best.cv > best.cv / low
        cv = best.cv * ((high if upward else low) / best.cv) ** _GOLDEN_SHARE
        tried = Worst(cv, type_i_error(study.at_cv(cv), sizes).value)
        if tried.type_i_error > best.type_i_error:
            low, high, best = (best.cv, high, tried) if upward else (low, best.cv, tried)
        else:
            low, high = (low, cv) if upward else (cv, high)
    return best


def largest(study: Procedure, sizes: tuple[int, ...]) -> Largest | None:
    """For a rule whose limits scale. The rows of a grid often share it."""
    same = study.for_every_cv() if isinstance(study, CVDependent) else None
    if same is None:
        return None
    return Largest(*_cached_worst_case(same, sizes).rounded(), same.inputs["model"])


_cached_worst_case = lru_cache(maxsize=256)(worst_case)


def alpha_for_every_cv(study: CVDependent, sizes: tuple[int, ...]) -> float | None:
    """The worst CV can move as alpha falls, so it is sought again until nothing changes."""
    alpha: float | None = study.alpha
    for _ in range(10):
        worst = worst_case(study.at(alpha=alpha), sizes)
        previous, alpha = alpha, restoring_alpha(study.at_cv(worst.cv), sizes, alpha)
        if alpha in (previous, None):
            break
    return alpha


def _rounded_down(alpha: float) -> float:
    """To five digits."""
    places = 4 - math.floor(math.log10(alpha))
    return float(round(math.floor(alpha * 10**places) / 10.0**places, places))
