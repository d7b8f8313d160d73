"""Warnings about what was not used, where it sets some of the analysed subjects apart from the others.

A column is judged by what it holds: one usual value, and other values for a few subjects.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from powerproof.base.accounts import numbered
from powerproof.base.arrays import Ints, Mask
from powerproof.base.errors import keyword_with, quoted, quoted_list
from powerproof.observed import columns, flags, free_text, rows, traits, unused
from powerproof.observed.measurements import Factor
from powerproof.observed.schedule import first_of
from powerproof.observed.trial import Trial
from powerproof.tables.cells import clean, is_numeral
from powerproof.tables.exclusions import NOTHING, speaks_of_leaving_out, yes_or_no
from powerproof.tables.table import MARKS, Added, labels_of

_FEW = 1 / 3  # of the subjects. Beside empty cells, anything up to a half stands out
_SAMPLE = 2000  # cells by which a long column is known for a measurement
_MOST_NAMED, _MOST_CONDITIONS = 20, 4
_ALL_IS_WELL = re.compile(
    r"ok|keine[rs]?|aucune?|ningun[oa]|无"
    r"|(no|none|not) (deviation|finding|comment|remark|issue|event|applicable|reported)s?",
    re.IGNORECASE,
)
_DATE = re.compile(
    r"\d{1,4}[-/. ]?([a-z]{3}|[-/.]\d\d?[-/.])[-/. ]?\d{1,4}([ t:].*)?|\d\d?:\d\d.*", re.IGNORECASE
)


def warnings(trial: Trial, design: str | None) -> Iterator[str]:
    """`design` is the one that the user stated."""
    table, analysed = trial.data.table, np.flatnonzero(trial.used_rows)
    for name, cells in unused.columns_of(trial):
        if name in trial.data.columns.values() or _is_measurement(cells):
            continue
        column = _Column(trial, name, Factor(*labels_of(cells)).only(analysed), analysed)
        if table.added.get(name) in MARKS:
            yield from column.about_marks(MARKS[table.added[name]])
        elif table.added.get(name) is Added.HEADING:
            yield from column.about_headings()
        else:
            yield from column.about_a_few()
            if trial.study.layout.kind == "paired" and not design and trial.data.period is None:
                yield from column.about_order()
            if trial.study.reads_stages and not trial.data.group:
                yield from column.about_stages()


def _is_measurement(cells: Sequence[Any]) -> bool:
    """Only to spare a long column the closer look."""
    sample = {clean(cell) for cell in cells[:: max(len(cells) // _SAMPLE, 1)]}
    return len(cells) > _SAMPLE and sum(map(is_numeral, sample)) > _SAMPLE / 10


class _Column:
    """An unused column, in the rows that were analysed."""

    def __init__(self, trial: Trial, name: str, factor: Factor, analysed: Ints) -> None:
        self.trial, self.name, self.analysed = trial, name, analysed
        self.labels, self.codes = factor
        self.subjects = trial.data.subject.codes[analysed]

    def about_marks(self, mark: str) -> Iterator[str]:
        marked = self._rows_of([label == "yes" for label in self.labels])
        if marked.any():
            positions = np.unique(np.asarray(self.trial.data.table.positions)[self.analysed[marked]]).tolist()
            yield (
                f"Rows that are {mark} in the workbook were analysed like the others: {numbered(positions)}, "
                f"of {self._named(marked)}. {self._remedies(marked)}"
            )

    def about_headings(self) -> Iterator[str]:
        leaving = self._rows_of(list(map(speaks_of_leaving_out, self.labels)))
        if not leaving.any() and (len(self.labels) == 1 or self._repeats_the_design()):
            return
        headed = [i for i, label in enumerate(self.labels) if label][:_MOST_CONDITIONS]
        blocks = "; ".join(f"{quoted(self.labels[i])} above {self._named(self.codes == i)}" for i in headed)
        apart = leaving if leaving.any() else self.codes != self.codes[0]
        what = "those rows" if leaving.any() else "all but the first block"
        said = f"The table has headings inside it, but all its rows were analysed alike: {blocks}. "
        if "stage" in " ".join(self.labels).casefold() and not self.trial.study.reads_stages:
            said += "If there was an interim look between stages, this analysis does not allow for it. "
        yield said + self._remedies(apart, what)

    def about_a_few(self) -> Iterator[str]:
        odd = self._rows_of(list(map(speaks_of_leaving_out, self.labels)))
        if len(self.labels) == 1 or self._repeats_the_design():
            return
        if speaks_of_leaving_out(self.name):
            odd |= self._unusual(at_most=1)
        elif not self._is_trait and not (
            columns.names_dosing_groups(self.name) or columns.names_stages(self.name)
        ):
            odd |= self._unusual()
        if not odd.any() or self._is_settled_disposition(odd):
            return
        if listed := self._subjects_listed(odd):
            yield free_text.warning(self.trial, self.name, ", ".join(listed), listed, self.name)
            return
        values = quoted_list([self.labels[code] for code in np.unique(self.codes[odd])], 3)
        where = f"Column {quoted(self.name)}"
        if (kind := self.trial.data.table.added.get(self.name)) is not None:
            where = "A comment on a cell" if kind is Added.COMMENT else f"What is written in {self.name}"
        yield (
            f"{where} singles out {self._named(odd)}, with {values}. It was not used, so those rows were "
            f"analysed like the others. {self._remedies(odd)}"
        )

    def about_order(self) -> Iterator[str]:
        """A paired analysis ignores periods, which is wrong for a cross-over."""
        if self._divides_in_two and min(np.bincount(self.codes)) > _FEW * len(self.codes):
            yield (
                f"Column {quoted(self.name)} divides the subjects in two ({quoted_list(self.labels)}), and "
                "was not used. If it tells the order of the treatments, write TR and RT in it: a paired "
                f"analysis ignores the periods. If not, say {keyword_with('ignore', self.name)}."
            )

    def about_stages(self) -> Iterator[str]:
        if self._divides_in_two and not self._repeats_the_design():
            numbered_so = sorted(self.labels) == ["1", "2"]
            remedy = (
                f"say {keyword_with('stage', self.name)}"
                if numbered_so
                else "add a column 'stage' of 1 and 2"
            )
            yield (
                f"Column {quoted(self.name)} divides the subjects in two ({quoted_list(self.labels)}), but "
                f"all were taken as stage 1. If it tells the stages, {remedy}. If not, say "
                f"{keyword_with('ignore', self.name)}."
            )

    @property
    def _is_trait(self) -> bool:
        return traits.is_trait(self.name, self.labels)

    @property
    def _divides_in_two(self) -> bool:
        by_subject = np.all(self.codes == first_of(self.subjects, self.codes))
        return len(self.labels) == 2 and bool(by_subject) and not self._is_trait

    def _subjects_listed(self, odd: Mask) -> list[str]:
        """Where the column lists subjects from the top down, and says nothing of the rows beside it."""
        data, positions = self.trial.data, np.asarray(self.trial.data.table.positions)[self.analysed]
        values = [self.labels[code] for code in np.unique(self.codes[odd])]
        from_the_top = positions[odd].max() < positions[~odd].min(initial=positions.max() + 1)
        are_subjects = "subject" in data.columns and set(values) <= set(data.subject.labels)
        return values if from_the_top and are_subjects and values != ["1"] else []

    def _unusual(self, at_most: float = _FEW) -> Mask:
        """The rows without the usual value, if they are those of a few subjects."""
        written = ~self._rows_of(self._say_nothing())
        commonest = np.bincount(self.codes[written]).max(initial=0)
        if np.sum(~written) < commonest:
            return self._apart_from_the_commonest(np.ones_like(written), at_most)
        if self._share(written) <= max(at_most, 1 / 2):
            return written
        # Many people write such a thing in only one of each subject's rows.
        return self._apart_from_the_commonest(written, at_most)

    def _apart_from_the_commonest(self, among: Mask, at_most: float) -> Mask:
        counts = np.bincount(self.codes[among], minlength=len(self.labels))
        odd: Mask = among & (self.codes != counts.argmax())
        if self._share(odd) > at_most and not any(map(is_numeral, self.labels)):
            # There may be two routine values, as with two people's ways of writing that all is well.
            odd, at_most = among & (counts[self.codes] < counts.sum() / 4), at_most / 2
        return (
            odd if self._share(odd) <= at_most and not self._are_figures(counts > 0) else np.zeros_like(odd)
        )

    def _say_nothing(self) -> list[bool]:
        """For each label. No is the usual answer, unless it is all that is written in an empty column."""
        empty = [x.casefold() in NOTHING or bool(_ALL_IS_WELL.fullmatch(x)) for x in self.labels]
        either = [x or yes_or_no(label) is False for x, label in zip(empty, self.labels, strict=True)]
        stands_out = all(either) and self._share(~self._rows_of(empty)) <= _FEW
        return empty if stands_out and not speaks_of_leaving_out(self.name) else either

    def _share(self, rows: Mask) -> float:
        """Of the subjects."""
        return len(np.unique(self.subjects[rows])) / len(np.unique(self.subjects))

    def _are_figures(self, present: Mask) -> bool:
        """Dates, or numbers other than the two of a code."""
        labels = [
            x for x, seen in zip(self.labels, present, strict=True) if seen and x.casefold() not in NOTHING
        ]
        return sum(map(is_numeral, labels)) > 2 or all(map(_DATE.fullmatch, labels))

    def _repeats_the_design(self) -> bool:
        data = self.trial.data
        factors = (
            data.treatment,
            data.period,
            *(x.codes if x else None for x in (data.sequence, data.group)),
        )
        known = (codes[self.analysed] for codes in factors if codes is not None)
        return any(np.all(self.codes == first_of(codes, self.codes)) for codes in known)

    def _is_settled_disposition(self, odd: Mask) -> bool:
        """ADaM says who left the trial. Its flags say whom to analyse, and dropouts are named anyway."""
        if not traits.is_disposition(self.name):
            return False
        are_dropouts = set(self.subjects[odd].tolist()) <= set(self.trial.incomplete)
        return are_dropouts or flags.has_adam_flag(self.trial.data.table.names)

    def _rows_of(self, by_label: Sequence[bool]) -> Mask:
        return np.array(by_label, dtype=bool)[self.codes]

    def _named(self, which: Mask) -> str:
        return free_text.subjects(
            [self.trial.data.subject.labels[i] for i in np.unique(self.subjects[which])]
        )

    def _remedies(self, odd: Mask, what: str = "them") -> str:
        keep = keyword_with("ignore", self.name)
        usual, unusual = ([self.labels[i] for i in np.unique(self.codes[x])] for x in (~odd, odd))
        if not usual or self.trial.data.table.names.count(self.name) > 1:
            return f"To leave them out, remove them from the file; to keep them, say {keep}."
        leave = rows.keeping(self.name, usual)
        if len(usual) > _MOST_CONDITIONS:
            leave = rows.leaving_out(self.name, unusual[:_MOST_NAMED])
        return f"To leave {what} out, say {leave}; to keep them without this warning, {keep}."
