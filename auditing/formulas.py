"""The audit of a formula: cover the space, climb to the worst gap, and shrink it to round inputs."""

import contextlib
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple

from powerproof.auditing import space, truth
from powerproof.auditing.space import Axis, Values
from powerproof.auditing.truth import Judge, Real
from powerproof.auditing.user_code import UserCode
from powerproof.base.errors import InputError, quoted_list, suggestion
from powerproof.base.notices import Notice
from powerproof.planning.question import Question
from powerproof.planning.simulator import Progress
from powerproof.studies import Procedure

# Even independent points would all miss 2% of the space only once in 400 audits.
EVEN_POINTS, _LOGARITHMIC_POINTS, _DRAWS_FOR_EACH = 300, 40, 20
_CLIMB = 40  # points, in each direction
_MOST_POINTS = 2000  # that the corners, the cover and the shrinking of eight axes can come to
_KEPT = 0.95  # of the worst gap, while its inputs are rounded
_ROUNDING = 1e-9  # by which a power may lie outside 0 to 1
_PLANNABLE, _HIGHEST_TARGET = 0.5, 0.999  # powers


@dataclass(frozen=True)
class Point:
    """The formula and the real test at one set of inputs. With a `problem` it gave no power."""

    values: Values
    question: Question
    claimed: float = math.nan
    real: Real = Real(math.nan, None, False, False)  # noqa: RUF009
    problem: str = ""
    fault: str = ""  # the kind of problem, which stays the same while its inputs are rounded

    @property
    def gap(self) -> float:
        return self.claimed - self.real.power

    def excess(self, sign: int) -> float:
        """The gap in one direction, less what chance could have added."""
        return -math.inf if self.problem else sign * self.gap - 2 * (self.real.se or 0)


class Cost(NamedTuple):
    """The subjects who really give the power that is claimed at a point."""

    point: Point
    target: float
    needed: int


@dataclass(frozen=True)
class GapRegion:
    """Where a formula is too hopeful, or too cautious."""

    worst: Point
    largest_gap: float
    share: float  # of the space
    ranges: dict[str, tuple[float, float]]
    cost: Cost | None


@dataclass(frozen=True)
class FormulaFindings:
    axes: tuple[Axis, ...]
    points: list[Point]
    largest: Point | None
    hopeful: GapRegion | None
    cautious: GapRegion | None
    failure: Point | None
    notes: list[str]

    @property
    def verdict(self) -> str:
        if self.failure or self.hopeful or self.cautious:
            return "fail"
        return "inconclusive" if any(each.real.doubtful for each in self.points) else "pass"


class _Halted(Exception):
    """The function hung or crashed, and is not called again."""


