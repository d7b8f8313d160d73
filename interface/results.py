"""The results of planning: one row, and the rows of a grid."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self, overload

from powerproof.base import notices
from powerproof.base.errors import InputError
from powerproof.base.read_file import ReadFile
from powerproof.documents.model import Block
from powerproof.documents.sheets import finite
from powerproof.outcome import Outcome
from powerproof.planning import grids, planner, verification
from powerproof.planning.answer import Answer
from powerproof.planning.question import Question
from powerproof.planning.simulator import Progress
from powerproof.presentation import protocol, provenance, summary
from powerproof.presentation.words import Spelling
from powerproof.studies import Procedure
from powerproof.study_file import Calculation

if TYPE_CHECKING:
    from powerproof.documents.canvas import Canvas

OWN_ANALYSIS = ("analysis", "timeout", "twin")  # no options, so that no study file can hold them
_WHERE_THEY_APPLY = (
    "power_se",
    "power_each",
    "assurance",
    "assurance_se",
    "assurance_above",
    "assurance_below",
    "prior_means",
    "effect",
    "effect_interval",
    "total_interval",
    "figures",
    "first_failure",
    "integration_error",
    "adjusted_alpha",
    "enrolled",
    "dropouts",
    "formula_sizes",
    "subjects_saved",
    "fixed_sizes",
    "fixed_total",
    "trials",
    "undefined",
    "seed",
    "level",
    "numpy_version",
    "verdict",
)


class _Planned(Outcome):
    """Presents answers to one command about one procedure."""

    @property
    def _answers(self) -> Sequence["Result"]:
        raise NotImplementedError

    def _draw(self, kind: str | None, canvas: "Canvas") -> None:
        from powerproof.presentation import plots

        plots.draw(kind or "power", self._answers, canvas)

    @property
    def _title(self) -> str:
        return summary.title(self._answers)

    def _files(self) -> set[ReadFile | None]:
        return {getattr(answer.study.joint_prior, "file", None) for answer in self._answers} | self._code

    @property
    def _code(self) -> set[ReadFile | None]:
        compared = (each for answer in self._answers for each in (answer.analysis, answer.twin) if each)
        return {*self._answers[0].study.code_files, *(each.file for each in compared)}

    def _records(self) -> list[dict[str, Any]]:
        return [answer.to_dict() for answer in self._answers]

    def _summary(self, spell: Spelling) -> list[Block]:
        return summary.blocks(self._title, self._answers, spell)

    def _sections(self, spell: Spelling) -> list[Block]:
        from powerproof.presentation import report

        return report.sections(self._answers, self.to_toml(), spell)

    def _command(self) -> list[str]:
        first = self._answers[0]
        arguments = provenance.calculation(
            first.options.command, provenance.name_of(first.study), self._stated
        )
        if arguments and (twin := first.twin):
            arguments[2:2] = ["--twin", provenance.relative(twin.file) if twin.file else "FUNCTION.py"]
        if arguments and (own := first.analysis):
            arguments[2:2] = ["--analysis", own.name if own.file else f"FUNCTION.py:{own.name}"]
        return arguments

    @property
    def _stated(self) -> dict[str, list[Any]]:
        """Each keyword's values."""
        first = self._answers[0]
        stated = first.study.given | first.options.inputs | {"level": first.level, "seed": first.options.seed}
        return {name: [value] for name, value in stated.items()}

    def _study_tables(self) -> list[dict[str, Any]]:
        """Defaults are written out too, so that the file does not depend on them."""
        rows = [each.inputs | {"level": each.level, "seed": each.seed} for each in self._answers]
        shared = {name: x for name, x in rows[0].items() if all(row.get(name) == x for row in rows)}
        first = self._answers[0]
        return [{"command": first.options.command, **_procedure_keys(first.study), **shared}]

    def _run_options(self) -> list[str]:
        study = self._answers[0].study
        return ["--procedure", provenance.name_of(study)] if study.own_family else []


