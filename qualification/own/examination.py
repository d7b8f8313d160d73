"""The checks of a user's own design, and the planted faults that show that each can fail."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from powerproof import own_designs, property_searches
from powerproof.auditing import own_design, space, twins
from powerproof.auditing.formulas import FormulaFindings
from powerproof.auditing.own_design import DesignAudit, LevelFindings
from powerproof.base.errors import InputError
from powerproof.families.own.code import Code
from powerproof.families.own.declaration import Declaration
from powerproof.families.own.design import OwnDesign
from powerproof.planning import sensitivity
from powerproof.planning.answer import Twin
from powerproof.planning.simulator import Progress, Simulator
from powerproof.presentation import audit_words, level_words
from powerproof.presentation.words import as_flags
from powerproof.qualification.checks import Check, Finding, Status, status
from powerproof.qualification.operational import own_cases
from powerproof.qualification.own import faults

TOLERANCE = 0.01  # in power, as in an audit
EXAMPLES = 200  # of each property
_TWIN_POINTS, _TWIN_TRIALS = 4, 500  # two corners and two points within; under each truth
_CONTROL_SHARE = 4  # if a quarter of the trials find a planted fault, the full run would
_STATUS: dict[str, Status] = {"pass": "pass", "fail": "fail", "inconclusive": "skipped"}


@dataclass
class Examination:
    """The checks are run in turn, and leave here what the report shows beyond their findings."""

    design: type[OwnDesign]
    fixed: dict[str, Any]  # the seed, and any jobs and trials
    twin: Declaration | None = None
    case_files: Sequence[Path] = ()
    progress: Progress = field(default_factory=Progress)

    level: LevelFindings | None = None
    gaps: FormulaFindings | None = None
    twins: list[Twin] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        """Whatever is wrong with the inputs is refused before any work."""
        if self.design.declaration.space.keys().isdisjoint({"n", "total"}):
            raise self.design.declaration.refusal(
                "space needs a range for 'n', over which the design is qualified."
            )
        self.axes = own_design.axes_of(self.design, None, self.fixed)
        self._audit = DesignAudit(self.design, self.fixed, self.axes, self.progress)
        self.cases = [own_cases.from_file(path, self.fixed["seed"], self.design) for path in self.case_files]

    @cached_property
    def waived(self) -> dict[str, str]:
        """The properties that are not examined, each with the reason."""
        reasons = {
            x: property_searches.why_not_applicable(self.design, x) for x in property_searches.STATEMENTS
        }
        return {name: reason for name, reason in reasons.items() if reason}

    def checks(self) -> Iterator[Check]:
        name, waived = self.design.procedure, self.waived
        for each, statement in property_searches.STATEMENTS.items():
            if each not in waived:
                yield Check("properties", name, f"{each}: {statement}", partial(self._property, each))
        yield Check("level", name, "the type I error is held throughout the space", self._level)
        if self.design.declaration.has_formula:
            yield Check(
                "formula", name, "the formula gives the real power throughout the space", self._formula
            )
        for values in self._twin_points() if self.twin else ():
            where = ", ".join(f"{x} = {value:g}" for x, value in values.items())
            yield Check(
                "twin", name, f"the twin agrees on every trial at {where}", partial(self._twin, values)
            )
        yield from (check for each in self.cases for check in each.checks)

    def controls(self, passed: Sequence[Check]) -> Iterator[Check]:
        """One for each kind of check that `passed`. One that has failed needs no proof that it can."""
        groups = {each.group for each in passed}
        names = {each.name.partition(":")[0] for each in passed if each.group == "properties"} | groups
        for name, (fault, examine) in self._planted().items():
            if name in names:
                yield Check(
                    "controls",
                    self.design.procedure,
                    f"a planted fault is caught: {fault}",
                    partial(_caught, examine),
                )

    def _planted(self) -> dict[str, tuple[str, Callable[[], Finding]]]:
        declaration = self.design.declaration
        code, alpha = declaration.code, declaration.alpha
        size = next(axis for axis in self.axes if axis.name in ("n", "total"))
        largest_third = size.at(2 / 3) * (declaration.arms if size.name == "n" else 1)

        def with_formula(change: Callable[[float], float]) -> Code:
            return faults.OtherFormula(code, change)

        def breaks(name: str, faulty: Code) -> Callable[[], Finding]:
            return lambda: self._with(faulty)._property(name)

        liberal = faults.FalseRejections(code, min(2 * alpha, 1), largest_third)
        return {
            "same_seed": ("generate ignores its seed", breaks("same_seed", faults.Unseeded(code))),
            "row_order": (
                "the decision follows the order of the rows",
                breaks("row_order", faults.ReadsTheOrder(code)),
            ),
            "formula_in_range": (
                "the formula is 1 too high",
                breaks("formula_in_range", with_formula(lambda x: x + 1)),
            ),
            "formula_rises": (
                "the formula gives 1 − power",
                breaks("formula_rises", with_formula(lambda x: 1 - x)),
            ),
            "formula_at_null": (
                f"the formula is {1.2 * alpha:.3g} too high",
                breaks("formula_at_null", with_formula(lambda x: x + 1.2 * alpha)),
            ),
            "level": (
                f"a further {200 * alpha:g}% of trials reject, but only in the largest third of the sizes",
                lambda: self._with(liberal)._level(),
            ),
            "formula": (
                "the formula is off by 0.1",
                lambda: self._with(with_formula(_off_by_a_tenth))._formula(),
            ),
            "twin": ("the twin reverses one decision in each batch", self._with_a_faulty_twin),
            "user": (
                "trials and any formula get only half their subjects",
                lambda: self._with(faults.HalfTheSubjects(code))._worst_case(),
            ),
        }

    def _with(self, code: Code) -> "Examination":
        design: Any = own_designs.of_code(code)
        fewer = self.fixed | {"trials": math.ceil(self._audit.trials_per_point / _CONTROL_SHARE)}
        return Examination(design, fewer, self.twin, self.case_files, self.progress)

    def _with_a_faulty_twin(self) -> Finding:
        assert self.twin
        faulty = Examination(self.design, self.fixed, Declaration(faults.FirstReversed(self.twin.code), ()))
        return faulty._twin(self._twin_points()[-1])

    def _worst_case(self) -> Finding:
        findings = (check.finding() for each in self.cases for check in each.checks)
        return next(
            (each for each in findings if each.status == "fail" and not each.crashed), Finding("pass")
        )

    def _property(self, name: str) -> Finding:
        found = property_searches.counterexample(self.design, name, EXAMPLES, self.fixed["seed"])
        observed = as_flags(found) if found else f"none in up to {EXAMPLES} examples"
        return Finding(status(not found), "no counterexample", observed, source="the theory of testing")

    def _level(self) -> Finding:
        self.level = found = self._audit.level()
        self.warnings = list(self._audit.warnings)
        worst = found.worst
        remark = (
            f"Worst of {len(found.runners):,} points: {level_words.place_of(worst)}, in "
            f"{worst.tally.trials:,} fresh trials."
        )
        if found.verdict == "inconclusive":
            remark += f" {found.gap_in_the_proof}"
        se = max(worst.tally.se, math.sqrt(worst.claimed * (1 - worst.claimed) / worst.tally.trials))
        tolerance = max(sensitivity.LEVEL_ALLOWANCE * worst.claimed, sensitivity.STANDARD_ERRORS * se)
        reason = "Upward only: a tenth of alpha, or three standard errors if that is more."
        figures = (worst.claimed, worst.tally.rate, tolerance)
        return Finding(_STATUS[found.verdict], *figures, reason, "the nominal level", remark=remark)

    def _formula(self) -> Finding:
        self.gaps = found = self._audit.gaps(TOLERANCE)
        self.warnings = list(self._audit.warnings)
        source = "the simulated test"
        if point := found.failure:
            return Finding(
                "fail", source=source, remark=f"At {audit_words.inputs(point)} it {point.problem}."
            )
        regions = [each.worst for each in (found.hopeful, found.cautious) if each]
        point = max(regions, key=lambda each: abs(each.gap), default=found.largest)
        assert point
        remark = f"Worst of {len(found.points):,} points: {audit_words.inputs(point)}."
        if found.verdict == "inconclusive":
            remark += " The trials could not tell whether the gap is within the tolerance."
        reason = "It fails beyond 0.01 and three standard errors, and passes within 0.01."
        return Finding(
            _STATUS[found.verdict], point.real.power, point.claimed, TOLERANCE, reason, source, remark=remark
        )

    def _twin_points(self) -> list[space.Values]:
        corners = space.corners(self.axes)
        return [corners[0], corners[-1], *space.spread(self.axes, self.fixed["seed"], _TWIN_POINTS - 2)]

    def _twin(self, values: space.Values) -> Finding:
        assert self.twin
        question = self._audit.question(values)
        study: Any = question.study
        found = twins.compared(
            study, question.sizes, self.twin, _TWIN_TRIALS, Simulator(question.options, self.progress)
        )
        self.twins.append(found)
        return Finding(
            status(not found.disagreements),
            f"no difference in {found.trials:,} trials",
            f"{found.disagreements:,} differ",
            reason="Decisions must be the same, and any figures to 1e-6 of their size, or to 1e-9.",
            source=found.name,
            remark=as_flags(found.first_difference),
        )


def _caught(examine: Callable[[], Finding]) -> Finding:
    """An error is no catch. A miss is no fault of the user's code, but leaves its check unproved."""
    try:
        found = examine()
    except InputError as error:
        found = Finding("fail", remark=str(error), crashed=True)
    if found.status == "fail" and not found.crashed:
        return Finding("pass", "the check fails", "it fails", source="the planted fault")
    remark = f"So this kind of check is not shown to be able to fail. {found.remark if found.crashed else ''}"
    return Finding(
        "skipped",
        "the check fails",
        "The fault was missed",
        source="the planted fault",
        remark=remark.strip(),
    )


def _off_by_a_tenth(power: float) -> float:
    return power + 0.1 if power < 0.5 else power - 0.1
