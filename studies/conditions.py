"""Departures from a test's assumptions that a simulation can generate: non-normal errors and dropout."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from powerproof.base.arrays import Floats
from powerproof.base.errors import refusal
from powerproof.studies.kinds import Number

FORM = "normal, t(DF) for heavy tails, or skewed(SKEWNESS)"
_SHAPES = {"t": ("df", Number(low=2)), "skewed": ("skewness", Number(-20, 20, closed="both"))}
NAMES = ("normal", *_SHAPES)
_NEGLIGIBLE_SKEWNESS = 1e-6  # treated as normal: the gamma shape, 4 / skewness², has no value at 0


@dataclass(frozen=True)
class Errors:
    """The distribution of the within-subject errors, always with mean 0 and variance 1."""

    family: str = "normal"
    shape: float = 0.0

    @classmethod
    def read(cls, text: Any) -> "Errors":
        word = re.sub(r"\s", "", str(text).lower())
        if word == "normal":
            return cls()
        call = re.fullmatch(r"(t|skewed)\((.+)\)", word)
        if not call:
            raise refusal("errors", text, FORM, "For example t(5) or skewed(1.5).")
        name, kind = _SHAPES[call[1]]
        shape = kind.read(f"{name} of the errors", call[2])
        return cls(call[1], shape) if abs(shape) > _NEGLIGIBLE_SKEWNESS else cls()

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Floats:
        if self.family == "t":
            return rng.standard_t(self.shape, size) * math.sqrt(1 - 2 / self.shape)
        if self.family == "skewed":
            gamma_shape = 4 / self.shape**2
            return (rng.standard_gamma(gamma_shape, size) - gamma_shape) * (self.shape / 2)
        return rng.standard_normal(size)

    @property
    def in_words(self) -> str:
        if self.family == "t":
            return f"heavy-tailed errors (Student's t with {self.shape:.15g} degrees of freedom)"
        if self.family == "skewed":
            law = "a shifted gamma" if self.shape > 0 else "a mirrored gamma"
            return f"skewed errors ({law} distribution with skewness {self.shape:.15g})"
        return "normal errors"

    def __str__(self) -> str:
        return "normal" if self.family == "normal" else f"{self.family}({self.shape:.15g})"


@dataclass(frozen=True)
class Conditions:
    """How a simulation departs from the test's assumptions. The default does not."""

    errors: Errors = Errors()
    lost: float = 0.0  # the chance that a subject is lost


AS_ASSUMED = Conditions()
