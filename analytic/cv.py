"""The within-subject CV of log-normal data: from a published interval, pooled, and its limits.

See docs/procedures/bioequivalence.md, "Helpers for CVs".
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from powerproof.analytic import linear, student
from powerproof.studies.designs import Design, residual_df
from powerproof.studies.procedures.linear import log_variance, lognormal_cv


def from_interval(
    lower: float, upper: float, tail: float, design: Design, sizes: tuple[int, ...]
) -> tuple[float, float]:
    """The CV and its df, from an interval for the ratio that leaves `tail` on each side."""
    df = residual_df(design, False, sizes)
    se = np.log(upper / lower) / (2 * student.critical_value(tail, df))
    return float(lognormal_cv(se**2 / linear.variance_factor(design, False, sizes))), int(df)


def pooled(cvs: Sequence[float], dfs: Sequence[float]) -> float:
    return float(lognormal_cv(np.average(log_variance(np.array(cvs)), weights=dfs)))


def limit(cv: float, df: float, below: float) -> float:
    """The confidence limit that has the true CV below it with probability `below`."""
    with np.errstate(over="ignore"):  # with very few df the upper limit is beyond any float
        return float(lognormal_cv(log_variance(cv) * df / special.chdtri(df, below)))
