"""Trials that compare between-subject variances."""

from collections.abc import Sequence

import numpy as np

from powerproof.inference.between_variance import test_of
from powerproof.inference.large_sample import LargeSampleTest
from powerproof.simulation import components
from powerproof.studies.procedures.between_variance import BetweenVariance

population = components.population


def draw(
    study: BetweenVariance, sizes: Sequence[int], rng: np.random.Generator, trials: int
) -> LargeSampleTest:
    return test_of(study, components.draw(study, sizes, rng, trials))
