"""Expectations over independent priors: product rules, refined one axis at a time until they settle.

See docs/assurance.md, "Integration".
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy import special

from powerproof.base.arrays import Floats, Real
from powerproof.studies.priors.factors import Continuous, Discrete, Values

TOLERANCE = 2e-6  # on the error estimate; the error promised is 1e-5
MOST_POINTS = 10**7
_CHUNK = 2**14  # points evaluated in one call
_REACH = 5.0  # in normal scores; the mass beyond is 6e-7
_HERMITE_POINTS = (3, 5, 9)
_FINEST_LEVEL = 14
_LEVEL_SEEING_TAILS = 2  # the 9-point rule is the first with a node beyond 3 SDs
_LEAST_PIECE = 1e-7  # a prior is not split where that would cut off less probability than this
_FASTEST_FALL = 100  # a safety factor: a correction counts as at least a coarser one over this

Integrand = Callable[[Values], Real]


class QuadratureRule(NamedTuple):
    """Values of some parameters, and weights that sum to one."""

    values: Values
    weights: Floats

    def part(self, rows: slice) -> "QuadratureRule":
        return QuadratureRule(
            {name: column[rows] for name, column in self.values.items()}, self.weights[rows]
        )


class PriorAxis:
    """Ever finer rules for one prior.

    A continuous prior is integrated over its normal scores, where heavy tails and infinite densities
    are harmless. It is split at `steps`, so that points crowd where power changes fast.
    """

    def __init__(self, prior: Continuous | Discrete, steps: Sequence[float] = ()) -> None:
        self.prior = prior
        self.finest = _FINEST_LEVEL if isinstance(prior, Continuous) else 0
        inner = (
            {prior.cdf(x) for x in (*steps, *prior.law.corners)} if isinstance(prior, Continuous) else set()
        )
        self._edges = [0.0, *sorted(p for p in inner if _LEAST_PIECE < p < 1 - _LEAST_PIECE), 1.0]
        self._rules: dict[int, QuadratureRule] = {}

    def rule(self, level: int) -> QuadratureRule:
        if isinstance(self.prior, Discrete):
            return QuadratureRule(self.prior.columns, self.prior.probabilities)
        if level not in self._rules:
            # Gauss-Hermite rules suit only the smooth case, without a split.
            is_split = len(self._edges) > 2
            skipped = len(_HERMITE_POINTS) - 1 if is_split else 0
            shares, weights = _unit_rule(level + skipped)
            pieces = list(pairwise(self._edges))
            values = self.prior.quantile(np.concatenate([a + (b - a) * shares for a, b in pieces]))
            all_weights = np.concatenate([(b - a) * weights for a, b in pieces])
            self._rules[level] = QuadratureRule({self.prior.name: values}, all_weights)
        return self._rules[level]


def weighted_sum(integrand: Integrand, rules: Sequence[QuadratureRule]) -> float:
    """The product rule. Each rule lies along its own array axis, so shared terms are computed once."""
    lengths = [len(rule.weights) for rule in rules]
    if math.prod(lengths) > _CHUNK:
        i = lengths.index(max(lengths))
        halves = (slice(lengths[i] // 2), slice(lengths[i] // 2, None))
        return sum(weighted_sum(integrand, [*rules[:i], rules[i].part(h), *rules[i + 1 :]]) for h in halves)
    values = {
        name: column.reshape(-1, *[1] * (len(rules) - 1 - i))
        for i, rule in enumerate(rules)
        for name, column in rule.values.items()
    }
    total = np.broadcast_to(integrand(values), lengths)
    for rule in reversed(rules):
        total = total @ rule.weights
    return float(total)


def expectation(integrand: Integrand, axes: Sequence[PriorAxis]) -> tuple[float, float]:
    """The expectation and an estimate of its error, by a dimension-adaptive sparse grid.

    Gerstner and Griebel (2003), Computing 71, 65-87: the answer is a sum of corrections, one for each
    combination of levels, and the largest correction not yet refined is refined next.
    """
    points = 0

    @cache
    def at(levels: tuple[int, ...]) -> float:
        nonlocal points
        rules = [axis.rule(level) for axis, level in zip(axes, levels, strict=True)]
        points += math.prod(len(rule.weights) for rule in rules)
        return weighted_sum(integrand, rules)

    @cache
    def correction(levels: tuple[int, ...]) -> float:
        corners = product(*[(level, level - 1) if level else (0,) for level in levels])
        return sum((-1) ** (sum(levels) - sum(corner)) * at(corner) for corner in corners)

    def error_estimate(levels: tuple[int, ...]) -> float:
        # Coarse rules can agree only because neither has reached the tails.
        if sum(levels) < _LEVEL_SEEING_TAILS:
            return math.inf
        # A correction can also be small by chance, so it inherits some doubt from coarser ones.
        coarser = [_moved(levels, i, -1) for i, level in enumerate(levels) if level]
        return max(abs(correction(levels)), min(abs(correction(each)) for each in coarser) / _FASTEST_FALL)

    refined: set[tuple[int, ...]] = set()
    waiting = {(0,) * len(axes): math.inf}
    unresolved = 0.0
    while (error := sum(waiting.values())) > TOLERANCE and (points < MOST_POINTS or error == math.inf):
        levels = max(waiting, key=waiting.__getitem__)
        own_error = waiting.pop(levels)
        if _FINEST_LEVEL in levels:
            unresolved += own_error
        refined.add(levels)
        for i, axis in enumerate(axes):
            finer = _moved(levels, i, 1)
            parents = (_moved(finer, j, -1) for j, level in enumerate(finer) if level)
            if finer[i] <= axis.finest and refined.issuperset(parents):
                waiting[finer] = error_estimate(finer)
    return math.fsum(correction(levels) for levels in (*refined, *waiting)), error + unresolved


def _moved(levels: tuple[int, ...], axis: int, by: int) -> tuple[int, ...]:
    return (*levels[:axis], levels[axis] + by, *levels[axis + 1 :])


@cache
def _unit_rule(level: int) -> tuple[Floats, Floats]:
    """Points in (0, 1) and their weights: Gauss-Hermite at first, then trapezoids of halving step."""
    if level < len(_HERMITE_POINTS):
        scores, weights = np.polynomial.hermite_e.hermegauss(_HERMITE_POINTS[level])
    else:
        scores = np.linspace(-_REACH, _REACH, 16 * 2 ** (level - len(_HERMITE_POINTS)) + 1)
        weights = np.exp(-(scores**2) / 2)
    return special.ndtr(scores), weights / weights.sum()
