"""From the powers of one-sided tests to the power of a hypothesis."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import special

from powerproof.base.arrays import Real
from powerproof.studies.hypotheses import Hypothesis, Side

Sizes: TypeAlias = tuple[Real, ...]


def combine(hypothesis: Hypothesis, one_sided: Callable[[Side], Real]) -> Real:
    """Two-sided tests reject on disjoint sets. Equivalence tests are taken never to fail both at once."""
    total = sum(one_sided(side) for side in hypothesis.sides)
    return np.maximum(total - 1, 0) if hypothesis.needs_both else total


def normal_power(side: Side, standardised: Real) -> Real:
    """The power of a Z-test when the effect lies `standardised` standard errors above the boundary."""
    return special.ndtr(side.direction * standardised + special.ndtri(side.level))
