"""What an analysis found, and how it is shown."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

from powerproof.analysis.options import AnalysisRequest
from powerproof.base import notices
from powerproof.base.errors import InputError
from powerproof.base.read_file import ReadFile
from powerproof.documents.model import Block, Heading
from powerproof.documents.sheets import finite
from powerproof.observed.findings import Findings
from powerproof.outcome import Outcome, aligned
from powerproof.presentation import findings
from powerproof.presentation.provenance import as_arguments, relative
from powerproof.presentation.words import Spelling, as_flags

if TYPE_CHECKING:
    from powerproof.documents.canvas import Canvas


@dataclass(frozen=True, kw_only=True, repr=False)
class Analysis(Findings, Outcome):
    """The real test on real data.

    Attributes
    ----------
    estimate, interval, confidence
        The effect and its two-sided interval. A figure that does not exist is NaN.
    reject
        Whether H1 is shown.
    decision
        With two stages: pass, fail, or continue with `second_total` more subjects.
    unmet
        Of a rule with several criteria, those that failed.
    figures
        The statistic, degrees of freedom, `p_value` and variance components, by name; also as attributes.
    supporting
        Where they apply: the estimates `by_group`, the analysis `of_outliers`, the `fda_criteria`, and the
        inputs of `howe`'s bound.
    sizes, left_out
        The subjects analysed in each group or sequence, and the names of those who were not.
    evaluable
        How many of them have a value for each of the two treatments in their sequence.
    incomplete
        The names of those who were analysed although they lack some measurements.
    by_treatment
        For each treatment's letter: its number of `values`, and their `centre`, `lowest` and `highest`.
    columns, treatments
        What each column and each treatment's label was taken to be.
    response, metric, reject_all
        The response's name; auc or cmax, if known; and whether H1 is shown for every response asked for.
    exclusions
        For each subject of the file who is not analysed, why.
    unused_columns, unused_rows
        Each `column`, and all `rows`, of the file that the analysis did not use, with the `reason`.
    least_squares_means, anova, anova_components
        For a ratio of means: the geometric ones of T and R, the rows of the analysis of variance, and the
        variances of logarithms that follow from it.
    """

    _spell = staticmethod(as_flags)

    reject_all: bool
    _asked: AnalysisRequest

    def __getattr__(self, name: str) -> float:
        if name not in vars(self).get("figures", ()):
            raise AttributeError(f"This analysis has no {name!r}")
        return self.figures[name]

    def to_dict(self) -> dict[str, Any]:
        """The object that `--format json` prints."""
        tables = {
            "least_squares_means": dict(self.least_squares_means),
            "anova": [term._asdict() for term in self.anova],
            "anova_components": dict(self.anova_components),
        }
        record = {
            "procedure": self.study.procedure,
            "command": "analyze",
            "inputs": self.study.inputs | {"source": self.source, "log": self.logarithms},
            "columns": dict(self.columns),
            "treatments": dict(self.treatments),
            "response": self.response,
            "metric": self.metric,
            "sequences": self.study.layout.sequences,
            "sizes": self.sizes,
            "total": sum(self.sizes),
            "evaluable": self.evaluable,
            "by_treatment": {letter: each._asdict() for letter, each in self.by_treatment.items()},
            "incomplete": self.incomplete,
            **{
                name: getattr(self, name)
                for name in ("estimate", "interval", "confidence", "reject", "reject_all")
            },
            **({"decision": self.decision} if self.decision else {}),
            **self.figures,
            **(tables if self.anova else {}),
            "exclusions": [{"subject": name, "reason": why} for name, why in self.exclusions.items()],
            **self.supporting.to_dict(),
            **self.accounts.to_dict(),
            **{name: getattr(self, name) for name in ("unmet", "left_out", "warnings", "notes")},
            "notices": notices.records(self.warnings, self.notes),
            "version": self.version,
        }
        return dict(finite(record))

    def to_rows(self) -> list[dict[str, Any]]:
        limits = dict(zip(("interval_lower", "interval_upper"), finite(self.interval), strict=True))
        tables = ("interval", "anova", "outliers_residuals")
        return [
            {name: x for name, x in row.items() if name not in tables} | limits for row in super().to_rows()
        ]

    @property
    def _title(self) -> str:
        return f"{self.study.title}: analysis of {self.source}"

    def _files(self) -> set[ReadFile | None]:
        return {self.file}

    def _command(self) -> list[str]:
        file = relative(self.file) if self.file else "DATA.csv"
        return ["analyze", self.study.procedure, file, *as_arguments(self._asked.stated)]

    def _records(self) -> list[dict[str, Any]]:
        return [self.to_dict()]

    def _summary(self, spell: Spelling) -> list[Block]:
        return [Heading(self._title), *findings.blocks([self], spell)]

    def _sections(self, spell: Spelling) -> list[Block]:
        from powerproof.presentation import analysis_report

        return analysis_report.sections([self], spell)

    def _draw(self, kind: str | None, canvas: "Canvas") -> None:
        from powerproof.presentation import analysis_plots

        analysis_plots.draw(kind or "interval", [self], canvas)

    def _study_tables(self) -> list[dict[str, Any]]:
        from powerproof.analysis.next_study import study_tables

        return study_tables(self, self._asked.plan)


@dataclass(frozen=True, repr=False, eq=False)
class Analyses(Outcome, Sequence[Analysis]):
    """An `Analysis` for each of several responses, by its place or its name."""

    _spell = staticmethod(as_flags)

    _rows: tuple[Analysis, ...]

    @property
    def reject_all(self) -> bool:
        """Whether H1 is shown for every response."""
        return self._rows[0].reject_all

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int | str) -> Analysis: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Analysis, ...]: ...
    def __getitem__(self, index: int | str | slice) -> Analysis | tuple[Analysis, ...]:
        return (
            {each.response: each for each in self._rows}[index]
            if isinstance(index, str)
            else self._rows[index]
        )

    def to_dicts(self) -> list[dict[str, Any]]:
        """The array that `--format json` prints."""
        return self._records()

    def to_rows(self) -> list[dict[str, Any]]:
        return aligned([row for each in self for row in each.to_rows()])

    @property
    def _title(self) -> str:
        return self[0]._title

    def _files(self) -> set[ReadFile | None]:
        return self[0]._files()

    def _command(self) -> list[str]:
        return self[0]._command()

    def _records(self) -> list[dict[str, Any]]:
        return [each.to_dict() for each in self]

    def _summary(self, spell: Spelling) -> list[Block]:
        return [Heading(self._title), *findings.blocks(self, spell)]

    def _sections(self, spell: Spelling) -> list[Block]:
        from powerproof.presentation import analysis_report

        return analysis_report.sections(self, spell)

    def _draw(self, kind: str | None, canvas: "Canvas") -> None:
        from powerproof.presentation import analysis_plots

        analysis_plots.draw(kind or "interval", self, canvas)

    def _study_tables(self) -> list[dict[str, Any]]:
        if len(self) == 1:
            return self[0]._study_tables()
        if "second_cv" in self[0]._asked.plan:
            raise InputError("With `second_cv`, plan from one `response`: the first metric.", "second_cv")
        alone = "; each metric is planned alone, and as all must pass, at least the largest size is needed"
        return [
            table | {"title": f"{each.response} alone: {table['title']}", "pilot": table["pilot"] + alone}
            for each in self
            for table in each._study_tables()
        ]
