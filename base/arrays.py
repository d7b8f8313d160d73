"""Array types. Calculations take a whole grid, prior or batch of trials in one call."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Mask: TypeAlias = NDArray[np.bool_]

# One value, or an array of them.
Real: TypeAlias = float | Floats
Count: TypeAlias = int | Ints
Truth: TypeAlias = bool | np.bool_ | Mask


def scalar(value: ArrayLike) -> float:
    """The value of a one-element array, such as the result of a batch of one trial."""
    return float(np.ravel(value)[0])
