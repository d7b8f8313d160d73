"""Helpers for the CV of log-normal data."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from powerproof.analytic import cv as formulas
from powerproof.base.errors import InputError, refusal
from powerproof.studies.kinds import LIKELY_A_PERCENTAGE, POSITIVE, Choice, Number, Several
from powerproof.studies.parameters import Parameter, require_one
from powerproof.studies.procedures.bioequivalence import Bioequivalence
from powerproof.studies.stated_sizes import SIZES, arm_sizes

_CV = Number(0, LIKELY_A_PERCENTAGE, fraction=True)
_DF = Number(1, 1e9, closed="both")
PARAMETERS = {
    "lower": Parameter("lower limit of the published interval for the ratio", POSITIVE, required=True),
    "upper": Parameter("upper limit of that interval", POSITIVE, required=True),
    "design": Bioequivalence.parameters()["design"],
    **SIZES,
    "confidence": Parameter("confidence level", Number(0.5, 1, closed="low", fraction=True)),
    "cv": Parameter("estimated CV", _CV, required=True, hint="A fraction: 0.3 for 30%."),
    "df": Parameter("its residual degrees of freedom", _DF, required=True),
    "cvs": Parameter("CVs of the studies", Several(_CV, "0.2,0.3", separators=",:|"), required=True),
    "dfs": Parameter(
        "their residual degrees of freedom", Several(_DF, "22,10", separators=",:|"), required=True
    ),
    "side": Parameter("limits wanted", Choice(("two-sided", "upper", "lower"))),
}


class EstimatedCV(NamedTuple):
    cv: float
    df: float


class Limits(NamedTuple):
    lower: float
    upper: float


def cv_from_interval(
    lower: float,
    upper: float,
    *,
    design: str = "2x2",
    n: int | None = None,
    total: int | None = None,
    sizes: Sequence[int] | None = None,
    confidence: float = 0.9,
) -> EstimatedCV:
    """The CV and its df from a published confidence interval for the ratio.

    The CV is the within-subject one; in parallel groups, the total one. Give the size as `n` in each
    sequence, as the `total` (shared out evenly), or as `sizes`.

    Examples
    --------
    >>> round(cv_from_interval(0.91, 1.15, total=22).cv, 4)
    0.2279
    """
    lower, upper, confidence = _read(lower=lower, upper=upper, confidence=confidence)
    if not lower < upper:
        raise refusal("upper", upper, f"above `lower` ({lower:g})")
    study = Bioequivalence.without_assumptions(design=design)
    stated = {"n": n, "total": total, "sizes": sizes}
    require_one("The interval", SIZES, stated)
    found = arm_sizes(
        study, **{x: SIZES[x].kind.read(x, value) for x, value in stated.items() if value is not None}
    )
    return EstimatedCV(*formulas.from_interval(lower, upper, (1 - confidence) / 2, study.layout, found))


def pool_cvs(cvs: Sequence[float], dfs: Sequence[float]) -> EstimatedCV:
    """Pool several studies' CVs, weighting the variances of logarithms by their degrees of freedom."""
    cvs, dfs = _read(cvs=cvs, dfs=dfs)
    if len(cvs) != len(dfs):
        raise InputError(
            f"There are {len(cvs)} `cvs` and {len(dfs)} `dfs`. Give one of each for a study.", "dfs"
        )
    return EstimatedCV(formulas.pooled(cvs, dfs), sum(dfs))


def cv_limits(cv: float, df: float, *, confidence: float = 0.95, side: str = "two-sided") -> Limits:
    """Confidence limits for a CV, from the χ² distribution of its variance; `side` may be upper or lower."""
    cv, df, confidence, side = _read(cv=cv, df=df, confidence=confidence, side=side)
    tail = (1 - confidence) / (2 if side == "two-sided" else 1)
    lower = 0.0 if side == "upper" else formulas.limit(cv, df, tail)
    return Limits(lower, float("inf") if side == "lower" else formulas.limit(cv, df, 1 - tail))


def _read(**given: Any) -> list[Any]:
    return [PARAMETERS[name].kind.read(name, value) for name, value in given.items()]
