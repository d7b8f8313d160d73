"""Independent statistics, each written as a function of a standard normal score.

Each function is a table of cubics that interpolate its quantiles. See docs/procedures/between-variance.md,
"Exact power".
"""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from scipy import special

from powerproof.base.arrays import Floats

_REACH, _STEPS = 9.0, 180  # the table covers scores to ±9, in steps of about 0.1
_GRID = np.linspace(-_REACH, _REACH, _STEPS + 3)  # with one more point at each end, for the cubics
_WIDTH = _GRID[1] - _GRID[0]
_CUBIC = np.linalg.inv(np.vander([-1.0, 0.0, 1.0, 2.0]))


def _pieces(values: Floats) -> Floats:
    """For each step of the grid, the cubic through its four nearest points."""
    return _CUBIC @ np.lib.stride_tricks.sliding_window_view(values, 4).T


@lru_cache(maxsize=64)
def root_of_mean_square(df: float) -> Floats:
    """√(χ²/df). Each tail is inverted from its own side, to keep its digits."""
    tail = special.ndtr(-np.abs(_GRID))
    lower, upper = tail[_GRID < 0], tail[_GRID >= 0]
    halves = np.concatenate([special.gammaincinv(df / 2, lower), special.gammainccinv(df / 2, upper)])
    return _pieces(np.sqrt(halves * 2 / df))


@lru_cache(maxsize=64)
def correlation(df: float) -> Floats:
    """The sample correlation of independent variables."""
    t = special.stdtrit(df - 1, special.ndtr(-np.abs(_GRID)))
    return _pieces(np.sign(_GRID) / np.sqrt(1 + (df - 1) / t**2))


NORMAL = _pieces(_GRID)


def statistics(laws: Sequence[Floats]) -> Callable[[Floats], Floats]:
    """A function from scores, with a row for each law, to the statistics."""
    coefficients = np.concatenate(laws, axis=1)
    offsets = _STEPS * np.arange(len(laws))[:, None]

    def at(scores: Floats) -> Floats:
        place = np.clip((scores - _GRID[1]) / _WIDTH, 0, _STEPS - 1e-9)
        step = place.astype(np.intp)
        place -= step
        step += offsets
        values = coefficients[0].take(step)
        for row in coefficients[1:]:
            values *= place
            values += row.take(step)
        return values

    return at