def _procedure_keys(study: Procedure) -> dict[str, str]:
    return {"procedure": study.procedure, **study.code_hashes}


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Answer, _Planned):
    """One answer, with every input, the method, the version and the proof.

    Attributes
    ----------
    sizes, total
        Subjects in each group or sequence, and in all: the evaluable ones, or with `lost` those enrolled.
    power, power_se
        By `method`; the standard error if that is simulated. With priors, at their means.
    power_each
        With several hypotheses: the share of simulated trials that showed each. `power` is that of success.
    assurance, assurance_se, prior_means
        With priors: the power averaged over them.
    assurance_above, assurance_below
        Its parts under a two-sided test: a significant result above the null value, and one below it.
    effect
        The detectable effect, from `powerproof.effect`.
    enrolled, dropouts
        With `dropout`: subjects to enrol, and expected to be lost, in each group or sequence.
    check
        The simulated real test: `power`, `type_i_error`, their `_se`, `trials` and `seed`.
    exact
        With the check, where the default method is not exact: the real test's `power` and `type_i_error` by
        integration, their `error`, and for a size the `sizes` that it needs.
    integration_error
        For the method exact, where that is a numerical integral good to 1e-5: an estimate of its error.
    worst_case
        With that option: the true `cv` at which the unadjusted `type_i_error` is highest.
    largest_level
        With the check, for a scaled rule: the same at the alpha in use, and the `model` that it is for.
    adjusted_alpha
        With `adjust_alpha`: the nominal level to test at.
    formula_sizes, subjects_saved
        For a simulated size: what the formula says, and how many fewer the real test needs.
    stages, mean_total, second_stage, fixed_sizes, fixed_total
        With two stages, where `sizes` are the first's: the shares at the interim and the final size, and
        for a size what one stage would need.
    analysis
        From `simulate` with an `analysis` of your own: its `power`, `type_i_error`, their `_se`, how often it
        `failed`, the `disagreements` with our test, and the `first_disagreement` with its `data`.
    total_interval, effect_interval
        For a design of your own: a 95% interval for the total, or the effect, that a search has found.
    figures, first_failure
        For such a design: the `mean`, `se` and `trials` of each figure that it reports; its first failure.
    twin
        From `verify` with a `twin`: the `trials` compared, the `disagreements` and the `first_disagreement`.
    comparisons, verdict
        From `powerproof.verify`: formula, simulation and R side by side, and 'pass', 'fail' or
        'inconclusive'. `not_live` says which third parties were not run on this machine.
    warnings, notes
        What must, and what may, change the plan. Each is a string with a `code`, which outlasts its wording.
    """

    @property
    def sentence(self) -> str:
        """A paragraph for the sample-size section of a protocol."""
        return protocol.paragraph(self)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--format json` prints."""
        inputs = self.inputs
        if "joint_prior" in inputs:
            inputs["joint_prior"] = dict(inputs["joint_prior"])
        record = {
            **_procedure_keys(self.study),
            "command": self.options.command,
            "inputs": inputs,
            "sequences": self.study.layout.sequences,
            "method": self.method,
            "sizes": self.sizes,
            "total": self.total,
            "power": self.power,
            **{name: value for name in _WHERE_THEY_APPLY if (value := getattr(self, name)) is not None},
            **(self.stages.to_dict() if self.stages else {}),
            **({"check": vars(self.check)} if self.check else {}),
            **(
                {"exact": {name: x for name, x in vars(self.exact).items() if x is not None}}
                if self.exact
                else {}
            ),
            **({"analysis": self.analysis.to_dict()} if self.analysis else {}),
            **({"twin": self.twin.to_dict()} if self.twin else {}),
            **({"worst_case": self.worst_case._asdict()} if self.worst_case else {}),
            **({"largest_level": self.largest_level._asdict()} if self.largest_level else {}),
            **({"not_live": self.not_live} if self.verdict else {}),
            **({"comparisons": [each.to_dict() for each in self.comparisons]} if self.comparisons else {}),
            **(self.study.joint_prior.accounts.to_dict() if self.study.joint_prior else {}),
            "warnings": self.warnings,
            "notes": self.notes,
            "notices": notices.records(self.warnings, self.notes),
            "version": self.version,
        }
        return dict(finite(record))

    @property
    def _answers(self) -> Sequence[Self]:
        return [self]


@dataclass(frozen=True, repr=False, eq=False)
class Results(_Planned, Sequence[Result]):
    """A `Result` for each combination of a grid's values."""

    _rows: tuple[Result, ...]
    _request: Calculation

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Result]:
        return iter(self._rows)

    @overload
    def __getitem__(self, index: int) -> Result: ...

    @overload
    def __getitem__(self, index: slice) -> tuple[Result, ...]: ...

    def __getitem__(self, index: int | slice) -> Result | tuple[Result, ...]:
        return self._rows[index]

    def to_dicts(self) -> list[dict[str, Any]]:
        """The array that `--format json` prints."""
        return self._records()

    @property
    def _answers(self) -> Sequence[Result]:
        return self._rows

    @property
    def _title(self) -> str:
        return self._request.title or super()._title

    def _files(self) -> set[ReadFile | None]:
        return self._request.files | self._code

    @property
    def _stated(self) -> dict[str, list[Any]]:
        return self._request.lists

    def _with_rows(self, rows: Sequence[Result]) -> "Results":
        return Results(tuple(rows), self._request)

    def _warned(self, warnings: Sequence[str]) -> "Results":
        rows = [replace(row, warnings=(*warnings, *row.warnings)) for row in self] if warnings else self._rows
        return self._with_rows(rows)

    def _study_tables(self) -> list[dict[str, Any]]:
        varied = {name: values for name, values in self._request.lists.items() if len(values) > 1}
        return [{"title": self._request.title or None} | super()._study_tables()[0] | varied]


def calculate(
    command: str, procedure: type[Procedure], given: Mapping[str, Any], progress: Progress
) -> Results:
    keywords = {name: x for name, x in given.items() if name not in OWN_ANALYSIS}
    request = Calculation(command, procedure, grids.read_lists(command, procedure, keywords))
    questions = grids.questions(command, procedure, request.lists)
    return Results(tuple(results_of(questions, progress, given)), request)


def answered(request: Calculation, progress: Progress) -> Results:
    with request.named_in_errors():
        questions = grids.questions(request.command, request.procedure, request.lists)
        return Results(tuple(results_of(questions, progress)), request)._warned(request.warnings)


def results_of(
    questions: Sequence[Question], progress: Progress, typed: Mapping[str, Any] = {}
) -> list[Result]:
    """`typed` holds a caller's own keywords, never a file's, since they may name code."""
    command = questions[0].options.command
    if typed.get("analysis") is not None and questions[0].study.own_family:
        raise InputError(
            "To hold a second `analysis` to your own design, use verify with `twin`.", "analysis"
        )
    if typed.get("twin") is not None:
        if command != "verify":
            raise InputError(f"`twin` does not apply to {command}. It is an option of verify.", "twin")
        from powerproof import with_a_twin

        return with_a_twin.verified(questions, typed["twin"], Result, progress)
    if typed.get("analysis") is None:
        if typed.get("timeout") is not None:
            raise InputError("`timeout` is for an `analysis` of your own.", "timeout")
        return (verification.verified if command == "verify" else planner.answer)(questions, Result, progress)
    if command != "simulate":
        raise InputError(f"`analysis` does not apply to {command}. It is an option of simulate.", "analysis")
    from powerproof.auditing import own_analysis, user_code

    with user_code.user_code("analysis", typed["analysis"], typed.get("timeout")) as code:
        return [own_analysis.compared(question, code, Result, progress) for question in questions]
