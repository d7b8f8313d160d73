"""Hypotheses as data: every one is one or two one-sided tests."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from powerproof.base.arrays import Real, Truth
from powerproof.base.digits import as_typed

KINDS = ("less", "greater", "two-sided", "equivalence")


class Side(NamedTuple):
    """A one-sided test that the effect lies above (`direction` 1) or below (-1) a boundary."""

    boundary: Real
    direction: int
    level: float


@dataclass(frozen=True)
class Hypothesis:
    """What a trial sets out to show. As in a study, the numbers are arrays in a grid or under a prior."""

    kind: str  # one of KINDS
    boundaries: tuple[float, ...]  # the null value, or the two equivalence limits
    alpha: float
    decimals: int | None = None  # of a percent, to which limits and intervals are rounded to be compared

    @property
    def needs_both(self) -> bool:
        """Whether both one-sided tests must reject. Otherwise either one is enough."""
        return self.kind == "equivalence"

    @property
    def level(self) -> float:
        """The significance level of each side."""
        return self.alpha / 2 if self.kind == "two-sided" else self.alpha

    @property
    def sides(self) -> tuple[Side, ...]:
        above = Side(self.eased(self.boundaries[0], 1), 1, self.level)
        below = Side(self.eased(self.boundaries[-1], -1), -1, self.level)
        return {"greater": (above,), "less": (below,)}.get(self.kind, (above, below))

    def eased(self, limit: Real, direction: int) -> Real:
        """The farthest ratio that still meets a lower (`direction` 1) or an upper limit, once rounded."""
        if self.decimals is None:
            return limit
        eased: Real = np.round(limit, self.decimals + 2) - direction * 0.5 / 10 ** (self.decimals + 2)
        return eased

    def is_true(self, effect: Real) -> Truth:
        """Whether the alternative hypothesis holds at `effect`."""
        # A boundary such as 1 - 0.2 differs from a typed 0.8 by rounding, and is still the boundary.
        holds = [s.direction * (effect - s.boundary) > 1e-13 * np.abs(s.boundary) for s in self.sides]
        shown: Truth = holds[0] & holds[-1] if self.needs_both else holds[0] | holds[-1]
        return shown

    def aim(self, no_effect: float, lower_is_better: bool = False) -> str:
        """The hypothesis's usual name. The side to be shown counts as better, unless `lower_is_better`."""
        side = self.sides[0]
        if self.needs_both:
            return "equivalence"
        if self.kind == "two-sided":
            return "a difference" if side.boundary == no_effect else "a difference from the null value"
        if side.boundary == no_effect:
            return "an increase" if side.direction > 0 else "a decrease"
        lenient = side.direction * (no_effect - side.boundary) > 0
        if lower_is_better and side.direction > 0:
            return "the absence of a decrease beyond a margin" if lenient else "an increase beyond a margin"
        return "non-inferiority" if lenient else "superiority by a margin"

    def statement(self, effect: str) -> str:
        """H0 and H1 in symbols, about the effect so named."""
        low, high = (as_typed(self.boundaries[i], digits=4) for i in (0, -1))
        if self.needs_both:
            return f"H0: {effect} ≤ {low} or ≥ {high} against H1: {low} < {effect} < {high}"
        null, alternative = {"less": ("≥", "<"), "greater": ("≤", ">"), "two-sided": ("=", "≠")}[self.kind]
        return f"H0: {effect} {null} {low} against H1: {effect} {alternative} {low}"
