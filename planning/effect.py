"""The detectable effect: the one nearest the null at which given sizes reach the target."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from powerproof.base.arrays import Floats
from powerproof.base.digits import as_typed, rounded
from powerproof.base.errors import InputError, refusal
from powerproof.families import calculated
from powerproof.planning import by_formula
from powerproof.planning.question import Question
from powerproof.planning.simulator import Simulator, Stream
from powerproof.studies import Procedure
from powerproof.studies.kinds import LARGEST, SMALLEST

_ROUGH_TRIALS = 2048
_PATIENCE = 6  # candidates without a gain in power, before the target counts as out of reach


def detectable(question: Question, simulator: Simulator) -> float:
    """Walk away from the null boundary until the target is reached, then close in on the crossing."""
    from scipy.optimize import brentq

    target, power = question.options.target, cache(_power_function(question, simulator))
    effects = _candidates(question.study)
    rough = _rough_powers(question, simulator, effects)
    i = start = int(np.argmax(rough >= min(target, rough.max())))
    best, since_gain = 0.0, 0
    while power(effects[i]) < target:
        since_gain = 0 if power(effects[i]) > best else since_gain + 1
        best, i = max(best, power(effects[i])), i + 1
        if i == len(effects) or since_gain > _PATIENCE:
            i = _back_to_the_peak(power, effects, start)
            if power(effects[i]) < target:
                where = "at this size, over all the effects that the assumptions allow"
                raise question.out_of_reach(max(best, power(effects[i])), where)
    while i and power(effects[i - 1]) >= target:
        i -= 1
    if not i:
        edge = as_typed(effects[0])
        allowed = f"above {power(effects[0]):.4f}, which the test has at the edge of H1 ({edge})"
        raise refusal(question.options.target_name, target, allowed)
    precision = 1e-3 if question.method == "simulated" else 1e-7 if question.study.priors else 1e-12
    tolerance = precision * abs(effects[i] - effects[i - 1])
    found = float(brentq(lambda x: power(x) - target, effects[i - 1], effects[i], xtol=tolerance))
    study = question.study
    try:  # priors on other parameters limit the effect too, which only a whole study can tell
        type(study)(**study.at_effect(found).inputs)
    except InputError as error:
        needed = rounded(found, study.hypothesis.boundaries, 4)
        raise InputError(
            f"The target needs a `{study.effect_name}` of {needed}, which the priors do not allow. {error}",
            "prior",
            suspect=next(iter(study.priors.names), None),
        ) from None
    return found


def _back_to_the_peak(power: Callable[[float], float], effects: Floats, i: int) -> int:
    """The real power can peak nearer the boundary than the approximation that chose the start."""
    while i and power(effects[i - 1]) > power(effects[i]):
        i -= 1
    return i


def _candidates(study: Procedure) -> Floats:
    """Effects in order from the boundary: upward if two-sided, and down from the upper equivalence limit."""
    hypothesis = study.hypothesis
    if hypothesis.needs_both:
        low, high = hypothesis.boundaries
        effects = (np.geomspace if low > 0 and study.no_effect else np.linspace)(high, low, 65)
    else:
        boundary, direction, _ = hypothesis.sides[0]
        distances = np.concatenate([[0], 2.0 ** np.arange(-100, 100, 0.5)])
        if study.no_effect:
            effects = boundary * np.exp(direction * distances[distances < 70])
        else:
            effects = boundary + direction * distances
    lowest, highest = study.effect_range
    inside = np.clip(effects, max(lowest, -LARGEST), min(highest, LARGEST))
    if lowest > -np.inf:
        inside = np.maximum(inside, lowest + max(SMALLEST, 1e-9 * abs(lowest)))
    return inside[np.sort(np.unique(inside, return_index=True)[1])]


def _power_function(question: Question, simulator: Simulator) -> Callable[[float], float]:
    def power(effect: float) -> float:
        study = question.study.at_effect(float(effect))
        if question.method == "simulated":  # the same trials for every effect, so that the curve is smooth
            return simulator.tally(study, question.sizes, question.trials, Stream.EFFECT_SEARCH).rate
        return by_formula.find([replace(question, study=study)], simulator.progress)[0].value

    return power


def _rough_powers(question: Question, simulator: Simulator, effects: Floats) -> Floats:
    study = question.study.at_centre()
    if methods := calculated.methods(study):
        method = methods[0]
        if method == "exact" and study.integrates and len(effects) > 100:
            return np.asarray(calculated.approximate(study.at_effect(effects), question.sizes))
        return calculated.power(study.at_effect(effects), question.sizes, method)
    powers = []
    for effect in effects:
        tally = simulator.tally(study.at_effect(effect), question.sizes, _ROUGH_TRIALS, Stream.EFFECT_SEARCH)
        powers.append(tally.rate)
        if tally.rate >= question.options.target:  # the farthest effects are too large for some generators
            break
    return np.array(powers)
