"""A search on a budget of trials, for families whose trials are costly.

The normal score of power is nearly linear in the root of the size, and in the effect. So a line is fitted to
all the trials near the answer, wherever they were run, and each of them counts. Where the power levels off,
as an assurance does, the scale is bent until the line fits. See docs/own-designs.md, "Precision".
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from powerproof.simulation.tally import Tally, binomial_p_value

_Z_95 = 1.96
_NEAR = 0.45  # in normal scores: a rough estimate this close to the target ends the approach
# In normal scores, how far on either side of the answer trials are run: enough for a slope, yet still a line.
# With a larger budget the points lie closer, so that curvature stays below the noise.
_APART, _AT_BUDGET, _MOST_APART = 0.25, 10_000, 0.45
_WINDOW = 2.5  # times that distance: the points within it are fitted
# Each round's share of the budget, and of that distance. The first find the slope, and the last the height.
_ROUNDS = ((1 / 16, 1.0), (1 / 16, 1.0), (1 / 8, 1.0), (1 / 4, 0.25), (1 / 2, 0.25))
_LONGEST_STRIDE = 2.0  # the factor by which x may move in a round
_WIDEST = 0.5  # on the scale, however flat the curve
_BENT = 0.5  # below this exponent the scale is only a guess, so distant points must not set the height
_REACH_OF_A_FIT = 1.5  # in normal scores from the target. It keeps a fit finite where no trial has failed
_SURE = 0.001  # the p-value at which a power is known to fall short
_MOST_STEPS = 60


class Crossing(NamedTuple):
    """Where the power reaches the target, with a 95% interval."""

    x: float
    low: float
    high: float


class OutOfReach(Exception):
    def __init__(self, x: float, tally: Tally) -> None:
        self.x, self.tally = x, tally  # where the power was highest


class Scale(NamedTuple):
    """Box and Cox's transformation of x, which is 0 at `origin`. The exponent 1 gives a relative change."""

    origin: float
    exponent: float

    def place(self, x: float) -> float:
        return float(special.boxcox(x / self.origin, self.exponent))

    def x_at(self, place: float) -> float:
        if 1 + self.exponent * place <= 0:  # beyond all x
            return math.inf if place > 0 else 0.0
        return self.origin * float(special.inv_boxcox(place, self.exponent))


class Line(NamedTuple):
    """Normal scores of power against places on a scale."""

    scale: Scale
    centre: float  # the mean place of the trials
    score: float  # there
    slope: float
    score_se: float
    slope_se: float

    @property
    def rises(self) -> bool:
        return self.slope > _Z_95 * self.slope_se

    def interval(self, wanted: float) -> tuple[float, float]:
        """Fieller's, for the x at which the line has that score."""
        gap, a = wanted - self.score, self.slope**2 - (_Z_95 * self.slope_se) ** 2
        reach = _Z_95 * math.sqrt((gap * self.slope_se) ** 2 + a * self.score_se**2)
        ends = (self.centre + (gap * self.slope + side * reach) / a for side in (-1, 1))
        low, high = map(self.scale.x_at, ends)
        return low, high


