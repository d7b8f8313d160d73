"""The warnings and the notes that only a user's own design gives rise to."""

import math
from collections.abc import Iterator

from powerproof.base.errors import quoted
from powerproof.base.notices import Notice
from powerproof.planning.answer import Answer, reached
from powerproof.planning.sensitivity import MOST_FAILED, STANDARD_ERRORS

_Z_95 = 1.96
TRIALS_FAILED = "trials-failed"


def warnings(answer: Answer) -> Iterator[Notice]:
    check = answer.check
    if answer.first_failure:
        counts = f"{answer.undefined or 0:,} of {answer.trials or 0:,} trials failed"
        if check:
            counts = (
                f"{check.undefined:,} of {check.trials:,} trials failed under the assumptions, and "
                f"{check.undefined_under_null:,} under H0"
            )
        yield Notice(TRIALS_FAILED, f"{counts}. They count as not rejecting. {answer.first_failure}")
    decided = check.trials - check.undefined if check else (answer.trials or 0) - (answer.undefined or 0)
    for name, figure in (answer.figures or {}).items():
        if figure["trials"] < decided:
            yield Notice(
                "figure-missing",
                f"In {decided - figure['trials']:,} of {decided:,} trials the figure {quoted(name)} was "
                "missing or not finite, yet the analysis returned a decision. In Python, NaN < alpha is "
                "False, which counts as not rejecting. To count such a trial as failed, raise an error.",
            )
    if answer.total_interval or answer.effect_interval:
        target = answer.options.target
        # Both the search and the fresh trials have this error.
        se = math.sqrt(2 * target * (1 - target) / (answer.trials or 1))
        if reached(answer) < target - STANDARD_ERRORS * se:
            yield Notice(
                "search-missed-target",
                f"New trials at this answer give {'an assurance' if answer.study.priors else 'a power'} of "
                f"{reached(answer):.4f}, which is clearly below the target. The search assumes that power "
                "rises smoothly, but with counts in small trials it rises in steps. Compute the power at "
                "nearby values.",
            )


def gaps_in_the_proof(answer: Answer) -> Iterator[Notice]:
    """Why a type I error that is no more than alpha may show nothing."""
    check, study = answer.check, answer.study
    assert check
    if check.undefined_under_null > MOST_FAILED * check.trials:
        yield Notice(
            "too-many-failures",
            "Over a tenth of the trials under H0 failed and count as not rejecting, so the true type I "
            "error could be far higher. To settle it, mend the code, or return False where the real trial "
            "would not reject.",
        )
    if not check.power and not check.type_i_error:
        yield Notice(
            "never-rejects",
            "No trial rejected H0, even under the assumptions, so a type I error of 0 shows nothing. "
            f"To settle it, verify at a `{study.effect_name}` and a size where the test has power.",
        )


def notes(answer: Answer) -> Iterator[Notice]:
    check = answer.check
    trials = answer.trials or (check.trials if check else 0)
    if not trials:
        return
    power = check.power if check else reached(answer)
    what = "assurance" if answer.study.priors else "power"
    known = f"the {what} to within {_margin(power, trials)}"
    if check:
        known += (
            f" and the type I error to within {_margin(max(check.type_i_error, answer.study.alpha), trials)}"
        )
    yield Notice(
        "precision",
        f"{trials:,} trials give {known}, with 95% confidence. To halve the margin of error, use "
        f"`trials={4 * trials}`.",
    )


def _margin(rate: float, trials: int) -> str:
    """With Agresti and Coull's four added trials, so that a rate of 0 or 1 has a margin too."""
    rate = (rate * trials + 2) / (trials + 4)
    return f"{_Z_95 * math.sqrt(rate * (1 - rate) / (trials + 4)):.2g}"
