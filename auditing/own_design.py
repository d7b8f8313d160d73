"""The audit of a user's own design over its space: its worst type I error, and its formula's worst gap."""

import contextlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from powerproof.analytic.convergence import ACCURACY
from powerproof.auditing import space, truth
from powerproof.auditing.formulas import Cost, FormulaFindings, GapRegion, Point
from powerproof.auditing.race import FINAL, Race, Runner
from powerproof.auditing.space import Axis, Values
from powerproof.auditing.truth import Real
from powerproof.base.calls import Failure
from powerproof.base.errors import InputError
from powerproof.base.notices import Notice
from powerproof.families import null_count
from powerproof.families.own.design import OwnDesign, null_values
from powerproof.planning import sensitivity
from powerproof.planning.check import SimulatedCheck
from powerproof.planning.own_remarks import TRIALS_FAILED
from powerproof.planning.question import Question
from powerproof.planning.sensitivity import LEVEL_ALLOWANCE, STANDARD_ERRORS
from powerproof.planning.simulator import Progress
from powerproof.simulation.tally import Tally
from powerproof.studies.stated_sizes import SIZES

# Each point first gets a fifth of the usual trials, or at most 5,000.
_BUDGET_DIVISOR, _MOST_PER_POINT = 5, 5000
_USUAL_ALPHA, _MOST_FOR_SMALL_ALPHA = 0.05, 10  # a smaller alpha gets more trials, up to that many times
_MOST_UNASKED = 10**7  # trials in a final
_CLOSE_CALL = 3  # a final that is too close to call gets this many times its trials again
_LEVEL, _GAP = 0, 1  # random streams


@dataclass(frozen=True)
class LevelFindings:
    axes: tuple[Axis, ...]
    runners: list[Runner]
    worst: Runner  # with the fresh trials of the final

    @property
    def exceeds(self) -> bool:
        worst = self.worst
        return SimulatedCheck.of(worst.tally, worst.tally, worst.question.options).exceeds_level(
            worst.claimed
        )

    @property
    def gap_in_the_proof(self) -> str:
        """Why a level that was not exceeded may show nothing; empty if it shows enough."""
        if any(each.often_fails for each in self.runners):
            return "At some points over a tenth of the trials failed, so the level there is not known."
        if not any(each.tally.rejected for each in self.runners):
            return "No trial rejected at any point. A test that cannot reject holds any level."
        if self.worst.tally.trials < sensitivity.for_level(self.worst.claimed):
            return "So few trials could well miss an error that is a fifth above alpha: raise `trials`."
        return ""

    @property
    def verdict(self) -> str:
        if self.exceeds:
            return "fail"
        return "inconclusive" if self.gap_in_the_proof else "pass"


def axes_of(procedure: type[OwnDesign], vary: object, fixed: Mapping[str, Any]) -> tuple[Axis, ...]:
    """The design's space, less what is fixed. `vary` replaces a range, or adds one."""
    declaration = procedure.declaration
    stated = {axis.name: axis for axis in space.axes_of(procedure, vary)}
    has_size = not SIZES.keys().isdisjoint([*stated, *fixed])
    axes = {
        name: Axis(name, low, high, name in SIZES or declaration.is_a_count(name))
        for name, (low, high) in declaration.space.items()
        if name not in fixed and not (name in SIZES and has_size)
    }
    for name, axis in stated.items():
        ends = tuple(int(end) if float(end).is_integer() else end for end in (axis.low, axis.high))
        axes[name] = axis._replace(whole=axis.whole or declaration.is_a_count(name, (ends[0], ends[1])))
    if "n" in axes and "allocation" in fixed:  # which shares out a total
        n = axes.pop("n")
        axes["total"] = Axis("total", n.low * declaration.arms, n.high * declaration.arms, True)
    if len(axes) > space.MOST_AXES:
        raise InputError(
            f"An audit varies at most {space.MOST_AXES} parameters. Give the others a value.", "vary"
        )
    return tuple(axes.values())


