"""The probability of a rejection region in a few standard normal scores.

A side rejects where its margin is above 0, and the margin is nearly linear in the scores. Along its gradient
the region is found by its roots and measured by Φ. What is left varies little, so a few of Gauss and
Hermite's points in each other direction integrate it. Where it has corners, a lattice does better.

See docs/procedures/between-variance.md, "Exact power".
"""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy import special

from powerproof.analytic.convergence import ACCURACY, TOLERANCE, Integral, converged
from powerproof.base.arrays import Floats
from powerproof.studies.hypotheses import Hypothesis, Side

Margin = Callable[[Floats], Floats]  # of scores, indexed by statistic and point

# These tune speed against accuracy, and no result is defined by them. benchmarks/accuracy.py measures both.
# Each order is about a third above the last, so that two do not share their error.
ORDERS = (3, 4, 5, 7, 9, 12, 16, 22, 30, 42, 60, 90, 130)
MOST_LINES = 36_000  # about as many as the lattice has, which is then the better use of the time
_LIGHTEST = 1e-9  # the weight of all the points that a rule leaves out
_REACH = 5.6  # in normal scores; each tail beyond is 1e-8
_AT_ONCE = 2**14  # points, to stay in cache
_FINER = 16  # interpolated points in each step of the grid of `_neither`
_LATTICE, _GENERATOR, _SHIFTS = 4093, 221, 8  # Korobov's rule with the least P₂ in five dimensions
_LATTICE_ORDER = 28  # the lowest order at which lines get the closest scan
_LATTICE_ERRORS = 4  # standard errors of the mean over the shifts, which are reported as its error
_MOST_SCAN_POINTS = 30  # on a line, which puts them 0.4 normal scores apart
_ROOT_TOLERANCE, _MOST_ROOT_STEPS = 1e-6, 60  # in normal scores; iterations


class Crossings(NamedTuple):
    """For each line, as probabilities: its part in the region, where it first enters and last leaves."""

    inside: Floats
    enters: Floats
    leaves: Floats


def power(
    hypothesis: Hypothesis, margin: Callable[[Side, Floats], Floats], dimensions: int, smooth: bool = True
) -> Integral:
    """The probability of rejecting, where each side rejects if its `margin` is above 0.

    Pass `smooth=False` if the region has a corner that a few points could miss altogether.
    """
    margins: list[Margin] = [partial(margin, side) for side in hypothesis.sides]
    slopes = [_gradient(each, dimensions) for each in margins]
    parts = [_one_side(*pair, smooth) for pair in zip(margins, slopes, strict=True)]
    if hypothesis.needs_both:
        one_side_is_certain = 1 - max(each.value for each in parts) < TOLERANCE / 10
        parts += [Integral(-1.0), Integral(0.0) if one_side_is_certain else _neither(margins, slopes)]
    return Integral(sum(each.value for each in parts), sum(each.error for each in parts))


def _one_side(margin: Margin, slope: Floats, smooth: bool) -> Integral:
    pivot, *others = _frame(slope)

    def inside(points: Floats, order: int) -> Floats:
        return _crossings(margin, np.transpose(others) @ points, pivot, order).inside

    values = (float(inside(x, order) @ weights) for order, x, weights in _rules(len(others), MOST_LINES))
    return _or_by_lattice(converged(values) if smooth else Integral(0.0, 1.0), inside, len(others))


