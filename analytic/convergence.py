"""Integrals that are refined until they settle, one study at a time, so that memory stays flat."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

import numpy as np

from powerproof.analytic.sides import Sizes
from powerproof.base.arrays import Real
from powerproof.studies import Study

ACCURACY = 1e-5  # promised
TOLERANCE = 3e-6  # between two orders, of which the higher is then taken

_Study = TypeVar("_Study", bound=Study)


class Integral(NamedTuple):
    """An integral, and an estimate of its error."""

    value: Real
    error: Real = 0.0


def converged(values: Iterable[float]) -> Integral:
    """From the values at ever higher orders, of which no more are computed than are needed."""
    previous, change, before = None, 1.0, 1.0
    for value in values:
        if previous is not None:
            # Two orders can agree by chance, so a small change inherits some doubt from the one before.
            before, change = change, abs(value - previous)
            if max(change, before / 30 if before < 1 else 3 * change) < TOLERANCE:
                return Integral(value, change)
        previous = value
    return Integral(value, max(change, before / 2))


def for_each(
    integral: Callable[[_Study, tuple[float, ...]], Integral], study: _Study, sizes: Sizes
) -> Integral:
    """Of a study whose numbers, or sizes, may be arrays."""
    arrays = {name: x for name, x in vars(study).items() if isinstance(x, np.ndarray)}
    rows = np.broadcast(0, *arrays.values(), *sizes)
    found = np.empty((rows.size, 2))
    with np.errstate(all="ignore"):  # a statistic that does not exist rejects nothing
        for i, (_, *row) in enumerate(rows):
            found[i] = integral(study.at(**dict(zip(arrays, row, strict=False))), tuple(row[len(arrays) :]))
    value, error = found.T.reshape(2, *rows.shape)
    return Integral(value, error)
