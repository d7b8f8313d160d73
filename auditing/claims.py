"""The audit of a table: each row's claimed power or size, against the real test."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from powerproof.auditing import truth
from powerproof.auditing.truth import Judge, Real
from powerproof.base.accounts import Accounts
from powerproof.base.errors import InputError, refusal
from powerproof.base.names import refuse_unknown
from powerproof.base.notices import Notice
from powerproof.families import procedure_named
from powerproof.planning import case_table, levels, planner
from powerproof.planning.answer import Answer
from powerproof.planning.check import SimulatedCheck
from powerproof.planning.options import CHECK_TRIALS, OPTIONS, options_of
from powerproof.planning.question import Question
from powerproof.planning.simulator import Progress, Simulator, Stream
from powerproof.planning.truth import Exact
from powerproof.studies import Procedure
from powerproof.studies.kinds import NOT_NEGATIVE, POSITIVE, Choice, Number
from powerproof.studies.stated_sizes import SIZES
from powerproof.tables import Table, inputs

QUANTITIES = Choice(("power", "assurance", "n", "total"))
_SHARE = Number(0, 1, closed="both", fraction=True)
_TARGETS = ("power", "assurance")
# These say how the figure was got, or come after it.
_NO_INPUTS = ("method", "points", "check", "dropout", "require_r", "pilot", "reason")


@dataclass(frozen=True)
class Claim:
    """A row, checked. `question` asks for the power at the size that it states or claims."""

    place: str
    source: str | None
    quantity: str
    expected: float
    tolerance: float | None  # the row's own, in the quantity's units
    target: float
    question: Question

    @property
    def is_a_size(self) -> bool:
        return self.quantity in SIZES

    @property
    def inputs(self) -> dict[str, Any]:
        """All that it is judged at, defaults included."""
        options = self.question.options.inputs
        own = {name: x for name, x in options.items() if name not in (*SIZES, "method", "trials", "check")}
        return self.question.study.inputs | own | {"sizes": self.question.sizes}

    @property
    def claimed(self) -> float:
        """The power that it speaks of."""
        return self.target if self.is_a_size else self.expected


@dataclass(frozen=True)
class Judged:
    claim: Claim
    real: Real
    type_i_error: float
    holds_level: bool
    needed: tuple[int, ...] | None  # for the target, or for the power claimed
    verdict: str
    finding: str


class Claims(NamedTuple):
    rows: list[Claim]
    accounts: Accounts
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def read(
    table: Table, procedure: type[Procedure] | None, shared: Mapping[str, Any], blanks: str | None
) -> Claims:
    """`shared` keywords fill empty cells. Rows about other procedures are left out."""
    needed = ("quantity", "expected") if procedure else ("quantity", "expected", "procedure")
    designs = [procedure] if procedure and procedure.own_family else []
    cases = case_table.read(table, needed, shared, blanks, designs)
    claims, kept = [], np.zeros(len(table), bool)
    for number, row in enumerate(cases.rows):
        with case_table.errors_at(row.place):
            named = row.own["procedure"]
            own = procedure if procedure and not named else procedure_named(named, designs)
            if procedure in (None, own):
                theirs = {name: x for name, x in row.keywords.items() if name not in _NO_INPUTS}
                claims.append(_claim(row, own, {**shared, **theirs}))
                kept[number] = True
    if procedure and not claims:
        raise InputError(f"{table.source} has no row for {procedure.procedure}.", "claims")
    if not kept.all():
        note = f"Rows of other procedures were left out: {(~kept).sum():,}."
        table = table.only(kept, "another procedure").noting(Notice("other-procedures-left-out", note))
    used = [column for name, column in cases.columns.items() if name not in _NO_INPUTS]
    settle = ' Or say what all such cells mean: `blanks="above"` or `blanks="default"`.'
    warnings = [*cases.warnings, *(Notice(text.code, text + settle) for text in cases.about_empty_cells)]
    warnings += inputs.warnings(table, used)
    return Claims(claims, inputs.accounts_of(table, used), tuple(warnings), (*table.notes, *cases.notes))


def _claim(row: case_table.Row, procedure: type[Procedure], given: dict[str, Any]) -> Claim:
    parameters = procedure.parameters()
    refuse_unknown(f"parameter of {procedure.procedure},", given, parameters | OPTIONS, parameters)
    quantity, tolerance = QUANTITIES.read("quantity", row.own["quantity"]), row.own["tolerance"]
    targets = [OPTIONS[name].kind.read(name, given.pop(name)) for name in _TARGETS if name in given]
    study = procedure(**{name: x for name, x in given.items() if name not in OPTIONS})
    options = {name: x for name, x in given.items() if name in options_of("power")}
    if quantity in SIZES:
        whole = math.ceil(POSITIVE.read("expected", row.own["expected"]))  # power.t.test gives fractions
        expected = SIZES[quantity].kind.read("expected", whole)
        if len(targets) != 1 or options.keys() & SIZES:
            raise InputError("A claimed size needs its target, `power` or `assurance`, and no other size.")
        if quantity == "n" and "allocation" in options:
            raise refusal("quantity", "n", "total where there is an `allocation`")
        options[quantity] = expected
    else:
        expected = _SHARE.read("expected", row.own["expected"])
        study = (
            study.at_centre() if quantity == "power" else study
        )  # as `power` prints it beside an assurance
    question = truth.question_of(study, "power", options)
    question = replace(question, options=replace(question.options, unbalanced=given.get("unbalanced", False)))
    tolerance = None if tolerance is None else NOT_NEGATIVE.read("tolerance", tolerance)
    target = targets[0] if targets else expected
    return Claim(row.place, row.own["source"], quantity, expected, tolerance, target, question)


def judged(claims: list[Claim], tolerance: float, progress: Progress) -> Iterator[Judged]:
    judge = Judge(tolerance, 2 * len(claims))
    for row, claim in enumerate(claims):
        progress.begin_row(row, len(claims))
        in_power = claim.tolerance is not None and not claim.is_a_size
        judge.tolerance = max(claim.tolerance or 0, 1e-12) if in_power else tolerance
        with case_table.errors_at(claim.place):
            yield _judged(claim, judge, progress)


def _judged(claim: Claim, judge: Judge, progress: Progress) -> Judged:
    question, claimed = _at_its_alpha(claim.question), claim.claimed
    real = judge.real(question, claimed, "full")
    try:
        # A power that is right needs the very size that it was claimed for, whichever way it was rounded.
        is_right = not claim.is_a_size and claim.target == claim.expected and abs(real.power - claimed) < 5e-5
        needed = question.sizes if is_right else truth.needed(claim.question, claim.target, progress).sizes
    except InputError:  # no size reaches it
        needed = None
    short, words = real.power < claimed, ("too hopeful", "too cautious")
    if claim.is_a_size:
        words = ("too few subjects" if needed else "no size reaches it", "too many subjects")
        if claim.tolerance is not None and needed and question.method == "exact":
            gap = claim.expected - (max(needed) if claim.quantity == "n" else sum(needed))
            real, short = real._replace(beyond=abs(gap) > claim.tolerance), gap < 0
        elif not short:
            real = _with_fewer(claim, real, judge, needed)
    verdict = "fail" if real.beyond else "inconclusive" if real.doubtful else "pass"
    finding = (
        words[not short] if real.beyond else "too few trials" if real.doubtful else "within the tolerance"
    )
    return Judged(claim, real, *_level(question, claim.question.study.alpha), needed, verdict, finding)


def _with_fewer(claim: Claim, real: Real, judge: Judge, needed: tuple[int, ...] | None) -> Real:
    """Whole subjects overshoot any target. A size is too large only if one step fewer does so too."""
    question = claim.question
    if not needed or sum(question.sizes) <= sum(needed):
        return real._replace(beyond=False, doubtful=False)
    ladder = question.ladder
    fewer = max(ladder.sizes(ladder.step_of(question.sizes) - 1), needed, key=sum)
    other = judge.real(_at_its_alpha(replace(question, sizes=fewer)), claim.target, "full")
    return real._replace(beyond=other.beyond and other.power > claim.target, doubtful=other.doubtful)


def _at_its_alpha(question: Question) -> Question:
    if not question.options.adjust_alpha:
        return question
    (answer,) = planner.answer([question], Answer)
    return replace(question, study=answer.assumed)


def _level(question: Question, alpha: float) -> tuple[float, bool]:
    """The type I error, and whether it is within what the check allows."""
    study, sizes = question.study, question.sizes
    if not question.simulates_alpha:
        value, error, _ = levels.type_i_error(study, sizes)
        return value, not Exact(power=0, type_i_error=value, error=error).exceeds_level(alpha)
    trials = question.options.trials or CHECK_TRIALS
    null, _ = Simulator(question.options, Progress()).type_i_error(study, sizes, trials, Stream.NULL)
    return null.rate, not SimulatedCheck.of(null, null, question.options).exceeds_level(alpha)