class DesignAudit:
    """`fixed` holds the keywords of the study and of the calculation that do not vary."""

    def __init__(
        self, procedure: type[OwnDesign], fixed: Mapping[str, Any], axes: Sequence[Axis], progress: Progress
    ) -> None:
        self._procedure, self._fixed, self._axes, self._progress = procedure, fixed, tuple(axes), progress
        self._middle = {axis.name: axis.at(0.5) for axis in axes}
        self._central = self.question(self._middle)
        self.trials_per_point = fixed.get("trials") or min(
            (self._central.budget or 0) // _BUDGET_DIVISOR, _MOST_PER_POINT
        )
        self._runners: list[Runner] = []

    @property
    def warnings(self) -> list[Notice]:
        failing = [each for each in self._runners if each.tally.failure]
        if not failing:
            return []
        worst = max(failing, key=lambda each: each.tally.undefined / each.tally.trials)
        wholly = sum(not each.has_decisions for each in failing)
        where = ", ".join(f"{name} = {value:g}" for name, value in worst.values.items()) or "these inputs"
        text = (
            f"Trials failed at {len(failing):,} of {len(self._runners):,} points, and at {wholly:,} all did. "
            f"They count as not rejecting. At {where}, {worst.tally.undefined:,} of {worst.tally.trials:,} "
            f"failed. {worst.tally.failure}"
        )
        return [Notice(TRIALS_FAILED, text)]

    def level(self) -> LevelFindings:
        """Over the nuisance parameters, which are those that the nulls do not all set."""
        study: Any = self._central.study
        nulls = null_values(study)
        axes = tuple(axis for axis in self._axes if not all(axis.name in each for each in nulls))

        def entered(values: Values) -> list[Runner]:
            question = self.question(self._middle | values)
            return [
                Runner(values, question, question.study.alpha, i) for i in range(null_count(question.study))
            ]

        more = min(max(_USUAL_ALPHA / study.alpha, 1), _MOST_FOR_SMALL_ALPHA)
        race = Race(
            entered,
            lambda x: x.tally.rate / x.claimed,
            round(more * self.trials_per_point),
            _LEVEL,
            self._progress,
        )
        worst = self._ranked(race, axes, "type I error")[0]
        limit = worst.claimed * (1 + LEVEL_ALLOWANCE)
        final = FINAL * race.trials_per_point
        if not self._fixed.get("trials"):
            final = max(final, min(sensitivity.for_level(worst.claimed), _MOST_UNASKED))
        worst = _final(race, worst, final, lambda tally: abs(tally.rate - limit) < 2 * tally.se)
        return LevelFindings(axes, race.runners, worst)

    def gaps(self, tolerance: float) -> FormulaFindings:
        failures: list[Point] = []

        def entered(values: Values) -> list[Runner]:
            question = self.question(values)
            (claimed,) = self._procedure.own_family.formula_values([(question.study.inputs, question.sizes)])
            if not isinstance(claimed, Failure) and -ACCURACY <= claimed <= 1 + ACCURACY:
                return [Runner(values, question, claimed)]
            is_failure = isinstance(claimed, Failure)
            problem = claimed.problem if is_failure else f"returned a power outside 0 to 1: {claimed:.6g}"
            failures.append(Point(values, question, problem=problem))
            return []

        race = Race(
            entered, lambda x: abs(x.claimed - x.tally.rate), self.trials_per_point, _GAP, self._progress
        )
        ranked = self._ranked(race, self._axes, "formula")
        points = [_point(each, tolerance, is_final=False) for each in ranked]
        regions: dict[int, GapRegion | None] = {1: None, -1: None}
        for sign in regions:
            place = next((i for i, each in enumerate(points) if sign * each.gap > 0), None)
            if place is not None and (place == 0 or points[place].excess(sign) > tolerance):
                points[place] = _judged(race, ranked[place], tolerance)
                if points[place].real.beyond:
                    regions[sign] = self._region(points[place], points, tolerance)
        largest = points[0] if points else None
        failure = next(iter(failures), None)
        return FormulaFindings(self._axes, points + failures, largest, regions[1], regions[-1], failure, [])

    def _ranked(self, race: Race, axes: Sequence[Axis], what: str) -> list[Runner]:
        self._progress.begin(what, "trials", None)
        ranked = race.run(axes, self._fixed["seed"])
        self._runners += race.runners
        if ranked and not any(each.has_decisions for each in ranked):
            raise InputError(
                f"All trials failed at every point. {race.runners[0].tally.failure}", "procedure"
            )
        return ranked

    def _region(self, worst: Point, points: Sequence[Point], tolerance: float) -> GapRegion:
        sign = 1 if worst.gap > 0 else -1
        over = [each for each in points if each.excess(sign) > tolerance or each is worst]
        ranges = {x: (min(p.values[x] for p in over), max(p.values[x] for p in over)) for x in worst.values}
        cost, study = None, worst.question.study
        if 2 * study.alpha < worst.claimed < 0.99 and study.hypothesis.is_true(study.effect):
            with contextlib.suppress(InputError):  # no size has that power
                cost = Cost(
                    worst, worst.claimed, truth.needed(worst.question, worst.claimed, Progress()).total
                )
        # Corners are too many among the points for their share to be that of the space.
        return GapRegion(worst, worst.gap, math.nan, ranges, cost)

    def question(self, values: Values) -> Question:
        given, own = {**self._fixed, **values}, self._procedure.parameters()
        study = self._procedure(**{name: x for name, x in given.items() if name in own})
        options = {name: x for name, x in given.items() if name not in own and name != "trials"}
        return truth.question_of(study, "power", options)


def _final(race: Race, runner: Runner, trials: int, is_close: Callable[[Tally], bool]) -> Runner:
    tally = race.fresh(runner, trials)
    if is_close(tally):
        tally = tally.plus(race.fresh(runner, _CLOSE_CALL * tally.trials))
    return replace(runner, tally=tally)


def _judged(race: Race, runner: Runner, tolerance: float) -> Point:
    def is_close(tally: Tally) -> bool:
        return _point(replace(runner, tally=tally), tolerance, is_final=True).real.doubtful

    return _point(_final(race, runner, FINAL * race.trials_per_point, is_close), tolerance, is_final=True)


def _point(runner: Runner, tolerance: float, is_final: bool) -> Point:
    tally = runner.tally
    gap, se = abs(runner.claimed - tally.rate), tally.adjusted_se
    beyond = gap > tolerance + STANDARD_ERRORS * se
    # Either the gap may be over the tolerance, or the trials could have missed one of twice that.
    doubtful = not beyond and (gap > tolerance or gap + 2 * se > 2 * tolerance)
    real = Real(tally.rate, tally.se, is_final and beyond, is_final and doubtful)
    return Point(runner.values, runner.question, runner.claimed, real)
