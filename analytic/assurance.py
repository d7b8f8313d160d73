"""Assurance: any power function averaged over a study's priors (PASS chapter 280).

See docs/assurance.md, "Integration", and O'Hagan, Stevens and Campbell (2005).
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from powerproof.analytic.quadrature import (
    MOST_POINTS,
    Integrand,
    PriorAxis,
    QuadratureRule,
    expectation,
    weighted_sum,
)
from powerproof.base.arrays import Real
from powerproof.base.errors import InputError
from powerproof.studies import Study
from powerproof.studies.priors.factors import Continuous, Discrete

_GRID_QUANTILES = (0.001, 0.999)  # the ends of PASS's grid
_NOMINAL_POINTS = 9  # counted for a continuous prior without `points`, to refuse huge grids in advance


class Assurance:
    """The assurance of one study, at any sizes; `points` asks for the chapter's grid."""

    def __init__(
        self,
        study: Study,
        power: Callable[[Study, Sequence[int]], Real],
        points: int | None = None,
        under_null: bool = False,
    ) -> None:
        self._study, self._power, self._points = study, power, points
        priors, self._combine = study.priors.independent()
        # On the null boundary the effect's prior plays no part.
        splits = study.level_corners if under_null else {study.effect_name: study.hypothesis.boundaries}
        self._axes = [PriorAxis(prior, splits.get(prior.names[0], ())) for prior in priors]
        count = math.prod(
            len(prior.probabilities) if isinstance(prior, Discrete) else points or _NOMINAL_POINTS
            for prior in priors
        )
        if count > MOST_POINTS:
            raise InputError(
                f"The priors make a grid of {count:,} points, and the limit is {MOST_POINTS:,}. "
                "Lower `points`, or shorten the lists.",
                "points",
                points,
            )
        self.grid_points = count if points else None
        self._grid = [_chapter_rule(prior, points) for prior in priors] if points else None

    def at(self, sizes: Sequence[int]) -> tuple[float, float]:
        """The assurance, and an estimate of its integration error (0 for the chapter's grid)."""
        if self._grid:
            return min(weighted_sum(self._integrand(sizes), self._grid), 1.0), 0.0
        value, error = expectation(self._integrand(sizes), self._axes)
        return min(max(value, 0.0), 1.0), error

    def approximate(self, sizes: Sequence[int]) -> float:
        """A cheap approximation, for a search to start from."""
        return weighted_sum(self._integrand(sizes), [axis.rule(0) for axis in self._axes])

    def _integrand(self, sizes: Sequence[int]) -> Integrand:
        return lambda values: self._power(self._study.at(**self._combine(values)), sizes)


def _chapter_rule(prior: Continuous | Discrete, points: int) -> QuadratureRule:
    """Equally spaced points from the 0.001 to the 0.999 quantile, weighted by density."""
    if isinstance(prior, Discrete):
        return QuadratureRule(prior.columns, prior.probabilities)
    low, high = _GRID_QUANTILES
    values = np.linspace(prior.quantile(low), prior.quantile(high), points)
    with np.errstate(all="ignore"):
        log_density = prior.law.log_density(values)
        weights = np.exp(log_density - log_density.max())
    if not np.isfinite(weights).all():
        raise InputError(
            f"The prior for `{prior.name}` is too steep for a grid. Leave out `points`.", "points"
        )
    return QuadratureRule({prior.name: values}, weights / weights.sum())
