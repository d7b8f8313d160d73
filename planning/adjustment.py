"""The nominal alpha at which a test holds its level: at the assumed values, or at the worst true CV."""

from dataclasses import replace

from powerproof.base.errors import InputError
from powerproof.planning import by_simulation, levels
from powerproof.planning.levels import Worst
from powerproof.planning.options import ANSWER_TRIALS
from powerproof.planning.question import Question
from powerproof.planning.simulator import Simulator
from powerproof.studies.cv_dependent import CVDependent

_LEAST_TRIALS = {"summaries": ANSWER_TRIALS, "subjects": 200_000}  # with fewer, inflation goes unseen
_BUDGETS = 4  # where trials are costly


def adjusted(asked: Question, sizes: tuple[int, ...], simulator: Simulator) -> Question:
    """The question at these sizes, with its alpha adjusted if that was asked for."""
    if not asked.options.adjust_alpha:
        return replace(asked, sizes=sizes)
    alpha = _alpha(asked, sizes, simulator)
    if alpha is None:
        searched = "" if asked.sizes else ", which is where the search for the target has led"
        raise InputError(
            f"No nominal alpha brings the type I error down to {asked.study.alpha:g} with {sum(sizes):,} "
            f"subjects{searched}. Choose another test, another size or a lower target.",
            "adjust_alpha",
        )
    return replace(asked, study=asked.study.at_nominal(alpha), sizes=sizes)


def worst_case(asked: Question, sizes: tuple[int, ...], simulator: Simulator) -> Worst | None:
    """Where the unadjusted type I error is highest, if that was asked for."""
    study = asked.study
    if not (asked.options.worst_case and isinstance(study, CVDependent)):
        return None
    if asked.simulates_alpha:
        return by_simulation.worst_case(study, sizes, _trials(asked), simulator)
    return levels.worst_case(study, sizes)


def _alpha(asked: Question, sizes: tuple[int, ...], simulator: Simulator) -> float | None:
    study = asked.study
    if asked.options.worst_case and isinstance(study, CVDependent):
        if asked.simulates_alpha:
            return by_simulation.alpha_for_every_cv(study, sizes, _trials(asked), simulator)
        return levels.alpha_for_every_cv(study, sizes)
    if asked.simulates_alpha:
        return by_simulation.restoring_alpha(study, sizes, _trials(asked), simulator)
    return levels.restoring_alpha(study, sizes)


def _trials(asked: Question) -> int:
    if asked.budget:
        return max(asked.trials, _BUDGETS * asked.budget)
    return max(asked.options.trials or 0, _LEAST_TRIALS[asked.options.level])
