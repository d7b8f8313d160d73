"""The proof attached to an answer: the real test's power and type I error, and what they mean."""

import math
from dataclasses import dataclass

from powerproof.analytic.settling import ACCURACY
from powerproof.planning import truth
from powerproof.planning.by_simulation import SEARCHED_CVS
from powerproof.planning.levels import Largest
from powerproof.planning.options import Options
from powerproof.planning.question import Question
from powerproof.planning.sensitivity import LEVEL_ALLOWANCE, POWER_ALLOWANCE, STANDARD_ERRORS
from powerproof.planning.truth import Exact
from powerproof.simulation.tally import Tally
from powerproof.studies import Procedure
from powerproof.studies.procedures.regulated import MODEL_NAMES


@dataclass(frozen=True, kw_only=True)
class Check:
    """The real test, simulated at the assumed effect and on the null boundary.

    With priors, `power` is the simulated assurance. For equivalence, `type_i_error` is the larger of the
    two limits'. Trials whose statistic is undefined count as not rejecting. `adjusted_alpha` is given
    where the type I error is too high: about the nominal level that would restore it.
    """

    power: float
    power_se: float
    type_i_error: float
    type_i_error_se: float
    trials: int
    seed: int
    level: str
    undefined: int
    undefined_under_null: int
    adjusted_alpha: float | None = None

    @property
    def is_conclusive(self) -> bool:
        """Whether there were trials enough for the absence of a warning to mean much."""
        return self.trials >= 10_000

    @classmethod
    def of(cls, tally: Tally, null: Tally, options: Options) -> "Check":
        return cls(
            power=tally.rate,
            power_se=tally.se,
            type_i_error=null.rate,
            type_i_error_se=null.se,
            trials=tally.trials,
            seed=options.seed,
            level=options.level,
            undefined=tally.undefined,
            undefined_under_null=null.undefined,
        )

    def exceeds_level(self, alpha: float) -> bool:
        """Whether the type I error is above alpha by a tenth of it, and by three standard errors."""
        se = max(self.type_i_error_se, math.sqrt(alpha * (1 - alpha) / self.trials))
        return self.type_i_error - alpha > max(LEVEL_ALLOWANCE * alpha, STANDARD_ERRORS * se)

    def departure(self, promised: float) -> int:
        """-1 or 1 if the real power is clearly more than 0.01 below or above the formula's; else 0."""
        se = max(self.power_se, math.sqrt(promised * (1 - promised) / self.trials))
        gap = self.power - promised
        return int(math.copysign(1, gap)) if abs(gap) > POWER_ALLOWANCE + STANDARD_ERRORS * se else 0


def comments(
    question: Question, check: Check, exact: Exact | None, promised: float
) -> tuple[list[str], list[str]]:
    """The warnings and the notes that a check gives rise to. Exact figures are used where there are any."""
    study, options, warnings, notes = question.study, question.options, [], []
    real = exact or check
    if real.exceeds_level(study.alpha):
        restores = f" (about {check.adjusted_alpha:.2g})" if check.adjusted_alpha else ""
        remedy = (
            f"`adjust_alpha` to find the nominal alpha that restores it {where_level_is_held(study)}"
            f"{restores} and the size at that alpha"
        )
        warnings.append(
            f"The test does not hold its level: its type I error is {real.type_i_error:.4f} where alpha is "
            f"{study.alpha:g}. Use {f'{study.level_remedy}, or ' if study.level_remedy else ''}{remedy}."
        )
    if not check.is_conclusive:
        notes.append(f"With `trials` at {check.trials:,} the check can show only gross faults.")
    if (study.integrates or "exact" not in study.own_methods) and averages_level(study):
        notes.append("The type I error is averaged over the priors. At particular values it can be higher.")
    if truth.is_wanted(question) and not exact:
        notes.append('With these priors the exact figures take a while: `method="exact"` gives them.')
    if exact and exact.error > ACCURACY and question.method != "exact":
        notes.append(f"The exact figures settled only to about {exact.error:.0e}.")

    what = "assurance" if study.priors else "power"
    better = (
        '`method="exact"`'
        if question.options.has_integral(question.study) and question.method != "exact"
        else '`method="simulated"`'
    )
    if options.points and not options.departs:
        better = "the priors integrated, by leaving out `points`"
    conditions = " under these conditions" * options.departs
    comparison = f"The real test's {what}{conditions} is {real.power:.4f}, {{}} the formula's {promised:.4f}."
    departure = 0 if question.method == "simulated" else real.departure(promised)
    if departure < 0:
        warnings.append(f"{comparison.format('below')} Plan with {better}.")
    elif departure > 0:
        advice = (
            "That is no reason to enrol fewer while the test does not hold its level."
            if real.exceeds_level(study.alpha)
            else f"Fewer subjects may do: try {better}."
        )
        notes.append(f"{comparison.format('above')} {advice}")
    return warnings, notes


def about_other_cvs(question: Question, largest: Largest, at_assumed: float) -> str:
    study = question.study
    where = "on average over the priors" if averages_level(study) else "at the assumed CV"
    said = (
        f"The type I error is {at_assumed:.4f} {where}, but the true CV is not known. Over all CVs it is "
        f"largest at {100 * largest.cv:.3g}%, where it is {largest.type_i_error:.4f}"
        f"{conditions_of(largest, study, question.options)}."
    )
    if largest.exceeds_level(study.alpha) and question.options.has_integral(study):
        return f"{said} To hold the level at every CV, use `adjust_alpha` with `worst_case`."
    return said


def conditions_of(largest: Largest, study: Procedure, options: Options) -> str:
    """What must follow that figure, wherever it is stated."""
    others = ["normal errors and no losses"] if options.departs else []
    if largest.model != study.inputs["model"]:
        others.append(f"{MODEL_NAMES[largest.model]} in place of the model, which has no exact level")
    return f"{study.cv_caveat} (with {', and '.join(others)})" if others else study.cv_caveat


def averages_level(study: Procedure) -> bool:
    """Whether the type I error is averaged over priors. On the null boundary the effect has none."""
    effect = {study.effect_name, *study.alternatives.get(study.effect_name, ())}
    return bool(set(study.priors.names) - effect)


def where_level_is_held(study: Procedure, worst_case: bool = False) -> str:
    if worst_case:
        return f"at every true CV{f' {SEARCHED_CVS}' * study.is_adaptive}{study.cv_caveat}"
    return "on average over the priors" if averages_level(study) else "at the assumed values"


def undefined_warning(undefined: int, trials: int) -> list[str]:
    if not undefined:
        return []
    return [
        f"The test statistic was undefined in {undefined:,} of {trials:,} simulated trials; "
        "they count as not rejecting."
    ]
