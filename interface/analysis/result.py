"""What an analysis found, and how it is shown."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from powerproof.documents.model import Block, Heading, Paragraph
from powerproof.documents.sheets import finite
from powerproof.observed.findings import Findings
from powerproof.outcome import Outcome
from powerproof.presentation import findings
from powerproof.presentation.words import Spelling


@dataclass(frozen=True, kw_only=True, repr=False)
class Analysis(Findings, Outcome):
    """The real test on real data.

    Attributes
    ----------
    estimate, interval, confidence
        The effect and its two-sided interval. A figure that does not exist is NaN.
    reject
        Whether H1 is shown.
    unmet
        Of a rule with several criteria, those that failed.
    figures
        The statistic, degrees of freedom and variance components, by name. They are attributes too.
    sizes, left_out
        The subjects analysed in each group or sequence, and the names of those who were not.
    incomplete
        The names of those who were analysed although they lack some measurements.
    by_treatment
        For each treatment's letter: its number of `values`, and their `centre`, `lowest` and `highest`.
    columns, treatments
        What each column and each treatment's label was taken to be.
    """

    _plan: Mapping[str, Any]
    _file: Path | None = None

    def __getattr__(self, name: str) -> float:
        if name not in vars(self).get("figures", ()):
            raise AttributeError(f"This analysis has no {name!r}")
        return self.figures[name]

    def to_dict(self) -> dict[str, Any]:
        """The object that `--format json` prints."""
        record = {
            "procedure": self.study.procedure,
            "command": "analyze",
            "inputs": self.study.inputs | {"source": self.source, "log": self.logarithms},
            "columns": dict(self.columns),
            "treatments": dict(self.treatments),
            "sequences": self.study.layout.sequences,
            "sizes": self.sizes,
            "total": sum(self.sizes),
            "by_treatment": {letter: each._asdict() for letter, each in self.by_treatment.items()},
            "incomplete": self.incomplete,
            **{name: getattr(self, name) for name in ("estimate", "interval", "confidence", "reject")},
            **self.figures,
            **{name: getattr(self, name) for name in ("unmet", "left_out", "warnings", "notes", "version")},
        }
        return dict(finite(record))

    def to_rows(self) -> list[dict[str, Any]]:
        limits = dict(zip(("interval_lower", "interval_upper"), finite(self.interval), strict=True))
        return [
            {name: x for name, x in row.items() if name != "interval"} | limits for row in super().to_rows()
        ]

    @property
    def _title(self) -> str:
        return f"{self.study.title}: analysis of {self.source}"

    def _files(self) -> set[Path | None]:
        return {self._file}

    def _records(self) -> list[dict[str, Any]]:
        return [self.to_dict()]

    def _summary(self, spell: Spelling) -> list[Block]:
        return [Heading(self._title), *findings.blocks(self, spell)]

    def _sections(self, spell: Spelling) -> list[Block]:
        facts, conclusion, *rest = findings.blocks(self, spell)
        cited = [Paragraph(text, "small") for text in self.study.citations]
        data = [Heading("Data and test"), facts, Heading("Estimates"), *rest]
        return [Heading("Conclusion"), conclusion, *data, Heading("References"), *cited]

    def _study_tables(self) -> list[dict[str, Any]]:
        from powerproof.analysis.next_study import study_tables

        return study_tables(
            self.study, {"estimate": self.estimate, **self.figures}, self._plan, self.source, self.sizes
        )