class FormulaAudit:
    """`fixed` holds the keywords of the study and of the calculation that do not vary."""

    def __init__(
        self,
        procedure: type[Procedure],
        fixed: Mapping[str, Any],
        axes: tuple[Axis, ...],
        code: UserCode,
        tolerance: float,
        progress: Progress,
    ) -> None:
        self._procedure, self._fixed, self._axes, self._code = procedure, fixed, axes, code
        self._judge, self._progress = Judge(tolerance, _MOST_POINTS), progress
        self._takes = code.ask({"ask": "describe"})
        self._seen: dict[tuple[float, ...], Point | None] = {}
        self._even: list[Point] = []
        self._refusal: InputError | None = None
        self._effort = "usual"

    def findings(self) -> FormulaFindings:
        failure: Point | None = None
        sides: list[GapRegion | None] = [None, None]
        try:
            self._cover()
            self._progress.begin("searching", "points", None)
            sides = [self._side(sign) for sign in (1, -1)]
            if first := next((each for each in self._points if each.problem), None):
                failure = self._shrunk(first, lambda point: point.fault == first.fault)
        except _Halted:
            last = self._points[-1]
            failure = replace(last, problem=f"{last.problem}, so the search stopped there")
        points = self._points
        largest = max(
            (x for x in points if not x.problem), key=lambda x: x.excess(1 if x.gap > 0 else -1), default=None
        )
        return FormulaFindings(self._axes, points, largest, sides[0], sides[1], failure, list(self._notes()))

    @property
    def _points(self) -> list[Point]:
        return [each for each in self._seen.values() if each]

    def _cover(self) -> None:
        axes, seed = self._axes, self._fixed["seed"]
        wide = _LOGARITHMIC_POINTS if any(axis.is_wide for axis in axes) else 0
        self._progress.begin("covering", "points", 2 ** len(axes) + EVEN_POINTS + wide)
        self._valid(space.corners(axes), None)
        if axes:
            self._even = self._valid(space.spread(axes, seed, _DRAWS_FOR_EACH * EVEN_POINTS), EVEN_POINTS)
            self._valid(space.spread(axes, seed, wide, logarithmic=True), None)
        if self._refusal and not self._points:
            raise self._refusal
        self._effort = "usual"

    def _valid(self, candidates: Iterable[Values], count: int | None) -> list[Point]:
        found = []
        for point in islice(filter(None, map(self._at, candidates)), count):
            found.append(point)
            self._effort = "brief" if point.real.beyond else self._effort  # the verdict is known
        return found

    def _at(self, values: Values) -> Point | None:
        """None where there is no such study."""
        key = tuple(values.values())
        if key not in self._seen:
            self._seen[key] = None
            if asked := self._question(values):
                reply = self._code.ask({"ask": "power", "arguments": self._arguments(asked)})
                self._seen[key] = self._judged(values, asked, reply)
                self._progress.advance(1)
                if reply.get("stopped"):
                    raise _Halted
        return self._seen[key]

    def _question(self, values: Values) -> Question | None:
        given, own = {**self._fixed, **values}, self._procedure.parameters()
        try:
            study = self._procedure(**{name: x for name, x in given.items() if name in own})
            return truth.question_of(
                study, "power", {name: x for name, x in given.items() if name not in own}
            )
        except InputError as error:
            self._refusal = self._refusal or error
            return None

    def _arguments(self, question: Question) -> dict[str, Any]:
        offered = question.study.inputs | {"sizes": question.sizes, "total": sum(question.sizes)}
        offered |= {"n": question.options.n} if question.options.n else {}
        if lacking := [name for name in self._takes["required"] if name not in offered]:
            name = lacking[0]
            hint = "For the subjects in all, say 'total'. " if name == "n" else suggestion(name, offered)
            raise InputError(
                f"{self._code.name} takes {name!r}, which this study does not have. {hint}It can take "
                f"{quoted_list(list(offered), 30)}.",
                "formula",
            )
        return {
            x: value for x, value in offered.items() if self._takes["takes_all"] or x in self._takes["named"]
        }

    def _judged(self, values: Values, question: Question, reply: Mapping[str, Any]) -> Point:
        if "problem" in reply:
            return Point(values, question, problem=reply["problem"], fault=reply.get("fault", "stopped"))
        claimed = reply["value"]
        if not -_ROUNDING <= claimed <= 1 + _ROUNDING:
            problem = f"returned a power outside 0 to 1: {claimed:.6g}"
            return Point(values, question, claimed, problem=problem, fault="out of range")
        return Point(values, question, claimed, self._judge.real(question, claimed, self._effort))

    def _side(self, sign: int) -> GapRegion | None:
        worst = max(self._points, key=lambda each: each.excess(sign))
        if worst.problem:
            return None
        worst = self._climbed(worst, sign) if worst.real.se is None else self._settled(worst)
        beyond = [each for each in self._points if each.real.beyond and sign * each.gap > 0]
        if not beyond:
            return None
        worst = worst if worst in beyond else max(beyond, key=lambda each: each.excess(sign))
        least = _KEPT * worst.excess(sign)
        simple = self._shrunk(worst, lambda point: point.real.beyond and sign * point.gap >= least)
        simple = self._settled(simple)
        over = [each for each in self._points if each.excess(sign) > self._judge.tolerance] or beyond
        share = sum(each.excess(sign) > self._judge.tolerance for each in self._even) / (len(self._even) or 1)
        ranges = {x: (min(p.values[x] for p in over), max(p.values[x] for p in over)) for x in worst.values}
        cost = self._cost([simple, *sorted(beyond, key=lambda each: -each.excess(sign))])
        return GapRegion(simple, max(worst.gap, simple.gap, key=abs), share, ranges, cost)

    def _settled(self, point: Point) -> Point:
        """With all the trials, and fresh ones, since it was chosen for its gap."""
        if point.real.se is not None:
            real = self._judge.real(point.question, point.claimed, "full")
            point = replace(point, real=real._replace(beyond=real.beyond or point.real.beyond))
            self._seen[tuple(point.values.values())] = point
        return point

    def _climbed(self, best: Point, sign: int) -> Point:
        """A compass search."""
        step, budget = 1 / 16, len(self._seen) + _CLIMB
        while step > 1e-3 and len(self._seen) < budget:
            moves = (
                best.values
                | {x.name: x.nearest(best.values[x.name] + way * max(step * (x.high - x.low), x.whole))}
                for x in self._axes
                for way in (-1, 1)
            )
            better = (x for x in map(self._at, moves) if x and x.excess(sign) > best.excess(sign) + 1e-5)
            found = next(better, None)
            best, step = (found, step) if found else (best, step / 3)
        return best

    def _shrunk(self, point: Point, still: Callable[[Point], bool]) -> Point:
        for axis in self._axes:
            point = self._rounded(point, axis, still)
        return point

    def _rounded(self, point: Point, axis: Axis, still: Callable[[Point], bool]) -> Point:
        """At the coarsest step that keeps the fault, and then as near to 0 as does."""

        def holding(count: int, step: float) -> Point | None:
            value = axis.multiple(count, step)
            found = None if value is None else self._at(point.values | {axis.name: value})
            return found if found and still(found) else None

        for step in axis.round_steps():
            place = round(point.values[axis.name] / step, 9)
            for count in sorted({math.floor(place), math.ceil(place)}, key=abs):
                if found := holding(count, step):
                    way = 1 if count > 0 else -1
                    for nearer in islice(range(count - way, -way, -way), 10):
                        if not (smaller := holding(nearer, step)):
                            break
                        found = smaller
                    return found
        return point

    def _cost(self, points: Iterable[Point]) -> Cost | None:
        """At the first of these or, if that claims next to no power, where a trial might be planned."""
        for i, point in enumerate(points):
            study, target = point.question.study, min(point.claimed, _HIGHEST_TARGET)
            if target > (_PLANNABLE if i else 2 * study.alpha) and study.hypothesis.is_true(study.effect):
                with contextlib.suppress(InputError):  # no size has that power
                    return Cost(point, target, truth.needed(point.question, target, self._progress).total)
                break
        return None

    def _notes(self) -> Iterable[str]:
        takes = set(self._takes["named"])
        takes |= {"n", "total"} if takes & {"sizes", "total"} else set()
        for axis in self._axes:
            if axis.name not in takes and not self._takes["takes_all"]:
                yield Notice(
                    "varied-input-not-taken", f"The function does not take {axis.name!r}, which varies."
                )
        if self._refusal:
            skipped = len(self._seen) - len(self._points)
            yield Notice(
                "points-skipped",
                f"{skipped:,} points were skipped, since they make no valid study. The first: "
                f"{self._refusal}",
            )
