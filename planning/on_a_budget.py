"""The size and the detectable effect of a family whose trials are costly, each with its interval."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from powerproof.base.digits import as_typed
from powerproof.base.errors import InputError, refusal
from powerproof.families import calculated
from powerproof.planning import by_formula
from powerproof.planning.line_search import Crossing, OutOfReach, Search
from powerproof.planning.question import Question
from powerproof.planning.simulator import Simulator, Stream, require_a_decision
from powerproof.simulation.tally import Tally
from powerproof.studies import Procedure

_FIRST_STEP, _LAST_STEP = 20, 20_000  # of a search, unless the study suggests others
_RANGE = 10**6  # an effect is sought this many times nearer and farther than the one to start from
# The end of the effects that the code allows is sought with a few trials at each of some effects.
_FEW_TRIALS, _DOUBLINGS, _HALVINGS = 5, 4, 16
_NEAREST_TO_THE_END = 9  # on the logarithmic scale: within 0.0001 of its distance


class Ray(NamedTuple):
    """The effects on one side of a null boundary."""

    boundary: float
    direction: int
    start: float  # a distance from the boundary
    farthest: float
    end: float = math.inf  # the distance past which the code fails, as for a rate above 1

    def at(self, distance: float) -> float:
        """Towards an `end` the steps shrink, as on a log scale, so that power stays nearly linear."""
        if self.end < math.inf:
            distance = -self.end * math.expm1(-distance / self.end)
        return self.boundary + self.direction * distance


def formula_sizes(question: Question) -> tuple[int, ...] | None:
    """For a search to start from. A formula that fails must not cost the simulated answer."""
    if calculated.methods(question.study):
        with contextlib.suppress(InputError):
            (result,) = by_formula.find([replace(question, method="published")])
            return result.sizes if result.reached else None
    return None


def size(
    question: Question, simulator: Simulator, near: tuple[int, ...] | None
) -> tuple[tuple[int, ...], tuple[int, int]]:
    """The sizes, and a 95% interval for the total needed. The search is on the root of a step."""
    study, ladder = question.study, question.ladder
    usual = study.size_range or (_FIRST_STEP, _FIRST_STEP)
    start = ladder.step_of(near) if near else ladder.cycle * math.sqrt(usual[0] * usual[1])
    last = min(ladder.last, max(ladder.cycle * _LAST_STEP, ladder.cycle * usual[1], math.ceil(4 * start)))

    def sizes_at(root: float) -> tuple[int, ...]:
        return ladder.sizes(math.ceil(round(root**2, 6)))

    def around(root: float) -> tuple[float, float]:
        step = round(root**2, 6)
        return math.sqrt(math.floor(step)), math.sqrt(math.ceil(step))

    def simulate(root: float, trials: int, number: int) -> Tally:
        return simulator.tally(study, sizes_at(root), trials, Stream.SIZE_SEARCH, number)

    span = math.sqrt(question.first_step()), math.sqrt(last)
    search = Search(simulate, question.options.target, study.alpha / 2, span, around)
    try:
        found = search.run(math.sqrt(start), question.trials)
    except OutOfReach as best:
        where = (
            f"(SE {best.tally.se:.4f}) with {sum(sizes_at(best.x)):,} subjects, among sizes up to "
            f"{sum(ladder.sizes(last)):,}"
        )
        raise _out_of_reach(question, best.tally, where) from None
    except KeyboardInterrupt as interruption:
        if search.estimate:
            interruption.add_note(
                f"The search had come to about {sum(sizes_at(search.estimate)):,} subjects."
            )
        raise
    return sizes_at(found.x), (sum(sizes_at(found.low)), sum(sizes_at(found.high)))


def effect(question: Question, simulator: Simulator) -> tuple[float, tuple[float, float] | None]:
    """The effect and, if it was simulated, its 95% interval."""
    failures = []
    for ray in _rays(question.study):
        try:
            if question.method != "simulated":
                return ray.at(_by_formula(question, ray)), None
            allowed = _within_the_code(question, ray, simulator)
            found = _by_simulation(question, allowed, simulator)
        except OutOfReach as best:
            failures.append(best.tally)
            continue
        step = abs(allowed.at(found.x) - allowed.at(0.9 * found.x))
        decimals = 2 - math.floor(math.log10(step))  # no more than the trials could tell
        x, low, high = (round(allowed.at(each), decimals) for each in found)
        return x, (min(low, high), max(low, high))
    best_tally = max(failures, key=lambda tally: (tally.rate, -tally.undefined))
    raise _out_of_reach(question, best_tally, "at this size, over all the effects tried")


def _out_of_reach(question: Question, best: Tally, where: str) -> InputError:
    require_a_decision(best)
    if best.rate < question.options.target:
        return question.out_of_reach(best.rate, where)
    return InputError(
        f"The search did not settle, though it saw a power of {best.rate:.4f} {where}. It assumes that the "
        "power rises smoothly. Raise `trials`, or find the power at several values.",
        question.options.target_name,
    )


def _rays(study: Procedure) -> Iterator[Ray]:
    """Inward from one of two limits. Otherwise towards a typical effect or, without one, both ways."""
    boundaries, typical = study.hypothesis.boundaries, study.typical_effect
    if study.hypothesis.needs_both:
        low, high = boundaries
        centre = math.sqrt(low * high) if low > 0 else (low + high) / 2
        is_lower = study.given.get(study.effect_name, high) < centre
        limit, direction = (low, 1) if is_lower else (high, -1)
        yield Ray(limit, direction, abs(limit - centre) / 2, abs(limit - centre))
        return
    boundary = min(boundaries, key=lambda each: abs(each - (each if typical is None else typical)))
    gap = 0.0 if typical is None else typical - boundary
    for direction in (1, -1):
        if direction * gap >= 0:
            yield Ray(boundary, direction, abs(gap) or 1.0, _RANGE * (abs(gap) or 1.0))


def _within_the_code(question: Question, ray: Ray, simulator: Simulator) -> Ray:
    """The ray with its `end`, if the code fails within a few times the distance to start from."""
    tallies = []

    def is_allowed(distance: float) -> bool:
        study = question.study.at_effect(ray.at(distance))
        for trials in (_FEW_TRIALS, 10 * _FEW_TRIALS):  # code that often fails gets a second chance
            tallies.append(simulator.tally(study, question.sizes, trials, Stream.EFFECT_SEARCH, 0))
            if tallies[-1].undefined < trials:
                return True
        return False

    allowed, failing = 0.0, ray.start
    while is_allowed(failing):
        if failing >= min(ray.farthest / 2, 2**_DOUBLINGS * ray.start):
            return ray
        allowed, failing = failing, 2 * failing
    for _ in range(_HALVINGS):
        middle = (allowed + failing) / 2
        allowed, failing = (middle, failing) if is_allowed(middle) else (allowed, middle)
    if not allowed:
        raise OutOfReach(ray.start, tallies[0])
    return ray._replace(
        start=min(ray.start, allowed / 2), farthest=_NEAREST_TO_THE_END * allowed, end=allowed
    )


def _by_simulation(question: Question, ray: Ray, simulator: Simulator) -> Crossing:
    def simulate(distance: float, trials: int, number: int) -> Tally:
        study = question.study.at_effect(ray.at(distance))
        return simulator.tally(study, question.sizes, trials, Stream.EFFECT_SEARCH, number)

    start, nearest = ray.start, ray.start / _RANGE
    search = Search(simulate, question.options.target, question.study.alpha / 2, (nearest, ray.farthest))
    try:
        found = search.run(start, question.trials)
    except KeyboardInterrupt as interruption:
        if search.estimate:
            interruption.add_note(f"The search had come to an effect of about {ray.at(search.estimate):.3g}.")
        raise
    if found.low <= nearest and found.x < 10 * nearest:
        raise _reached_at_the_edge(question, ray)
    return found


def _by_formula(question: Question, ray: Ray) -> float:
    from scipy.optimize import brentq

    def power(distance: float) -> float:
        return by_formula.find([replace(question, study=question.study.at_effect(ray.at(distance)))])[0].value

    target, near, far, limit = question.options.target, ray.start / _RANGE, ray.start, ray.farthest
    best = power(near)
    if best >= target:
        raise _reached_at_the_edge(question, ray)
    while far - near > far / _RANGE:
        try:
            value = power(far)
        except InputError:  # past the values that the formula allows
            limit, far = far, (near + far) / 2
            continue
        if value >= target:
            return float(brentq(lambda x: power(x) - target, near, far, xtol=1e-9 * far))
        best, near = max(best, value), far
        far = min(2 * far, limit) if limit == ray.farthest else (far + limit) / 2
    raise OutOfReach(near, Tally(_RANGE, round(best * _RANGE)))


def _reached_at_the_edge(question: Question, ray: Ray) -> InputError:
    options = question.options
    allowed = f"above the power that the test has at the edge of H1 ({as_typed(ray.boundary)})"
    return refusal(options.target_name, options.target, allowed)