class Search:
    """For the least x above 0 at which a rising power reaches `target`.

    `simulate(x, trials, number)` runs fresh trials for each number. `around(x)` gives the nearest values
    below and above x that can be simulated. At x = 0 the power is about `floor`.
    """

    def __init__(
        self,
        simulate: Callable[[float, int, int], Tally],
        target: float,
        floor: float,
        span: tuple[float, float],
        around: Callable[[float], tuple[float, float]] = lambda x: (x, x),
    ) -> None:
        self._simulate, self._around, self._target = simulate, around, target
        self._wanted, self._floor = float(special.ndtri(target)), float(special.ndtri(floor))
        self._lowest, self._highest = span
        self._seen: dict[float, Tally] = {}
        self._runs = 0
        self.estimate: float | None = None  # the best so far

    @property
    def trials(self) -> int:
        return sum(each.trials for each in self._seen.values())

    def run(self, start: float, budget: int) -> Crossing:
        # Enough for a handful of failures at the target, so that it can be told from a power of 1.
        rough = max(math.ceil(10 / (1 - self._target)), budget // 100)
        x = self._approach(self._clipped(start), min(rough, max(budget // 4, 20)))
        left = max(budget - self.trials, budget // 2)
        apart = min(_APART * (_AT_BUDGET / budget) ** 0.25, _MOST_APART)
        rounds, slope = list(_ROUNDS), self._usual_slope
        for _ in range(_MOST_STEPS):
            self.estimate = x
            scale = self._scale(x, slope)
            (share, closeness), width = rounds[0], min(apart / slope, _WIDEST)
            below, above = (self._stride(x, scale.x_at(side * closeness * width)) for side in (-1, 1))
            points = {self._around(below)[0], self._around(above)[1]}
            for point in points:
                self._tally(point, max(math.ceil(share * left / len(points)), 10))
            near = [each for each in self._seen if abs(scale.place(each)) <= _WINDOW * width]
            line = self._fitted(sorted({*near, *points}), scale)
            if scale.exponent < _BENT and closeness < 1:
                nearest = [each for each in near if abs(scale.place(each)) <= 2 * closeness * width]
                height = self._fitted(sorted({*nearest, *points}), scale)
                line = height._replace(slope=line.slope, slope_se=line.slope_se)
            # A slope that is lost in the noise is taken to be one standard error.
            slope = max(line.slope, min(line.slope_se, self._usual_slope))
            x = self._stride(x, scale.x_at(line.centre + (self._wanted - line.score) / slope))
            slope *= (x / scale.origin) ** scale.exponent  # on a scale that starts at the new x
            if x == self._highest and self._falls_short(self._seen.get(x)):
                break
            is_within_chance = abs(self._wanted - line.score) < _Z_95 * line.score_se
            has_settled = is_within_chance or abs(scale.place(x)) <= width or min(points) <= x <= max(points)
            if has_settled:  # otherwise the round is run again, from the new x
                rounds.pop(0)
            if not rounds:
                return self._conclusion(line, x)
        raise self._out_of_reach()

    def _approach(self, x: float, trials: int) -> float:
        """A few rough estimates that lead to the neighbourhood of the answer."""
        below, above = 0.0, math.inf
        for _ in range(_MOST_STEPS):
            x = self._around(x)[1]
            tally = self._tally(x, trials)
            decided = [each for each, seen in self._seen.items() if seen.undefined < seen.trials]
            if decided and x > max(decided):  # past the values that the code allows
                above, self._highest = x, 0.99 * x
                guess = (below + x) / 2
            else:
                score = tally.score
                guess = x * (self._wanted - self._floor) / max(score - self._floor, 0.1)
                if abs(score - self._wanted) < _NEAR and tally.rejected < tally.trials:
                    return self._clipped(guess)
                if score < self._wanted and x >= self._highest * 0.98:
                    raise self._out_of_reach()
                below, above = (x, above) if score < self._wanted else (below, x)
                guess = x / 2 if tally.rejected == tally.trials else min(max(guess, x / 2), 2 * x)
            if not below < guess < above:
                guess = (below + above) / 2
            earlier, x = x, self._clipped(guess)
            if self._around(x)[1] == earlier or above < 1.05 * below:
                return x
        raise self._out_of_reach()

    def _conclusion(self, line: Line, x: float) -> Crossing:
        if line.rises:
            low, high = map(self._clipped, line.interval(self._wanted))
        else:  # the trials show no slope, so only those that are clearly off the target bound the answer
            short = [each for each, tally in self._seen.items() if each < x and self._falls_short(tally)]
            low, high = max(short, default=self._lowest), self._highest
        if x == self._highest and self._seen.get(x, Tally(1)).rate < self._target:
            raise self._out_of_reach()
        return Crossing(x, min(low, x), max(high, x))

    def _fitted(self, points: list[float], scale: Scale) -> Line:
        """A probit regression, by Fisher's scoring from a flat line at the target."""
        places, tallies = np.array(list(map(scale.place, points))), [self._seen[each] for each in points]
        rates, trials = np.array([x.rate for x in tallies]), np.array([x.trials for x in tallies])
        scores = np.full(len(points), self._wanted)
        for _ in range(4):
            powers, densities = special.ndtr(scores), np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi)
            weights = trials * densities**2 / (powers * (1 - powers))
            working = scores + (rates - powers) / densities
            centre, score = (float(np.average(each, weights=weights)) for each in (places, working))
            spread = float(weights @ (places - centre) ** 2) if len(points) > 1 else 0.0
            slope = float(weights @ ((places - centre) * working)) / spread if spread else 0.0
            fitted = score + slope * (places - centre)
            scores = np.clip(fitted, self._wanted - _REACH_OF_A_FIT, self._wanted + _REACH_OF_A_FIT)
        return Line(scale, centre, score, slope, weights.sum() ** -0.5, spread**-0.5 if spread else math.inf)

    @property
    def _usual_slope(self) -> float:
        """That of a straight line from the floor, against the relative change of x."""
        return self._wanted - self._floor

    def _scale(self, x: float, slope: float) -> Scale:
        """Straight where the slope is the usual one. As the power levels off it nears a line in 1 / x."""
        return Scale(x, min(2 * slope / self._usual_slope - 1, 1.0))

    def _stride(self, start: float, end: float) -> float:
        return self._clipped(min(max(end, start / _LONGEST_STRIDE), start * _LONGEST_STRIDE))

    def _falls_short(self, tally: Tally | None) -> bool:
        return (
            tally is not None and binomial_p_value(tally, self._target) < _SURE and tally.rate < self._target
        )

    def _tally(self, x: float, trials: int) -> Tally:
        self._runs += 1
        self._seen[x] = self._seen.get(x, Tally()).plus(self._simulate(x, trials, self._runs))
        return self._seen[x]

    def _clipped(self, x: float) -> float:
        return min(max(x, self._lowest), self._highest)

    def _out_of_reach(self) -> OutOfReach:
        best = max(
            self._seen,
            key=lambda x: (
                self._seen[x].rate - 2 * self._seen[x].se,
                -self._seen[x].undefined / self._seen[x].trials,
            ),
        )
        return OutOfReach(best, self._seen[best])
