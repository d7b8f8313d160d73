"""A user's analysis and our test, on the same generated trials."""

import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from powerproof.auditing.calling import FAILED
from powerproof.auditing.user_code import InWorker, UserCode
from powerproof.base.errors import InputError
from powerproof.base.notices import Notice, code_of
from powerproof.families import nulls_where_success_is_an_error
from powerproof.planning import planner
from powerproof.planning.answer import Disagreement, OwnAnalysis
from powerproof.planning.check import SimulatedCheck
from powerproof.planning.planner import Form
from powerproof.planning.question import Question
from powerproof.planning.remarks import UNDEFINED, undefined_warning
from powerproof.planning.simulator import Progress, Simulator, Stream
from powerproof.simulation.engine import Experiment
from powerproof.simulation.tally import Tally
from powerproof.simulation.trials import Trials, table_of

TRIALS = 10_000
# These decide which random numbers a trial gets, so they must never depend on the machine.
_BATCH, _MEASUREMENTS_PER_BATCH = 250, 2**20
_MOST_STOPS = 2  # hangs or crashes in a batch


class Counts(NamedTuple):
    ours: Tally = Tally()
    theirs: Tally = Tally()  # `undefined` counts the failures
    disagreements: int = 0
    first_disagreement: Disagreement | None = None
    first_failure: str = ""

    def plus(self, later: "Counts") -> "Counts":
        return Counts(
            self.ours.plus(later.ours),
            self.theirs.plus(later.theirs),
            self.disagreements + later.disagreements,
            self.first_disagreement or later.first_disagreement,
            self.first_failure or later.first_failure,
        )


def compared(question: Question, code: UserCode, form: type[Form], progress: Progress) -> Form:
    """The answer of `simulate`, with a check and the user's figures, all from the same trials."""
    options = replace(question.options, trials=question.options.trials or TRIALS)
    if options.level != "subjects":
        raise InputError("An `analysis` needs every subject's data. Leave out `level`.", "level")
    question, simulator = replace(question, options=options), Simulator(options, progress)
    power = _counted(question, None, code, simulator)
    nulls = [
        _counted(question, index, code, simulator)
        for index in nulls_where_success_is_an_error(question.study)
    ]
    for each, under in ((power, "its power"), *((null, "its type I error") for null in nulls)):
        if each.theirs.undefined == each.theirs.trials:
            raise InputError(
                f"{code.name} failed in every trial for {under}, so there is no answer. In the first, it "
                f"{each.first_failure}",
                "analysis",
            )
    pairs = [(each.ours, each.theirs) for each in nulls]
    ours, theirs = (max((x[i] for x in pairs), key=lambda tally: tally.rejected) for i in (0, 1))
    null = _sum(nulls)
    every = power.plus(null)
    their_check = SimulatedCheck.of(power.theirs, theirs, options)
    own = OwnAnalysis(
        name=code.name,
        power=power.theirs.rate,
        power_se=power.theirs.se,
        type_i_error=theirs.rate,
        type_i_error_se=theirs.se,
        exceeds_level=their_check.exceeds_level(question.study.alpha),
        failed=power.theirs.undefined,
        failed_under_null=null.theirs.undefined,
        first_failure=every.first_failure or None,
        disagreements=every.disagreements,
        first_disagreement=every.first_disagreement,
        file=code.file,
    )
    check = SimulatedCheck.of(power.ours, ours, options)
    answer = planner.from_trials(question, power.ours, form, progress)
    warnings = [each for each in answer.warnings if code_of(each) != UNDEFINED]  # it must count the nulls too
    warnings += undefined_warning(every.ours.undefined, every.ours.trials)
    levels = (
        ("own-level-not-held", "Your analysis", their_check),
        ("level-not-held", "Our test", check),
    )
    for notice, whose, level in levels:
        if level.exceeds_level(question.study.alpha):
            text = (
                f"{whose} does not hold its level: its type I error is {level.type_i_error:.4f} where alpha "
                f"is {question.study.alpha:g}."
            )
            warnings.append(Notice(notice, text))
    if every.first_failure:
        text = (
            f"Your analysis failed in {every.theirs.undefined:,} of {every.theirs.trials:,} trials, which "
            f"count as not rejecting. In the first, it {every.first_failure}"
        )
        warnings.append(Notice("own-analysis-failed", text))
    return replace(answer, check=check, analysis=own, warnings=tuple(warnings))


