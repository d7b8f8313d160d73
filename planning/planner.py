"""Answers questions: solves for what is missing, computes the power there, and attaches the proof."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar

import numpy as np

from powerproof import analytic
from powerproof.analytic.settling import ACCURACY
from powerproof.base.errors import InputError
from powerproof.planning import by_formula, by_simulation, effect, levels, stages, truth
from powerproof.planning.answer import Answer
from powerproof.planning.by_formula import Finding
from powerproof.planning.check import (
    Check,
    about_other_cvs,
    averages_level,
    comments,
    undefined_warning,
    where_level_is_held,
)
from powerproof.planning.options import ANSWER_TRIALS, CHECK_TRIALS
from powerproof.planning.question import Question
from powerproof.planning.sensitivity import POWER_ALLOWANCE
from powerproof.planning.simulator import Progress, Simulator, Stream
from powerproof.planning.solver import smallest_one
from powerproof.simulation.tally import Tally

Form = TypeVar("Form", bound=Answer)
_ADJUSTMENT_ROUNDS = 6
_ADJUSTMENT_TRIALS = {"summaries": ANSWER_TRIALS, "subjects": 200_000}  # with fewer, inflation goes unseen


def answer(questions: Sequence[Question], form: type[Form], progress: Progress | None = None) -> list[Form]:
    """An answer of the class `form` for each question."""
    progress = progress or Progress()
    direct = [
        row
        for row, each in enumerate(questions)
        if each.method != "simulated" and each.options.command != "effect" and not each.options.adjust_alpha
    ]
    findings = dict(zip(direct, by_formula.find([questions[row] for row in direct], progress), strict=True))
    for row, finding in findings.items():
        _require_reached(questions[row], finding)
    answers = []
    for row, question in enumerate(questions):
        progress.begin_row(row, len(questions))
        answers.append(form(**_Work(question, progress).figures(findings.get(row))))
    return answers


def from_trials(question: Question, tally: Tally, form: type[Form], progress: Progress) -> Form:
    """The answer of `simulate`, where its trials have been run elsewhere."""
    return form(**_Work(question, progress).figures(None, tally))


def _require_reached(question: Question, finding: Finding) -> Finding:
    if not finding.reached:
        where = f"at the largest size allowed, {sum(finding.sizes):,} subjects"
        falls = " (it can be higher with fewer)" * (finding.value < question.study.alpha)
        raise question.out_of_reach(finding.value, where + falls)
    return finding


class _Work:
    """A question on its way to an answer. `question` gains the sizes, effect and alpha as they are found."""

    def __init__(self, question: Question, progress: Progress) -> None:
        self.asked = self.question = question
        self.simulator = Simulator(question.options, progress)
        self.found: dict[str, Any] = {}
        self.warnings = question.study.warnings
        self.notes = list(question.study.notes)
        self.notes += [
            f"The `{name}` given is not used, since the effect is what is solved for."
            for name in question.study.given
            if getattr(question.study, name) is None
        ]
        study = question.study
        known = study.effect is not None and not study.priors and question.options.command != "size"
        if known and not study.hypothesis.is_true(study.effect):
            self.notes.append("The effect assumed lies in the null hypothesis: this power is an error rate.")

    def figures(self, finding: Finding | None, tally: Tally | None = None) -> dict[str, Any]:
        options = self.asked.options
        if finding is None:
            self._solve()
            if self.asked.method != "simulated":
                finding = by_formula.find([self.question], self.simulator.progress)[0]
        else:
            self.question = Question(self.asked.study, options, self.asked.method, finding.sizes)
        tally = self._simulate(tally) if finding is None else self._record(finding)
        self.warnings += analytic.cautions(self.question.study, self.question.sizes, self.question.method)
        self.warnings += self.question.study.size_warnings(self.question.sizes)
        if options.command == "size" and (least := self.question.binding_least):
            self.found["least"] = least
            self.notes.append(f"The guideline asks for at least {least}. Fewer may reach the target.")
        if options.check and options.command != "simulate":
            self._check(tally, finding)
        elif tally:
            self.warnings += undefined_warning(tally.undefined, tally.trials)
        self.notes += self._limits_of_the_method()
        if self.found.keys() & {"trials", "check"} or (options.adjust_alpha and self.asked.simulates_alpha):
            self.found["numpy_version"] = np.__version__
        return self.found | {
            "study": self.asked.study,
            "options": options,
            "method": self.asked.method,
            "sizes": self.question.sizes,
            "warnings": tuple(self.warnings),
            "notes": tuple(self.notes),
        }

    def _limits_of_the_method(self) -> Iterator[str]:
        study, options = self.asked.study, self.asked.options
        if options.points:
            yield "A grid of `points` only approximates the assurance. Without it the priors are integrated."
        if options.worst_case:
            sizes = self.question.sizes
            if self.asked.simulates_alpha:
                worst = by_simulation.worst_case(study, sizes, self._adjustment_trials, self.simulator)
            else:
                worst = levels.worst_case(study, sizes)
            self.found["worst_case"] = worst._replace(cv=float(f"{worst.cv:.4g}"))
            where = where_level_is_held(study, worst_case=True)
            if self.question.study.nominal_alpha == study.nominal_alpha:
                yield f"Alpha needs no adjustment: the test holds its level {where}."
                return
            yield (
                f"Unadjusted, the type I error is worst at a true CV of {100 * worst.cv:.3g}%, where it is "
                f"{worst.type_i_error:.4f}. The adjusted alpha holds the level {where}."
            )
        elif options.adjust_alpha:
            elsewhere = "At particular values" if averages_level(study) else "At others"
            found = ", found by simulation," * self.asked.simulates_alpha
            yield (
                f"The adjusted alpha{found} holds the level {where_level_is_held(study)}. "
                f"{elsewhere} the type I error can be higher."
            )

    def _solve(self) -> None:
        asked = self.asked
        if asked.sizes:
            self.question = self._adjusted(asked.sizes)
        elif asked.options.adjust_alpha and not asked.simulates_alpha:
            self._solve_sizes_exactly()
        else:
            if asked.method == "simulated":
                self.found["formula_sizes"] = by_simulation.formula_sizes(asked)
            self._solve_sizes()
        if asked.options.command == "effect":
            self.found["effect"] = effect.detectable(self.question, self.simulator)
            self.question = replace(self.question, study=self.question.study.at_effect(self.found["effect"]))

    def _solve_sizes_exactly(self) -> None:
        """Each size is judged at its own adjusted alpha."""
        asked, ladder = self.asked, self.asked.ladder
        adjusted = cache(lambda step: self._adjusted(ladder.sizes(step)))
        unadjusted = self._sizes(asked, None)
        step, power, reached = smallest_one(
            lambda step: by_formula.find([adjusted(step)], self.simulator.progress)[0].value,
            asked.options.target,
            asked.first_step(),
            ladder.last,
            ladder.step_of(unadjusted),
            ladder.cycle,
        )
        _require_reached(asked, Finding(ladder.sizes(step), power, reached=reached))
        self.question = adjusted(step)
        self.found["adjusted_alpha"] = self.question.study.nominal_alpha

    def _solve_sizes(self) -> None:
        """The adjusted alpha depends on the size and the size on it, so go round until a size repeats."""
        tried: dict[tuple[int, ...], Question] = {}
        known = truth.is_affordable(self.asked) and "exact" in self.asked.study.own_methods
        near = truth.sizes_needed(self.asked, self.simulator.progress) if known else None
        sizes = self._sizes(self.asked, near or self.found.get("formula_sizes"))
        while sizes not in tried and len(tried) < _ADJUSTMENT_ROUNDS:
            tried[sizes] = self._adjusted(sizes)
            if tried[sizes].study.nominal_alpha != self.asked.study.nominal_alpha or len(tried) > 1:
                sizes = self._sizes(replace(tried[sizes], sizes=()), sizes)
        # If the sizes end up alternating, the largest of them is the one known to suffice.
        order = list(tried)
        self.question = tried[max(order[order.index(sizes) :] if sizes in tried else order, key=sum)]
        if self.asked.options.adjust_alpha:
            self.found["adjusted_alpha"] = self.question.study.nominal_alpha

    def _sizes(self, question: Question, near: tuple[int, ...] | None) -> tuple[int, ...]:
        if question.study.is_adaptive:
            return stages.shortest(question, self.simulator)
        if question.method == "simulated":
            return by_simulation.size(question, self.simulator, near)
        return _require_reached(question, by_formula.find([question], self.simulator.progress)[0]).sizes

    def _adjusted(self, sizes: tuple[int, ...]) -> Question:
        """The question at these sizes, with its alpha adjusted if that was asked for."""
        study, options = self.asked.study, self.asked.options
        if options.adjust_alpha:
            if self.asked.simulates_alpha:
                search = (
                    by_simulation.alpha_for_every_cv if options.worst_case else by_simulation.restoring_alpha
                )
                alpha = search(study, sizes, self._adjustment_trials, self.simulator)
            else:
                exactly = levels.alpha_for_every_cv if options.worst_case else levels.restoring_alpha
                alpha = exactly(study, sizes)
            if alpha is None:
                searched = ", which is where the search for the target has led" * (not self.asked.sizes)
                raise InputError(
                    f"No nominal alpha brings the type I error down to {study.alpha:g} with {sum(sizes):,} "
                    f"subjects{searched}. Choose another test, another size or a lower target.",
                    "adjust_alpha",
                )
            self.found["adjusted_alpha"], study = alpha, study.at_nominal(alpha)
        return replace(self.asked, study=study, sizes=sizes)

    @property
    def _adjustment_trials(self) -> int:
        return max(self.asked.options.trials or 0, _ADJUSTMENT_TRIALS[self.asked.options.level])

    def _record(self, finding: Finding) -> Tally | None:
        study, sizes = self.question.study, self.question.sizes
        self.found["power"] = finding.value
        if study.priors or self.asked.options.assurance:
            self._record_assurance(finding.value)
            self.found["power"] = float(analytic.power(study.at_centre(), sizes, self.question.method))
        if study.integrates and self.question.method == "exact":
            self.found["integration_error"] = finding.error
        if finding.error > ACCURACY:
            what, remedy = (
                ("assurance", "Narrow the priors, or use") if study.priors else ("power", "Compare")
            )
            self.warnings.append(
                f'The {what} settled only to about {finding.error:.0e}. {remedy} `method="simulated"`.'
            )
        return None

    def _simulate(self, known: Tally | None) -> Tally:
        study, sizes, trials = self.question.study, self.question.sizes, self.question.trials
        tally = at_centre = known or self.simulator.tally(study, sizes, trials, Stream.POWER)
        if study.priors or self.asked.options.assurance:
            self._record_assurance(tally.rate)
            self.found["assurance_se"] = tally.se
        if study.priors:
            at_centre = self.simulator.tally(study.at_centre(), sizes, trials, Stream.CENTRE)
        self.found |= {"power": at_centre.rate, "power_se": at_centre.se}
        self.found |= {"trials": trials, "undefined": tally.undefined}
        if course := stages.Stages.of(tally, sum(sizes)):
            self._record_stages(course)
        if not self.asked.sizes:
            self.notes.append(
                f"The search is right to within {by_simulation.INDIFFERENCE} of the target in 99% of seeds"
                f"{', at the adjusted alpha' * self.asked.options.adjust_alpha}; "
                "the figures shown come from fresh trials."
            )
        return tally

    def _record_stages(self, course: stages.Stages) -> None:
        self.found["stages"] = course
        if not self.asked.sizes:
            self.found["fixed_sizes"] = stages.fixed_sizes(self.asked)
            if (own := self.asked.study.inputs.get("planned_power", 1)) < self.asked.options.target:
                self.notes.append(
                    f"Stage 2 aims at only {own:g}. A higher `planned_power` may need fewer subjects."
                )
        if course.too_large:
            self.warnings.append(
                f"In {course.too_large:,} of {self.question.trials:,} trials stage 2 would pass the limit "
                "on its size. They count as failing after stage 1. Set `max_total`."
            )

    def _record_assurance(self, assurance: float) -> None:
        means = self.question.study.priors.means()
        self.found |= {"assurance": assurance, "prior_means": means}
        self.notes += [
            f"The prior for `{name}` has no mean; the power shown is at its median."
            for name, mean in means.items()
            if mean is None
        ]
        if self.question.study.hypothesis.kind == "two-sided":
            self._record_directions(assurance)

    def _record_directions(self, assurance: float) -> None:
        """A two-sided test is two one-sided ones. If simulated, they see the very trials that it saw."""
        question = self.question
        upward = question.study.at(alternative="greater", alpha=question.study.hypothesis.level)
        if question.method == "simulated":
            above = self.simulator.tally(upward, question.sizes, question.trials, Stream.POWER).rate
        else:
            above = by_formula.find([replace(question, study=upward)], self.simulator.progress)[0].value
        above = min(above, assurance)
        below = assurance - above
        self.found |= {"assurance_above": above, "assurance_below": below}
        if min(above, below) >= POWER_ALLOWANCE:
            self.warnings.append(
                "The test is two-sided, so the assurance counts a significant result in either direction as "
                f"success: {above:.4f} above the null value and {below:.4f} below it. If one of them is the "
                "wrong direction, name the other with `alternative`, and halve `alpha`."
            )

    def _check(self, tally: Tally | None, finding: Finding | None) -> None:
        study, sizes, trials = self.question.study, self.question.sizes, self.question.trials
        options = self.asked.options
        tally = tally or self.simulator.tally(study, sizes, trials, Stream.POWER)
        null, _ = self.simulator.type_i_error(study, sizes, trials, Stream.NULL)
        check = Check.of(tally, null, options)
        alpha, exact = self.asked.study.alpha, None
        # A simulation can exceed the level by chance, so the integral decides wherever there is one.
        in_doubt = check.exceeds_level(alpha) and options.has_integral(study)
        if (truth.is_wanted(self.asked) or in_doubt) and truth.is_affordable(self.asked):
            exact = truth.figures(self.asked, self.question, finding, self.simulator.progress)
        if check.exceeds_level(alpha) and (exact or check).exceeds_level(alpha) and not options.adjust_alpha:
            lower = by_simulation.restoring_alpha(study, sizes, min(trials, CHECK_TRIALS), self.simulator)
            check = replace(check, adjusted_alpha=lower if lower != study.nominal_alpha else None)
        warnings, notes = comments(self.asked, check, exact, self.found.get("assurance", self.found["power"]))
        self.found |= {"check": check, "exact": exact}
        self.warnings += warnings + undefined_warning(tally.undefined + null.undefined, 2 * trials)
        self.notes += notes
        if not options.worst_case and (largest := levels.largest(study, sizes)):
            self.found["largest_level"] = largest
            self.notes.append(about_other_cvs(self.asked, largest, (exact or check).type_i_error))
