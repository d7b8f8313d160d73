"""What a calculation found."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

from powerproof.base.read_file import ReadFile
from powerproof.base.version import VERSION
from powerproof.planning.check import SimulatedCheck
from powerproof.planning.levels import Largest, Worst
from powerproof.planning.options import Options
from powerproof.planning.stages import Stages
from powerproof.planning.truth import Exact
from powerproof.studies import Procedure
from powerproof.studies.sizes import enrolment


class Status(StrEnum):
    """How a comparison bears on the verdict."""

    SHOWN = "shown"  # a figure that is compared with nothing
    PASS = "pass"
    KNOWN_DIFFERENCE = "known difference"
    UNDECIDED = "undecided"  # it was not run, or had too few trials
    FAIL = "fail"


@dataclass(frozen=True)
class Comparison:
    """One line of a verification: a figure, where it comes from, and how it fared against another."""

    quantity: str
    source: str
    value: float | None
    se: float | None = None
    against: str = ""
    outcome: str = ""  # in words
    status: Status = Status.SHOWN

    def judged(self, status: Status, outcome: str) -> "Comparison":
        if status is Status.FAIL:
            outcome = f"FAILS: {outcome}"
        return replace(self, status=status, outcome=outcome)

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"status": self.status.value}


@dataclass(frozen=True, kw_only=True)
class Disagreement:
    """A generated trial on which a user's analysis and our test differ. `data` has its columns."""

    trial: int
    under: str  # "the assumptions" or "the null hypothesis"
    analysis_rejects: bool
    data: dict[str, list[Any]] = field(repr=False)
    file: str | None = None


@dataclass(frozen=True, kw_only=True)
class OwnAnalysis:
    """What a user's analysis did with the trials that our test saw. One that failed did not reject."""

    name: str
    power: float
    power_se: float
    type_i_error: float
    type_i_error_se: float
    exceeds_level: bool
    failed: int
    failed_under_null: int
    first_failure: str | None
    disagreements: int
    first_disagreement: Disagreement | None
    file: ReadFile | None = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return _without_data(self)


@dataclass(frozen=True, kw_only=True)
class Twin:
    """How a second program's analysis fared on the trials of a user's design."""

    name: str
    trials: int = 0  # that at least one of the two decided
    disagreements: int = 0  # trials with another decision, or with another value of one of the `figures`
    other_decisions: int = 0
    figures: tuple[str, ...] = ()  # that both report
    unmatched: tuple[str, ...] = ()  # figures that only one reports
    first_disagreement: Disagreement | None = None  # its `analysis_rejects` is the twin's decision
    first_difference: str = ""  # in words
    file: ReadFile | None = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return _without_data(self)


def _without_data(comparison: "OwnAnalysis | Twin") -> dict[str, Any]:
    first = comparison.first_disagreement
    trial = first and {name: x for name, x in vars(first).items() if name != "data"}
    return {name: x for name, x in vars(comparison).items() if name != "file"} | {"first_disagreement": trial}


@dataclass(frozen=True, kw_only=True, repr=False)
class Answer:
    """The figures of one row. Those that do not apply are None."""

    study: Procedure
    options: Options
    method: str
    sizes: tuple[int, ...]
    power: float
    power_se: float | None = None
    power_each: dict[str, float] | None = None  # simulated, where there are several hypotheses
    assurance: float | None = None
    assurance_se: float | None = None
    assurance_above: float | None = None
    assurance_below: float | None = None
    prior_means: dict[str, float | None] | None = None
    effect: float | None = None
    adjusted_alpha: float | None = None
    formula_sizes: tuple[int, ...] | None = None
    least: str = ""  # the guideline's least size, where that is what the size is
    trials: int | None = None
    as_precise_as: int | None = None  # where chances were averaged: so many counted trials
    undefined: int | None = None
    integration_error: float | None = None
    worst_case: Worst | None = None
    largest_level: Largest | None = None
    check: SimulatedCheck | None = None
    exact: Exact | None = None
    stages: Stages | None = None
    fixed_sizes: tuple[int, ...] | None = None
    analysis: OwnAnalysis | None = None
    # Of a user's own design:
    total_interval: tuple[int, int] | None = None
    effect_interval: tuple[float, float] | None = None
    figures: dict[str, dict[str, float]] | None = None  # the `mean`, `se` and `trials` of each
    first_failure: str | None = None
    twin: Twin | None = None
    comparisons: tuple[Comparison, ...] = ()
    verdict: str | None = None
    not_live: tuple[str, ...] = ()  # what the verdict lacks: third parties that were not run here
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    version: str = VERSION
    numpy_version: str | None = None  # where anything was simulated, since a seed's numbers depend on it

    @property
    def mean_total(self) -> float | None:
        """With two stages: the expected size of both."""
        return self.stages.mean_total if self.stages else None

    @property
    def second_stage(self) -> float | None:
        """The share of trials that go on to it."""
        return self.stages.second_stage if self.stages else None

    @property
    def fixed_total(self) -> int | None:
        """What one stage would need for the same target."""
        return sum(self.fixed_sizes) if self.fixed_sizes else None

    @property
    def procedure(self) -> str:
        return self.study.procedure

    @property
    def inputs(self) -> dict[str, Any]:
        """The study's parameters and the options given, by keyword."""
        return self.study.inputs | self.options.inputs

    @property
    def total(self) -> int:
        """The subjects in all arms together."""
        return sum(self.sizes)

    @property
    def enrolled(self) -> tuple[int, ...] | None:
        """Subjects to enrol in each arm, allowing for dropout."""
        return None if self.options.dropout is None else enrolment(self.sizes, self.options.dropout)

    @property
    def dropouts(self) -> tuple[int, ...] | None:
        """Expected dropouts in each arm."""
        enrolled = self.enrolled
        return enrolled and tuple(all_ - n for all_, n in zip(enrolled, self.sizes, strict=True))

    @property
    def subjects_saved(self) -> int | None:
        """How many fewer subjects the real test needs than the formula says; negative if more."""
        return None if self.formula_sizes is None else sum(self.formula_sizes) - self.total

    @property
    def seed(self) -> int | None:
        """The seed of every simulation behind this answer."""
        return self.options.seed if self.numpy_version else None

    @property
    def level(self) -> str | None:
        return None if self.seed is None else self.options.level

    @property
    def assumed(self) -> Procedure:
        """The study as the power was computed: with any effect solved for, and any adjusted alpha."""
        study = self.study if self.effect is None else self.study.at_effect(self.effect)
        return study if self.adjusted_alpha is None else study.at_nominal(self.adjusted_alpha)


def reached(answer: Answer) -> float:
    """The assurance where there is one, and otherwise the power."""
    return answer.power if answer.assurance is None else answer.assurance
