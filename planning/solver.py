"""The one solver: the smallest step at which a probability reaches its target, for many rows at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from powerproof.base.arrays import Floats, Ints, Mask

_MOST_GROWTH = 64  # of a step that has not yet reached the target
_GUESSES_BEFORE_HALVING = 8


class Steps(NamedTuple):
    """For each row: the step, and the value there. A row that is not `reached` stopped at the last step."""

    steps: Ints
    values: Floats
    reached: Mask


def smallest(
    achieved: Callable[[Ints, Ints], ArrayLike],
    targets: ArrayLike,
    first: int,
    last: int,
    start: int | None = None,
    cycle: int = 1,
) -> Steps:
    """Search from `first` to `last`; `achieved(rows, steps)` gives those rows' values at those steps.

    The normal score of power is nearly linear in the root of the size, so secants on those scales close
    a bracket in a few calls. Power can dip at the smallest sizes, so without a `start` the search begins
    at the very first; and it can dip within a `cycle` of uneven steps, so it ends by looking back over one.
    """
    goals = np.atleast_1d(np.asarray(targets, dtype=float))
    count = len(goals)
    fails, reaches = np.full(count, first - 1), np.full(count, last + 1)
    values = np.zeros(count)
    rows = np.arange(count)
    steps = np.broadcast_to(np.clip(first if start is None else start, first, last), count).astype(np.int64)
    # The line through no subjects and about alpha stands in for a previous point.
    roots, scores = np.zeros(count), np.full(count, -1.8)
    guesses = 0
    while rows.size:
        value = np.asarray(achieved(rows, steps), dtype=float)
        good = value >= goals[rows]
        reaches[rows[good]], fails[rows[~good]] = steps[good], steps[~good]
        best = good | (reaches[rows] > last)
        values[rows[best]] = value[best]
        root, score = np.sqrt(steps), special.ndtri(np.clip(value, 1e-12, 1 - 1e-12))
        with np.errstate(all="ignore"):
            slope = (score - scores) / (root - roots)
            guess = np.ceil(np.maximum(root + (special.ndtri(goals[rows]) - score) / slope, 0) ** 2)
        low, high = fails[rows], reaches[rows]
        guesses += 1
        trusted = (slope > 0) & (guess >= low) & (guess <= high) & (value > 1e-6) & (value < 1 - 1e-9)
        if guesses > _GUESSES_BEFORE_HALVING and guesses % 2:
            trusted[:] = False
        fallback = np.where(high > last, low * 8, np.round(np.sqrt((low + 1.0) * high)))
        steps = np.where(trusted, np.minimum(guess, _MOST_GROWTH * steps), fallback)
        steps = np.clip(steps, low + 1, high - 1).astype(np.int64)
        still_open = high - low > 1
        rows, steps, roots, scores = rows[still_open], steps[still_open], root[still_open], score[still_open]
    reached = reaches <= last
    found = reaches.copy()
    for back in range(2, cycle + 1):
        rows = np.flatnonzero(reached & (found - back >= first))
        if rows.size:
            value = np.asarray(achieved(rows, found[rows] - back), dtype=float)
            good = value >= goals[rows]
            reaches[rows[good]], values[rows[good]] = found[rows[good]] - back, value[good]
    return Steps(np.minimum(reaches, last), values, reached)


def smallest_one(
    achieved: Callable[[int], float],
    target: float,
    first: int,
    last: int,
    start: int | None = None,
    cycle: int = 1,
) -> tuple[int, float, bool]:
    """`smallest` for a single row, whose function takes one step at a time."""
    solution = smallest(lambda _, steps: [achieved(int(steps[0]))], target, first, last, start, cycle)
    return int(solution.steps[0]), float(solution.values[0]), bool(solution.reached[0])
