"""Finds the worst of many points when trials are costly: all get a few, and the leaders get more.

This is successive halving (Karnin, Koren and Somekh, 2013), with one step that tries the leader's neighbours.
The winner was chosen for its luck too, so it is judged on fresh trials alone.
"""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from powerproof.auditing import space
from powerproof.auditing.space import Axis, Values
from powerproof.planning.question import Question
from powerproof.planning.sensitivity import MOST_FAILED
from powerproof.planning.simulator import Progress, Simulator, Stream
from powerproof.simulation.tally import Tally

_MOST_CORNERS, _SPREAD = 16, 16  # as many points are spread evenly, and as many again on logarithmic axes
# As multiples of the trials that every point gets.
_SECOND_ROUND, _THIRD_ROUND, FINAL = 4, 12, 20
_IN_SECOND_ROUND, _IN_THIRD_ROUND = 12, 3  # points


@dataclass
class Runner:
    """A point of the space, with the trials that it has had."""

    values: Values
    question: Question
    claimed: float  # the formula's power, or alpha
    null: int | None = None
    tally: Tally = Tally()  # noqa: RUF009

    @property
    def often_fails(self) -> bool:
        return self.tally.undefined > MOST_FAILED * self.tally.trials

    @property
    def has_decisions(self) -> bool:
        return self.tally.undefined < self.tally.trials


class Race:
    """`entered` gives the runners at a point, if any. `badness` ranks them."""

    def __init__(
        self,
        entered: Callable[[Values], list[Runner]],
        badness: Callable[[Runner], float],
        trials_per_point: int,
        stream: int,
        progress: Progress,
    ) -> None:
        self._entered, self._badness, self.trials_per_point = entered, badness, trials_per_point
        self._stream, self._progress, self._runs = stream, progress, 0
        self._seen: set[tuple[float, ...]] = set()
        self.runners: list[Runner] = []

    def run(self, axes: Sequence[Axis], seed: int) -> list[Runner]:
        """The runners, worst first. Those that had most trials come before all others."""
        self._top_up(self._enter(list(_cover(axes, seed))), 1)
        second = self._leaders(self.runners)[:_IN_SECOND_ROUND]
        if len(second) < 2:
            return second
        self._top_up(second, _SECOND_ROUND)
        neighbours = self._enter(list(_neighbours(self._leaders(second)[0].values, axes)))
        self._top_up(neighbours, _SECOND_ROUND)
        third = self._leaders([*second, *neighbours])[:_IN_THIRD_ROUND]
        self._top_up(third, _THIRD_ROUND)
        others = [each for each in self._leaders(self.runners) if not any(each is x for x in third)]
        return [*self._leaders(third), *others]

    def fresh(self, runner: Runner, trials: int) -> Tally:
        self._runs += 1
        question = runner.question
        simulator = Simulator(question.options, Progress())
        stream = (Stream.AUDIT, self._stream, self._runs)
        tally = simulator.tally(question.study, question.sizes, trials, *stream, null=runner.null)
        self._progress.advance(trials)
        return tally

    def _enter(self, points: Sequence[Values]) -> list[Runner]:
        new = []
        for values in points:
            if (key := tuple(values.values())) not in self._seen:
                self._seen.add(key)
                new += self._entered(values)
        self.runners += new
        return new

    def _top_up(self, runners: Sequence[Runner], times: int) -> None:
        for runner in runners:
            runner.tally = runner.tally.plus(
                self.fresh(runner, times * self.trials_per_point - runner.tally.trials)
            )

    def _leaders(self, runners: Sequence[Runner]) -> list[Runner]:
        return sorted(runners, key=self._badness, reverse=True)


def _cover(axes: Sequence[Axis], seed: int) -> Iterator[Values]:
    corners = space.corners(axes)
    yield from random.Random(seed).sample(corners, _MOST_CORNERS) if len(corners) > _MOST_CORNERS else corners
    for logarithmic in (False, True) if axes else ():
        for values in space.spread(axes, seed, _SPREAD, logarithmic):
            yield {axis.name: _rounded(axis, values[axis.name]) for axis in axes}


def _neighbours(values: Values, axes: Sequence[Axis]) -> Iterator[Values]:
    """Along each axis in turn: at the nearer end, and a quarter of the way to the other."""
    for axis in axes:
        here = values[axis.name]
        nearer, farther = sorted((axis.low, axis.high), key=lambda end: abs(end - here))
        for moved in (nearer, _rounded(axis, here + (farther - here) / 4)):
            yield values | {axis.name: moved}


def _rounded(axis: Axis, value: float) -> float:
    """To about a hundredth of the range, or two digits of a smaller value."""
    scale = min(axis.high - axis.low, 10 * abs(value) or math.inf)
    return axis.nearest(round(value, 2 - math.floor(math.log10(scale))))