def _sum(parts: Iterable[Counts]) -> Counts:
    total = Counts()
    for part in parts:
        total = total.plus(part)
    return total


def _counted(question: Question, null: int | None, code: UserCode, simulator: Simulator) -> Counts:
    import joblib

    stream = (int(Stream.OWN_ANALYSIS), 0 if null is None else 1 + null)
    experiment, trials = (
        simulator.experiment(question.study, question.sizes, stream, null),
        question.trials,
    )
    experiment.refuse_if_too_large(trials)
    size = max(1, min(_BATCH, _MEASUREMENTS_PER_BATCH // experiment.measurements))
    tasks = (
        joblib.delayed(_Task(experiment, code, start // size, start, min(size, trials - start)).run)()
        for start in range(0, trials, size)
    )
    # A function passed in Python is copied to other processes only if that is asked for.
    jobs, backend = question.options.jobs, "threading" if isinstance(code, InWorker) else "loky"
    jobs = jobs or (-1 if backend == "threading" else 1)
    simulator.progress.begin("power" if null is None else "type I error", "trials", trials)

    def finished() -> Iterator[Counts]:
        for counts in joblib.Parallel(jobs, backend, return_as="generator", batch_size=1)(tasks):
            simulator.progress.advance(counts.ours.trials)
            yield counts

    return _sum(finished())


@dataclass(frozen=True)
class _Task:
    experiment: Experiment
    code: UserCode
    number: int
    start: int
    trials: int

    def run(self) -> Counts:
        data, ours, tally = self.experiment.generate(self.number, self.trials)
        theirs, problem = self._decisions(data)
        differ, first = np.flatnonzero((theirs != FAILED) & (theirs != ours)), None
        if differ.size:
            i = int(differ[0])
            under = "the assumptions" if self.experiment.null is None else "the null hypothesis"
            first = Disagreement(
                trial=self.start + i + 1,
                under=under,
                analysis_rejects=bool(theirs[i]),
                data=table_of(data, i),
            )
        return Counts(
            tally,
            Tally(self.trials, int(np.sum(theirs == 1)), int(np.sum(theirs == FAILED))),
            len(differ),
            first,
            problem,
        )

    def _decisions(self, data: Trials) -> tuple[Any, str]:
        """With the first problem. After a hang or a crash, the batch goes on from the next trial."""
        responses, problems, stops = data.responses, [], 0
        with tempfile.TemporaryDirectory(prefix="powerproof-") as folder:
            values, decisions = Path(folder, "values"), Path(folder, "decisions")
            np.stack(list(responses.values()), axis=1).tofile(values)
            decisions.touch()
            request = {
                "ask": "decide",
                "frame": data.frame,
                "responses": list(responses),
                "trials": self.trials,
            }
            request |= {"values": str(values), "decisions": str(decisions)}
            request["seed"] = int(self.experiment.generator(self.number).spawn(1)[0].integers(2**31 - 1))
            while (done := decisions.stat().st_size) < self.trials:
                reply = self.code.ask(request | {"first": done})
                problems.append(reply["problem"])
                if reply.get("stopped"):
                    if (stops := stops + 1) > _MOST_STOPS:
                        trial = self.start + decisions.stat().st_size + 1
                        raise InputError(
                            f"{self.code.name} {problems[-1]}, again in trial {trial:,}.", "analysis"
                        )
                    with decisions.open("ab") as file:
                        file.write(bytes([FAILED]))
            return np.fromfile(decisions, np.uint8), next(filter(None, problems), "")