def _neither(margins: list[Margin], slopes: list[Floats]) -> Integral:
    """The chance that both sides fail. On a line, that is where one is left before the other is entered.

    That stretch closes up as the confidence interval narrows, which puts a corner in the integrand. So the
    direction in which it narrows gets a grid of its own, which is refined by interpolation.
    """
    pivot, *others = _frame(slopes[0] - slopes[1], slopes[0] + slopes[1])

    def gap_and_rest(points: Floats, order: int) -> tuple[Floats, Floats]:
        above, below = (_crossings(x, np.transpose(others) @ points, pivot, order) for x in margins)
        gap = above.enters - below.leaves
        return gap, 1 - above.inside - below.inside - gap  # the rest is 0 without second roots

    def at_order(order: int, points: Floats, weights: Floats) -> float:
        grid, finer = _refinement(order)
        mass = np.exp(-(grid**2) / 2) / np.exp(-(grid**2) / 2).sum()
        every = np.vstack([np.tile(grid, len(weights)), np.repeat(points, len(grid), axis=1)])
        gap, rest = (x.reshape(-1, len(grid)) * mass for x in gap_and_rest(every, order))
        return float((np.maximum(gap @ finer, 0).sum(axis=1) / _FINER + rest.sum(axis=1)) @ weights)

    def outside(points: Floats, order: int) -> Floats:
        gap, rest = gap_and_rest(points, order)
        return np.maximum(gap, 0) + rest

    # Each point of these rules stands for a whole grid of lines, so fewer points are allowed.
    found = converged(at_order(*rule) for rule in _rules(len(others) - 1, MOST_LINES // 14))
    return _or_by_lattice(found, outside, len(others))


def _or_by_lattice(found: Integral, integrand: Callable[[Floats, int], Floats], dimensions: int) -> Integral:
    """Returns `found` if Gauss's rules have converged, and otherwise tries a shifted lattice rule.

    The spread over the shifts gives the lattice's error. `found` is kept if it agrees with the lattice and
    has the smaller error.
    """
    if found.error < ACCURACY / 2:
        return found
    steps = np.array([pow(_GENERATOR, i, _LATTICE) for i in range(dimensions)])[:, None]
    shifts = np.sqrt([2, 3, 5, 7, 11])[:dimensions, None]
    means = []
    for k in range(1, _SHIFTS + 1):
        folded = 1 - np.abs(2 * ((steps * np.arange(_LATTICE) / _LATTICE + k**2 * shifts) % 1) - 1)
        means.append(integrand(special.ndtri(folded), _LATTICE_ORDER).mean())
    lattice = Integral(
        float(np.mean(means)), float(_LATTICE_ERRORS * np.std(means, ddof=1) / np.sqrt(_SHIFTS))
    )
    agrees = np.abs(found.value - lattice.value) < found.error + lattice.error
    return found if agrees and found.error < lattice.error else lattice


def _crossings(margin: Margin, starts: Floats, direction: Floats, order: int) -> Crossings:
    """Each line is scanned for changes of sign, more closely at higher orders."""
    scan = np.linspace(-_REACH, _REACH, min(order + 2, _MOST_SCAN_POINTS))
    count, portion = starts.shape[1], _AT_ONCE // len(scan)
    if count > portion:
        parts = (
            _crossings(margin, starts[:, i : i + portion], direction, order) for i in range(0, count, portion)
        )
        return Crossings(*map(np.concatenate, zip(*parts, strict=True)))
    along = starts[:, :, None] + direction[:, None, None] * scan
    values = margin(along.reshape(len(direction), -1)).reshape(count, -1)
    inside = values > 0
    line, step = np.nonzero(inside[:, 1:] != inside[:, :-1])
    roots = _roots(
        margin,
        starts[:, line],
        direction,
        scan[step],
        scan[step + 1],
        values[line, step],
        values[line, step + 1],
    )
    where, rises = special.ndtr(roots), inside[line, step + 1]
    enters, leaves = np.where(inside[:, 0], 0.0, 1.0), np.where(inside[:, -1], 1.0, 0.0)
    np.minimum.at(enters, line[rises], where[rises])
    np.maximum.at(leaves, line[~rises], where[~rises])
    measure = inside[:, -1].astype(float) + np.bincount(line, np.where(rises, -where, where), count)
    return Crossings(measure, enters, leaves)


def _roots(
    margin: Margin, starts: Floats, direction: Floats, a: Floats, b: Floats, at_a: Floats, at_b: Floats
) -> Floats:
    """Anderson and Björck's false position, between ends at which the margin differs in sign.

    SciPy has root finders for arrays, but importing them takes about 0.13 s, a third of a whole command.
    """
    roots = np.empty(len(a))
    left = np.arange(len(a))
    for _ in range(_MOST_ROOT_STEPS):
        share = at_b / (at_b - at_a)
        c = b - (b - a) * np.where(np.isfinite(share), share, 0.5)
        roots[left] = c
        going = np.abs(c - b) > _ROOT_TOLERANCE
        if not going.any():
            break
        left = left[going]
        a, b, c, at_a, at_b = (x[going] for x in (a, b, c, at_a, at_b))
        at_c = margin(starts[:, left] + direction[:, None] * c)
        crossed, damping = (at_c > 0) != (at_b > 0), 1 - at_c / at_b
        a, at_a = (
            np.where(crossed, b, a),
            np.where(crossed, at_b, at_a * np.where(damping > 0.05, damping, 0.5)),
        )
        b, at_b = c, at_c
    return roots


def _gradient(margin: Margin, dimensions: int) -> Floats:
    """The margin's gradient, scaled to unit length, from central differences at scores of ±1."""
    values = margin(np.hstack([np.eye(dimensions), -np.eye(dimensions)]))
    slope = np.nan_to_num(values[:dimensions] - values[dimensions:], posinf=0, neginf=0)
    slope = slope / np.abs(slope).max() if slope.any() else np.ones(dimensions)
    return slope / np.linalg.norm(slope)


def _frame(*first: Floats) -> Floats:
    """Orthonormal directions, as rows, that begin with these."""
    directions = np.linalg.qr(np.transpose(first), mode="complete")[0].T
    return directions * (1 if directions[0] @ first[0] >= 0 else -1)


def _rules(dimensions: int, most: int) -> Iterator[tuple[int, Floats, Floats]]:
    for order in ORDERS:
        points, weights = _hermite(order, dimensions)
        if len(weights) > most:
            return
        yield order, points, weights


@cache
def _hermite(order: int, dimensions: int) -> tuple[Floats, Floats]:
    """The Gauss-Hermite product rule, without the points of least weight."""
    if not dimensions:
        return np.empty((0, 1)), np.ones(1)
    nodes, own = np.polynomial.hermite_e.hermegauss(order)
    points, weights = _hermite(order, dimensions - 1)
    weights = np.outer(weights, own / own.sum()).ravel()
    lightest = np.argsort(weights)
    kept = np.sort(lightest[np.cumsum(weights[lightest]) > _LIGHTEST])
    return np.vstack([points[:, kept // order], nodes[kept % order]]), weights[kept]


@cache
def _refinement(order: int) -> tuple[Floats, Floats]:
    """An even grid, and the matrix that takes a smooth, vanishing function on it to a finer one."""
    count = min(2 * order + 9, 200)
    places = np.arange((count - 1) * _FINER) / _FINER
    return np.linspace(-_REACH, _REACH, count), np.sinc(places - np.arange(count)[:, None])
