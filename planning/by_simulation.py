"""The smallest size at which the real test reaches the target, and the alpha that restores its level."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from powerproof.planning import by_formula
from powerproof.planning.levels import Worst
from powerproof.planning.question import Question, must_generate_subjects
from powerproof.planning.simulator import Simulator, Stream
from powerproof.planning.solver import smallest_one
from powerproof.simulation.tally import Tally
from powerproof.studies import Procedure
from powerproof.studies.cv_dependent import CVDependent
from powerproof.studies.study import ALPHA

INDIFFERENCE = 0.001  # a size whose power is this close to the target may be judged either way
_WRONG_VERDICT = 0.0005  # at most, for each size outside that zone; a search meets only a few such
_CV_STEP = 1.2
_CVS = 0.05 * _CV_STEP ** np.arange(18)
SEARCHED_CVS = "from 5 to 110%"  # what _CVS spans
_FIRST_LOOK = 2**13
_LAST_STEP_ON_SUBJECTS = 20_000  # where nothing suggests a size, since the search would otherwise take hours
_MOST_GROWTH_FROM_NORMAL = 32  # times the size for normal errors and no losses


def formula_sizes(question: Question) -> tuple[int, ...] | None:
    """The sizes that the procedure's default formula gives, if it has one and reaches the target."""
    method = question.study.own_methods[0]
    if method == "simulated":
        return None
    (result,) = by_formula.find([replace(question, method=method)])
    return result.sizes if result.reached else None


def size(question: Question, simulator: Simulator, near: tuple[int, ...] | None) -> tuple[int, ...]:
    """The smallest sizes for the real test, searched from `near`."""
    ladder, options = question.ladder, question.options
    last = ladder.last
    usual = question.study.by_summaries()
    if options.level == "subjects" and not must_generate_subjects(usual):
        # Generating subjects costs in proportion to their number, so find the neighbourhood without.
        plain = replace(options, level="summaries", errors="normal", lost=0.0)
        near = size(replace(question, study=usual, options=plain), replace(simulator, options=plain), near)
        near = tuple(math.ceil(n / (1 - options.lost)) for n in near)
    start = None if near is None else ladder.step_of(near)
    if options.level == "subjects":
        last = min(last, _MOST_GROWTH_FROM_NORMAL * start if start else _LAST_STEP_ON_SUBJECTS)

    seen: dict[int, float] = {}

    def judged(step: int) -> float:
        seen[step] = sequential_power(question.study, ladder.sizes(step), options.target, simulator, step)
        return seen[step]

    step, _, reached = smallest_one(judged, options.target, question.first_step(), last, start, ladder.cycle)
    if not reached:
        best = max(seen, key=seen.__getitem__)
        where = (
            f"among the sizes tried (up to {sum(ladder.sizes(step)):,} subjects), at "
            f"{sum(ladder.sizes(best)):,}"
        )
        raise question.out_of_reach(seen[best], where)
    return ladder.sizes(step)


def sequential_power(
    study: Procedure, sizes: tuple[int, ...], target: float, simulator: Simulator, step: int
) -> float:
    """Simulate until Wald's sequential test tells target + 0.001 from target - 0.001.

    Sizes far from the answer take a few thousand trials; only those beside it take a million.
    """
    margin = min(INDIFFERENCE, target / 2, (1 - target) / 2)
    for_rejection = math.log((target + margin) / (target - margin))
    for_acceptance = math.log((1 - target - margin) / (1 - target + margin))
    tally, worth, evidence, look = Tally(), 0, 0.0, 0
    while abs(evidence) < -math.log(_WRONG_VERDICT):
        more = max(_FIRST_LOOK, worth // 2)
        worth += more  # in counted trials; an average of fewer is at least as precise
        tally = tally.plus(simulator.tally(study, sizes, more, Stream.SIZE_SEARCH, step, look))
        evidence = worth * (tally.rate * for_rejection + (1 - tally.rate) * for_acceptance)
        look += 1
    return max(tally.rate, target) if evidence > 0 else min(tally.rate, math.nextafter(target, 0))


def restoring_alpha(
    study: Procedure, sizes: tuple[int, ...], trials: int, simulator: Simulator
) -> float | None:
    """The nominal alpha at which the type I error is the study's alpha; None if none is low enough.

    Every candidate is tried on the same trials, so the error is a smooth, rising function of it.
    """
    alpha = study.alpha
    tally, null = simulator.type_i_error(study, sizes, trials, Stream.ALPHA_SEARCH)
    se = math.sqrt(alpha * (1 - alpha) / trials)
    if tally.rate <= alpha + 3 * se:
        return study.nominal_alpha
    # On normal scores the error is nearly a straight line in the nominal level.
    wanted = float(special.ndtri(alpha))
    high = score = float(special.ndtri(study.nominal_alpha))
    low, slope = float(special.ndtri(ALPHA.low)), 1.0
    seen = tally.score
    for _ in range(30):
        guess = score + (wanted - seen) / slope
        guess = guess if low < guess < high else (low + high) / 2
        candidate = study.at_nominal(float(special.ndtr(guess)))
        tally = simulator.tally(candidate, sizes, trials, Stream.ALPHA_SEARCH, null, null=null)
        if abs(tally.rate - alpha) <= max(se / 4, 1 / trials):
            return float(f"{candidate.nominal_alpha:.3g}")
        low, high = (low, guess) if tally.rate > alpha else (guess, high)
        slope = max((tally.score - seen) / (guess - score), 0.05) if guess != score else slope
        score, seen = guess, tally.score
    return None


def worst_case(study: CVDependent, sizes: tuple[int, ...], trials: int, simulator: Simulator) -> Worst:
    """Over the true CV: a rough scan, and then all the trials around its peak."""

    def at(cv: float, trials: int) -> Worst:
        return Worst(cv, simulator.type_i_error(study.at_cv(cv), sizes, trials, Stream.WORST_CV)[0].rate)

    rough = np.array([at(cv, trials // 10).type_i_error for cv in _CVS.tolist()])
    peak = _CVS[np.argmax(np.convolve(np.pad(rough, 1, "edge"), [1, 2, 1], "valid"))]
    near = (float(f"{peak * _CV_STEP**step:.2g}") for step in (-1, -0.5, 0, 0.5, 1))
    return max((at(cv, trials) for cv in near), key=lambda each: each.type_i_error)


def alpha_for_every_cv(
    study: CVDependent, sizes: tuple[int, ...], trials: int, simulator: Simulator
) -> float | None:
    """The worst CV can move as alpha falls, so it is sought again until the level holds there."""
    alpha: float | None = study.nominal_alpha
    for _ in range(4):
        previous, worst = alpha, worst_case(study, sizes, trials, simulator)
        alpha = restoring_alpha(study.at_cv(worst.cv), sizes, trials, simulator)
        if alpha is None or alpha == previous:
            break
        study = study.at_nominal(alpha)
    return alpha
