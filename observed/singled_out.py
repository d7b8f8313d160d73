"""Warnings about what was not used, where it sets some of the analysed subjects apart from the others.

A column is judged by what it holds: one usual value, and other values for a few subjects.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from powerproof.base.accounts import Accounts, numbered
from powerproof.base.arrays import Ints, Mask
from powerproof.base.errors import keyword_with, quoted, quoted_list
from powerproof.observed import flags, rows, traits, unused
from powerproof.observed.measurements import Factor
from powerproof.observed.options import Reading
from powerproof.observed.schedule import first_of
from powerproof.observed.trial import Trial
from powerproof.tables.cells import clean, is_numeral
from powerproof.tables.exclusions import NOTHING, speaks_of_leaving_out, yes_or_no
from powerproof.tables.layout import HEADING_REASON
from powerproof.tables.table import Added, labels_of

_FEW = 1 / 3  # of the subjects. Beside empty cells, anything up to a half stands out
_SAMPLE = 2000  # cells by which a long column is known for a measurement
_MOST_NAMED, _MOST_CONDITIONS = 20, 4
_DATE = re.compile(
    r"\d{1,4}[-/. ]?([a-z]{3}|[-/.]\d\d?[-/.])[-/. ]?\d{1,4}([ t:].*)?|\d\d?:\d\d.*", re.IGNORECASE
)
_WORDS_FOR_A_SUBJECT = "subj|sujet|sujeto|soggett|proband|patient|participant|volunteer|受试者|被験者"
# Numbers that count something else.
_COUNTED = re.compile(
    r"\b(period|sequence|stage|group|day|visit|table|page|version|set|study|n)s?\W{1,3}\d+"
    r"|\d+ (h|min|subjects|of)\b",
    re.IGNORECASE,
)
_MARKS = {Added.HIDDEN: "hidden or filtered out", Added.STRUCK: "struck out"}


def warnings(trial: Trial, accounts: Accounts, reading: Reading, design: str | None) -> Iterator[str]:
    """`design` is the one that the user stated."""
    table, analysed = trial.data.table, np.flatnonzero(trial.used_rows)
    for name, cells in unused.columns_of(trial):
        if name in trial.data.columns.values() or _is_measurement(cells):
            continue
        column = _Column(trial, name, Factor(*labels_of(cells)).only(analysed), analysed)
        if table.added.get(name) in _MARKS:
            yield from column.about_marks(_MARKS[table.added[name]])
        elif table.added.get(name) is Added.HEADING:
            yield from column.about_headings()
        else:
            yield from column.about_a_few()
            if trial.study.layout.kind == "paired" and not design and trial.data.period is None:
                yield from column.about_order()
    if rows.NOTES not in map(str.casefold, reading.ignore or ()):
        yield from _about_free_text(trial, accounts, analysed)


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
        if "stage" in " ".join(self.labels).casefold() and not self.trial.study.is_adaptive:
            said += "If there was an interim look between stages, this analysis does not allow for it. "
        yield said + self._remedies(apart, what)

    def about_a_few(self) -> Iterator[str]:
        odd = self._rows_of(list(map(speaks_of_leaving_out, self.labels)))
        if len(self.labels) == 1 or self._repeats_the_design():
            return
        if speaks_of_leaving_out(self.name):
            odd |= self._unusual(np.ones_like(odd), at_most=1)
        elif not traits.is_trait(self.name, self.labels):
            odd |= self._unusual(np.ones_like(odd))
        if not odd.any() or self._is_settled_disposition(odd):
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
        halves = len(self.labels) == 2 and min(np.bincount(self.codes)) > _FEW * len(self.codes)
        by_subject = np.all(self.codes == first_of(self.subjects, self.codes))
        if halves and by_subject and not traits.is_trait(self.name, self.labels):
            yield (
                f"Column {quoted(self.name)} divides the subjects in two ({quoted_list(self.labels)}), and "
                "was not used. If it tells the order of the treatments, write TR and RT in it: a paired "
                f"analysis ignores the periods. If not, say {keyword_with('ignore', self.name)}."
            )

    def _unusual(self, among: Mask, at_most: float = _FEW) -> Mask:
        """The rows without the usual value, if they are those of a few subjects."""
        empty = np.array([_says_nothing(label) for label in self.labels])
        counts = np.bincount(self.codes[among], minlength=len(self.labels))
        mostly_empty = counts[empty].sum() >= counts[~empty].max(initial=0)
        usual = empty if mostly_empty else np.arange(len(counts)) == counts.argmax()
        odd: Mask = among & ~usual[self.codes]
        if not mostly_empty and self._are_figures(counts > 0):
            return np.zeros_like(odd)
        share = len(np.unique(self.subjects[odd])) / len(np.unique(self.subjects))
        if share <= (max(at_most, 1 / 2) if mostly_empty else at_most):
            return odd
        # Many people write such a thing in only one of each subject's rows.
        return self._unusual(odd) if mostly_empty else np.zeros_like(odd)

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
        return _subjects([self.trial.data.subject.labels[i] for i in np.unique(self.subjects[which])])

    def _remedies(self, odd: Mask, what: str = "them") -> str:
        keep = keyword_with("ignore", self.name)
        usual, unusual = ([self.labels[i] for i in np.unique(self.codes[x])] for x in (~odd, odd))
        if not usual or self.trial.data.table.names.count(self.name) > 1:
            return f"To leave them out, remove them from the file; to keep them, say {keep}."
        leave = rows.keeping(self.name, usual)
        if len(usual) > _MOST_CONDITIONS:
            leave = rows.keeping(f"{self.name}!", unusual[:_MOST_NAMED])
        return f"To leave {what} out, say {leave}; to keep them without this warning, {keep}."


def _says_nothing(label: str) -> bool:
    return label.casefold() in NOTHING or yes_or_no(label) is False or label.casefold() == "ok"


def _subjects(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return f"subject{'s' if len(names) > 1 else ''} {', '.join(names[:_MOST_NAMED])}{more}"


def _about_free_text(trial: Trial, accounts: Accounts, analysed: Ints) -> Iterator[str]:
    """Titles, notes and other sheets that speak of a subject who was analysed."""
    data, column = trial.data, trial.data.columns.get("subject")
    texts = {f"{accounts.row_word} {x.rows[0]}": x.text for x in accounts.rows if x.reason != HEADING_REASON}
    texts |= {x.column: x.text for x in accounts.columns}
    texts |= {f"the sheet {quoted(x.sheet)}": f"{x.sheet}: {x.text}" for x in accounts.sheets if x.text}
    if not column or not any(texts.values()):
        return
    labels = {_unpadded(x): x for x in Factor(*data.table.labels(column)).only(analysed).labels}
    a_subject = rf"(?:{_WORDS_FOR_A_SUBJECT}|{re.escape(column)})\w*?\W*(?:n[or]\W*)?"
    token = r"(?<![\w.,/-])[^\W_](?:[\w-]*\w)?(?![\w/%-]|[.,]\d| ?%)"
    for place, text in texts.items():
        tokens = re.findall(token, _COUNTED.sub("", text)) if speaks_of_leaving_out(text) else []
        tokens += re.findall(rf"(?i){a_subject}([a-z]{{0,2}}\d[\w-]*)", text)
        named = [labels[x] for x in dict.fromkeys(map(_unpadded, tokens)) if x in labels]
        if named:
            yield (
                f"What is written in {place} was not used, and seems to speak of {_subjects(named)}: "
                f"{quoted(text)}. To leave them out, say {rows.keeping(f'{column}!', named[:_MOST_NAMED])}; "
                f"to keep them without this warning, {keyword_with('ignore', rows.NOTES)}."
            )


def _unpadded(label: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)", "", label.casefold())
