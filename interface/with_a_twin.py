"""`verify` with a `twin`: a second analysis joins the comparisons and the verdict."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from powerproof.auditing import twins
from powerproof.base.errors import InputError, refusal
from powerproof.base.notices import code_of
from powerproof.families.own import loading
from powerproof.families.own.code import Code
from powerproof.families.own.declaration import Declaration
from powerproof.families.own.design import OwnDesign
from powerproof.families.own.python_code import PythonCode
from powerproof.planning import verification
from powerproof.planning.answer import Answer, Comparison, Status
from powerproof.planning.question import Question
from powerproof.planning.simulator import Progress, Simulator
from powerproof.studies import Procedure

Form = TypeVar("Form", bound=Answer)


def twin_of(stated: object, procedure: type[Procedure]) -> Declaration:
    if not issubclass(procedure, OwnDesign):
        raise InputError(
            "A `twin` is for a design of your own. To hold your analysis to one of our tests, use simulate "
            "with `analysis`.",
            "twin",
        )
    if isinstance(stated, Code):
        code = stated
    elif isinstance(stated, str | os.PathLike):
        code = loading.code_of(stated, "twin")
    elif callable(stated):
        code = PythonCode("the twin", {"analyze": stated})
    else:
        raise refusal("twin", stated, "a function, or a .py or .R file that defines analyze")
    return twins.checked(code, procedure)


def verified(
    questions: Sequence[Question], stated: object, form: type[Form], progress: Progress
) -> list[Form]:
    twin, found = twin_of(stated, type(questions[0].study)), []
    for question, answer in zip(questions, verification.verified(questions, form, progress), strict=True):
        assert isinstance(question.study, OwnDesign)
        trials, simulator = question.options.trials or twins.TRIALS, Simulator(question.options, progress)
        outcome = twins.compared(question.study, question.sizes, twin, trials, simulator)
        comparison = Comparison("the test", f"twin: {outcome.name}", None, None, f"{outcome.trials:,} trials")
        if outcome.disagreements:
            comparison = comparison.judged(Status.FAIL, f"differs on {outcome.disagreements:,}")
        else:
            comparison = comparison.judged(Status.PASS, "agrees on all")
        found.append(
            replace(
                answer,
                twin=outcome,
                comparisons=(*answer.comparisons, comparison),
                verdict="fail" if outcome.disagreements else answer.verdict,
                notes=tuple(each for each in answer.notes if code_of(each) != verification.NO_TWIN),
            )
        )
    return found
