"""What the engine asks of a family of designs, in order to simulate it."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from powerproof.base.arrays import Floats
from powerproof.simulation.looks import Ending, Model
from powerproof.simulation.trials import Decisions, Trials
from powerproof.studies import Study
from powerproof.studies.conditions import Conditions


class Simulated(Protocol):
    """The part of `families.Family` that the engine uses. That class describes each method."""

    @property
    def draws_summaries(self) -> bool: ...

    def nulls(self, study: Any) -> Sequence[Study]: ...

    def with_subjects(self, conditions: Conditions) -> Model[Any, Trials]: ...

    def for_counting(self, conditions: Conditions) -> Model[Any, Any]: ...

    def draw(self, study: Any, sizes: Sequence[int], rng: np.random.Generator, trials: int) -> Ending: ...

    def draw_chances(
        self, study: Any, sizes: Sequence[int], rng: np.random.Generator, trials: int
    ) -> tuple[Decisions, Floats]: ...
