"""What a claim is held to: exact power, or else simulation with its error allowed for."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from powerproof.families import calculated
from powerproof.planning import by_formula, planner
from powerproof.planning.answer import Answer
from powerproof.planning.options import Options
from powerproof.planning.question import Question
from powerproof.planning.simulator import Progress, Simulator, Stream
from powerproof.simulation.tally import Tally, binomial_p_value
from powerproof.studies import Procedure

_FIRST_TRIALS, _MOST_TRIALS_UNASKED = 2000, 10**7
_MOST_LOOKS = 13  # at one point, with four times the trials each time
_FALSE_ALARM = 1e-3  # in a whole audit
_TRIALS_BY_TOLERANCE = 16  # over its square: twice the tolerance then exceeds it by eight standard errors


class Real(NamedTuple):
    """The real test's power, and how a claimed one stands to it."""

    power: float
    se: float | None  # if it was simulated
    beyond: bool  # the gap is shown to exceed the tolerance
    doubtful: bool  # it may do so


def question_of(study: Procedure, command: str, given: Mapping[str, Any]) -> Question:
    options = Options.read(command, {**given, "check": False})
    exact = options.has_integral(study)
    return Question.of(study, replace(options, method=options.method or ("exact" if exact else "simulated")))


class Judge:
    """Judges at most `points` claims, with one chance in 1,000 that noise puts any beyond the tolerance."""

    def __init__(self, tolerance: float, points: int) -> None:
        self.tolerance, self._alarm = tolerance, _FALSE_ALARM / (points * _MOST_LOOKS)
        self._simulations = 0

    def real(self, question: Question, claimed: float, effort: str = "usual") -> Real:
        """A simulation goes on until the gap is above the tolerance, or below twice that.

        With the `effort` "brief" it gives up early, and with "full" it spends all its trials.
        """
        if question.method == "exact":
            (found,) = by_formula.find([question])
            allowed = self.tolerance + max(found.error, calculated.accuracy(question.study, "exact"))
            return Real(found.value, None, abs(claimed - found.value) > allowed, False)
        usual = min(math.ceil(_TRIALS_BY_TOLERANCE / self.tolerance**2), _MOST_TRIALS_UNASKED)
        most = question.options.trials or usual
        most = min(most, 4 * _FIRST_TRIALS) if effort == "brief" else most
        simulator, tally = Simulator(question.options, Progress()), Tally()
        while True:
            self._simulations += 1
            more = min(most if effort == "full" else 4 * tally.trials or _FIRST_TRIALS, most) - tally.trials
            tally = tally.plus(
                simulator.tally(question.study, question.sizes, more, Stream.AUDIT, self._simulations)
            )
            gap, se = abs(claimed - tally.rate), tally.adjusted_se
            beyond = binomial_p_value(tally, claimed, self.tolerance) < self._alarm
            cleared = gap + 2 * se < 2 * self.tolerance
            if beyond or cleared or tally.trials == most:
                doubtful = not cleared or (effort == "full" and gap > self.tolerance)
                return Real(tally.rate, tally.se, beyond, doubtful and not beyond)


def needed(question: Question, target: float, progress: Progress) -> Answer:
    """The size with which the real test reaches a target, its arms in the proportions asked for."""
    options = question.options
    uneven = len(set(question.sizes)) > 1 and not options.allocation
    nearly_even = uneven and max(question.sizes) - min(question.sizes) == 1
    own = tuple(n / min(question.sizes) for n in question.sizes) if uneven and not nearly_even else None
    asked = replace(
        options,
        command="size",
        n=None,
        total=None,
        sizes=None,
        allocation=options.allocation or own,
        unbalanced=options.unbalanced or nearly_even,
        trials=None if question.budget else 1,  # a search on a budget spends them; any other has its own
        power=None if question.study.priors else target,
        assurance=target if question.study.priors else None,
    )
    return planner.answer([Question.of(question.study, asked)], Answer, progress)[0]
