"""A search on a budget of trials, for families whose trials are costly.

The normal score of power is nearly linear in the root of the size, and in the effect. So a line is fitted to
all the trials near the answer, wherever they were run, and each of them counts. docs/own-designs.md,
"Precision", has the method.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from powerproof.simulation.tally import Tally

_Z_95 = 1.96
_NEAR = 0.45  # in normal scores: a rough estimate this close to the target ends the approach
_APART = 0.25  # in normal scores, on either side of the answer: wide enough for a slope, yet still a line
_WIDEST, _WINDOW = 0.15, 2.5  # that distance at most, as a share of x; the points fitted, in such distances
_ROUNDS = (1 / 16, 1 / 16, 1 / 8, 1 / 4, 1 / 2)  # shares of the budget
_USUAL_BUDGET = 10_000  # with more, the points lie closer, so that curvature stays below the noise
_MOST_STEPS = 60


class Crossing(NamedTuple):
    """Where the power reaches the target, with a 95% interval."""

    x: float
    low: float
    high: float


class OutOfReach(Exception):
    def __init__(self, x: float, tally: Tally) -> None:
        self.x, self.tally = x, tally  # where the power was highest


class Line(NamedTuple):
    """Normal scores of power against x."""

    centre: float
    score: float  # at the centre
    slope: float
    score_se: float
    slope_se: float

    @property
    def rises(self) -> bool:
        return self.slope > _Z_95 * self.slope_se

    def crossing(self, wanted: float) -> Crossing:
        """With Fieller's interval."""
        gap, a = wanted - self.score, self.slope**2 - (_Z_95 * self.slope_se) ** 2
        reach = _Z_95 * math.sqrt((gap * self.slope_se) ** 2 + a * self.score_se**2)
        ends = (self.centre + (gap * self.slope + side * reach) / a for side in (-1, 1))
        return Crossing(self.centre + gap / self.slope, *ends)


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
        apart = _APART * min(1, (_USUAL_BUDGET / budget) ** 0.25)
        line, rounds = None, list(_ROUNDS)
        for _ in range(_MOST_STEPS):
            self.estimate = x
            slope = line.slope if line and line.rises else self._usual_slope(x)
            distance = min(apart / slope, _WIDEST * x)
            points = {
                self._around(self._clipped(x - distance))[0],
                self._around(self._clipped(x + distance))[1],
            }
            for point in points:
                self._tally(point, max(math.ceil(rounds[0] * left / len(points)), 10))
            reach = _WINDOW * distance
            line = self._fitted([each for each in self._seen if abs(each - x) <= reach or each in points])
            slope = line.slope if line.rises else self._usual_slope(x)
            unclipped = line.centre + (self._wanted - line.score) / slope
            earlier, x = x, self._clipped(min(max(unclipped, x / 1.5), 1.5 * x))
            if abs(x - earlier) <= reach or min(points) <= x <= max(points):  # or else the round is repeated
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
            found = line.crossing(self._wanted)
            if found.x > self._highest:
                raise self._out_of_reach()
            return Crossing(*map(self._clipped, found))
        # The trials show no slope, so they bound the answer on one side at most.
        if line.score + _Z_95 * line.score_se < self._wanted:
            raise self._out_of_reach()
        is_enough = line.score - _Z_95 * line.score_se > self._wanted
        return Crossing(x, self._lowest, max(x, self._clipped(line.centre)) if is_enough else self._highest)

    def _fitted(self, points: list[float]) -> Line:
        """By weighted least squares. The points' powers are alike, so their weights are their trials'."""
        x, tallies = np.array(points), [self._seen[each] for each in points]
        scores, trials = (
            np.array([each.score for each in tallies]),
            np.array([each.trials for each in tallies]),
        )
        centre, score = float(np.average(x, weights=trials)), float(np.average(scores, weights=trials))
        power = float(special.ndtr(score))
        variance = power * (1 - power) * 2 * math.pi * math.exp(score**2)  # of a score, times its trials
        spread = float(trials @ (x - centre) ** 2)
        score_se = math.sqrt(variance / trials.sum())
        if len(points) == 1:
            return Line(centre, score, 0.0, score_se, math.inf)
        slope = float(trials @ ((x - centre) * scores)) / spread
        return Line(centre, score, slope, score_se, math.sqrt(variance / spread))

    def _usual_slope(self, x: float) -> float:
        return (self._wanted - self._floor) / x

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
