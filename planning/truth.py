"""The real test's power, level and size by integration, to stand beside a formula or a simulation."""

import math
from dataclasses import dataclass, replace

from powerproof.planning import by_formula, levels, sensitivity
from powerproof.planning.question import Question
from powerproof.planning.sensitivity import POWER_ALLOWANCE
from powerproof.planning.simulator import Progress
from powerproof.studies.priors.factors import Discrete

_POINTS_A_PRIOR = 25
_MOST_POINTS = {True: 100, False: 20_000}  # by whether each is an integral of milliseconds


@dataclass(frozen=True, kw_only=True)
class Exact:
    """The power and the type I error of the real test by integration, and so without Monte Carlo error.

    Attributes
    ----------
    power, type_i_error : float
        The two figures, at the size of the result.
    sizes : tuple of int or None
        In the answer to a question of size, the sizes that the real test needs to reach the target.
    error : float
        An estimate of the error of the integrals.

    Examples
    --------
    >>> import powerproof as pp
    >>> study = pp.TotalVariance(
    ...     ratio=0.5, var_total_control=0.8, var_within_treatment=0.2, var_within_control=0.3, rho=0.7
    ... )
    >>> plan = pp.sample_size(study, power=0.9)
    >>> plan.sizes, plan.exact.sizes
    ((31, 31), (25, 25))
    """

    power: float
    type_i_error: float
    sizes: tuple[int, ...] | None = None
    error: float = 0.0

    def exceeds_level(self, alpha: float) -> bool:
        return sensitivity.exceeds_level(self.type_i_error, alpha, self.error)

    def departure(self, promised: float) -> int:
        gap = self.power - promised
        return int(math.copysign(1, gap)) if abs(gap) > POWER_ALLOWANCE + self.error else 0


def is_affordable(question: Question) -> bool:
    """Whether the priors have so few points that the exact figures can be added unasked."""
    study = question.study
    counts = (
        len(x.probabilities) if isinstance(x, Discrete) else _POINTS_A_PRIOR for x in study.priors.factors
    )
    return question.method == "exact" or math.prod(counts) <= _MOST_POINTS[study.integrates]


def is_wanted(question: Question) -> bool:
    """A t or an F test's exact answer needs nothing beside it."""
    study = question.study
    return question.options.has_integral(study) and (
        question.method != "exact" or study.own_methods[0] != "exact" or study.integrates
    )


def sizes_needed(question: Question, progress: Progress) -> tuple[int, ...] | None:
    (found,) = by_formula.find([_exactly(question, ())], progress)
    return found.sizes if found.reached else None


def figures(
    asked: Question, answered: Question, known: by_formula.FormulaResult | None, progress: Progress
) -> Exact:
    """`answered` has the sizes, effect and alpha that were found. `known` is the answer, if by a formula."""
    study, sizes = answered.study, answered.sizes
    same = known and asked.method == "exact" and not asked.options.points
    power = known if known and same else by_formula.find([_exactly(answered, sizes)], progress)[0]
    level = levels.type_i_error(study, sizes)
    needed = None if asked.sizes else sizes if same else sizes_needed(answered, progress)
    return Exact(
        power=power.value, type_i_error=level.value, sizes=needed, error=max(power.error, level.error)
    )


def _exactly(question: Question, sizes: tuple[int, ...]) -> Question:
    return Question(question.study, replace(question.options, points=None), "exact", sizes)
